//! The network simplex on a list of candidate pairs.
//!
//! Mass may also pass through the root, at a *toll* on each side. While the toll is low, the tree is many small
//! ones that hang from the root, and a pivot is cheap. Only pairs that cost less than two tolls can carry mass.

use super::pricing::Pair;
use super::tree::{Arc, Link, Tree};
use super::Potentials;
use crate::{Result, Runtime};
use fastrand::Rng;

/// The units that the mass of a side is counted in.
pub const UNITS: f64 = (1u64 << 61) as f64;

pub struct Simplex {
    tree: Tree,
    sources: usize,
    /// Costs are taken less these potentials, under which none is negative.
    centre: Potentials,
    pub pairs: Vec<Pair>,
    toll: f64,
}

impl Simplex {
    /// The `masses` are those of the sources and then the targets.
    pub fn new(masses: &[i64], centre: Potentials, pairs: Vec<Pair>) -> Self {
        let sources = centre.f.len();
        Self { tree: Tree::new(masses, sources), sources, centre, pairs, toll: 0.0 }
    }

    /// The integer cost of the toll. No path's cost can then overflow.
    fn units(&self) -> i64 {
        1 << (60 - (self.tree.root() + 1).ilog2())
    }

    /// The cost that one unit of the integer costs stands for.
    pub fn quantum(&self) -> f64 {
        self.toll / self.units() as f64
    }

    /// A pair's centred cost, unless that is only rounding.
    pub fn telling_cost(&self, pair: &Pair) -> Option<f64> {
        let size = self.centre.g[pair.target as usize]
            .abs()
            .max(self.centre.f[pair.source as usize].abs());
        Some(self.centred_cost(pair)).filter(|&cost| cost > 16.0 * f64::EPSILON * size)
    }

    fn centred_cost(&self, pair: &Pair) -> f64 {
        (pair.cost - self.centre.g[pair.target as usize] - self.centre.f[pair.source as usize])
            .max(0.0)
    }

    /// Pivots to the optimum under this `toll`, which must not fall between calls. Gives the number of pivots.
    pub fn optimize(&mut self, toll: f64, runtime: Runtime) -> Result<usize> {
        let (root, sources) = (self.tree.root(), self.sources as u32);
        self.toll = toll;
        // The quantum itself may be too small for a double.
        let units = self.units();
        let in_units = |pair: &Pair| (self.centred_cost(pair) / toll * units as f64 + 0.5) as i64;
        let costs: Vec<i64> = self.pairs.iter().map(in_units).collect();
        self.tree
            .set_costs(|link| if link.parent == root { units } else { costs[link.label as usize] });

        let mut labelled = Vec::new();
        for (label, (pair, &cost)) in (0..).zip(self.pairs.iter().zip(&costs)) {
            labelled.extend(
                (cost < 2 * units)
                    .then_some((Arc { from: pair.source, to: sources + pair.target, cost }, label)),
            );
        }
        labelled.extend((0..sources).map(|from| (Arc { from, to: root, cost: units }, 0)));
        labelled.extend((sources..root).map(|to| (Arc { from: root, to, cost: units }, 0)));
        // A block then has arcs from all over, which saves about a fifth of the time.
        Rng::with_seed(1).shuffle(&mut labelled);
        let (arcs, labels): (Vec<Arc>, Vec<u32>) = labelled.into_iter().unzip();
        self.pivot_to_optimum(&arcs, &labels, runtime)
    }

    fn pivot_to_optimum(
        &mut self,
        arcs: &[Arc],
        labels: &[u32],
        runtime: Runtime,
    ) -> Result<usize> {
        // Each pivot takes the best arc of the next block that has a negative one.
        let block = arcs.len().isqrt() / 2 + 8;
        let (mut pivots, mut idle, blocks) = (0, 0, arcs.len().div_ceil(block));
        for (arcs, labels) in arcs.chunks(block).zip(labels.chunks(block)).cycle() {
            let mut best = (0, 0);
            for (at, arc) in arcs.iter().enumerate() {
                let reduced = self.tree.reduced_cost(arc);
                if reduced < best.0 {
                    best = (reduced, at);
                }
            }
            if best.0 < 0 {
                self.tree.pivot(&arcs[best.1], labels[best.1]);
                (pivots, idle) = (pivots + 1, 0);
                if pivots % 256 == 0 {
                    runtime.check()?;
                }
            } else if idle == blocks {
                break;
            } else {
                idle += 1;
            }
        }
        Ok(pivots)
    }

    pub fn potentials(&self) -> Potentials {
        let unit = (self.units() as f64).recip();
        let moved = |node: usize| self.tree.potential(node as u32) as f64 * unit * self.toll;
        Potentials {
            f: self.centre.f.iter().enumerate().map(|(i, f)| f + moved(i)).collect(),
            g: self.centre.g.iter().enumerate().map(|(j, g)| g - moved(self.sources + j)).collect(),
        }
    }

    /// The share of the mass that still goes through the root.
    pub fn unplaced(&self) -> f64 {
        let through_root = |links: &[Link]| {
            links
                .iter()
                .filter(|link| link.parent == self.tree.root())
                .map(|link| link.flow)
                .sum::<i64>()
        };
        let (sources, targets) = self.tree.links.split_at(self.sources);
        through_root(sources).min(through_root(targets)) as f64 / UNITS
    }

    /// The pairs that carry mass, with their shares of it.
    pub fn flows(&self) -> impl Iterator<Item = (Pair, f64)> + '_ {
        let carry =
            self.tree.links.iter().filter(|link| link.parent != self.tree.root() && link.flow > 0);
        carry.map(|link| (self.pairs[link.label as usize], link.flow as f64 / UNITS))
    }
}
