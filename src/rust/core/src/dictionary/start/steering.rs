//! Finds the themes that keywords name, at the themes' own sizes.
//!
//! Clustering wants even clusters, so a small theme would swallow its neighbours and a large one be cut
//! up. Here the keywords' [`evidence`] labels documents, and a [`logistic`] regression learns each theme from their
//! other words and any encoder's vectors.

use super::evidence::{self, Evidence, Ramp};
use super::features::Features;
use super::logistic::{self, Labels};
use crate::dictionary::classifier::{self, Inputs, Role, Sharing};
use crate::numeric::products::general;
use crate::numeric::{from_columns, from_fn, vector, zeros, Columns, Matrix, Sparse};
use crate::{Result, Runtime};
use fastrand::Rng;

/// The log odds that a hit adds for its theme. Without it, the error in the themes' sizes is 0.11 for 0.09.
const HIT_ODDS: f32 = 3.0;

/// Themes may be rivals, as the subjects of news are, or come together, as the things that a review mentions do.
/// This tells them apart, by how often their hits share a passage over how often they would by chance.
const OVERLAP: Ramp = Ramp { full: 1.1, none: 0.7 };
/// Mentions form no clusters that would claim the passages without a keyword, so their log odds get this
/// instead. With an encoder, it adds 0.05 to the recall of second themes.
const MISSED_ODDS: f32 = 0.5;

pub struct Themes<'a> {
    /// Themes by documents: their keywords' hits, and how close they are in meaning to a description.
    pub hits: Matrix<f32>,
    pub matches: Matrix<f32>,
    pub terms: Vec<&'a [usize]>,
    /// The number of all topics. If that is more than the themes, the corpus has a rest.
    pub topics: usize,
}

pub struct Steered {
    /// Themes, and then any rest, by all documents.
    pub memberships: Matrix<f32>,
    /// The themes' rows of a classifier, and what a hit of each adds.
    pub slopes: Matrix<f32>,
    pub hit_odds: Vec<f64>,
    pub sharing: Sharing,
}

