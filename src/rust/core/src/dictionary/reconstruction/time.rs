//! The one model of how long things take. Whatever trades time for accuracy asks it, and sets its budget in
//! seconds. Those are a nominal machine's, and never a clock's, so that a fit is the same everywhere.

use super::engine::Engine;
use super::lagrange::LagrangeBasis;
use crate::geometry::{Cost, Side};

/// What two cores do in a second in matrix products.
const MULTIPLY_ADDS: f64 = 5e10;
/// An `exp` and a `log` take as long as so many of those.
const PER_TERM: f64 = 100.0;
/// The evaluations of the loss in which projected gradients solve a document's weights.
const EVALUATIONS: f64 = 20.0;

/// The user is told of an epoch that takes more seconds.
pub const SLOW_EPOCH: f64 = 10.0;

pub fn seconds(multiply_adds: f64) -> f64 {
    multiply_adds / MULTIPLY_ADDS
}

/// The seconds that the parts of a fit take, for some cost and number of topics.
#[derive(Debug, Clone, Copy)]
pub struct Times {
    pub terms: usize,
    pub topics: usize,
    /// One barycenter step for one of its topics: two products with the kernel.
    pub step: f64,
}

impl Times {
    pub fn new(cost: &dyn Cost, topics: usize) -> Self {
        let terms = cost.bins(Side::Source);
        Self { terms, topics, step: seconds(2.0 * (cost.product_work() + PER_TERM * terms as f64)) }
    }

    pub fn basis(&self, degree: usize) -> LagrangeBasis {
        LagrangeBasis { topics: self.topics, degree }
    }

    /// Barycenters that have so many `sources` in all. Their first step is shared, and so free.
    pub fn barycenters(&self, sources: f64, steps: usize) -> f64 {
        sources * (steps - 1) as f64 * self.step
    }

    pub fn reconstructions(&self, engine: Engine, documents: usize) -> f64 {
        let sources = match engine {
            Engine::Interpolated { degree, .. } => self.basis(degree).columns(),
            Engine::Exact(_) | Engine::Accelerated(_) => (documents * self.topics) as f64,
        };
        self.barycenters(sources, engine.steps()) + self.passes_over_terms(documents as f64)
    }

    /// One epoch of training, whose steps are taken forward and back.
    pub fn epoch(&self, engine: Engine, documents: usize, batch_size: usize) -> f64 {
        let batches = documents.div_ceil(batch_size);
        // A product with a few topics takes as long as reading the kernel does.
        let first_step = self.step * self.topics.max(16) as f64;
        batches as f64 * (first_step + 2.0 * self.reconstructions(engine, documents / batches))
    }

    /// Solving weights by projected gradients.
    pub fn weights(&self, engine: Engine, documents: usize) -> f64 {
        let Engine::Interpolated { degree, .. } = engine else {
            return EVALUATIONS * self.reconstructions(engine, documents);
        };
        // Each evaluation reads the topics and nodes, at a fifth of a matrix product's rate.
        let columns = documents as f64 * (self.topics as f64 + self.basis(degree).nodes());
        self.reconstructions(engine, 0) + seconds(5.0 * EVALUATIONS * columns * self.terms as f64)
    }

    /// What checking a reconstruction may take: a moment, or as long as Newton's method did on the `passages`.
    pub fn check_budget(&self, passages: usize) -> f64 {
        self.passes_over_terms(4.0 * passages as f64).max(0.6)
    }

    fn passes_over_terms(&self, count: f64) -> f64 {
        seconds(PER_TERM * self.terms as f64 * count)
    }
}
