//! Wasserstein dictionary learning (Schmitz et al. 2018): find topics, and weights for each
//! document, so that each document is close to the barycenter of the topics under its weights.
//!
//! Matrices are terms by topics, topics by documents, or terms by documents. A "document" here is
//! any column of counts, which for text is a passage.
//!
//! Each module uses only those before it: `loss`, `prior`, [`reconstruction`], [`weights`], `start`,
//! `sizes`, `training`, `model`, `fit`.

mod fit;
pub mod histograms;
mod loss;
mod model;
mod precision;
mod prior;
pub mod reconstruction;
pub mod regularization;
mod start;
mod training;
pub mod weights;

pub use fit::{fit, Corpus, Fit, Options, Recipe};
pub use loss::Loss;
pub use model::{DocumentScores, Model, Reconstruction, Solver};
pub use precision::Precision;
pub use prior::Prior;
pub use reconstruction::{Engine, Steps, ERROR_LIMIT};
pub use start::{Init, Knowledge, OldModel};
pub use training::{EngineChoice, Optimizer, Rule, TrainingSettings};
