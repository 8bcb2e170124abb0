//! Learns themes from their keywords.
//!
//! The keywords' [`evidence`] labels documents, and a regression learns each theme from their other words.

use super::evidence::{self, Evidence, Ramp};
use super::features::Features;
use super::learnt::Learnt;
use super::logistic::Labels;
use super::regression::{self, word_features};
use crate::dictionary::classifier::Inputs;
use crate::numeric::{from_fn, vector, Columns, Matrix};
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

/// Themes that have keywords.
pub struct Themes<'a> {
    /// Themes by documents: their keywords' hits, and how close they are in meaning to a description.
    pub hits: Matrix<f32>,
    pub matches: Matrix<f32>,
    pub terms: Vec<&'a [usize]>,
    /// The number of all topics. If that is more than the themes, the corpus has a rest.
    pub topics: usize,
}

/// The `inputs` are all documents, in the order of the `themes`' columns.
pub fn learn(
    features: &Features,
    inputs: Inputs,
    themes: &Themes,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Learnt> {
    let (hits, count) = (&themes.hits, themes.hits.nrows());
    let signs = hits + &themes.matches;
    let points = features.directions(inputs.tf_idf, runtime)?;
    // The keywords are hidden, or the regression would learn nothing else.
    let mut is_shown = vec![1.0; inputs.tf_idf.nrows];
    themes.terms.iter().copied().flatten().for_each(|&term| is_shown[term] = 0.0);
    let tf_idf = inputs.tf_idf.map(|term, value| value * is_shown[term])?;
    let contexts = features.directions(&tf_idf, runtime)?;
    let evidence = evidence::weigh(&signs, (&points, &contexts), themes.topics, rng, runtime)?;

    // It learns from as many documents as clusters are found on.
    let learners: Vec<usize> = (0..features.chosen.len()).collect();
    let overlap = OVERLAP.at(co_occurrence(&signs));
    let rest = if themes.topics > count { 1.0 } else { overlap };
    let labels = labels(&signs, &evidence, rest, learners.len());
    let examples = regression::Examples::select(Inputs { tf_idf: &tf_idf, ..inputs }, &learners);
    let words = word_features(features.embedding(), &examples, runtime)?;
    let mut slopes = examples.with_features(&words, runtime)?.regress(&labels, runtime)?;
    slopes
        .cols_mut()
        .skip(1 + inputs.points.nrows())
        .zip(is_shown)
        .for_each(|(slopes, is_shown)| vector::scale(slopes, is_shown));
    vector::update(slopes.col_mut(0), move |constant| constant + overlap * MISSED_ODDS);

    let trusted = hits * &evidence.trust;
    // A new passage has no cluster to tell how far its hits can be trusted, so they count as the mean one does.
    let hit_odds = (0..count)
        .map(|k| f64::from(HIT_ODDS * trusted.row(k).sum() / hits.row(k).sum().max(1e-6)))
        .collect();
    Ok(Learnt {
        slopes,
        hit_odds,
        of_hits: HIT_ODDS * trusted,
        sizes: labels.shares(),
        overlap,
        rest_odds: rest,
    })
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
