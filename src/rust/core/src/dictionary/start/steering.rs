//! Memberships of the themes that keywords name, at the themes' own sizes.
//!
//! Clustering wants even clusters, so a small theme would swallow its neighbours and a large one be cut
//! up. Here the keywords' [`evidence`] labels documents, and a classifier learns the themes from their other
//! words. With free topics, the rest of the corpus is one more class.

use super::classifier::{Classifier, Inputs};
use super::evidence::{self, Evidence};
use super::features::Features;
use crate::numeric::{from_columns, from_fn, vector, zeros, Columns, Matrix};
use crate::{Result, Runtime};
use fastrand::Rng;

/// The log odds that a hit adds for its theme. Without it, the error in the themes' sizes is 0.11 for 0.09.
const HIT_ODDS: f32 = 3.0;
/// The classifier's prior makes it unsure, so its odds are raised to this power. Else that error is 0.14.
const SHARPNESS: f32 = 2.0;

pub struct Themes<'a> {
    /// Themes by documents.
    pub hits: Matrix<f32>,
    pub terms: &'a [Vec<usize>],
    /// The number of all topics. If that is more than the themes, the corpus has a rest.
    pub topics: usize,
}

/// Themes, and then any rest, by all documents.
pub fn memberships(
    features: &Features,
    themes: &Themes,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    // Clustering needs the documents in random order.
    let (order, count) = (&features.order, themes.hits.nrows());
    let hits = from_columns(count, order.iter().map(|&document| themes.hits.col(document)));
    let tf_idf = features.all.select(order);
    let points = features.directions(&tf_idf, runtime)?;
    // The keywords are hidden, or the classifier would learn nothing else.
    let mut is_shown = vec![1.0; tf_idf.nrows];
    themes.terms.iter().flatten().for_each(|&term| is_shown[term] = 0.0);
    let tf_idf = tf_idf.map(|term, value| value * is_shown[term])?;
    let contexts = features.directions(&tf_idf, runtime)?;
    let evidence = evidence::weigh(&hits, (&points, &contexts), themes.topics, rng, runtime)?;

    // It learns from as many documents as clusters are found on.
    let first: Vec<usize> = (0..features.chosen.len()).collect();
    let sample = Inputs {
        points: &from_columns(contexts.nrows(), contexts.cols().take(first.len())),
        tf_idf: &tf_idf.select(&first),
    };
    let targets = targets(&hits, &evidence, themes.topics.min(count + 1), first.len());
    let guesses = Classifier::fit(sample, &targets, runtime)?
        .logits(Inputs { points: &contexts, tf_idf: &tf_idf }, runtime)?;

    let bonus =
        from_fn(count, order.len(), |k, at| HIT_ODDS * evidence.trust[[k, at]] * hits[[k, at]]);
    let mut memberships = zeros(guesses.nrows(), order.len());
    for ((&document, guess), bonus) in order.iter().zip(guesses.cols()).zip(bonus.cols()) {
        let logits = memberships.col_mut(document);
        logits.copy_from_slice(guess);
        vector::add_scaled(&mut logits[..count], 1.0, bonus);
        vector::scale(logits, SHARPNESS);
        vector::softmax(logits);
    }
    Ok(memberships)
}

/// `classes` by the first `documents`. A document's trusted hits share it, what they leave goes to the themes that
/// claim it, and what those leave to the rest.
fn targets(
    hits: &Matrix<f32>,
    evidence: &Evidence,
    classes: usize,
    documents: usize,
) -> Matrix<f32> {
    let mut targets = zeros(classes, documents);
    for (document, target) in targets.cols_mut().enumerate() {
        let (shares, rest) = target.split_at_mut(hits.nrows());
        vector::update_with2(
            shares,
            hits.col(document),
            evidence.trust.col(document),
            |_, hits, trust| hits * trust,
        );
        let (trusted, claims) = (vector::sum(shares), evidence.claims.col(document));
        vector::scale(shares, trusted.max(1.0).recip());
        vector::add_scaled(shares, (1.0 - trusted).max(0.0) / vector::sum(claims).max(1.0), claims);
        rest.fill((1.0 - vector::sum(shares)).max(0.0));
    }
    targets
}
