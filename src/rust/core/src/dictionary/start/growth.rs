//! Topics that are added to a model for new documents.
//!
//! A fresh start would find other topics. So documents keep the memberships that the model gives them, but
//! for the new ones whose terms have grown most, which are clustered.

use super::consensus;
use super::features::Features;
use crate::dictionary::problem::OldModel;
use crate::numeric::{try_zeros, vector, Columns, Matrix};
use crate::{Result, Runtime};
use fastrand::Rng;

/// A document is novel if terms that have grown carry this much of its tf-idf, which has length one. New
/// topics correlate 0.83 with a new subject's words when all such documents start them, and else 0.56.
const NOVEL: f64 = 0.1;
/// Where none is novel, a topic needs some documents all the same: the most novel ones.
const LEAST_DOCUMENTS: usize = 10;

/// The `free` topics by documents. The old ones among them come first.
pub fn logits(
    features: &Features,
    old_model: &OldModel,
    free: &[usize],
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let (topics, old) =
        (free.len(), free.partition_point(|&topic| topic < old_model.weights.nrows()));
    let log = |share: f64| share.max(1e-10).ln() as f32;
    let mut logits = try_zeros(topics, features.all.ncols())?;
    for (logits, weights) in logits.cols_mut().zip(old_model.weights.cols()) {
        // A document that the old model cannot read goes to its topics, and not to the new ones.
        logits.fill(2.0 * log(0.0));
        logits
            .iter_mut()
            .zip(&free[..old])
            .for_each(|(logit, &topic)| *logit = log(weights[topic]));
    }
    if topics == old {
        return Ok(logits);
    }
    let novelty = |&document: &usize| {
        features
            .all
            .column(document)
            .map(|(term, value)| f64::from(value) * old_model.growth[term])
            .sum()
    };
    let novelties: Vec<f64> = old_model.new_documents.iter().map(novelty).collect();
    let count = novelties.iter().filter(|&&novelty| novelty >= NOVEL).count();
    let most =
        vector::ranked(&novelties).into_iter().take(count.max(LEAST_DOCUMENTS * (topics - old)));
    let mut novel: Vec<usize> = most.map(|at| old_model.new_documents[at]).collect();
    rng.shuffle(&mut novel);
    let points = if features.centre.is_empty() {
        features.directions(&features.all.select(&novel), runtime)?
    } else {
        features.meanings(&novel)?
    };
    for (document, label) in
        novel.into_iter().zip(consensus::labels(&points, topics - old, rng, runtime)?)
    {
        logits.col_mut(document).fill(log(0.0));
        logits[[old + label, document]] = 0.0;
    }
    Ok(logits)
}
