//! Optimal transport without entropy: minimise `<P, C>` over plans with row sums `a` and column sums `b`.
//!
//! An optimal plan uses fewer pairs than there are bins, so the network [`simplex`] runs on a list of candidates.
//!
//! 1. Guess the potentials, from the solution of a [`coarse`] problem or, in a small one, a [`blurred`] one.
//! 2. Take each bin's cheapest pairs under them as candidates.
//! 3. Solve on the candidates. Some mass may stay unplaced, at a toll.
//! 4. Price all pairs under the new potentials, and add those that would lower the cost. Raise the toll if mass is
//!    unplaced. Such [`rounds`] go on from 3 until neither is needed.
//!
//! The potentials then have `f + g <= C` for all pairs, and equality where mass moves, which proves the plan optimal.
//! The cost is read a few columns at a time, and never stored. Bins on a [`line`] are solved by sorting.

mod blurred;
mod coarse;
mod line;
mod pricing;
mod rounds;
mod simplex;
mod small_bins;
mod tree;

use crate::geometry::{Cost, Side};
use crate::numeric::vector;
use crate::{memory, Result, Runtime};
use pricing::{Pair, Part};
use rounds::Goal;

/// A smaller share of the mass is rounding, and no part of a plan.
const DUST: f64 = 2e-16;
/// The first solution is kept if its rounding is below this share of its cost.
const PRECISION: f64 = 1e-10;
/// What the candidates and the tree take for each bin, for the memory check.
const BYTES_PER_BIN: f64 = 3000.0;

pub struct Potentials {
    pub f: Vec<f64>,
    pub g: Vec<f64>,
}

pub struct Exact {
    /// The source, target and mass of each pair that moves any, in the order of targets and then sources.
    pub plan: Vec<(usize, usize, f64)>,
    pub potentials: Potentials,
    pub cost: f64,
}

/// A solution for the bins of a [`Part`], whose masses sum to one.
struct Solved {
    flows: Vec<(Pair, f64)>,
    potentials: Potentials,
    /// The cost that the solver could not tell from none.
    quantum: f64,
}

impl Solved {
    fn cost(&self) -> f64 {
        self.flows.iter().map(|(pair, flow)| pair.cost * flow).sum()
    }

    /// What it costs beyond the least cost of a pair.
    fn excess(&self, floor: f64) -> f64 {
        self.flows.iter().map(|(pair, flow)| (pair.cost - floor) * flow).sum()
    }

    /// How far the bound that its potentials give may be off.
    fn rounding(&self, (a, b): (&[f64], &[f64])) -> f64 {
        let size = |masses, potentials| {
            vector::sum2(masses, potentials, move |mass, x: f64| mass * x.abs())
        };
        self.quantum + f64::EPSILON * (size(a, &self.potentials.f) + size(b, &self.potentials.g))
    }
}

/// `a` and `b` must have the same total, but for rounding.
pub fn solve(a: &[f64], b: &[f64], cost: &dyn Cost, runtime: Runtime) -> Result<Exact> {
    // On a line, an empty bin gets its potential on the way.
    let is_line = cost.positions(Side::Source).is_some();
    let in_use = |masses: &[f64]| -> (Vec<usize>, Vec<f64>) {
        let total = vector::sum(masses);
        masses
            .iter()
            .map(|mass| mass / total)
            .enumerate()
            .filter(|bin| is_line || bin.1 > 0.0)
            .unzip()
    };
    let ((sources, of_sources), (targets, of_targets)) = (in_use(a), in_use(b));
    let part = Part { cost, sources: &sources, targets: &targets, runtime };
    let mut solved = solve_part(part, (&of_sources, &of_targets))?;
    small_bins::mend(part, (&of_sources, &of_targets), &mut solved)?;
    let total = vector::sum(b);
    let entry = |&(pair, flow): &(Pair, f64)| {
        (sources[pair.source as usize], targets[pair.target as usize], flow * total)
    };
    let mut plan: Vec<_> = solved.flows.iter().map(entry).collect();
    plan.sort_unstable_by_key(|&(source, target, _)| (target, source));
    let mut potentials = of_all_bins(part, &solved.potentials)?;
    // Any constant can go from `f` to `g`. This one gives each side half of the cost.
    let shift = 0.5 * (vector::dot(b, &potentials.g) - vector::dot(a, &potentials.f)) / total;
    vector::update(&mut potentials.f, move |f| f + shift);
    vector::update(&mut potentials.g, move |g| g - shift);
    Ok(Exact { plan, potentials, cost: solved.cost() * total })
}

/// The cost alone, for positive masses that sum to one.
pub(super) fn optimal_cost(a: &[f64], b: &[f64], cost: &dyn Cost, runtime: Runtime) -> Result<f64> {
    let [sources, targets] = [a, b].map(|masses| (0..masses.len()).collect::<Vec<_>>());
    Ok(solve_part(Part { cost, sources: &sources, targets: &targets, runtime }, (a, b))?.cost())
}

fn solve_part(part: Part, masses @ (a, b): (&[f64], &[f64])) -> Result<Solved> {
    if let Some(solved) = line::solve(part, masses) {
        return Ok(solved);
    }
    memory::ensure(BYTES_PER_BIN * (a.len() + b.len()) as f64)?;
    let solved = rounds::solve(part, masses, &coarse::guess(part, masses)?, Goal::Optimum)?;
    let floor = part.cost.floor();
    let excess = solved.excess(floor);
    if excess == 0.0 {
        let potentials = Potentials { f: vec![floor; a.len()], g: vec![0.0; b.len()] };
        return Ok(Solved { potentials, ..solved });
    }
    if solved.rounding(masses) <= PRECISION * excess.max(solved.cost().abs()) {
        return Ok(solved);
    }
    // Pairs of huge cost have made the guess or the toll huge, which leaves no digits for the other costs.
    rounds::solve(part, masses, &vec![0.0; a.len()], Goal::FineOptimum)
}

/// From those of the bins in use. An empty bin gets the largest potential that keeps `f + g <= C`.
fn of_all_bins(part: Part, in_use: &Potentials) -> Result<Potentials> {
    let [sources, targets] =
        [Side::Source, Side::Target].map(|side| (0..part.cost.bins(side)).collect::<Vec<usize>>());
    let without = |all: &[usize], used: &[usize]| -> Vec<usize> {
        all.iter().copied().filter(|bin| used.binary_search(bin).is_err()).collect()
    };
    let (empty_sources, empty_targets) =
        (without(&sources, part.sources), without(&targets, part.targets));
    let (mut f, mut g) = (vec![0.0; sources.len()], vec![0.0; targets.len()]);
    // Any potential will do for a bin whose pairs are all forbidden.
    let set = |all: &mut [f64], bins: &[usize], values: &[f64]| {
        bins.iter().zip(values).for_each(|(&bin, &value)| all[bin] = vector::finite_or(value, 0.0))
    };
    set(&mut f, part.sources, &in_use.f);
    set(&mut g, part.targets, &in_use.g);
    set(&mut f, &empty_sources, &Part { sources: &empty_sources, ..part }.largest_f(&in_use.g)?);
    set(
        &mut g,
        &empty_targets,
        &Part { sources: &sources, targets: &empty_targets, ..part }.largest_g(&f)?,
    );
    Ok(Potentials { f, g })
}
