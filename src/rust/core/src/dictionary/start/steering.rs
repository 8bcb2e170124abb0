//! Memberships of the themes that keywords name, at the themes' own sizes.
//!
//! Clustering wants even clusters, so a small theme would swallow its neighbours and a large one be cut
//! up. Here the keywords' [`evidence`] labels documents, and a classifier learns the themes from their other
//! words. With free topics, the rest of the corpus is one more class.

use super::classifier::{Classifier, Inputs};
use super::evidence::{self, Evidence};
use super::features::Features;
use crate::numeric::{vector, zeros, Columns, Matrix};
use crate::{Result, Runtime};
use fastrand::Rng;

/// The log odds that a hit adds for its theme. More hits count by their root.
const HIT_ODDS: f32 = 3.0;
/// Without free topics nothing opposes a cluster's claim, so it counts for less than a hit.
const UNOPPOSED: f32 = 0.4;

pub struct Keywords<'a> {
    /// Themes by documents, for the sample.
    pub hits: Matrix<f32>,
    pub terms: &'a [Vec<usize>],
    pub topics: usize,
    pub has_rest: bool,
}

/// Themes, and then any rest, by all documents.
pub fn memberships(
    features: &Features,
    keywords: &Keywords,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    // The keywords are hidden, or the classifier would learn nothing else.
    let mut is_shown = vec![1.0; features.sample.nrows];
    keywords.terms.iter().flatten().for_each(|&term| is_shown[term] = 0.0);
    let tf_idf = features.sample.map(|term, value| value * is_shown[term])?;
    let context = Inputs { points: &features.directions(&tf_idf, runtime)?, tf_idf: &tf_idf };
    let evidence = evidence::weigh(
        &keywords.hits,
        (&features.points, context.points),
        keywords.topics,
        rng,
        runtime,
    )?;
    let targets = targets(keywords, &evidence);
    let mut guesses = Classifier::fit(context, &targets, runtime)?.logits(context, runtime)?;

    // A second classifier sees all words, and learns the first one's sharpened guesses.
    for ((logits, hits), trust) in
        guesses.cols_mut().zip(keywords.hits.cols()).zip(evidence.trust.cols())
    {
        for ((logit, hits), trust) in logits.iter_mut().zip(hits).zip(trust) {
            *logit += HIT_ODDS * trust * hits.sqrt();
        }
        vector::scale(logits, 2.0);
        vector::softmax(logits);
    }
    let sample = Inputs { points: &features.points, tf_idf: &features.sample };
    let tf_idf = &features.all;
    let all = Inputs { points: &features.directions(tf_idf, runtime)?, tf_idf };
    let mut memberships = Classifier::fit(sample, &guesses, runtime)?.logits(all, runtime)?;
    memberships.cols_mut().for_each(|logits| _ = vector::softmax(logits));
    Ok(memberships)
}

/// A document's trusted hits share it, and what they leave follows its cluster.
fn targets(keywords: &Keywords, evidence: &Evidence) -> Matrix<f32> {
    let (themes, count) = keywords.hits.dim();
    let mut targets = zeros(themes + usize::from(keywords.has_rest), count);
    for (document, target) in targets.cols_mut().enumerate() {
        let (shares, rest) = target.split_at_mut(themes);
        shares.copy_from_slice(keywords.hits.col(document));
        vector::update_with(shares, evidence.trust.col(document), |hits, trust| hits * trust);
        let total = vector::sum(shares);
        vector::scale(shares, total.max(1.0).recip());
        let left = (1.0 - total).max(0.0) * if keywords.has_rest { 1.0 } else { UNOPPOSED };
        vector::add_scaled(shares, left, evidence.claims.col(document));
        rest.fill((1.0 - vector::sum(shares)).max(0.0));
    }
    targets
}
