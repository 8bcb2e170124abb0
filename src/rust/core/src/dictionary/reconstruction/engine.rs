//! The ways to reconstruct a document.

use super::barycenters::Steps;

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

    /// The most steps that a barycenter takes.
    pub fn steps(self) -> usize {
        match self {
            Self::Interpolated { steps, .. } => steps,
            Self::Exact(steps) | Self::Accelerated(steps) => steps.max,
        }
    }
}
