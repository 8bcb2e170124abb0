//! The paper's last algorithm, "Wasserstein Dictionary Learning". Comments give its line numbers.
//!
//! ```text
//!  1  K = exp(-C / reg)                                      Reconstructor::new
//!  2  A = softmax(alpha), W = softmax(lambda)
//!  3  while not converged                                    Trainer::train
//!  4      g_alpha = 0, g_lambda = 0                          gradient
//!  5      for each document of a batch
//!  6          take its histogram y and its weights
//!  7          b and the adjoints of A and w, by the barycenter's gradient
//!  8          J_A and J_w, the Jacobians of softmax
//!  9          add J_A' adjoint(A) to g_alpha, and J_w' adjoint(w) to g_lambda
//! 10      end for
//! 11      average the gradients over the batch               Trainer::step
//! 12      update alpha and lambda by the optimiser
//! 13      A = softmax(alpha), W = softmax(lambda)
//! 14  end while
//! ```
//!
//! It departs from the paper in these ways:
//!
//! * The paper averages `g_lambda` over a batch and gives that one vector to all documents, which then could not
//!   come to differ. Here each document's logits get their own gradient, undivided and at a higher rate.
//! * Under the `sparsity` setting, the loss gains the entropy of the weights.
//! * The barycenters of line 7 are interpolated, unless the engine is the exact one.
//! * Only `A` is returned. The learners solve `W` again with the topics fixed.

use super::optimizer::Logits;
use crate::dictionary::reconstruction::{Batch, Engine, Gradient, Reconstructor};
use crate::dictionary::{Optimizer, Settings};
use crate::geometry::Precise;
use crate::numeric::{to_histograms, vector, Columns, Matrix, Sparse};
use crate::{Error, Result};
use fastrand::Rng;

/// A document's logits take one step an epoch and the topics' several, so their rate is this much higher.
const WEIGHT_RATE: f64 = 6.0;

/// Lines 4 to 10: the total loss of a batch, and its gradients in `alpha` and in each document's `lambda`.
pub fn gradient<T: Precise>(
    reconstructor: &mut Reconstructor<T>,
    a: &Matrix<T>,
    engine: Engine,
    batch: Batch<T>,
) -> Result<Gradient<T>> {
    // Lines 4 to 7, for all documents at once.
    let mut gradient = reconstructor.gradient(a.clone(), engine, batch)?;
    // Lines 8 and 9.
    for (adjoints, shares) in [(&mut gradient.topics, a), (&mut gradient.weights, batch.weights)] {
        adjoints
            .cols_mut()
            .zip(shares.cols())
            .for_each(|(adjoint, shares)| vector::softmax_pullback(shares, adjoint));
    }
    Ok(gradient)
}

pub struct Trainer<'a, T> {
    /// The paper's `Y`.
    pub(super) corpus: &'a Sparse<T>,
    pub(super) settings: &'a Settings,
    pub(super) rng: Rng,
    alpha: Logits<T>,
    lambda: Logits<T>,
    /// So many first topics keep their places.
    fixed: usize,
    pub losses: Vec<f64>,
}

impl<'a, T: Precise> Trainer<'a, T> {
    /// From the logits of the topics and of the weights.
    pub fn new(
        corpus: &'a Sparse<T>,
        settings: &'a Settings,
        [alpha, lambda]: [Matrix<T>; 2],
        fixed: usize,
        rng: Rng,
    ) -> Result<Self> {
        let (alpha, lambda) = (Logits::new(alpha)?, Logits::new(lambda)?);
        Ok(Self { corpus, settings, rng, alpha, lambda, fixed, losses: Vec::new() })
    }

    /// Line 3. Trains until the loss has settled for `patience` epochs, or until `limit` epochs are done in all.
    /// Tells whether it settled.
    pub fn train(
        &mut self,
        reconstructor: &mut Reconstructor<T>,
        engine: Engine,
        batch_size: usize,
        limit: usize,
        patience: usize,
    ) -> Result<bool> {
        let (first, Settings { epochs, tolerance, .. }) = (self.losses.len(), *self.settings);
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

    /// Losses are compared within a `stage`, as each engine has its own.
    fn has_settled(&self, stage: &[f64], patience: usize) -> bool {
        let best = self.losses.iter().copied().fold(f64::INFINITY, f64::min);
        let enough = patience as f64 * self.settings.tolerance * (self.losses[0] - best);
        stage.len() > patience
            && stage[stage.len() - 1 - patience] - stage[stage.len() - 1] <= enough
    }

    /// One step for each batch. Returns the documents' mean loss.
    fn epoch(
        &mut self,
        reconstructor: &mut Reconstructor<T>,
        engine: Engine,
        batch_size: usize,
    ) -> Result<f64> {
        let mut order: Vec<usize> = (0..self.corpus.ncols()).collect();
        if self.settings.shuffle {
            self.rng.shuffle(&mut order);
        }
        let mut total = 0.0;
        for documents in order.chunks_mut(batch_size) {
            reconstructor.runtime.check()?;
            // In stored order, a batch streams through memory.
            documents.sort_unstable();
            total += self.step(reconstructor, engine, documents)?;
        }
        Ok(total / order.len() as f64)
    }

    /// Returns the total loss of the batch before the step.
    fn step(
        &mut self,
        reconstructor: &mut Reconstructor<T>,
        engine: Engine,
        documents: &[usize],
    ) -> Result<f64> {
        let Settings { optimizer, loss, sparsity, topics, .. } = *self.settings;
        // Lines 2 and 13.
        let a = self.alpha.histograms(&(0..topics).collect::<Vec<_>>());
        let weights = &self.lambda.histograms(documents);
        let batch = Batch { corpus: self.corpus, documents, weights, loss };
        let mut gradient = gradient(reconstructor, &a, engine, batch)?;
        let total = gradient.loss + add_entropy(weights, sparsity, &mut gradient.weights);
        if !total.is_finite() {
            return Err(Error::Diverged { epoch: self.losses.len() + 1 });
        }
        // Line 11.
        vector::scale(gradient.topics.values_mut(), T::of(1.0 / documents.len() as f64));
        // Line 12.
        for (topic, gradient) in gradient.topics.cols().enumerate() {
            self.alpha.update(topic, gradient, &optimizer);
        }
        let faster = Optimizer { lr: WEIGHT_RATE * optimizer.lr, ..optimizer };
        for (&document, gradient) in documents.iter().zip(gradient.weights.cols()) {
            self.lambda.update(document, gradient, &faster);
        }
        Ok(total)
    }

    /// The fixed topics, and then the others in order of their use.
    pub fn order(&self) -> Vec<usize> {
        let documents: Vec<usize> = (0..self.corpus.ncols()).collect();
        let mut shares = vec![0.0; self.alpha.columns()];
        for weights in self.lambda.histograms(&documents).cols() {
            shares.iter_mut().zip(weights).for_each(|(share, weight)| *share += weight.double());
        }
        shares[..self.fixed].fill(f64::INFINITY);
        vector::ranked(&shares)
    }

    /// The result `A`, with its topics in some `order`.
    pub fn topics(&self, order: &[usize]) -> Result<Matrix<f64>> {
        let topics = to_histograms(&self.alpha.histograms(order));
        if vector::sum(topics.values()).is_finite() {
            Ok(topics)
        } else {
            Err(Error::Diverged { epoch: self.losses.len() })
        }
    }
}

/// Returns `factor` times the weights' entropy, and adds its gradient in their logits.
///
/// The paper has no such term. Without it the topics drift apart, to wherever mixtures of many of them fit best, and stop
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
