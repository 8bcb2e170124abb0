//! The start from clusters of documents, which decides what the topics of text are.
//!
//! 1. Documents become [`Features`]: their tf-idf, and their mean word vector, which sees past the exact words.
//! 2. Themes that keywords or codes name are found by [`steering`].
//! 3. The other documents' vectors are clustered by a [`consensus`] of k-means, into twice too many clusters.
//! 4. Those are refined on the words themselves, and reduced to the number of topics: as a [`mixture`] where they
//!    hardly share words, and else as [`centres`].
//! 5. Each topic is the mean histogram of its members.
//!
//! An encoder replaces steps 3 and 4 by [`meanings`], and a model that gains topics by [`growth`]. With themes or
//! an encoder, the start also leaves a [`Classifier`] that finds its memberships again.

use super::features::Features;
use super::point::{mean_histogram, Start};
use super::steering::{self, Steered};
use super::{centres, consensus, growth, meanings, mixture};
use crate::dictionary::classifier::{Classifier, Inputs, Role, Sharing};
use crate::dictionary::Problem;
use crate::geometry::{Cost, Side};
use crate::numeric::{from_fn, try_zeros, vector, Columns, Matrix, Sparse};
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
    let mut features =
        Features::new(&problem.corpus, &embeddings, &problem.importance, rng, runtime)?;
    // A topic whose keywords never occur, and that no code has, is as good as free.
    let (steering, topics) = (problem.steering.as_ref(), problem.settings.topics);
    let is_steered = |&topic: &usize| {
        steering.is_some_and(|steering| steering.has_hits(topic) || steering.has_codes(topic))
    };
    let (themes, free): (Vec<usize>, Vec<usize>) = (0..topics).partition(is_steered);
    let steered = steering
        .filter(|_| !themes.is_empty())
        .map(|steering| steering::steer(&features, steering, (&themes, topics), rng, runtime));
    let steered = steered.transpose()?;
    let memberships = match &steered {
        Some(steered) => with_themes(
            problem,
            &mut features,
            &steered.memberships,
            [&themes, &free],
            rng,
            runtime,
        )?,
        None => unsteered(problem, &features, &free, rng, runtime)?,
    };
    let classifier = (steered.is_some() || problem.corpus.vectors.is_some())
        .then(|| classifier(problem, &features, steered, &memberships, [&themes, &free], runtime))
        .transpose()?;
    drop(features);
    Ok(Start {
        topics: means(problem, &memberships, runtime)?,
        memberships,
        topics_are_means: true,
        classifier,
    })
}

/// The logits of all topics' memberships, from the `shares` of the themes and their rest.
fn with_themes(
    problem: &Problem,
    features: &mut Features,
    shares: &Matrix<f32>,
    [themes, free]: [&[usize]; 2],
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let mut logits = try_zeros(problem.settings.topics, shares.ncols())?;
    let log = |share: f32| share.max(1e-20).ln();
    for (logits, shares) in logits.cols_mut().zip(shares.cols()) {
        themes.iter().zip(shares).for_each(|(&topic, &share)| logits[topic] = log(share));
    }
    if free.is_empty() {
        return Ok(logits);
    }
    // Free topics are found among the documents that are mostly left over, which adds 0.01 to the NMI.
    let rest = |document: usize| shares[[themes.len(), document]];
    let rests: Vec<f64> = features.chosen.iter().map(|&j| f64::from(rest(j))).collect();
    let mut kept = vector::ranked(&rests);
    kept.truncate(rests.iter().filter(|&&rest| rest > 0.5).count().max(5 * free.len()));
    kept.sort_unstable();
    features.keep(&kept);
    let mut scores = unsteered(problem, features, free, rng, runtime)?;
    for (document, (logits, shares)) in logits.cols_mut().zip(scores.cols_mut()).enumerate() {
        vector::softmax(shares);
        free.iter().zip(shares).for_each(|(&k, share)| logits[k] = log(rest(document) * *share));
    }
    Ok(logits)
}

/// Those of the `free` topics among themselves. Starting with twice too many clusters adds 0.006 to the mean NMI, and
/// 0.02 to the seeds' agreement.
fn unsteered(
    problem: &Problem,
    features: &Features,
    free: &[usize],
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let topics = free.len();
    if let Some(old) = &problem.old_model {
        return growth::logits(features, old, free, rng, runtime);
    }
    if problem.corpus.vectors.is_some() {
        return meanings::logits(features, topics, rng, runtime);
    }
    let can_split =
        !problem.embeddings.is_empty() && (2..=features.points.ncols() / 2).contains(&topics);
    let clusters = if can_split { 2 * topics } else { topics };
    let labels = consensus::labels(&features.points, clusters, rng, runtime)?;
    let apart = if can_split { mixture::scores(features, &labels, topics, runtime)? } else { None };
    apart.map_or_else(|| centres::scores(features, (&labels, clusters), topics, runtime), Ok)
}

/// Themes have the slopes that steering found. With an encoder, free topics have the centres of their members.
fn classifier(
    problem: &Problem,
    features: &Features,
    steered: Option<Steered>,
    logits: &Matrix<f32>,
    [themes, free]: [&[usize]; 2],
    runtime: Runtime,
) -> Result<Classifier> {
    let (topics, terms) = (logits.nrows(), features.rarities.len());
    let (mut roles, mut slopes) =
        (vec![Role::Unscored; topics], try_zeros(topics, 1 + features.centre.len() + terms)?);
    let mut fill = |topics: &[usize], role: Role, own: &Matrix<f32>| {
        for (&topic, own) in topics.iter().zip(own.rows()) {
            roles[topic] = role;
            slopes.row_mut(topic).assign(&own);
        }
    };
    steered.iter().for_each(|steered| fill(themes, Role::Theme, &steered.slopes));
    if problem.corpus.vectors.is_some() && !free.is_empty() {
        let chosen = &features.chosen;
        let mut members = from_fn(free.len(), chosen.len(), |k, j| logits[[free[k], chosen[j]]]);
        members.cols_mut().for_each(|logits| _ = vector::softmax(logits));
        let inputs = Inputs {
            points: &features.meanings(chosen)?,
            tf_idf: &features.classifier_tf_idf(chosen, runtime)?,
        };
        fill(free, Role::Cluster, &meanings::centres(inputs, &members, runtime)?);
    }
    let mut by_topic = Sparse::new(terms);
    for topic in 0..topics {
        let odds = steered
            .as_ref()
            .zip(themes.binary_search(&topic).ok())
            .map(|(steered, k)| steered.hit_odds[k]);
        by_topic.push_column(
            odds.into_iter().flat_map(|odds| {
                problem.keyword_terms()[topic].iter().map(move |&term| (term, odds))
            }),
        );
    }
    let (rarities, centre) = (features.rarities.clone(), features.centre.clone());
    let mut sharing =
        Sharing { roles, overlap: 0.0, rest_odds: 1.0, usual_shares: vec![0.0; topics] };
    if let Some(Steered { sharing: own, .. }) = steered {
        (sharing.overlap, sharing.rest_odds) = (own.overlap, own.rest_odds);
        themes
            .iter()
            .zip(own.usual_shares)
            .for_each(|(&topic, share)| sharing.usual_shares[topic] = share);
    }
    Ok(Classifier { sharing, rarities, centre, slopes, hit_odds: by_topic.transpose()? })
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
