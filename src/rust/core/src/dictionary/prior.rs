//! What keywords and an encoder add to the loss of a passage `y`, when its weights `w` are solved.
//!
//! ```text
//! loss(y, barycenter(w)) - w' (sizes + keywords y) + pull / (2 n) |w - expected|^2
//! ```
//!
//! That is still convex. Weights that merely fit a passage give some of it to every small topic, and the linear
//! term gives steered topics their sizes. The last term draws the weights toward those that the [`Classifier`]
//! expects. It counts for less where the passage has a larger effective length `n`, as these then speak for themselves.

use super::classifier::{effective_length, Classifier, Role};
use super::Passages;
use crate::numeric::{Columns, Matrix, Real, Sparse};
use crate::{Result, Runtime};

#[derive(Clone)]
pub struct Prior {
    pub sizes: Vec<f64>,
    /// Topics by terms. Models of format 3 have gains here, and no classifier or `pull`. Later ones have zeros.
    pub keywords: Sparse<f64>,
    pub classifier: Option<Classifier>,
    pub pull: f64,
}

/// A prior on some passages.
pub struct Penalty<'a> {
    pub prior: &'a Prior,
    /// Topics by those passages, if it has a classifier.
    pub expected: Option<Matrix<f32>>,
}

impl Prior {
    pub fn on(&self, passages: Passages, runtime: Runtime) -> Result<Penalty<'_>> {
        let expected =
            self.classifier.as_ref().map(|classifier| classifier.expected(passages, runtime));
        Ok(Penalty { prior: self, expected: expected.transpose()? })
    }

    /// The same for a model that may have no prior.
    pub fn on_some<'a>(
        prior: Option<&'a Self>,
        passages: Passages,
        runtime: Runtime,
    ) -> Result<Option<Penalty<'a>>> {
        prior.map(|prior| prior.on(passages, runtime)).transpose()
    }
}

impl Penalty<'_> {
    /// For a `passage` of these `shares` the penalty is `pulls' w^2 / 2 - gains' w`. Adds to the `gains`, and sets
    /// the `pulls`.
    pub fn add_terms<T: Real>(
        &self,
        passage: usize,
        shares: impl Iterator<Item = (usize, T)> + Clone,
        gains: &mut [T],
        pulls: &mut [T],
    ) {
        let Prior { sizes, keywords, classifier, pull } = self.prior;
        gains.iter_mut().zip(sizes).for_each(|(gain, &size)| *gain += T::of(size));
        for (term, share) in shares.clone() {
            keywords.column(term).for_each(|(topic, gain)| gains[topic] += share * T::of(gain));
        }
        let (Some(classifier), Some(expected)) = (classifier, &self.expected) else { return };
        let pull = T::of(pull / effective_length(shares.map(|entry| entry.1)));
        for topic in
            (0..gains.len()).filter(|&topic| classifier.sharing.roles[topic] != Role::Unscored)
        {
            gains[topic] += pull * T::of(expected[[topic, passage]].into());
            pulls[topic] = pull;
        }
    }

    /// A passage without terms gets what is expected of it, if anything is.
    pub fn fill_empty<T: Real>(&self, passage: usize, weights: &mut [T]) {
        let Some(expected) = self.expected.as_ref().map(|expected| expected.col(passage)) else {
            return;
        };
        let total: f64 = expected.iter().map(|&share| f64::from(share)).sum();
        weights
            .iter_mut()
            .zip(expected)
            .for_each(|(weight, &share)| *weight = T::of(f64::from(share) / total));
    }
}
