//! Vectors for terms. An embedding is a matrix with one column per term.

pub mod file;
pub mod ppmi;
pub mod prune;
pub mod word2vec;

use crate::numeric::{vector, Columns, Matrix};
use fastrand::Rng;

/// Scales each vector to length one. A term that the corpus says nothing about gets a random
/// direction, which is about equally far from all others.
fn to_unit_length(embedding: &mut Matrix<f32>, rng: &mut Rng) {
    for term in embedding.cols_mut() {
        if vector::normalize(term) < 1e-10 {
            term.fill_with(|| rng.f32() - 0.5);
            vector::normalize(term);
        }
    }
}