pub fn steer(
    features: &Features,
    themes: &Themes,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Steered> {
    // Clustering needs the documents in random order.
    let (order, count) = (&features.order, themes.hits.nrows());
    let in_order =
        |all: &Matrix<f32>| from_columns(count, order.iter().map(|&document| all.col(document)));
    let hits = in_order(&themes.hits);
    let signs = &hits + &in_order(&themes.matches);
    let tf_idf = features.classifier_tf_idf(order, runtime)?;
    let points = features.directions(&tf_idf, runtime)?;
    // The keywords are hidden, or the regression would learn nothing else.
    let mut is_shown = vec![1.0; tf_idf.nrows];
    themes.terms.iter().copied().flatten().for_each(|&term| is_shown[term] = 0.0);
    let tf_idf = tf_idf.map(|term, value| value * is_shown[term])?;
    let contexts = features.directions(&tf_idf, runtime)?;
    let evidence = evidence::weigh(&signs, (&points, &contexts), themes.topics, rng, runtime)?;

    // It learns from as many documents as clusters are found on.
    let (meanings, learners) = (features.meanings(order)?, features.chosen.len());
    let (overlap, has_rest) = (OVERLAP.at(co_occurrence(&signs)), themes.topics > count);
    let labels = labels(&signs, &evidence, if has_rest { 1.0 } else { overlap }, learners);
    let inputs = Inputs { points: &meanings, tf_idf: &tf_idf };
    let mut slopes = regress(features, inputs, &labels, runtime)?;
    let first_term = 1 + meanings.nrows();
    slopes
        .cols_mut()
        .skip(first_term)
        .zip(is_shown)
        .for_each(|(slopes, is_shown)| vector::scale(slopes, is_shown));
    vector::update(slopes.col_mut(0), move |constant| constant + overlap * MISSED_ODDS);

    let trusted = &hits * &evidence.trust;
    let scores = classifier::scores(slopes.values(), count, inputs, runtime)? + HIT_ODDS * &trusted;
    let mut roles = vec![Role::Theme; count];
    roles.extend(has_rest.then_some(Role::Unscored));
    let totals = (&labels.targets * &labels.importance).sum_axis(ndarray::Axis(1)) + 1e-6;
    let usual_shares = totals.iter().map(|total| f64::from(total / totals.sum())).collect();
    let mut memberships = zeros(roles.len(), order.len());
    let sharing = Sharing { roles, overlap, usual_shares };
    for (&document, scores) in order.iter().zip(scores.cols()) {
        memberships.col_mut(document)[..count].copy_from_slice(scores);
        sharing.apply(memberships.col_mut(document));
    }
    // A new passage has no cluster to tell how far its hits can be trusted, so they count as the mean one does.
    let hit_odds = (0..count)
        .map(|k| f64::from(HIT_ODDS * trusted.row(k).sum() / hits.row(k).sum().max(1e-6)));
    Ok(Steered { memberships, slopes, sharing, hit_odds: hit_odds.collect() })
}

/// The pairs of themes that have hits in one document, over their number by chance. A few prove nothing.
fn co_occurrence(hits: &Matrix<f32>) -> f32 {
    let pairs = |counts: &[f32]| vector::sum(counts).powi(2) - vector::dot(counts, counts);
    let has_hit = hits.mapv(|hits| hits.min(1.0));
    let totals: Vec<f32> = has_hit.rows().into_iter().map(|of_theme| of_theme.sum()).collect();
    has_hit.cols().map(pairs).sum::<f32>() / (pairs(&totals) / hits.ncols() as f32 + 2.0)
}

/// For the first `documents`. One has the themes of its trusted hits, or if it has none, those that claim it.
/// One without either has no theme, which counts as far as the corpus has a `rest`.
fn labels(hits: &Matrix<f32>, evidence: &Evidence, rest: f32, documents: usize) -> Labels {
    let mut targets =
        from_fn(hits.nrows(), documents, |k, j| (hits[[k, j]] * evidence.trust[[k, j]]).min(1.0));
    let mut importance = from_fn(hits.nrows(), documents, |_, _| 1.0);
    for ((targets, importance), claims) in
        targets.cols_mut().zip(importance.cols_mut()).zip(evidence.claims.cols())
    {
        vector::add_scaled(
            targets,
            (1.0 - vector::sum(targets)).max(0.0) / vector::sum(claims).max(1.0),
            claims,
        );
        let known = vector::sum(targets).min(1.0);
        importance.fill(known + rest * (1.0 - known));
        vector::scale(targets, importance[0].max(1e-6).recip());
    }
    Labels { targets, importance }
}

/// Slopes on the `inputs`, from the first of them, which have `labels`.
///
/// The regression also sees each document's mean word vector, so that a word gains from its neighbours. That is
/// linear in the tf-idf, so its slopes are then added to the terms' own.
fn regress(
    features: &Features,
    inputs: Inputs,
    labels: &Labels,

    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let first: Vec<usize> = (0..labels.targets.ncols()).collect();
    let (tf_idf, dimensions) = (inputs.tf_idf.select(&first), inputs.points.nrows());
    let (embedding, mean) = standardized(features.embedding(), &tf_idf, runtime)?;
    let words = tf_idf.combine(&embedding, runtime)?;
    let points =
        from_fn(dimensions + mean.len(), first.len(), |k, j| match k.checked_sub(dimensions) {
            None => inputs.points[[k, j]],
            Some(k) => words[[k, j]] - mean[k],
        });
    let fitted = logistic::fit(Inputs { points: &points, tf_idf: &tf_idf }, labels, runtime)?;

    let themes = fitted.nrows();
    let (own, rest) = fitted.values().split_at(themes * (1 + dimensions));
    let (of_words, of_terms) = rest.split_at(themes * mean.len());
    let (of_words, mut folded) = (from_columns(themes, [of_words]), zeros(themes, tf_idf.nrows));
    general(runtime, of_words.mat(), embedding.mat(), folded.mat_mut())?;
    vector::add_scaled(folded.values_mut(), 1.0, of_terms);
    let mut slopes = from_columns(themes, [own, folded.values()]);
    of_words
        .cols()
        .zip(mean)
        .for_each(|(of_word, mean)| vector::add_scaled(slopes.col_mut(0), -mean, of_word));
    Ok(slopes)
}

/// The `embedding` at the scale where the documents lie at a mean squared distance of one from their mean, and
/// that mean.
fn standardized(
    embedding: Matrix<f32>,
    tf_idf: &Sparse<f32>,
    runtime: Runtime,
) -> Result<(Matrix<f32>, Vec<f32>)> {
    let (points, share) = (tf_idf.combine(&embedding, runtime)?, (tf_idf.ncols() as f32).recip());
    let mut mean = vec![0.0; points.nrows()];
    points.cols().for_each(|point| vector::add_scaled(&mut mean, share, point));
    let variance =
        share * vector::dot(points.values(), points.values()) - vector::dot(&mean, &mean);
    let factor = variance.max(1e-4).sqrt().recip();
    vector::scale(&mut mean, factor);
    Ok((embedding * factor, mean))
}
