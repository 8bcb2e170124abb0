//! Refines clusters on the documents' own words, as soft k-means does.
//!
//! A cluster's centre is a direction in the space of terms: the square root of its mean tf-idf, less that of the
//! corpus. The root keeps one frequent word from making a cluster of its own, and adds 0.014 to the mean NMI.

use super::features::Features;
use crate::numeric::{from_fn, vector, Columns, Matrix, Sparse};
use crate::{Result, Runtime};

/// With one round, the mean NMI is 0.015 lower.
const ROUNDS: usize = 25;
/// Clusters from the user's word vectors have further to go. With GloVe, these add 0.009 on AG News.
const ROUNDS_FROM_GIVEN: usize = 100;
/// The rounds before surplus clusters are dropped. With one, two seeds' topics agree less, by 0.04.
const ROUNDS_BEFORE_DROPPING: usize = 3;
/// The log odds of a typical document's best cluster against an average one. With hard memberships, the mean
/// NMI is 0.008 lower.
pub const SHARPNESS: f32 = 10.0;

/// Topics by documents: the logits of soft memberships. `labels` may have more `clusters` than there are
/// topics, as k-means can join two topics and spend a cluster on none.
pub fn scores(
    features: &Features,
    (labels, clusters): (&[usize], usize),
    topics: usize,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let tf_idf = &features.sample;
    let means = tf_idf.row_sums().iter().map(|sum| (sum / labels.len() as f64) as f32).collect();
    let refiner = Refiner { features, by_term: tf_idf.transpose()?, means, runtime };
    let mut memberships = one_hot(labels, clusters);
    if clusters > topics {
        memberships = one_hot(&refiner.drop_surplus(memberships, topics)?, topics);
    }
    let rounds = if features.has_given_view() { ROUNDS_FROM_GIVEN } else { ROUNDS };
    refiner.refine(memberships, rounds)?.logits(&features.all, runtime)
}

pub fn one_hot(labels: &[usize], clusters: usize) -> Matrix<f32> {
    from_fn(clusters, labels.len(), |cluster, document| f32::from(labels[document] == cluster))
}

struct Refiner<'a> {
    features: &'a Features<'a>,
    by_term: Sparse<f32>,
    /// The sample's mean tf-idf.
    means: Vec<f32>,
    runtime: Runtime<'a>,
}

impl Refiner<'_> {
    fn refine(&self, memberships: Matrix<f32>, rounds: usize) -> Result<Centres> {
        let Self { features, ref by_term, ref means, runtime } = *self;
        let mut centres = Centres::new(by_term, &memberships, means, runtime)?;
        for _ in 1..rounds {
            let mut memberships = centres.logits(&features.sample, runtime)?;
            for_columns(&mut memberships, runtime, |logits| _ = vector::softmax(logits))?;
            centres = Centres::new(by_term, &memberships, means, runtime)?;
        }
        Ok(centres)
    }

    /// Drops the clusters whose documents lose least by moving to their second choice.
    fn drop_surplus(&self, memberships: Matrix<f32>, topics: usize) -> Result<Vec<usize>> {
        let centres = self.refine(memberships, ROUNDS_BEFORE_DROPPING)?;
        let scores = centres.scores(&self.features.sample, self.runtime)?;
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
        Ok(choices.iter().map(|two| alive.partition_point(|&k| k < two[0])).collect())
    }
}

pub struct Centres {
    /// Clusters by terms.
    pub directions: Matrix<f32>,
    /// The score of the corpus's mean document.
    pub offsets: Vec<f32>,
}

impl Centres {
    /// `means` is the mean tf-idf.
    pub fn new(
        by_term: &Sparse<f32>,
        memberships: &Matrix<f32>,
        means: &[f32],
        runtime: Runtime,
    ) -> Result<Self> {
        let topics = memberships.nrows();
        let mut directions = by_term.combine(memberships, runtime)?;
        let mut sizes = vec![1e-6; topics];
        memberships.cols().for_each(|shares| {
            sizes.iter_mut().zip(shares).for_each(|(size, share)| *size += share)
        });
        let mut squares = vec![1e-12; topics];
        for (term, mean) in directions.cols_mut().zip(means) {
            let root = mean.sqrt();
            vector::update_with(term, &sizes, move |mass, size| (mass / size).sqrt() - root);
            vector::update_with(&mut squares, term, move |square, x| square + x * x);
        }
        vector::update(&mut squares, move |square| square.sqrt().recip());
        directions
            .cols_mut()
            .for_each(|term| vector::update_with(term, &squares, move |x, scale| x * scale));
        let mut offsets = vec![0.0; topics];
        directions
            .cols()
            .zip(means)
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dictionary::Corpus;

    #[test]
    fn clusters_from_given_vectors_are_refined_until_they_settle() {
        // Each document shares most words with its neighbours in a chain, so a cut creeps to the middle.
        let (count, width, runtime) = (300, 20, Runtime::default());
        let terms = count + width - 1;
        let mut counts = Sparse::new(terms);
        (0..count).for_each(|j| counts.push_column((j..j + width).map(|term| (term, 1.0))));
        let documents: Vec<usize> = (0..count).collect();
        let corpus = Corpus {
            counts: counts.view(),
            vectors: None,
            sample: documents,
            documents: counts.view(),
        };
        let (vectors, importance) = (from_fn(1, terms, |_, _| 1.0), vec![1.0; terms]);
        let rng = &mut fastrand::Rng::with_seed(1);
        let features =
            Features::new(&corpus, &[&vectors, &vectors], &importance, rng, runtime).unwrap();
        let labels: Vec<usize> = features.chosen.iter().map(|&j| usize::from(j >= 40)).collect();
        let scores = scores(&features, (&labels, 2), 2, runtime).unwrap();
        assert_eq!(scores.cols().filter(|two| two[0] > two[1]).count(), count / 2);
    }
}
