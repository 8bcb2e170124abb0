//! Where training starts.
//!
//! The k-means start has three parts. Documents are clustered by their mean embedding, which sees
//! past the exact words. The clusters are then refined on the words themselves. Last, each
//! cluster's histogram is deblurred into a topic whose profile matches it.

use super::engine::Engine;
use crate::geometry::Precise;
use crate::geometry::Side;
use crate::numeric::kmeans::kmeans;
use crate::numeric::{cast, from_fn, try_zeros, vector, Columns, Matrix, Sparse};
use crate::{Result, Runtime};
use fastrand::Rng;

/// Clusters are found on at most this many documents, and then all are assigned.
const SAMPLE: usize = 30_000;
const RESTARTS: usize = 6;
const REFINEMENTS: usize = 20;
/// The log odds of a typical document's best cluster against an average one.
const SHARPNESS: f32 = 6.0;
/// The share of a first topic that is the corpus's histogram, so that no term starts at zero.
const BACKGROUND: f64 = 0.02;
/// The weight that a document starts with on all other topics, so that it can still change sides.
/// More would make the first steps sharpen the topics to make up for it.
const DOUBT: f64 = 0.1;
const DEBLUR_STEPS: usize = 10;
const SKETCH_DIM: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Init {
    KMeans,
    Random,
}

pub struct Start<T> {
    pub topic_logits: Matrix<T>,
    pub weight_logits: Matrix<T>,
}

/// The corpus's mean histogram, with a little mass on every term.
fn background<T: Precise>(corpus: &Sparse<T>) -> Vec<f64> {
    corpus
        .row_sums()
        .iter()
        .map(|sum| sum / corpus.ncols() as f64 + 0.01 / corpus.nrows as f64)
        .collect()
}

pub fn random<T: Precise>(corpus: &Sparse<T>, topics: usize, rng: &mut Rng) -> Result<Start<T>> {
    let background = background(corpus);
    let mut weight_logits = try_zeros(topics, corpus.ncols())?;
    weight_logits.values_mut().fill_with(|| T::of(0.2 * (rng.f64() - 0.5)));
    Ok(Start {
        topic_logits: from_fn(corpus.nrows, topics, |term, _| {
            T::of(background[term].ln() + 2.0 * (rng.f64() - 0.5))
        }),
        weight_logits,
    })
}

pub fn clustered<T: Precise>(
    engine: &mut Engine<T>,
    counts: &Sparse<f64>,
    corpus: &Sparse<T>,
    embedding: Option<&Matrix<f64>>,
    topics: usize,
    rng: &mut Rng,
) -> Result<Start<T>> {
    let runtime = engine.runtime;
    let mut embedding = match embedding {
        Some(embedding) => embedding.clone(),
        None => sketch(engine, rng)?,
    };
    for term in embedding.cols_mut() {
        vector::normalize(term);
    }
    let features = tf_idf(counts)?;
    let mut chosen: Vec<usize> = (0..counts.ncols()).collect();
    rng.shuffle(&mut chosen);
    chosen.truncate(SAMPLE);
    let sample = features.select(&chosen);

    let labels = kmeans(
        &centred(sample.combine(&cast(&embedding), runtime)?),
        topics,
        RESTARTS,
        rng,
        runtime,
    )?
    .labels;
    let mut memberships =
        from_fn(topics, labels.len(), |topic, document| f32::from(labels[document] == topic));
    let by_term = sample.transpose()?;
    for round in 1..=REFINEMENTS {
        let centres = Centres::new(&by_term, &memberships, runtime)?;
        memberships =
            centres.assign(if round < REFINEMENTS { &sample } else { &features }, runtime)?;
    }

    let memberships: Matrix<T> = cast(&memberships);
    let masses = corpus.transpose()?.combine(&memberships, runtime)?;
    let (sizes, background) = (masses.sum_axis(ndarray::Axis(1)), background(corpus));
    let profiles = from_fn(corpus.nrows, topics, |term, topic| {
        // The jitter parts topics that k-means could not.
        let share = BACKGROUND * background[term] * (0.9 + 0.2 * rng.f64());
        masses[[topic, term]] / sizes[topic].max(T::of(1e-3)) + T::of(share)
    });
    let doubt = T::of(DOUBT / topics as f64);
    Ok(Start {
        topic_logits: deblur(engine, profiles)?,
        weight_logits: memberships.mapv(|share| (share + doubt).ln()),
    })
}

