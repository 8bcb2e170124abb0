//! The ways to reconstruct a document.

use super::barycenters::Steps;
use crate::geometry::{Cost, Side};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Engine {
    /// A polynomial through barycenters of so many steps.
    Interpolated { degree: usize, steps: usize },
    /// A barycenter for each document, as in the paper.
    Exact(Steps),
    /// As `barycenter()` solves it, for where plain steps would take too long. It has no gradient.
    Accelerated(Steps),
}

impl Engine {
    pub const LINEAR: Self = Self::Interpolated { degree: 1, steps: 1 };
}

/// The multiply-adds of one step on one source: two products, with an `exp` and a `log` per term.
pub fn step_work(cost: &dyn Cost) -> f64 {
    2.0 * (cost.product_work() + 100.0 * cost.bins(Side::Source) as f64)
}
