//! The rounds that solve on the candidates, and then price all pairs for more.

use super::pricing::{Pair, Part};
use super::simplex::{Simplex, UNITS};
use super::{Potentials, Solved};
use crate::geometry::Side;
use crate::numeric::vector;
use crate::{Error, Result};

/// The toll doubles in each round. All pairs are priced each time that it has grown by this factor, as a pass takes
/// longer than an early round does.
const GROWTH_BETWEEN_PASSES: f64 = 4.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Optimum,
    /// The same from the lowest toll that could matter, which takes more rounds and keeps the digits of small costs.
    FineOptimum,
    /// Potentials that are about right, which take a few rounds less.
    Guess,
}

impl Goal {
    /// The share of the mass that may stay unplaced. For the optimum that is no more than the rounding of the masses,
    /// which must not be forced through a pair of huge cost.
    fn unplaced(self) -> f64 {
        if self == Self::Guess {
            1e-3
        } else {
            1e-14
        }
    }

    /// How many pairs may still be worth adding, for so many `bins`.
    fn overlooked(self, bins: usize) -> usize {
        if self == Self::Guess {
            bins / 6
        } else {
            0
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
    let mut toll = first_toll(&simplex, goal);
    let mut priced_at = toll;
    loop {
        part.runtime.check()?;
        let pivots = simplex.optimize(toll, part.runtime)?;
        let is_placed = simplex.unplaced() <= goal.unplaced();
        let is_raised = !is_placed && toll <= highest_toll;
        if !is_raised || toll >= GROWTH_BETWEEN_PASSES * priced_at {
            // If the last pairs that were added changed nothing, they were only rounding.
            let is_stuck = pivots == 0 && toll == priced_at;
            let potentials = simplex.potentials();
            let better =
                if is_stuck { Vec::new() } else { violated(part, &potentials, simplex.quantum())? };
            if is_placed && better.len() <= goal.overlooked(masses.len()) {
                return Ok(Solved {
                    flows: simplex.flows().collect(),
                    potentials,
                    quantum: simplex.quantum(),
                });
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

/// Those of each bin at first. A later pass adds at most half as many. Where passes are short, fewer candidates save a
/// fifth of the time.
fn candidates(part: Part) -> usize {
    if part.sources.len() * part.targets.len() < 100_000 {
        4
    } else {
        8
    }
}

/// Potentials near `f` that leave each bin a pair without reduced cost and none below that, and the cheapest pairs.
fn first_candidates(part: Part, f: &[f64]) -> Result<(Potentials, Vec<Pair>)> {
    let g = part.largest_g(f)?;
    check_partners(Side::Target, part.targets, &g)?;
    let pairs = part.cheapest((f, &g), candidates(part), f64::INFINITY)?;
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

/// About what a typical candidate costs beyond the potentials, or the least that one does.
fn first_toll(simplex: &Simplex, goal: Goal) -> f64 {
    let is_fine = goal == Goal::FineOptimum;
    let sample =
        simplex.pairs.iter().step_by(if is_fine { 1 } else { simplex.pairs.len().div_ceil(256) });
    let mut costs: Vec<f64> = sample.filter_map(|pair| simplex.telling_cost(pair)).collect();
    if is_fine || costs.is_empty() {
        // The toll is then no higher than the costs that a plan may have, if all others are huge.
        costs.extend(simplex.pairs.iter().map(|pair| pair.cost.abs()).filter(|&cost| cost > 0.0));
    }
    costs.sort_unstable_by(f64::total_cmp);
    costs
        .get(if is_fine { 0 } else { costs.len() / 5 })
        .map_or(1.0, |cost| cost.min(f64::MAX / 64.0))
}

/// Some of the pairs whose `f + g` passes their cost by more than rounding.
fn violated(part: Part, Potentials { f, g }: &Potentials, quantum: f64) -> Result<Vec<Pair>> {
    let lowered = |all: &[f64]| {
        all.iter().map(|x| x - 4.0 * f64::EPSILON * x.abs() - quantum).collect::<Vec<f64>>()
    };
    part.cheapest((&lowered(f), &lowered(g)), candidates(part) / 2, 0.0)
}
