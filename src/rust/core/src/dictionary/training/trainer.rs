//! Epochs of gradient steps on the logits of topics and weights.

use super::optimizer::{Logits, Optimizer};
use super::settings::TrainingSettings;
use crate::dictionary::reconstruction::{Batch, Engine, Reconstructor};
use crate::dictionary::start::Initial;
use crate::geometry::Precise;
use crate::numeric::{to_histograms, vector, Columns, Matrix, Sparse};
use crate::{Error, Result};
use fastrand::Rng;

/// A document's logits take one step an epoch and the topics' several, so they take longer ones.
const WEIGHT_RATE: f64 = 6.0;

pub struct Trainer<'a, T> {
    pub(super) corpus: &'a Sparse<T>,
    pub(super) settings: &'a TrainingSettings,
    pub(super) rng: Rng,
    topics: Logits<T>,
    weights: Logits<T>,
    /// So many first topics keep their places.
    fixed: usize,
    pub losses: Vec<f64>,
}

impl<'a, T: Precise> Trainer<'a, T> {
    pub fn new(
        corpus: &'a Sparse<T>,
        settings: &'a TrainingSettings,
        start: Initial<T>,
        fixed: usize,
        rng: Rng,
    ) -> Result<Self> {
        let (topics, weights) =
            (Logits::new(start.topic_logits)?, Logits::new(start.weight_logits)?);
        Ok(Self { corpus, settings, rng, topics, weights, fixed, losses: Vec::new() })
    }

    /// Trains until the loss has been settled for `patience` epochs, which it tells, or until `limit`
    /// epochs are done in all.
    pub fn train(
        &mut self,
        reconstructor: &mut Reconstructor<T>,
        engine: Engine,
        batch_size: usize,
        limit: usize,
        patience: usize,
    ) -> Result<bool> {
        let (first, TrainingSettings { epochs, tolerance, .. }) =
            (self.losses.len(), *self.settings);
        reconstructor.runtime.announce("train");
        while self.losses.len() < limit {
            let loss = self.epoch(reconstructor, engine, batch_size)?;
            self.losses.push(loss);
            let expected = if tolerance > 0.0 { 0 } else { epochs };
            reconstructor.runtime.report("train", self.losses.len(), expected, loss);
            if tolerance > 0.0 && self.has_settled(&self.losses[first..], patience) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Losses are compared within a `stage`, as each reconstruction has its own.
    fn has_settled(&self, stage: &[f64], patience: usize) -> bool {
        let best = self.losses.iter().copied().fold(f64::INFINITY, f64::min);
        let enough = patience as f64 * self.settings.tolerance * (self.losses[0] - best);
        stage.len() > patience
            && stage[stage.len() - 1 - patience] - stage[stage.len() - 1] <= enough
    }

    fn epoch(
        &mut self,
        reconstructor: &mut Reconstructor<T>,
        engine: Engine,
        batch_size: usize,
    ) -> Result<f64> {
        let TrainingSettings { optimizer, loss, sparsity, shuffle, .. } = *self.settings;
        let weight_optimizer = Optimizer { lr: WEIGHT_RATE * optimizer.lr, ..optimizer };
        let all_topics: Vec<usize> = (0..self.topics.columns()).collect();
        let mut order: Vec<usize> = (0..self.corpus.ncols()).collect();
        if shuffle {
            self.rng.shuffle(&mut order);
        }
        let mut total = 0.0;
        for documents in order.chunks_mut(batch_size) {
            reconstructor.runtime.check()?;
            // In stored order, a batch streams through memory.
            documents.sort_unstable();
            let batch = Batch {
                corpus: self.corpus,
                documents,
                weights: &self.weights.histograms(documents),
                loss,
            };
            let mut gradient =
                reconstructor.gradient(self.topics.histograms(&all_topics), engine, batch)?;
            total += gradient.loss + add_entropy(batch.weights, sparsity, &mut gradient.weights);
            if !total.is_finite() {
                return Err(Error::Diverged { epoch: self.losses.len() + 1 });
            }
            vector::scale(gradient.topics.values_mut(), T::of(1.0 / documents.len() as f64));
            for (topic, gradient) in gradient.topics.cols().enumerate() {
                self.topics.update(topic, gradient, &optimizer);
            }
            for (&document, gradient) in documents.iter().zip(gradient.weights.cols()) {
                self.weights.update(document, gradient, &weight_optimizer);
            }
        }
        Ok(total / order.len() as f64)
    }

    /// The fixed topics, and then the others in order of their use.
    pub fn topics(&self) -> Result<Matrix<f64>> {
        let documents: Vec<usize> = (0..self.corpus.ncols()).collect();
        let mut shares = vec![0.0; self.topics.columns()];
        for weights in self.weights.histograms(&documents).cols() {
            shares.iter_mut().zip(weights).for_each(|(share, weight)| *share += weight.double());
        }
        shares[..self.fixed].fill(f64::INFINITY);
        let topics = to_histograms(&self.topics.histograms(&vector::ranked(&shares)));
        if vector::sum(topics.values()).is_finite() {
            Ok(topics)
        } else {
            Err(Error::Diverged { epoch: self.losses.len() })
        }
    }
}

/// Returns `factor` times the weights' entropy, and adds its gradient in their logits.
///
/// Without it the topics drift apart, to wherever mixtures of many of them fit best, and stop
/// resembling any document.
fn add_entropy<T: Precise>(weights: &Matrix<T>, factor: f64, gradient: &mut Matrix<T>) -> f64 {
    let (mut surprises, factor) = (weights.clone(), T::of(factor));
    vector::update(
        surprises.values_mut(),
        #[inline(always)]
        move |weight| -factor * vector::finite_or(weight.ln_fast(), T::ZERO),
    );
    let entropy = vector::dot(surprises.values(), weights.values());
    surprises
        .cols_mut()
        .zip(weights.cols())
        .for_each(|(surprises, weights)| vector::softmax_pullback(weights, surprises));
    *gradient += &surprises;
    entropy.double()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::{from_vec, zeros};

    #[test]
    fn the_entropy_gradient_matches_finite_differences() {
        let penalty = |mut logits: Vec<f64>, gradient: &mut Matrix<f64>| {
            vector::softmax(&mut logits);
            add_entropy(&from_vec(3, 1, logits), 0.7, gradient)
        };
        let mut gradient = zeros(3, 1);
        penalty(vec![0.3, -1.0, 2.0], &mut gradient);
        let shifted = |shift: f64| penalty(vec![0.3, -1.0 + shift, 2.0], &mut zeros(3, 1));
        assert!(((shifted(1e-5) - shifted(-1e-5)) / 2e-5 - gradient[[1, 0]]).abs() < 1e-9);
    }
}
