//! On a line, under a convex cost, mass keeps its order. So the plan follows from walking along both sides at once.

use super::pricing::{Pair, Part};
use super::{Potentials, Solved};
use crate::geometry::Side;
use crate::numeric::vector;
use crate::Result;

/// `None` unless the bins lie on a line.
pub fn solve(part: Part, (a, b): (&[f64], &[f64])) -> Result<Option<Solved>> {
    let sorted = |side: Side, bins: &[usize]| {
        let positions = part.cost.positions(side)?;
        Some(vector::ranked(&bins.iter().map(|&bin| positions[bin]).collect::<Vec<_>>()))
    };
    let Some((sources, targets)) =
        sorted(Side::Source, part.sources).zip(sorted(Side::Target, part.targets))
    else {
        return Ok(None);
    };
    let (mut f, mut g, mut flows, mut scratch) =
        (vec![0.0; a.len()], vec![0.0; b.len()], Vec::new(), Vec::new());
    let (mut sources, mut targets) =
        (sources.into_iter().peekable(), targets.into_iter().peekable());
    let (mut i, mut j) = (sources.next().unwrap_or(0), targets.next().unwrap_or(0));
    let (mut to_give, mut to_take, mut is_new_source) = (a[i], b[j], false);
    loop {
        let (source, target) = (part.sources[i], part.targets[j]);
        let cost =
            part.cost.tile(Side::Target, target..target + 1, source..source + 1, &mut scratch)[0];
        // Each step brings in one bin, whose potential makes the pair tight.
        if is_new_source {
            f[i] = cost - g[j];
        } else {
            g[j] = cost - f[i];
        }
        let flow = to_give.min(to_take);
        flows.push((Pair { source: i as u32, target: j as u32, cost }, flow));
        (to_give, to_take) = (to_give - flow, to_take - flow);
        is_new_source = sources.peek().is_some() && (to_give == 0.0 || targets.peek().is_none());
        match if is_new_source { sources.next() } else { targets.next() } {
            Some(next) if is_new_source => (i, to_give) = (next, a[next]),
            Some(next) => (j, to_take) = (next, b[next]),
            None => {
                return Ok(Some(Solved { flows, potentials: Potentials { f, g }, rounding: 0.0 }))
            }
        }
    }
}
