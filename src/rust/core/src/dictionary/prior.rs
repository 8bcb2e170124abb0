//! The prior that gives steered topics their sizes.
//!
//! Weights that merely fit a document give some of it to every small topic. So the loss of a document
//! `y` gains a term that is linear in its weights, which keeps the problem convex:
//!
//! ```text
//! loss(y, barycenter(w)) - w' (sizes + keywords y)
//! ```

use crate::numeric::{Real, Sparse};

#[derive(Clone)]
pub struct Prior {
    pub sizes: Vec<f64>,
    /// Topics by terms.
    pub keywords: Sparse<f64>,
}

impl Prior {
    /// Adds what a document of these `shares` gains by each unit of weight.
    pub fn add_gains<T: Real>(&self, shares: impl Iterator<Item = (usize, T)>, gains: &mut [T]) {
        gains.iter_mut().zip(&self.sizes).for_each(|(gain, &size)| *gain += T::of(size));
        for (term, share) in shares {
            self.keywords
                .column(term)
                .for_each(|(topic, gain)| gains[topic] += share * T::of(gain));
        }
    }
}
