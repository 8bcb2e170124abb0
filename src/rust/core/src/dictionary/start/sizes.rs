//! Solves the [`Prior`] under which steered topics have the mean weights that the start found for them.
//! The classifier sees to that for passages. For whole documents, the error in the sizes is 0.02 larger without it.

use crate::dictionary::classifier::{Classifier, Role};
use crate::dictionary::weights::newton;
use crate::dictionary::{Passages, Penalty, Prior, Problem};
use crate::numeric::{from_columns, vector, Columns, Matrix, Sparse};
use crate::{Result, Runtime};
use fastrand::Rng;

/// Under a stronger pull, words no longer correct the classifier, and the themes' sizes are 0.003 further off.
/// Under a fifth of it, the recall of second themes is 0.05 lower.
const PULL: f64 = 150.0;
/// The sizes are solved on at most so many documents, in at most so many rounds, which bounds the time.
const SAMPLE: usize = 3000;
const ROUNDS: usize = 12;
/// A topic's entry moves by this times the log of the factor by which its size is off.
const STEP: f64 = 0.25;

/// `memberships` are the start's logits. Topics without keywords are left free.
pub fn solve(
    problem: &Problem,
    profiles: &Matrix<f64>,
    classifier: Classifier,
    memberships: &Matrix<f32>,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Prior> {
    let (corpus, (terms, topics)) = (&problem.corpus, profiles.dim());
    let themes: Vec<usize> =
        (0..topics).filter(|&topic| classifier.sharing.roles[topic] == Role::Theme).collect();
    let mut keywords = Sparse::new(topics);
    (0..terms).for_each(|_| keywords.push_column([]));
    let mut prior =
        Prior { sizes: vec![0.0; topics], keywords, classifier: Some(classifier), pull: PULL };
    if themes.is_empty() {
        return Ok(prior);
    }
    let mut chosen: Vec<usize> = (0..memberships.ncols()).collect();
    rng.shuffle(&mut chosen);
    chosen.truncate(SAMPLE);
    let columns: Vec<usize> = chosen.iter().map(|&at| corpus.sample[at]).collect();
    let sample = corpus.counts.select(&columns);
    let vectors: Option<Vec<f64>> = corpus.vectors.map(|all| {
        let length = all.len() / corpus.counts.ncols();
        columns.iter().flat_map(|&passage| &all[passage * length..][..length]).copied().collect()
    });
    let expected = prior
        .on(Passages { counts: sample.view(), vectors: vectors.as_deref() }, runtime)?
        .expected;
    let mut shares =
        from_columns(memberships.nrows(), chosen.iter().map(|&at| memberships.col(at)));
    shares.cols_mut().for_each(|logits| _ = vector::softmax(logits));
    let wanted: Vec<(usize, f64)> =
        themes.into_iter().map(|topic| (topic, shares.row(topic).sum().into())).collect();
    // Two themes that are nearly alike outbid each other without end, so the best round is kept.
    let mut best = (f64::INFINITY, prior.sizes.clone());
    for _ in 0..ROUNDS {
        let weights = newton::solve(
            profiles,
            sample.view(),
            Some(&Penalty { prior: &prior, expected: expected.clone() }),
            newton::Vocabulary::Coarse,
            runtime.quiet(),
        )?;
        let misplaced: f64 =
            wanted.iter().map(|&(topic, wanted)| (wanted - weights.row(topic).sum()).abs()).sum();
        if misplaced < best.0 {
            best = (misplaced, prior.sizes.clone());
        }
        for &(topic, wanted) in &wanted {
            // Half a document keeps the ratio finite for an empty topic.
            let ratio = (wanted + 0.5) / (weights.row(topic).sum() + 0.5);
            prior.sizes[topic] += (STEP * ratio.ln()).clamp(-1.0, 1.0);
        }
    }
    Ok(Prior { sizes: best.1, ..prior })
}
