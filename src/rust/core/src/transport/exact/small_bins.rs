//! The solvers count mass to about 1e-16 of the total, so a bin with less may come out with none, or with too much.
//! This gives each such bin its own mass, which the other bins do not feel.

use super::pricing::{Pair, Part};
use super::{Potentials, Solved, DUST};
use crate::geometry::Side;
use crate::Result;

/// The flows of a bin with a smaller share of the mass are scaled to it.
const SMALL: f64 = 1e-6;

pub fn mend(part: Part, (a, b): (&[f64], &[f64]), solved: &mut Solved) -> Result<()> {
    for (side, masses) in [(Side::Source, a), (Side::Target, b)] {
        find_partners(part, side, masses, solved)?;
    }
    // The largest flows come first, so a bin that has only dust takes the largest of that.
    solved.flows.sort_by(|first, second| second.1.total_cmp(&first.1));
    let (mut given, mut taken) = (vec![0.0; a.len()], vec![0.0; b.len()]);
    solved.flows.retain_mut(|(pair, flow)| {
        let (i, j) = (pair.bin(Side::Source), pair.bin(Side::Target));
        if *flow <= DUST {
            let lacks = |mass: f64, moved: f64| if moved == 0.0 { mass } else { 0.0 };
            *flow = if a[i].min(b[j]) > 0.0 {
                lacks(a[i], given[i]).max(lacks(b[j], taken[j]))
            } else {
                0.0
            };
        }
        given[i] += *flow;
        taken[j] += *flow;
        *flow > 0.0
    });
    for (side, masses) in [(Side::Target, b), (Side::Source, a)] {
        let mut moved = vec![0.0; masses.len()];
        solved.flows.iter().for_each(|(pair, flow)| moved[pair.bin(side)] += flow);
        for (pair, flow) in solved.flows.iter_mut().filter(|flow| masses[flow.0.bin(side)] < SMALL)
        {
            *flow = masses[pair.bin(side)] * (*flow / moved[pair.bin(side)]);
        }
    }
    Ok(())
}

/// Gives each bin of a `side` that is in no pair its cheapest one, and the potential that makes it tight.
fn find_partners(part: Part, side: Side, masses: &[f64], solved: &mut Solved) -> Result<()> {
    let mut is_alone = vec![true; masses.len()];
    solved.flows.iter().for_each(|(pair, _)| is_alone[pair.bin(side)] = false);
    let alone: Vec<usize> = (0..masses.len()).filter(|&bin| is_alone[bin]).collect();
    let (Potentials { f, g }, zeros) = (&mut solved.potentials, vec![0.0; alone.len()]);
    let bins_of = |all: &[usize]| alone.iter().map(|&bin| all[bin]).collect::<Vec<_>>();
    let (mut pairs, own, other) = if side == Side::Source {
        (
            Part { sources: &bins_of(part.sources), ..part }.cheapest(
                (&zeros, g),
                2,
                f64::INFINITY,
            )?,
            f,
            g,
        )
    } else {
        (
            Part { targets: &bins_of(part.targets), ..part }.cheapest(
                (f, &zeros),
                2,
                f64::INFINITY,
            )?,
            g,
            f,
        )
    };
    let price = |pair: &Pair| pair.cost - other[pair.bin(side.other())];
    pairs.sort_by(|first, second| price(first).total_cmp(&price(second)));
    for pair in pairs {
        let bin = alone[pair.bin(side)];
        if std::mem::take(&mut is_alone[bin]) {
            own[bin] = price(&pair);
            let (source, target) = if side == Side::Source {
                (bin as u32, pair.target)
            } else {
                (pair.source, bin as u32)
            };
            solved.flows.push((Pair { source, target, ..pair }, 0.0));
        }
    }
    Ok(())
}
