//! Wasserstein dictionary learning (Schmitz et al. 2018): find topics, and weights for each
//! document, so that each document is close to the barycenter of the topics under its weights.
//!
//! Matrices are terms by topics, topics by documents, or terms by documents.

mod accuracy;
mod barycenters;
pub mod engine;
mod inference;
mod interpolated;
mod lattice;
mod loss;
mod model;
mod optimizer;
pub mod regularization;
mod schedule;
mod start;
mod training;

pub use accuracy::ERROR_LIMIT;
pub use barycenters::Steps;
pub use engine::Scheme;
pub use loss::Loss;
pub use model::{DocumentScores, Model, Precision};
pub use optimizer::{Optimizer, Rule};
pub use schedule::EngineChoice;
pub use start::Init;
pub use training::{fit, Fit, Options};

use crate::numeric::{vector, Real, Sparse};
use crate::Result;

/// Each document's counts, divided by their total.
pub fn histograms<T: Real>(counts: &Sparse<f64>) -> Result<Sparse<T>> {
    let mut shares = counts.map(|_, count| count)?;
    shares.update_columns(|counts| {
        let total = vector::sum(counts);
        counts.iter_mut().for_each(|count| *count /= total);
    });
    shares.map(|_, share| T::of(share))
}
