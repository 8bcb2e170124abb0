//! The few epochs that text is trained for: the paper's algorithm at degree one, on a part of the passages.

use crate::dictionary::paper::algorithm::Trainer;
use crate::dictionary::paper::DEBLURRING;
use crate::dictionary::reconstruction::time::{Times, SLOW_EPOCH};
use crate::dictionary::reconstruction::{Engine, Reconstructor};
use crate::dictionary::regularization::Blur;
use crate::dictionary::start::Start;
use crate::dictionary::{Problem, Settings};
use crate::geometry::Precise;
use crate::numeric::Matrix;
use crate::{Result, Runtime};
use fastrand::Rng;

/// Epochs run over so many passages for each topic, and over at least the second number. The start has seen
/// all, and more would only take longer.
const PASSAGES: [usize; 2] = [500, 4000];
/// In training, a passage has weight in so many of its best topics only. With 150 topics that halves the time.
const TOPICS_PER_PASSAGE: usize = 3;

pub struct Epochs {
    /// Positions in the sample.
    passages: Vec<usize>,
    pub batch_size: usize,
}

pub struct Trained {
    pub topics: Matrix<f64>,
    /// The place of each in the start.
    pub order: Vec<usize>,
    /// The mean loss of each epoch.
    pub losses: Vec<f64>,
}

impl Epochs {
    /// Also reports a setting that will make them slow.
    pub fn plan(problem: &Problem, rng: &mut Rng, runtime: Runtime) -> Self {
        let Settings { topics, batch_size, trains_on_all, .. } = problem.settings;
        let mut passages: Vec<usize> = (0..problem.corpus.sample.len()).collect();
        if !trains_on_all {
            rng.shuffle(&mut passages);
            passages.truncate((PASSAGES[0] * topics).max(PASSAGES[1]));
            passages.sort_unstable();
        }
        // The start is close, so more batches would cost products with the kernel and change nothing.
        let batch_size = batch_size.unwrap_or(passages.len().max(64));
        if Times::new(problem.cost, topics).epoch(Engine::LINEAR, passages.len(), batch_size)
            > SLOW_EPOCH
        {
            runtime.announce(if passages.len() > 4 * batch_size {
                "slow_batches"
            } else {
                "slow_terms"
            });
        }
        Self { passages, batch_size }
    }

    pub fn train<T: Precise>(
        &self,
        problem: &Problem,
        reconstructor: &mut Reconstructor<T>,
        start: &Start,
        blur: Blur,
        rng: Rng,
    ) -> Result<Trained> {
        let Problem { corpus, settings, .. } = problem;
        let columns: Vec<usize> = self.passages.iter().map(|&at| corpus.sample[at]).collect();
        let histograms = corpus.counts.histograms_of(&columns, reconstructor.runtime)?;
        // First topics are hardly sharpened. Sharp ones explain a passage's stray words by other topics, which
        // puts the shares of themes 0.01 further off. Under a heavy blur they need it: it adds 0.03 to the NMI.
        let deblurring = if blur.is_heavy() { DEBLURRING } else { 1 };
        let logits = [
            start.topic_logits(reconstructor, deblurring)?,
            start.weight_logits(&self.passages, TOPICS_PER_PASSAGE),
        ];
        let mut trainer = Trainer::new(&histograms, settings, logits, problem.fixed_topics(), rng)?;
        trainer.train(reconstructor, Engine::LINEAR, self.batch_size, settings.epochs, 1)?;
        let order = trainer.order();
        Ok(Trained { topics: trainer.topics(&order)?, order, losses: trainer.losses })
    }
}
