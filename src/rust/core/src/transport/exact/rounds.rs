//! The rounds that solve on the candidates, and then price all pairs for more.

use super::pricing::{Pair, Part};
use super::simplex::{Simplex, UNITS};
use super::{Potentials, Solved};
use crate::geometry::Side;
use crate::numeric::vector;
use crate::{Error, Result};

/// The candidates of each bin at first, and the most that a later pass adds. Half or twice as many are no quicker.
const FIRST_PAIRS: usize = 8;
const LATER_PAIRS: usize = 4;
/// The toll doubles in each round. All pairs are priced each time that it has grown by this factor, as a pass takes
/// longer than an early round does.
const GROWTH_BETWEEN_PASSES: f64 = 4.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Optimum,
    /// Potentials that are about right, which take a few rounds less.
    Guess,
}

impl Goal {
    /// The share of the mass that may stay unplaced. For the optimum that is no more than the rounding of the masses,
    /// which must not be forced through a pair of huge cost.
    fn unplaced(self) -> f64 {
        if self == Self::Optimum {
            1e-14
        } else {
            1e-3
        }
    }

    /// How many pairs may still be worth adding, for so many `bins`.
    fn overlooked(self, bins: usize) -> usize {
        if self == Self::Optimum {
            0
        } else {
            bins / 6
        }
    }
}

/// From a guess of `f`.
pub fn solve(part: Part, (a, b): (&[f64], &[f64]), f: &[f64], goal: Goal) -> Result<Solved> {
    let (centre, pairs) = first_candidates(part, f)?;
    let size = vector::max_norm(&centre.f).max(vector::max_norm(&centre.g));
    let masses: Vec<i64> = a.iter().chain(b).map(|share| ((share * UNITS) as i64).max(1)).collect();
    let mut simplex = Simplex::new(&masses, centre, pairs);
    // No path through all bins costs more, so what stays unplaced then has no way to go.
    let highest_toll =
        (masses.len() as f64 * (part.cost.spread() + 2.0 * size)).min(f64::MAX / 64.0);
    let mut toll = first_toll(&simplex, size);
    let mut priced_at = toll;
    loop {
        let pivots = simplex.optimize(toll, part.runtime)?;
        let is_placed = simplex.unplaced() <= goal.unplaced();
        let is_raised = !is_placed && toll <= highest_toll;
        if !is_raised || toll >= GROWTH_BETWEEN_PASSES * priced_at {
            // If the last pairs that were added changed nothing, they were only rounding.
            let is_stuck = pivots == 0 && toll == priced_at;
            let potentials = simplex.potentials();
            let better =
                if is_stuck { Vec::new() } else { violated(part, &potentials, simplex.quantum)? };
            if is_placed && better.len() <= goal.overlooked(masses.len()) {
                let rounding = simplex.quantum + f64::EPSILON * size;
                return Ok(Solved { flows: simplex.flows().collect(), potentials, rounding });
            }
            if !is_raised && better.is_empty() {
                return Err(Error::Infeasible { unplaced: simplex.unplaced() });
            }
            simplex.pairs.extend(better);
            priced_at = toll;
        }
        toll *= if is_raised { 2.0 } else { 1.0 };
    }
}

/// Potentials near `f` that leave each bin a pair without reduced cost and none below that, and the cheapest pairs.
fn first_candidates(part: Part, f: &[f64]) -> Result<(Potentials, Vec<Pair>)> {
    let g = part.largest_g(f)?;
    check_partners(Side::Target, part.targets, &g)?;
    let pairs = part.cheapest((f, &g), FIRST_PAIRS, f64::INFINITY)?;
    let mut f = vec![f64::INFINITY; f.len()];
    for pair in &pairs {
        f[pair.source as usize] = f[pair.source as usize].min(pair.cost - g[pair.target as usize]);
    }
    check_partners(Side::Source, part.sources, &f)?;
    Ok((Potentials { f, g }, pairs))
}

/// An infinite potential belongs to a bin whose pairs are all forbidden.
fn check_partners(side: Side, bins: &[usize], potentials: &[f64]) -> Result<()> {
    let alone = potentials.iter().position(|potential| !potential.is_finite());
    alone.map_or(Ok(()), |at| Err(Error::NoPartner { side, bin: bins[at] }))
}

/// About what a typical candidate costs, beyond what is the rounding of potentials of this `size`.
fn first_toll(simplex: &Simplex, size: f64) -> f64 {
    let least = (16.0 * f64::EPSILON * size).max(1e-280);
    let costs = simplex
        .pairs
        .iter()
        .step_by(simplex.pairs.len().div_ceil(256))
        .map(|pair| simplex.centred_cost(pair));
    let mut costs: Vec<f64> = costs.filter(|&cost| cost > least).collect();
    costs.sort_unstable_by(f64::total_cmp);
    costs.get(costs.len() / 5).copied().unwrap_or(if size > 0.0 { 1e-3 * size } else { 1e-9 })
}

/// Some of the pairs whose `f + g` passes their cost by more than rounding.
fn violated(part: Part, Potentials { f, g }: &Potentials, quantum: f64) -> Result<Vec<Pair>> {
    let lowered = |all: &[f64]| {
        all.iter().map(|x| x - 4.0 * f64::EPSILON * x.abs() - quantum).collect::<Vec<f64>>()
    };
    part.cheapest((&lowered(f), &lowered(g)), LATER_PAIRS, 0.0)
}
