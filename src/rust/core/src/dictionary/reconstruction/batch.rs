//! What a gradient is taken on.

use crate::dictionary::Loss;
use crate::numeric::{Matrix, Sparse};

/// Some documents of a corpus of histograms, with a column of weights for each.
#[derive(Clone, Copy)]
pub struct Batch<'a, T> {
    pub corpus: &'a Sparse<T>,
    pub documents: &'a [usize],
    pub weights: &'a Matrix<T>,
    pub loss: Loss,
}
