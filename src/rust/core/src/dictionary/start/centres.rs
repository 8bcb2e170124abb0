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
const SHARPNESS: f32 = 10.0;
/// k-means can join two topics and spend a cluster on none. A second solution replaces it if that
/// fits better by this share; smaller gains came with topics no better.
const CLEAR_GAIN: f64 = 0.003;
/// The length of the keywords' part in a direction. More would make a topic of those words alone.
const KEYWORD_PULL: f32 = 0.5;

/// Topics by documents: the logits of soft memberships. `finer` labels the sample with twice too
/// many clusters, if those were made.
pub fn scores(
    features: &Features,
    topics: usize,
    finer: Option<&[usize]>,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let restarts = (CENTRES_TRIED / topics).clamp(2, 6);
    let labels =
        kmeans(&features.points, &features.anchors, topics, restarts, rng, runtime)?.labels;
    let refiner = Refiner { features, by_term: features.sample.tf_idf.transpose()?, runtime };
    let mut centres = refiner.refine(one_hot(&labels, topics), ROUNDS)?;
    if let Some(finer) = finer {
        let thinned = refiner.thin_out(one_hot(finer, 2 * topics), topics)?;
        if refiner.fit(&thinned)? > (1.0 + CLEAR_GAIN) * refiner.fit(&centres)? {
            centres = thinned;
        }
    }
    centres.logits(&features.all.tf_idf, runtime)
}

fn one_hot(labels: &[usize], clusters: usize) -> Matrix<f32> {
    from_fn(clusters, labels.len(), |cluster, document| f32::from(labels[document] == cluster))
}

struct Refiner<'a> {
    features: &'a Features,
    by_term: Sparse<f32>,
    runtime: Runtime<'a>,
}

impl Refiner<'_> {
    fn refine(&self, memberships: Matrix<f32>, rounds: usize) -> Result<Centres> {
        let Self { features, ref by_term, runtime } = *self;
        let mut centres = Centres::new(by_term, memberships, features, runtime)?;
        for _ in 1..rounds {
            let mut memberships = centres.logits(&features.sample.tf_idf, runtime)?;
            for_columns(&mut memberships, runtime, |logits| _ = vector::softmax(logits))?;
            centres = Centres::new(by_term, memberships, features, runtime)?;
        }
        Ok(centres)
    }

    /// The sample's total score in its best clusters.
    fn fit(&self, centres: &Centres) -> Result<f64> {
        let scores = centres.scores(&self.features.sample.tf_idf, self.runtime)?;
        Ok(scores.cols().map(|scores| f64::from(vector::max(scores))).sum())
    }

    /// Drops the clusters whose documents lose least by moving to their second choice.
    fn thin_out(&self, memberships: Matrix<f32>, topics: usize) -> Result<Centres> {
        let centres = self.refine(memberships, 3)?;
        let scores = centres.scores(&self.features.sample.tf_idf, self.runtime)?;
        let mut alive: Vec<usize> = (0..scores.nrows()).collect();
        let top_two = |scores: &[f32], alive: &[usize]| {
            alive[1..].iter().fold([alive[0]; 2], |[first, second], &k| match scores[k] {
                score if score > scores[first] => [k, first],
                score if score > scores[second] || second == first => [first, k],
                _ => [first, second],
            })
        };
        let mut choices: Vec<[usize; 2]> =
            scores.cols().map(|scores| top_two(scores, &alive)).collect();
        while alive.len() > topics {
            self.runtime.check()?;
            let mut changes = vec![0.0; scores.nrows()];
            for (scores, &[first, second]) in scores.cols().zip(&choices) {
                changes[first] += scores[second] - scores[first];
            }
            let gone = alive
                .remove(vector::argmax(&alive.iter().map(|&k| changes[k]).collect::<Vec<_>>()));
            for (scores, choice) in
                scores.cols().zip(&mut choices).filter(|(_, two)| two.contains(&gone))
            {
                *choice = top_two(scores, &alive);
            }
        }
        let labels: Vec<usize> =
            choices.iter().map(|two| alive.partition_point(|&k| k < two[0])).collect();
        self.refine(one_hot(&labels, topics), ROUNDS / 2)
    }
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
        for scores in scores.cols_mut() {
            scores.iter_mut().zip(&self.offsets).for_each(|(score, offset)| *score -= offset);
        }
        Ok(scores)
    }

    fn logits(&self, documents: &Sparse<f32>, runtime: Runtime) -> Result<Matrix<f32>> {
        let mut scores = self.scores(documents, runtime)?;
        let lead = |scores: &mut [f32]| {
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
