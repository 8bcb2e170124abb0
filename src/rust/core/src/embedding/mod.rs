//! Vectors for terms. An embedding is a matrix with one column per term.

pub mod file;
pub mod ppmi;
pub mod prune;
pub mod word2vec;

use crate::numeric::{cast, from_fn, vector, Columns, Matrix};
use fastrand::Rng;

pub struct Embedding {
    /// `dim` rows, or fewer if the corpus has.
    pub vectors: Matrix<f32>,
    /// A factor for each row, for clustering. PPMI's fall towards the last, as chance decides which of those
    /// dimensions are in. That takes 0.007 off the error in the sizes of steered topics. The cost does not use
    /// them, as it would blur more.
    pub fades: Vec<f64>,
}

impl Embedding {
    /// Each term's faded vector at length one, above its vector in the rows of `given`, at length one too.
    pub fn directions(&self, given: Option<&Matrix<f64>>) -> Matrix<f32> {
        let own = self.fades.len();
        let mut directions =
            from_fn(own + given.map_or(0, Matrix::ncols), self.vectors.ncols(), |k, term| {
                match given {
                    Some(given) if k >= own => given[[term, k - own]],
                    _ => self.fades[k] * f64::from(self.vectors[[k, term]]),
                }
            });
        for direction in directions.cols_mut() {
            let (own, given) = direction.split_at_mut(own);
            vector::normalize(own);
            vector::normalize(given);
        }
        cast(&directions)
    }
}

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
