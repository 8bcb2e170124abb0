//! The start from clusters of documents, which decides what the topics of text are.
//!
//! 1. Documents become [`Features`]: their tf-idf, and their mean word vector, which sees past the exact words.
//! 2. Themes that keywords name are found by [`steering`].
//! 3. The other documents' vectors are clustered by a [`consensus`] of k-means, into twice too many clusters.
//! 4. Those are refined on the words themselves, and reduced to the number of topics: as a [`mixture`] where they
//!    hardly share words, and else as [`centres`].
//! 5. Each topic is the mean histogram of its members.
//!
//! A model that gains topics replaces steps 3 and 4 by [`growth`].

use super::features::Features;
use super::point::{mean_histogram, Start};
use super::steering::{self, Themes};
use super::{centres, consensus, growth, mixture};
use crate::dictionary::{Keywords, Problem};
use crate::geometry::{Cost, Side};
use crate::numeric::{from_fn, try_zeros, vector, Columns, Matrix};
use crate::{Result, Runtime};
use fastrand::Rng;

/// The share of a first topic that is the corpus's histogram, so that no term starts at zero. With 0.02, the
/// shares of themes in long documents are 0.003 further off.
const CORPUS_SHARE: f64 = 0.1;
/// Smaller memberships add nothing to a topic, and are skipped to save time.
const NEGLIGIBLE: f32 = 1e-3;

pub fn start(problem: &Problem, reg: f64, rng: &mut Rng, runtime: Runtime) -> Result<Start> {
    let sketch = problem
        .embeddings
        .is_empty()
        .then(|| sketch(problem.cost, reg, rng, runtime))
        .transpose()?;
    let embeddings: Vec<&Matrix<f64>> = problem.embeddings.iter().chain(&sketch).collect();
    let features = Features::new(&problem.corpus, &embeddings, &problem.importance, rng, runtime)?;
    let steered = steered_topics(problem);
    let memberships = match &problem.keywords {
        Some(keywords) if !steered.is_empty() => {
            with_themes(problem, features, (keywords, &steered), rng, runtime)?
        }
        _ => unsteered(problem, features, problem.settings.topics, rng, runtime)?,
    };
    Ok(Start {
        topics: means(problem, &memberships, runtime)?,
        memberships,
        topics_are_means: true,
    })
}

/// The topics that keywords must find. One whose keywords never occur is as good as free, and a growing model's old
/// ones are known.
fn steered_topics(problem: &Problem) -> Vec<usize> {
    let Some(keywords) = &problem.keywords else { return Vec::new() };
    let old = problem.old_model.as_ref().map_or(0, |old| old.weights.nrows());
    (old..keywords.terms.len()).filter(|&topic| keywords.hits.row(topic).sum() > 0.0).collect()
}

/// The logits of memberships, where some topics are `steered`.
fn with_themes(
    problem: &Problem,
    mut features: Features,
    (keywords, steered): (&Keywords, &[usize]),
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let (topics, Keywords { terms, hits }) = (problem.settings.topics, keywords);
    let others: Vec<usize> = (0..topics).filter(|topic| !steered.contains(topic)).collect();
    let terms = &terms[steered[0]..];
    let hits = from_fn(steered.len(), hits.ncols(), |k, j| hits[[steered[k], j]] as f32);
    let themes = steering::memberships(&features, &Themes { hits, terms, topics }, rng, runtime)?;

    let mut logits = try_zeros(topics, themes.ncols())?;
    let log = |share: f32| share.max(1e-20).ln();
    for (logits, shares) in logits.cols_mut().zip(themes.cols()) {
        steered.iter().zip(shares).for_each(|(&topic, &share)| logits[topic] = log(share));
    }
    if others.is_empty() {
        return Ok(logits);
    }
    // Free topics are found among the documents that are mostly left over, which adds 0.01 to the NMI.
    let rest = |document: usize| themes[[steered.len(), document]];
    let rests: Vec<f64> = features.chosen.iter().map(|&j| f64::from(rest(j))).collect();
    let mut kept = vector::ranked(&rests);
    kept.truncate(rests.iter().filter(|&&rest| rest > 0.5).count().max(5 * others.len()));
    kept.sort_unstable();
    features.keep(&kept);
    let mut scores = unsteered(problem, features, others.len(), rng, runtime)?;
    for (document, (logits, shares)) in logits.cols_mut().zip(scores.cols_mut()).enumerate() {
        vector::softmax(shares);
        others.iter().zip(shares).for_each(|(&k, share)| logits[k] = log(rest(document) * *share));
    }
    Ok(logits)
}

/// The same for topics without keywords. Starting with twice too many clusters adds 0.006 to the mean NMI, and
/// 0.02 to the seeds' agreement.
fn unsteered(
    problem: &Problem,
    features: Features,
    topics: usize,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    if let Some(old) = &problem.old_model {
        return growth::logits(features, old, topics, rng, runtime);
    }
    let can_split =
        !problem.embeddings.is_empty() && (2..=features.points.ncols() / 2).contains(&topics);
    let clusters = if can_split { 2 * topics } else { topics };
    let labels = consensus::labels(&features.points, clusters, rng, runtime)?;
    let apart =
        if can_split { mixture::scores(&features, &labels, topics, runtime)? } else { None };
    apart.map_or_else(|| centres::scores(&features, (&labels, clusters), topics, runtime), Ok)
}

fn means(problem: &Problem, logits: &Matrix<f32>, runtime: Runtime) -> Result<Matrix<f64>> {
    let histograms = problem.corpus.counts.histograms_of(&problem.corpus.sample, runtime)?;
    let mut memberships = logits.clone();
    memberships.cols_mut().for_each(|logits| _ = vector::softmax(logits));
    let masses = histograms.spread(memberships.mat(), NEGLIGIBLE, runtime)?;
    let (sizes, mean): (Vec<f32>, _) =
        (masses.cols().map(vector::sum).collect(), mean_histogram(&histograms));
    Ok(from_fn(masses.nrows(), masses.ncols(), |term, topic| {
        f64::from(masses[[term, topic]] / sizes[topic].max(NEGLIGIBLE)) + CORPUS_SHARE * mean[term]
    }))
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
