//! What a user may set for the learners `paper` and `text`. `?wdl_specs` describes each setting.

use super::reconstruction::Steps;
use super::{Loss, Precision};

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub topics: usize,
    pub loss: Loss,
    pub init: Init,
    /// By default these two follow from the cost.
    pub reg: Option<f64>,
    pub precision: Option<Precision>,
    pub engine: EngineChoice,
    pub steps: Steps,
    /// The factor on the entropy of each document's weights, which training adds to its loss.
    pub sparsity: f64,
    pub optimizer: Optimizer,
    pub batch_size: Option<usize>,
    pub shuffle: bool,
    /// The most epochs.
    pub epochs: usize,
    /// Training ends when an epoch gains less than this share of all that it has gained.
    pub tolerance: f64,
    /// Whether the epochs of text must run over the whole sample.
    pub trains_on_all: bool,
    /// A fit that is wanted for its weights alone needs no reconstruction.
    pub is_for_weights_only: bool,
    pub seed: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Init {
    KMeans,
    Random,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EngineChoice {
    Auto,
    Exact,
    Interpolated,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    Sgd,
    Adam,
    AdamW,
}

#[derive(Debug, Clone, Copy)]
pub struct Optimizer {
    pub rule: Rule,
    pub lr: f64,
    pub decay: f64,
    pub beta1: f64,
    pub beta2: f64,
    pub eps: f64,
}
