//! Each document's first memberships of the steered topics and the free ones.

use super::features::Features;
use super::steering::{self, Themes};
use super::{centres, consensus, mixture, Knowledge};
use crate::numeric::{from_fn, try_zeros, vector, Columns, Matrix};
use crate::{Result, Runtime};
use fastrand::Rng;

/// Topics by documents. A topic whose keywords never occur is as good as free.
pub fn logits(
    mut features: Features,
    known: &Knowledge,
    topics: usize,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let occurs = |&topic: &usize| topic < known.keywords.len() && known.hits.row(topic).sum() > 0.0;
    let (steered, free): (Vec<usize>, Vec<usize>) = (0..topics).partition(occurs);
    if steered.is_empty() {
        return of_free_topics(&features, known, topics, rng, runtime);
    }
    let hits =
        from_fn(steered.len(), known.hits.ncols(), |k, j| known.hits[[steered[k], j]] as f32);
    let themes = Themes { hits, terms: &known.keywords, topics };
    let themes = steering::memberships(&features, &themes, rng, runtime)?;

    let mut logits = try_zeros(topics, themes.ncols())?;
    let log = |share: f32| share.max(1e-20).ln();
    for (logits, shares) in logits.cols_mut().zip(themes.cols()) {
        steered.iter().zip(shares).for_each(|(&topic, &share)| logits[topic] = log(share));
    }
    if !free.is_empty() {
        let rest = |document: usize| themes[[steered.len(), document]];
        let rests: Vec<f64> = features.chosen.iter().map(|&j| f64::from(rest(j))).collect();
        let mut kept = vector::ranked(&rests);
        kept.truncate(rests.iter().filter(|&&rest| rest > 0.5).count().max(5 * free.len()));
        kept.sort_unstable();
        features.keep(&kept);
        let mut scores = of_free_topics(&features, known, free.len(), rng, runtime)?;
        for (document, (logits, shares)) in logits.cols_mut().zip(scores.cols_mut()).enumerate() {
            vector::softmax(shares);
            free.iter()
                .zip(shares)
                .for_each(|(&k, share)| logits[k] = log(rest(document) * *share));
        }
    }
    Ok(logits)
}

fn of_free_topics(
    features: &Features,
    known: &Knowledge,
    topics: usize,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let can_split =
        !known.embeddings.is_empty() && (2..=features.points.ncols() / 2).contains(&topics);
    let clusters = if can_split { 2 * topics } else { topics };
    let labels = consensus::labels(&features.points, clusters, rng, runtime)?;
    let apart = if can_split { mixture::scores(features, &labels, topics, runtime)? } else { None };
    apart.map_or_else(|| centres::scores(features, (&labels, clusters), topics, runtime), Ok)
}
