//! Wasserstein dictionary learning (Schmitz et al. 2018): find topics, and weights for each document, so that
//! each document is close to the barycenter of the topics under its weights.
//!
//! There are three learners, and the `mod.rs` of each reads from top to bottom. R's `choose_learner()` picks one.
//!
//! * [`paper`]: the minibatch algorithm of Xie (2025).
//! * [`text`]: clusters of passages, and a few of those epochs.
//! * [`histograms`]: L-BFGS on debiased barycenters.
//!
//! They share the [`Loss`], the [`reconstruction`] of a document from its weights, the solvers of [`weights`],
//! and the [`Model`] that puts a fit to work. The first two also share their [`Problem`] and their `start`.
//!
//! Matrices are terms by topics, topics by documents, or terms by documents. A "document" here is any column of
//! counts, which for text is a passage.

pub mod classifier;
pub mod histograms;
mod loss;
mod model;
pub mod paper;
mod precision;
mod prior;
mod problem;
pub mod reconstruction;
mod regularization;
mod settings;
mod start;
pub mod text;
pub mod weights;

pub use loss::Loss;
pub use model::{DocumentScores, Model, Reconstruction, Solver};
pub use precision::Precision;
pub use prior::{Penalty, Prior};
pub use problem::{Corpus, Fit, OldModel, Passages, Problem, Steering};
pub use reconstruction::{Engine, Steps, ERROR_LIMIT};
pub use settings::{EngineChoice, Init, Optimizer, Rule, Settings};
