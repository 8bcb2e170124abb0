//! Solves the [`Prior`] under which steered topics have the mean weights that the start found for them.
//! Without it, the error in their sizes is 0.23 for 0.09.

use crate::dictionary::weights::newton;
use crate::dictionary::{Prior, Problem};
use crate::numeric::{from_columns, vector, Columns, Matrix, Sparse};
use crate::{Result, Runtime};
use fastrand::Rng;

/// What a document of nothing but a topic's keywords gains by that topic, in nats. The kernel blurs a keyword
/// into its neighbours, so a small topic would lose documents that name it: F1 is 0.78 with this, 0.76 without.
const KEYWORD_GAIN: f64 = 8.0;
/// The sizes are solved on at most so many documents, in at most so many rounds, which bounds the time.
const SAMPLE: usize = 3000;
const ROUNDS: usize = 12;
/// A topic's entry moves by this times the log of the factor by which its size is off.
const STEP: f64 = 0.25;

/// `memberships` are the start's logits. Topics without keywords are left free.
pub fn solve(
    problem: &Problem,
    profiles: &Matrix<f64>,
    memberships: &Matrix<f32>,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Prior> {
    let (corpus, keywords) = (&problem.corpus, problem.keyword_terms());
    let mut by_topic = Sparse::new(profiles.nrows());
    for topic in 0..profiles.ncols() {
        let terms = keywords.get(topic).into_iter().flatten();
        by_topic.push_column(terms.map(|&term| (term, KEYWORD_GAIN)));
    }
    let mut prior = Prior { sizes: vec![0.0; profiles.ncols()], keywords: by_topic.transpose()? };
    let mut chosen: Vec<usize> = (0..memberships.ncols()).collect();
    rng.shuffle(&mut chosen);
    chosen.truncate(SAMPLE);
    let sample =
        corpus.counts.select(&chosen.iter().map(|&at| corpus.sample[at]).collect::<Vec<_>>());
    let mut shares =
        from_columns(memberships.nrows(), chosen.iter().map(|&at| memberships.col(at)));
    shares.cols_mut().for_each(|logits| _ = vector::softmax(logits));
    let steered = (0..keywords.len()).filter(|&topic| !keywords[topic].is_empty());
    let wanted: Vec<(usize, f64)> =
        steered.map(|topic| (topic, shares.row(topic).sum().into())).collect();
    // Two themes that are nearly alike outbid each other without end, so the best round is kept.
    let mut best = (f64::INFINITY, prior.sizes.clone());
    for _ in 0..ROUNDS {
        let weights = newton::solve(
            profiles,
            sample.view(),
            Some(&prior),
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
