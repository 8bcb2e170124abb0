//! What every start gives, and how that becomes the logits which training moves.

use super::sizes;
use crate::dictionary::classifier::Classifier;
use crate::dictionary::reconstruction::Reconstructor;
use crate::dictionary::{Loss, Prior, Problem};
use crate::geometry::Precise;
use crate::numeric::{cast, from_columns, vector, Columns, Matrix, Real, Sparse};
use crate::{Result, Runtime};
use fastrand::Rng;

pub struct Start {
    /// Terms by topics, all positive. They need not sum to one.
    pub topics: Matrix<f64>,
    /// Topics by the sample: the logits of each document's first weights.
    pub memberships: Matrix<f32>,
    /// Whether the topics are the means of their members. They are then what the topics' blurred profiles
    /// should be, and the memberships tell how large each is.
    pub topics_are_means: bool,
    pub classifier: Option<Classifier>,
}

/// The mean of some histograms, with a little mass on every term.
pub fn mean_histogram(corpus: &Sparse<f32>) -> Vec<f64> {
    let share = |sum: &f64| sum / corpus.ncols() as f64 + 0.01 / corpus.nrows as f64;
    corpus.row_sums().iter().map(share).collect()
}

impl Start {
    /// Each of the `deblurring` steps brings the topics' profiles closer to the means of their members, by
    /// Richardson-Lucy iteration.
    pub fn topic_logits<T: Precise>(
        &self,
        reconstructor: &mut Reconstructor<T>,
        deblurring: usize,
    ) -> Result<Matrix<T>> {
        let mut topics = cast(&self.topics);
        for _ in 0..if self.topics_are_means { deblurring } else { 0 } {
            let atoms = reconstructor.atoms(topics)?;
            let mut adjoint = atoms.zero_adjoint();
            adjoint.log_profiles = cast(&self.topics);
            topics = atoms.gradient(&mut *reconstructor.geometry, adjoint)?;
            vector::update_with(topics.values_mut(), atoms.a.values(), move |gain, a| {
                (gain * a).max(T::of(1e-12))
            });
        }
        Ok(topics.mapv(T::ln))
    }

    /// For these positions in the sample. A document can have weight in so many of its best `topics` only.
    pub fn weight_logits<T: Real>(&self, documents: &[usize], topics: usize) -> Matrix<T> {
        let all = self.memberships.nrows();
        let mut logits = from_columns(all, documents.iter().map(|&at| self.memberships.col(at)));
        let mut sorted = Vec::new();
        for logits in logits.cols_mut().filter(|_| topics < all) {
            logits.clone_into(&mut sorted);
            let least = *sorted.select_nth_unstable_by(topics - 1, |a, b| b.total_cmp(a)).1;
            vector::update(
                logits,
                move |logit| if logit < least { f32::NEG_INFINITY } else { logit },
            );
        }
        cast(&logits)
    }

    /// The prior under which trained topics with these `profiles` keep the members that they have here, where
    /// they stand at the places in `order`. It is in the units of the KL loss, so other losses get none.
    pub fn prior(
        &self,
        problem: &Problem,
        (profiles, order): (&Matrix<f64>, &[usize]),
        rng: &mut Rng,
        runtime: Runtime,
    ) -> Result<Option<Prior>> {
        let classifier =
            self.classifier.as_ref().filter(|_| problem.settings.loss == Loss::KullbackLeibler);
        let solve = |classifier: &Classifier| {
            sizes::solve(
                problem,
                profiles,
                classifier.reordered(order),
                &self.memberships,
                rng,
                runtime,
            )
        };
        classifier.map(solve).transpose()
    }
}