/// Stands in for an embedding where only a cost is known: random directions, smoothed by the
/// kernel so that near terms get near vectors.
fn sketch<T: Precise>(engine: &mut Engine<T>, rng: &mut Rng) -> Result<Matrix<f64>> {
    let terms = engine.geometry.bins(Side::Source);
    let flat = try_zeros(terms, SKETCH_DIM)?;
    let noise = from_fn(terms, SKETCH_DIM, |_, _| T::of(rng.f64() - 0.5));
    let smooth = engine.geometry.weighted_product(Side::Source, &flat, &noise, &flat)?;
    Ok(from_fn(SKETCH_DIM, terms, |k, term| smooth[[term, k]].double()))
}

/// Damped counts times inverse document frequency; each document has length one.
fn tf_idf(counts: &Sparse<f64>) -> Result<Sparse<f32>> {
    let rarity: Vec<f64> = counts
        .row_lengths()
        .iter()
        .map(|&seen| ((counts.ncols() + 1) as f64 / seen.max(1) as f64).ln())
        .collect();
    let mut features = counts.map(|term, count| count.ln_1p() * rarity[term])?;
    features.update_columns(|document| {
        vector::normalize(document);
    });
    features.map(|_, value| value as f32)
}

/// Directions from the mean direction.
fn centred(mut points: Matrix<f32>) -> Matrix<f32> {
    let (mut mean, count) = (vec![0.0; points.nrows()], points.ncols() as f32);
    for point in points.cols_mut() {
        vector::normalize(point);
        vector::add_scaled(&mut mean, count.recip(), point);
    }
    for point in points.cols_mut() {
        vector::add_scaled(point, -1.0, &mean);
        vector::normalize(point);
    }
    points
}

/// Clusters as directions in the space of terms: the square root of a cluster's mean, less that of
/// the corpus. The root keeps one frequent word from making a cluster of its own.
struct Centres {
    directions: Matrix<f32>,
    /// The score of the corpus's mean document.
    offsets: Vec<f32>,
}

impl Centres {
    fn new(by_term: &Sparse<f32>, memberships: &Matrix<f32>, runtime: Runtime) -> Result<Self> {
        let topics = memberships.nrows();
        let mut directions = by_term.combine(memberships, runtime)?;
        let mut sizes = vec![1e-6; topics];
        memberships.cols().for_each(|shares| vector::add_scaled(&mut sizes, 1.0, shares));
        let (mut squares, mut offsets) = (vec![1e-12; topics], vec![0.0; topics]);
        for term in directions.cols_mut() {
            let mean = vector::sum(term) / memberships.ncols() as f32;
            let root = mean.sqrt();
            vector::update_with(term, &sizes, move |mass, size| (mass / size).sqrt() - root);
            vector::update_with(&mut squares, term, move |square, x| square + x * x);
            vector::add_scaled(&mut offsets, mean, term);
        }
        for scores in directions.cols_mut().chain([&mut offsets[..]]) {
            vector::update_with(scores, &squares, move |score, square| score / square.sqrt());
        }
        Ok(Self { directions, offsets })
    }

    /// Soft memberships, topics by documents.
    fn assign(&self, documents: &Sparse<f32>, runtime: Runtime) -> Result<Matrix<f32>> {
        runtime.check()?;
        let mut scores = documents.combine(&self.directions, runtime)?;
        let mut lead = 0.0;
        for scores in scores.cols_mut() {
            vector::add_scaled(scores, -1.0, &self.offsets);
            lead += f64::from(vector::max(scores) - vector::sum(scores) / scores.len() as f32);
        }
        let sharpness = SHARPNESS / ((lead / scores.ncols() as f64) as f32).max(1e-6);
        for scores in scores.cols_mut() {
            vector::scale(scores, sharpness);
            vector::softmax(scores);
        }
        Ok(scores)
    }
}

/// The logits of topics whose profiles are near `profiles`, by Richardson-Lucy iteration.
fn deblur<T: Precise>(engine: &mut Engine<T>, profiles: Matrix<T>) -> Result<Matrix<T>> {
    let mut topics = profiles.clone();
    for _ in 0..DEBLUR_STEPS {
        let atoms = engine.atoms(topics)?;
        let mut adjoint = atoms.zero_adjoint();
        adjoint.log_profiles.assign(&profiles);
        topics = atoms.gradient(&mut *engine.geometry, adjoint)?;
        vector::update_with(topics.values_mut(), atoms.a.values(), move |gain, a| {
            (gain * a).max(T::of(1e-12))
        });
    }
    Ok(topics.mapv(T::ln))
}
