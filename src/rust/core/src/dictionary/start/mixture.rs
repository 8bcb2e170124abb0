//! Clusters of very different sizes.
//!
//! k-means splits large topics and merges small ones. So this takes twice too many clusters,
//! refines them as a multinomial mixture, and merges the most alike until their number fits.
//!
//! That is sound only if the merged pairs were halves of one topic. They then are far more alike
//! than the clusters that remain. Where topics share much of their vocabulary this fails, and
//! merging would join true topics while it kept the halves of others apart.
//!
//! On tweets this raises the NMI from 0.85 to 0.92, and on news titles from 0.88 to 0.91.

use super::features::Features;
use super::merging::Merged;
use crate::numeric::{try_zeros, vector, Columns, Matrix, Real, Sparse};
use crate::{Result, Runtime};

/// How many times more alike than the remaining clusters the last merged pair must be. Corpora of
/// broad subjects gave at most 3, and those of single events over 20.
const CONTRAST: f32 = 6.0;
/// The count that each term is given in each cluster, as none may be zero. More would let large
/// clusters swallow small ones, and less would tie a document to its rarest word.
const PSEUDO_COUNT: f32 = 0.02;
/// Without these, the NMI on tweets is 0.006 lower.
const ROUNDS: usize = 6;

/// Topics by documents: the logits of memberships, or `None` if the topics do not stand apart. `finer`
/// labels the sample with twice as many clusters as `topics`.
pub fn scores(
    features: &Features,
    finer: &[usize],
    topics: usize,
    runtime: Runtime,
) -> Result<Option<Matrix<f32>>> {
    let (counts, finer) = (&features.counts(&features.chosen, runtime)?, &mut finer.to_vec());
    refine(counts, finer, 2 * topics, runtime)?;
    let Some(labels) = merge(&features.sample, finer, 2 * topics, topics, runtime)? else {
        return Ok(None);
    };
    let all = features.counts(&(0..features.all.ncols()).collect::<Vec<_>>(), runtime)?;
    Mixture::new(counts, &labels, topics)?.scores(&all, runtime).map(Some)
}

/// Clusters by terms.
fn totals(documents: &Sparse<f32>, labels: &[usize], clusters: usize) -> Result<Matrix<f32>> {
    let mut totals = try_zeros(clusters, documents.nrows)?;
    for (document, &label) in labels.iter().enumerate() {
        documents.column(document).for_each(|(term, count)| totals[[label, term]] += count);
    }
    Ok(totals)
}

struct Mixture {
    /// Clusters by terms, with the pseudo-counts.
    counts: Matrix<f32>,
    /// Each cluster's total count, and its number of documents.
    masses: Vec<f32>,
    sizes: Vec<f32>,
}

impl Mixture {
    fn new(documents: &Sparse<f32>, labels: &[usize], clusters: usize) -> Result<Self> {
        let counts = totals(documents, labels, clusters)? + PSEUDO_COUNT;
        let (mut masses, mut sizes) = (vec![0.0; clusters], vec![0.0; clusters]);
        counts.cols().for_each(|term| vector::add_scaled(&mut masses, 1.0, term));
        labels.iter().for_each(|&label| sizes[label] += 1.0);
        Ok(Self { counts, masses, sizes })
    }

    /// The log probability of each cluster and document.
    fn scores(&self, documents: &Sparse<f32>, runtime: Runtime) -> Result<Matrix<f32>> {
        let mut log_shares = self.counts.clone();
        for term in log_shares.cols_mut() {
            vector::update_with(
                term,
                &self.masses,
                #[inline(always)]
                move |count, mass| (count / mass).ln_fast(),
            );
        }
        let log_sizes: Vec<f32> =
            self.sizes.iter().map(|size| (size + PSEUDO_COUNT).ln()).collect();
        let mut scores = documents.combine(&log_shares, runtime)?;
        scores.cols_mut().for_each(|scores| vector::add_scaled(scores, 1.0, &log_sizes));
        Ok(scores)
    }

    /// The score of a document's own cluster without it, so that it cannot vouch for itself.
    fn score_left_out(&self, document: impl Iterator<Item = (usize, f32)>, cluster: usize) -> f32 {
        let (mut score, mut length) = ((self.sizes[cluster] - 1.0 + PSEUDO_COUNT).ln(), 0.0);
        for (term, count) in document {
            score += count * (self.counts[[cluster, term]] - count).max(PSEUDO_COUNT).ln();
            length += count;
        }
        score - length * (self.masses[cluster] - length).max(PSEUDO_COUNT).ln()
    }
}

fn refine(
    documents: &Sparse<f32>,
    labels: &mut [usize],
    clusters: usize,
    runtime: Runtime,
) -> Result<()> {
    const BLOCK: usize = 512;
    for _ in 0..ROUNDS {
        let mixture = Mixture::new(documents, labels, clusters)?;
        let mut scores = mixture.scores(documents, runtime)?;
        let work = scores.len() + 20 * documents.values.len();
        let blocks = labels.chunks_mut(BLOCK).zip(scores.values_mut().chunks_mut(BLOCK * clusters));
        runtime.map(work, blocks.enumerate(), |(block, (labels, scores))| {
            for ((document, label), scores) in
                (block * BLOCK..).zip(labels).zip(scores.chunks_mut(clusters))
            {
                scores[*label] = mixture.score_left_out(documents.column(document), *label);
                *label = vector::argmax(scores);
            }
        })?;
    }
    Ok(())
}

/// New labels from `0..topics`, if the merged clusters were alike enough.
fn merge(
    tf_idf: &Sparse<f32>,
    labels: &[usize],
    clusters: usize,
    topics: usize,
    runtime: Runtime,
) -> Result<Option<Vec<usize>>> {
    let merged =
        Merged::new(&totals(tf_idf, labels, clusters)?, topics, |cosine, _| cosine, runtime)?;
    let usual = merged.sum_of_cosines() / (topics * (topics - 1) / 2) as f32;
    Ok((merged.last > CONTRAST * usual).then(|| merged.relabel(labels)))
}
