//! The settings of training.

use super::optimizer::Optimizer;
use crate::dictionary::reconstruction::Steps;
use crate::dictionary::Loss;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EngineChoice {
    Auto,
    Exact,
    Interpolated,
}

#[derive(Debug, Clone, Copy)]
pub struct TrainingSettings {
    pub loss: Loss,
    /// The factor on the entropy of each document's weights, which training adds to its loss.
    pub sparsity: f64,
    pub engine: EngineChoice,
    pub steps: Steps,
    pub optimizer: Optimizer,
    pub batch_size: Option<usize>,
    /// The most epochs, over all stages.
    pub epochs: usize,
    /// A stage ends when an epoch gains less than this share of all that training has gained.
    pub tolerance: f64,
    pub shuffle: bool,
}
