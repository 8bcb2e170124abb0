//! A smaller vocabulary that covers the embedding space, as in the pruned WIG model (Xie 2020):
//! cluster the terms, keep each cluster's most frequent ones, and write every other term as a
//! sparse, non-negative mixture of kept terms near it.

use crate::numeric::kmeans::kmeans;
use crate::numeric::products::set_product;
use crate::numeric::{from_columns, vector, zeros, Columns, Matrix, Sparse};
use crate::{Result, Runtime};
use fastrand::Rng;

const TERMS_PER_CLUSTER: usize = 50;
const NEIGHBOURS: usize = 3;

pub struct Pruning {
    /// The kept terms, in their old order.
    pub base: Vec<usize>,
    /// Base terms by all terms; each column sums to one.
    pub shares: Sparse<f64>,
}

/// A term with a count of `Inf` is kept for certain, and one with `-Inf` is not kept.
pub fn prune(
    embedding: &Matrix<f32>,
    counts: &[f64],
    keep: usize,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Pruning> {
    let mut points = embedding.clone();
    for point in points.cols_mut() {
        vector::normalize(point);
    }
    let base = base_terms(&points, counts, keep, rng, runtime)?;
    let anchors = from_columns(points.nrows(), base.iter().map(|&term| points.col(term)));
    let others: Vec<usize> =
        (0..points.ncols()).filter(|term| base.binary_search(term).is_err()).collect();
    let blocks = runtime.map(anchors.len() * others.len(), others.chunks(96), |block| {
        let mut cosines = zeros(keep, block.len());
        let own = from_columns(points.nrows(), block.iter().map(|&term| points.col(term)));
        set_product(anchors.mat().transpose(), own.mat(), cosines.mat_mut());
        cosines.cols_mut().map(|cosines| mixture(&anchors, cosines)).collect::<Vec<_>>()
    })?;
    let (mut shares, mut mixtures) = (Sparse::new(keep), blocks.into_iter().flatten());
    for term in 0..points.ncols() {
        match base.binary_search(&term) {
            Ok(own) => shares.push_column([(own, 1.0)]),
            Err(_) => shares.push_column(mixtures.next().expect("one for each other term")),
        }
    }
    Ok(Pruning { base, shares })
}

/// Each cluster gets a tenth of an even share for certain, and frequency decides the rest.
fn base_terms(
    points: &Matrix<f32>,
    counts: &[f64],
    keep: usize,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    let clusters = keep.div_ceil(TERMS_PER_CLUSTER);
    let labels = kmeans(points, clusters, rng, runtime)?;
    let mut places = vec![(keep / clusters).div_ceil(10); clusters];
    let (mut base, others): (Vec<usize>, Vec<usize>) =
        vector::ranked(counts).into_iter().partition(|&term| {
            let left = places[labels[term]];
            places[labels[term]] = left.saturating_sub(1);
            if counts[term].is_finite() {
                left > 0
            } else {
                counts[term] > 0.0
            }
        });
    base.extend(others);
    base.truncate(keep);
    base.sort_unstable();
    Ok(base)
}

/// Non-negative least squares on the nearest anchors, by coordinate descent.
fn mixture(anchors: &Matrix<f32>, cosines: &mut [f32]) -> Vec<(usize, f64)> {
    let take_nearest = |_| {
        let largest = vector::max(cosines);
        let anchor = cosines.iter().position(|&cosine| cosine == largest).unwrap_or(0);
        (anchor, std::mem::replace(&mut cosines[anchor], f32::NEG_INFINITY))
    };
    let near: Vec<(usize, f32)> = (0..NEIGHBOURS.min(anchors.ncols())).map(take_nearest).collect();
    let overlaps = |&(a, _): &(usize, f32)| {
        near.iter().map(|&(b, _)| vector::dot(anchors.col(a), anchors.col(b))).collect()
    };
    let gram: Vec<Vec<f32>> = near.iter().map(overlaps).collect();
    let mut weights = vec![0.0f32; near.len()];
    for k in (0..near.len()).cycle().take(20 * near.len()) {
        let fitted: f32 =
            gram[k].iter().zip(&weights).map(|(overlap, weight)| overlap * weight).sum();
        weights[k] = (weights[k] + near[k].1 - fitted).max(0.0);
    }
    let total: f64 = weights.iter().map(|&weight| f64::from(weight)).sum();
    if total == 0.0 {
        return vec![(near[0].0, 1.0)];
    }
    let mut shares: Vec<_> = near
        .iter()
        .zip(weights)
        .filter(|(_, weight)| *weight > 0.0)
        .map(|(near, weight)| (near.0, f64::from(weight) / total))
        .collect();
    shares.sort_by_key(|share| share.0);
    shares
}
