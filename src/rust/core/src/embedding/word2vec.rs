//! word2vec with negative sampling (Mikolov et al. 2013). It runs on one thread: the usual
//! lock-free threading gives other vectors at every run.

use super::to_unit_length;
use crate::numeric::{try_zeros, vector, Columns, Matrix};
use crate::text::Stream;
use crate::{Result, Runtime};
use fastrand::Rng;

#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// Predict each neighbour from the word, and not the word from its neighbours' mean (CBOW).
    pub skip_gram: bool,
    pub dim: usize,
    pub window: usize,
    pub epochs: usize,
    pub learning_rate: f32,
    pub negative: usize,
    /// Words more frequent than this share are thinned out; zero keeps all.
    pub sample: f64,
}

/// The `stream` holds no marks.
pub fn embed(
    stream: &Stream,
    terms: usize,
    options: &Options,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let mut counts = vec![0.0f64; terms];
    stream.ids.iter().for_each(|&term| counts[term as usize - 1] += 1.0);
    let tokens: f64 = counts.iter().sum();
    let keep_chance = |count: f64| {
        let ratio = options.sample * tokens / count;
        if options.sample > 0.0 {
            ratio.sqrt() + ratio
        } else {
            1.0
        }
    };
    let keep: Vec<f64> = counts.iter().copied().map(keep_chance).collect();
    let mut input = try_zeros(options.dim, terms)?;
    input.values_mut().fill_with(|| (rng.f32() - 0.5) / options.dim as f32);
    let mut classifier = Classifier::new(&counts, options)?;

    let (mut hidden, mut change) = (vec![0.0; options.dim], vec![0.0; options.dim]);
    let (mut seen, mut order) = (0.0, stream.runs());
    for epoch in 0..options.epochs {
        // A corpus sorted by subject would otherwise end on one subject.
        rng.shuffle(&mut order);
        for document in &order {
            let rate = options.learning_rate
                * (1.0 - seen / (tokens * options.epochs as f64)).max(1e-4) as f32;
            seen += document.len() as f64;
            let words: Vec<usize> = document
                .iter()
                .map(|&term| term as usize - 1)
                .filter(|&term| rng.f64() < keep[term])
                .collect();
            for (at, &word) in words.iter().enumerate() {
                runtime.check()?;
                let reach = rng.usize(1..=options.window);
                let neighbours = words[at.saturating_sub(reach)..at]
                    .iter()
                    .chain(words[at + 1..].iter().take(reach));
                if options.skip_gram {
                    for &neighbour in neighbours {
                        classifier.train(input.col(neighbour), word, rate, &mut change, rng);
                        vector::add_scaled(input.col_mut(neighbour), 1.0, &change);
                    }
                } else if words.len() > 1 {
                    hidden.fill(0.0);
                    let share = (neighbours.clone().count() as f32).recip();
                    neighbours.clone().for_each(|&neighbour| {
                        vector::add_scaled(&mut hidden, share, input.col(neighbour))
                    });
                    classifier.train(&hidden, word, rate, &mut change, rng);
                    neighbours.for_each(|&neighbour| {
                        vector::add_scaled(input.col_mut(neighbour), 1.0, &change)
                    });
                }
            }
        }
        runtime.check()?;
        if !vector::dot(input.values(), input.values()).is_finite() {
            return Err(crate::Error::Diverged { epoch: epoch + 1 });
        }
        runtime.report("embed", epoch + 1, options.epochs, f64::NAN);
    }
    // On a small corpus all vectors share one large direction, which says nothing about meaning.
    let mean = input.mean_axis(ndarray::Axis(1)).expect("a term").to_vec();
    input.cols_mut().for_each(|term| vector::add_scaled(term, -1.0, &mean));
    to_unit_length(&mut input, rng);
    Ok(input)
}

/// Tells a true word from noise words by logistic regression.
struct Classifier {
    output: Matrix<f32>,
    /// Terms, repeated in proportion to their count to the power 3/4.
    noise: Vec<u32>,
    negative: usize,
}

impl Classifier {
    fn new(counts: &[f64], options: &Options) -> Result<Self> {
        let slots =
            32.0 * counts.len() as f64 / counts.iter().map(|count| count.powf(0.75)).sum::<f64>();
        let repeats = |(term, count): (u32, &f64)| {
            std::iter::repeat_n(term, (slots * count.powf(0.75)).ceil() as usize)
        };
        let noise = (0..).zip(counts).flat_map(repeats).collect();
        Ok(Self {
            output: try_zeros(options.dim, counts.len())?,
            noise,
            negative: options.negative,
        })
    }

    /// Takes one step, and writes the `change` that `hidden` should take.
    fn train(&mut self, hidden: &[f32], word: usize, rate: f32, change: &mut [f32], rng: &mut Rng) {
        change.fill(0.0);
        for draw in 0..=self.negative {
            let (term, label) = if draw == 0 {
                (word, 1.0)
            } else {
                (self.noise[rng.usize(..self.noise.len())] as usize, 0.0)
            };
            if draw == 0 || term != word {
                let output = self.output.col_mut(term);
                let step = rate * (label - (1.0 + (-vector::dot(hidden, output)).exp()).recip());
                vector::add_scaled(change, step, output);
                vector::add_scaled(output, step, hidden);
            }
        }
    }
}
