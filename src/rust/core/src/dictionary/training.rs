//! The training loop, in stages: train on a reconstruction, measure its error, and go on with a
//! better one while the error is too large.

use super::accuracy::{self, CANDIDATES};
use super::engine::{Batch, Engine};
use super::model::{to_histograms, Precision};
use super::optimizer::Logits;
use super::schedule::Schedule;
use super::{histograms, start, EngineChoice, Init, Loss, Optimizer, Scheme, Steps};
use crate::geometry::Cost;
use crate::geometry::Precise;
use crate::numeric::{cast, vector, Columns, Matrix, Sparse};
use crate::{memory, Error, Result, Runtime};
use fastrand::Rng;
use ndarray::Axis;

/// A document's logits take one step an epoch and the topics' several, so they take longer ones.
const WEIGHT_PACE: f64 = 6.0;

#[derive(Debug, Clone, Copy)]
pub struct Options {
    pub topics: usize,
    pub reg: f64,
    pub precision: Precision,
    pub loss: Loss,
    /// The factor on the entropy of each document's weights, which training adds to its loss.
    pub sparsity: f64,
    pub init: Init,
    pub engine: EngineChoice,
    pub steps: Steps,
    pub optimizer: Optimizer,
    pub batch_size: Option<usize>,
    /// The most epochs, over all stages.
    pub epochs: usize,
    /// A stage ends when an epoch gains less than this share of all that training has gained.
    pub tolerance: f64,
    pub shuffle: bool,
    pub seed: u64,
}

pub struct Fit {
    /// Terms by topics, in order of their use in training.
    pub topics: Matrix<f64>,
    /// Each topic's barycenter with itself alone.
    pub profiles: Matrix<f64>,
    /// Topics by documents, in the order of the input.
    pub weights: Matrix<f64>,
    /// The mean loss of each epoch.
    pub losses: Vec<f64>,
    pub scheme: Scheme,
    pub batch_size: usize,
    pub approximation_error: f64,
}

/// `counts` is terms by documents, with no empty document. The `embedding` serves the start.
pub fn fit(
    counts: &Sparse<f64>,
    cost: &dyn Cost,
    embedding: Option<&Matrix<f64>>,
    options: &Options,
    runtime: Runtime,
) -> Result<Fit> {
    memory::ensure_values::<f64>(
        options.topics as f64 * (20.0 * counts.nrows as f64 + 4.0 * counts.ncols() as f64),
    )?;
    match options.precision {
        Precision::Single => fit_in::<f32>(counts, cost, embedding, options, runtime),
        Precision::Double => fit_in::<f64>(counts, cost, embedding, options, runtime),
    }
}

fn fit_in<T: Precise>(
    counts: &Sparse<f64>,
    cost: &dyn Cost,
    embedding: Option<&Matrix<f64>>,
    options: &Options,
    runtime: Runtime,
) -> Result<Fit> {
    let mut rng = Rng::with_seed(options.seed);
    let (mut engine, corpus) =
        (Engine::<T>::new(cost, options.reg, runtime)?, histograms::<T>(counts)?);
    let start = match options.init {
        Init::KMeans => {
            start::clustered(&mut engine, counts, &corpus, embedding, options.topics, &mut rng)?
        }
        Init::Random => start::random(&corpus, options.topics, &mut rng)?,
    };
    let schedule = Schedule {
        choice: options.engine,
        terms: counts.nrows,
        topics: options.topics,
        documents: counts.ncols(),
        product_work: cost.product_work(),
        steps: options.steps,
        batch_size: options.batch_size,
    };
    let mut candidates: Vec<usize> = (0..counts.ncols()).collect();
    rng.shuffle(&mut candidates);
    let candidates = corpus.select(&candidates[..CANDIDATES.min(counts.ncols())]);
    let (topics, weights) = (Logits::new(start.topic_logits)?, Logits::new(start.weight_logits)?);
    let mut trainer =
        Trainer { corpus: &corpus, options, topics, weights, losses: Vec::new(), rng };

    // The first stage leaves some epochs to the stages that may follow it.
    let (mut scheme, mut limit) =
        (schedule.first(), options.epochs - options.epochs.div_ceil(5).min(options.epochs / 2));
    loop {
        let batch_size = schedule.batch_size(scheme);
        let converged = trainer.train(&mut engine, scheme, batch_size, limit)?;
        let topics = trainer.topics_by_use()?;
        let dictionary = engine.dictionary(cast(&topics), scheme)?;
        let accuracy = accuracy::measure(&mut engine, &dictionary, &candidates, options.loss)?;
        limit = options.epochs;
        match schedule.next(scheme, &accuracy) {
            Some(better) => scheme = better,
            None if !converged && trainer.losses.len() < limit => {}
            None => {
                let weights = to_histograms(&engine.infer(&dictionary, &corpus, options.loss)?);
                let profiles = to_histograms(&dictionary.atoms.log_profiles().mapv(T::exp));
                return Ok(Fit {
                    topics,
                    profiles,
                    weights,
                    losses: trainer.losses,
                    scheme,
                    batch_size,
                    approximation_error: accuracy.error,
                });
            }
        }
    }
}

