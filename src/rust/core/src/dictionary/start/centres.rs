//! Clusters as directions in the space of terms: the square root of a cluster's mean, less that of
//! the corpus. The root keeps one frequent word from making a cluster of its own.

use super::features::Features;
use crate::numeric::kmeans::{affinity, kmeans};
use crate::numeric::{from_fn, vector, Columns, Matrix, Sparse};
use crate::{Result, Runtime};
use fastrand::Rng;

/// Few clusters can end in a poor optimum, while the luck of many evens out. So k-means is run until
/// it has placed about this many centres, and from two to six times.
const CENTRES_TRIED: usize = 120;
/// Later rounds move few documents.
const ROUNDS: usize = 20;
/// The log odds of a typical document's best cluster against an average one. More would freeze the
/// clusters of k-means, and less would melt them into each other.
const SHARPNESS: f32 = 6.0;
/// The length of the keywords' part in a direction. More would make a topic of those words alone.
const KEYWORD_PULL: f32 = 0.5;

/// Topics by documents: the logits of soft memberships.
pub fn scores(
    features: &Features,
    topics: usize,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let restarts = (CENTRES_TRIED / topics).clamp(2, 6);
    let labels =
        kmeans(&features.points, &features.anchors, topics, restarts, rng, runtime)?.labels;
    let memberships =
        from_fn(topics, labels.len(), |topic, document| f32::from(labels[document] == topic));
    let by_term = features.sample.tf_idf.transpose()?;
    let mut centres = Centres::new(&by_term, memberships, features, runtime)?;
    for _ in 1..ROUNDS {
        let mut memberships = centres.scores(&features.sample.tf_idf, runtime)?;
        for_columns(&mut memberships, runtime, |scores| _ = vector::softmax(scores))?;
        centres = Centres::new(&by_term, memberships, features, runtime)?;
    }
    centres.scores(&features.all.tf_idf, runtime)
}

struct Centres {
    directions: Matrix<f32>,
    /// The score of the corpus's mean document.
    offsets: Vec<f32>,
}

impl Centres {
    fn new(
        by_term: &Sparse<f32>,
        mut memberships: Matrix<f32>,
        features: &Features,
        runtime: Runtime,
    ) -> Result<Self> {
        let (topics, keywords) = (memberships.nrows(), &features.keywords);
        // As in k-means, members that have nothing to do with its keywords cannot draw a topic away.
        for topic in (0..keywords.ncols()).filter(|&topic| keywords.column(topic).len() > 0) {
            for (shares, point) in memberships.cols_mut().zip(features.points.cols()) {
                shares[topic] *= affinity(features.anchors.col(topic), point);
            }
        }
        let mut directions = by_term.combine(&memberships, runtime)?;
        let mut sizes = vec![1e-6; topics];
        memberships.cols().for_each(|shares| {
            sizes.iter_mut().zip(shares).for_each(|(size, share)| *size += share)
        });
        let mut squares = vec![1e-12; topics];
        for (term, mean) in directions.cols_mut().zip(&features.means) {
            let root = mean.sqrt();
            vector::update_with(term, &sizes, move |mass, size| (mass / size).sqrt() - root);
            vector::update_with(&mut squares, term, move |square, x| square + x * x);
        }
        vector::update(&mut squares, move |square| square.sqrt().recip());
        directions
            .cols_mut()
            .for_each(|term| vector::update_with(term, &squares, move |x, scale| x * scale));
        for topic in 0..keywords.ncols() {
            keywords
                .column(topic)
                .for_each(|(term, share)| directions[[topic, term]] += KEYWORD_PULL * share);
        }
        let mut offsets = vec![0.0; topics];
        directions
            .cols()
            .zip(&features.means)
            .for_each(|(term, &mean)| vector::add_scaled(&mut offsets, mean, term));
        Ok(Self { directions, offsets })
    }

    fn scores(&self, documents: &Sparse<f32>, runtime: Runtime) -> Result<Matrix<f32>> {
        runtime.check()?;
        let mut scores = documents.combine(&self.directions, runtime)?;
        let lead = |scores: &mut [f32]| {
            scores.iter_mut().zip(&self.offsets).for_each(|(score, offset)| *score -= offset);
            f64::from(vector::max(scores) - vector::sum(scores) / scores.len() as f32)
        };
        let leads = for_columns(&mut scores, runtime, lead)?;
        let typical = (vector::sum(&leads) / leads.len() as f64) as f32;
        vector::scale(scores.values_mut(), SHARPNESS / typical.max(1e-6));
        Ok(scores)
    }
}

fn for_columns<R: Send>(
    matrix: &mut Matrix<f32>,
    runtime: Runtime,
    job: impl Fn(&mut [f32]) -> R + Sync,
) -> Result<Vec<R>> {
    let (rows, work) = (matrix.nrows(), 50 * matrix.len());
    let blocks = runtime.map(work, matrix.values_mut().chunks_mut(1024 * rows), |block| {
        block.chunks_mut(rows).map(&job).collect::<Vec<R>>()
    })?;
    Ok(blocks.into_iter().flatten().collect())
}
