//! On a line, under a convex cost, mass keeps its order. So the plan follows from walking along both sides at once.

use super::pricing::{Pair, Part};
use super::{Potentials, Solved, DUST};
use crate::geometry::Side;
use crate::numeric::vector;

/// `None` unless the bins lie on a line, and the walk meets no forbidden pair.
pub fn solve(part: Part, (a, b): (&[f64], &[f64])) -> Option<Solved> {
    let sorted = |side: Side, bins: &[usize]| {
        let positions = part.cost.positions(side)?;
        let order = vector::ranked(&bins.iter().map(|&bin| positions[bin]).collect::<Vec<_>>());
        Some(order.into_iter())
    };
    let mut sources = sorted(Side::Source, part.sources)?;
    let mut targets = sorted(Side::Target, part.targets)?;
    let empty_end = |bins: &[usize], masses: &[f64]| {
        bins.iter().rev().take_while(|&&bin| masses[bin] == 0.0).count()
    };
    let (empty_sources, empty_targets) =
        (empty_end(sources.as_slice(), a), empty_end(targets.as_slice(), b));
    let mut scratch = Vec::new();
    let mut cost_of = |i: usize, j: usize| {
        let (source, target) = (part.sources[i], part.targets[j]);
        part.cost.tile(Side::Target, target..target + 1, source..source + 1, &mut scratch)[0]
    };
    // What rounding leaves of a bin must not be sent on, perhaps over a long way.
    let is_spent = |left: f64, mass: f64| left <= DUST.min(1e-6 * mass);
    let (mut f, mut g, mut flows) = (vec![0.0; a.len()], vec![0.0; b.len()], Vec::new());
    let (mut i, mut j) = (sources.next()?, targets.next()?);
    let (mut to_give, mut to_take, mut is_new_target) = (a[i], b[j], true);
    loop {
        let cost = Some(cost_of(i, j)).filter(|cost| cost.is_finite())?;
        // The new bin's potential makes the pair tight.
        if is_new_target {
            g[j] = cost - f[i];
        } else {
            f[i] = cost - g[j];
        }
        let flow = to_give.min(to_take);
        flows.push((Pair { source: i as u32, target: j as u32, cost }, flow));
        (to_give, to_take) = (to_give - flow, to_take - flow);
        // A side stays at its last bin with mass while the other has more, however little.
        let is_new_source;
        (is_new_source, is_new_target) =
            match (sources.len() > empty_sources, targets.len() > empty_targets) {
                (true, true) => (is_spent(to_give, a[i]), is_spent(to_take, b[j])),
                (has_sources, has_targets) => (!has_targets, !has_sources),
            };
        let source = if is_new_source { sources.next() } else { None };
        let target = if is_new_target { targets.next() } else { None };
        match (source, target) {
            (None, None) => {
                return Some(Solved { flows, potentials: Potentials { f, g }, quantum: 0.0 })
            }
            // No mass crosses this gap, so the potentials change no more than they must. A wide one would take their digits.
            (Some(source), Some(target)) => {
                let least = f[i] + (cost_of(source, target) - cost_of(i, target));
                f[source] = f[i].min(cost_of(source, j) - g[j]).max(least);
            }
            _ => is_new_target = target.is_some(),
        }
        (i, to_give) = source.map_or((i, to_give), |source| (source, a[source]));
        (j, to_take) = target.map_or((j, to_take), |target| (target, b[target]));
    }
}
