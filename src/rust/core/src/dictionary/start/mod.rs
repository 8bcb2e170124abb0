//! Where training starts.
//!
//! Documents are clustered by their mean embedding, which sees past the exact words, and the
//! clusters are refined on the words themselves: as a [`mixture`] where they hardly share any, and
//! else as [`centres`] from a [`consensus`]. Themes that keywords name are found first, by [`steering`],
//! and the free topics cluster what those leave. Each cluster's histogram is then deblurred into a topic.

mod centres;
mod classifier;
mod consensus;
mod evidence;
mod features;
mod growth;
mod memberships;
mod mixture;
pub mod sizes;
mod steering;

use super::reconstruction::Reconstructor;
use crate::geometry::{Cost, Precise, Side};
use crate::numeric::{cast, from_fn, try_zeros, vector, Columns, Matrix, Real, Sparse, SparseView};
use crate::{Result, Runtime};
use fastrand::Rng;
use features::Features;
pub use growth::OldModel;

/// Memberships up to this add nothing to a topic.
const NEGLIGIBLE: f32 = 1e-3;

/// How clusters become topics.
#[derive(Clone, Copy)]
pub struct Smoothing {
    /// The share of a topic that is the corpus's histogram, so that no term starts at zero.
    pub background: f64,
    pub deblur_steps: usize,
    /// A document may have weight in so many of its best topics only.
    pub candidates: usize,
}

impl Smoothing {
    /// As close to the clusters as the kernel allows.
    pub const SHARP: Self = Self { background: 0.1, deblur_steps: 10, candidates: usize::MAX };
    /// Sharp topics fit text about 1% better, but explain a passage's stray words by other topics:
    /// known shares then came out a tenth to a quarter further off. A passage seldom has weight in
    /// more than three, and an epoch's cost then does not grow with the number of topics.
    pub const SOFT: Self = Self { background: 0.1, deblur_steps: 1, candidates: 3 };
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Init {
    KMeans,
    Random,
}

/// What is known of the terms, besides their cost.
pub struct Knowledge {
    /// The corpus's embedding and any of the user's, with a column per term.
    /// Bins that are not words have none.
    pub embeddings: Vec<Matrix<f64>>,
    /// How much each term counts as evidence, up to one.
    pub importance: Vec<f64>,
    /// The keywords of the first topics.
    pub keywords: Vec<Vec<usize>>,
    /// Those topics by the documents of the training sample: how often their keywords occur as spelt.
    pub hits: Matrix<f64>,
    pub old_model: Option<OldModel>,
}

impl Knowledge {
    /// So many first topics keep their places.
    pub fn fixed_topics(&self) -> usize {
        self.old_model.as_ref().map_or(self.keywords.len(), |old_model| old_model.weights.nrows())
    }
}

/// The documents that a start is found from.
#[derive(Clone, Copy)]
pub struct Training<'a> {
    pub counts: SparseView<'a, f64>,
    /// Columns of `counts`.
    pub documents: &'a [usize],
    /// The positions among those of the ones that epochs will run over.
    pub trained: &'a [usize],
}

pub struct Initial<T> {
    pub topic_logits: Matrix<T>,
    pub weight_logits: Matrix<T>,
    /// The steered topics by documents, if their sizes are known.
    pub themes: Option<Matrix<f32>>,
}

/// The corpus's mean histogram, with a little mass on every term.
fn background(corpus: &Sparse<f32>) -> Vec<f64> {
    let share = |sum: &f64| sum / corpus.ncols() as f64 + 0.01 / corpus.nrows as f64;
    corpus.row_sums().iter().map(share).collect()
}

pub fn random<T: Real>(
    corpus: &Sparse<f32>,
    known: &Knowledge,
    topics: usize,
    rng: &mut Rng,
) -> Result<Initial<T>> {
    let background = background(corpus);
    let mut weight_logits = try_zeros(topics, corpus.ncols())?;
    weight_logits.values_mut().fill_with(|| T::of(((0.2 * (rng.f64() - 0.5)) as f32).into()));
    let mut first =
        from_fn(corpus.nrows, topics, |term, _| background[term] * (2.0 * rng.f64() - 1.0).exp());
    for (topic, keywords) in first.cols_mut().zip(&known.keywords) {
        // Together, a topic's keywords get as much mass as all its other terms.
        let share: f64 = keywords.iter().map(|&term| background[term]).sum();
        keywords.iter().for_each(|&term| topic[term] /= share);
    }
    let topic_logits = cast::<f64, T>(&first).mapv(T::ln);
    Ok(Initial { topic_logits, weight_logits, themes: None })
}