struct Trainer<'a, T> {
    corpus: &'a Sparse<T>,
    options: &'a Options,
    topics: Logits<T>,
    weights: Logits<T>,
    losses: Vec<f64>,
    rng: Rng,
}

impl<T: Precise> Trainer<'_, T> {
    /// Trains until the loss settles, which it tells, or until `limit` epochs are done in all.
    fn train(
        &mut self,
        engine: &mut Engine<T>,
        scheme: Scheme,
        batch_size: usize,
        limit: usize,
    ) -> Result<bool> {
        let first = self.losses.len();
        while self.losses.len() < limit {
            let loss = self.epoch(engine, scheme, batch_size)?;
            self.losses.push(loss);
            engine.runtime.report("train", self.losses.len(), self.options.epochs, loss);
            if self.has_settled(first) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Losses are compared within the stage that began at epoch `first`. The first stage must be
    /// calm for three epochs, as it may start on a plateau.
    fn has_settled(&self, first: usize) -> bool {
        let (stage, calm) = (&self.losses[first..], if first == 0 { 3 } else { 1 });
        let best = self.losses.iter().copied().fold(f64::INFINITY, f64::min);
        let enough = self.options.tolerance * (self.losses[0] - best);
        self.options.tolerance > 0.0
            && stage.len() > calm
            && stage[stage.len() - 1 - calm] - stage[stage.len() - 1] <= calm as f64 * enough
    }

    fn epoch(&mut self, engine: &mut Engine<T>, scheme: Scheme, batch_size: usize) -> Result<f64> {
        let Options { optimizer, loss, sparsity, .. } = *self.options;
        let weight_optimizer = Optimizer { lr: WEIGHT_PACE * optimizer.lr, ..optimizer };
        let all_topics: Vec<usize> = (0..self.options.topics).collect();
        let mut order: Vec<usize> = (0..self.corpus.ncols()).collect();
        if self.options.shuffle {
            self.rng.shuffle(&mut order);
        }
        let mut total = 0.0;
        for documents in order.chunks_mut(batch_size) {
            engine.runtime.check()?;
            // In stored order, a batch streams through memory.
            documents.sort_unstable();
            let batch = Batch {
                corpus: self.corpus,
                documents,
                weights: &self.weights.histograms(documents),
                loss,
            };
            let mut gradient =
                engine.gradient(self.topics.histograms(&all_topics), scheme, batch)?;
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

    fn topics_by_use(&self) -> Result<Matrix<f64>> {
        let documents: Vec<usize> = (0..self.corpus.ncols()).collect();
        let shares = cast::<T, f64>(&self.weights.histograms(&documents)).sum_axis(Axis(1));
        let topics = to_histograms(&self.topics.histograms(&vector::ranked(&shares.to_vec())));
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