/// Topics by the training documents: the logits of their memberships.
pub fn clusters(
    training: Training,
    known: &Knowledge,
    topics: usize,
    (cost, reg): (&dyn Cost, f64),
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let sketch =
        known.embeddings.is_empty().then(|| sketch(cost, reg, rng, runtime)).transpose()?;
    let embeddings: Vec<&Matrix<f64>> = known.embeddings.iter().chain(&sketch).collect();
    let features = Features::new(training, &embeddings, &known.importance, rng, runtime)?;
    match &known.old_model {
        Some(old_model) => growth::logits(&features, old_model, topics, rng, runtime),
        None => memberships::logits(features, known, topics, rng, runtime),
    }
}

/// Topics from the `scores` of [`clusters`]. `corpus` has the histograms of the training documents.
pub fn clustered<T: Precise>(
    reconstructor: &mut Reconstructor<T>,
    (training, corpus): (Training, &Sparse<f32>),
    scores: &Matrix<f32>,
    known: &Knowledge,
    smoothing: Smoothing,
) -> Result<Initial<T>> {
    let (topics, runtime) = (scores.nrows(), reconstructor.runtime);
    let mut memberships = scores.clone();
    memberships.cols_mut().for_each(|scores| _ = vector::softmax(scores));
    let themes = (!known.keywords.is_empty())
        .then(|| from_fn(known.keywords.len(), corpus.ncols(), |k, j| memberships[[k, j]]));
    let masses = corpus.spread(memberships.mat(), NEGLIGIBLE, runtime)?;
    let (sizes, background): (Vec<f32>, _) =
        (masses.cols().map(vector::sum).collect(), background(corpus));
    let profiles = from_fn(corpus.nrows, topics, |term, topic| {
        let share = smoothing.background * background[term];
        T::of(f64::from(masses[[term, topic]] / sizes[topic].max(NEGLIGIBLE)) + share)
    });
    Ok(Initial {
        topic_logits: deblur(reconstructor, profiles, smoothing.deblur_steps)?,
        weight_logits: first_logits(scores, training.trained, smoothing.candidates.min(topics)),
        themes,
    })
}

fn first_logits<T: Real>(
    scores: &Matrix<f32>,
    documents: &[usize],
    candidates: usize,
) -> Matrix<T> {
    let mut logits =
        from_fn(scores.nrows(), documents.len(), |k, j| T::of(scores[[k, documents[j]]].into()));
    let mut sorted = Vec::new();
    for (shares, scores) in logits.cols_mut().zip(documents.iter().map(|&j| scores.col(j))) {
        scores.clone_into(&mut sorted);
        let least = *sorted.select_nth_unstable_by(candidates - 1, |a, b| b.total_cmp(a)).1;
        for (share, &score) in shares.iter_mut().zip(scores) {
            *share = if score < least { T::neg_infinity() } else { *share };
        }
    }
    logits
}

/// Stands in for an embedding where only a cost is known: random directions, smoothed by the
/// kernel so that near terms get near vectors.
fn sketch(cost: &dyn Cost, reg: f64, rng: &mut Rng, runtime: Runtime) -> Result<Matrix<f64>> {
    let (terms, dim) = (cost.bins(Side::Source), 64);
    let flat = try_zeros(terms, dim)?;
    let noise = from_fn(terms, dim, |_, _| rng.f64() - 0.5);
    let smooth =
        cost.geometry(reg, runtime)?.weighted_product(Side::Source, &flat, &noise, &flat)?;
    Ok(from_fn(dim, terms, |k, term| smooth[[term, k]]))
}

/// The logits of topics whose profiles are near `profiles`, by Richardson-Lucy iteration.
fn deblur<T: Precise>(
    reconstructor: &mut Reconstructor<T>,
    profiles: Matrix<T>,
    steps: usize,
) -> Result<Matrix<T>> {
    let mut topics = profiles.clone();
    for _ in 0..steps {
        let atoms = reconstructor.atoms(topics)?;
        let mut adjoint = atoms.zero_adjoint();
        adjoint.log_profiles.assign(&profiles);
        topics = atoms.gradient(&mut *reconstructor.geometry, adjoint)?;
        vector::update_with(topics.values_mut(), atoms.a.values(), move |gain, a| {
            (gain * a).max(T::of(1e-12))
        });
    }
    Ok(topics.mapv(T::ln))
}
