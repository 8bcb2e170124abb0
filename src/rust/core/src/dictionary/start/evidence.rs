//! What a keyword's hit, or the lack of one, says of a document.
//!
//! Where a cluster's documents read the same with and without a theme's keywords, the keywords tell them
//! apart by chance alone. If the hits are dense there, the whole cluster is the theme's: a document without
//! one is no counter-example. If they are sparse, they are asides in documents on something else.

use super::consensus;
use crate::numeric::kmeans::{means, Points};
use crate::numeric::{from_fn, vector, zeros, Columns, Matrix};
use crate::{Result, Runtime};
use fastrand::Rng;

/// Each pair of limits runs from where something holds in full to where it does not at all. The documents
/// read the same: the squared distance of their means, over the squared length of the cluster's.
const SAME: [f32; 2] = [0.25, 0.7];
/// The density of hits, over that of the theme's densest cluster.
const DENSE: [f32; 2] = [0.5, 0.25];
const SPARSE: [f32; 2] = [0.1, 0.25];
/// Clusters are claimed only for keywords that are confined to them, by the density outside over that
/// inside, or pervasive in the densest. Others are scattered over the corpus, and stand for their own documents.
const CONFINED: [f32; 2] = [0.12, 0.25];
const PERVASIVE: [f32; 2] = [0.5, 0.3];
/// There are twice as many clusters as topics, so that a theme has some of its own, and at least this many.
const LEAST_CLUSTERS: usize = 10;
const CLUSTERINGS: usize = 4;
const LEAST_HITS: f32 = 5.0;

/// Themes by documents, or by clusters.
pub struct Evidence {
    /// How far it counts for a theme without a hit.
    pub claims: Matrix<f32>,
    /// How far its hits count.
    pub trust: Matrix<f32>,
}

/// The documents' `points` are clustered, and their `contexts`, which leave out the keywords, compared.
pub fn weigh(
    hits: &Matrix<f32>,
    (points, contexts): (&Matrix<f32>, &Matrix<f32>),
    topics: usize,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Evidence> {
    let (prepared, count) = (Points::new(points), (2 * topics).max(LEAST_CLUSTERS));
    let cloud = prepared.cloud(runtime);
    let blank = zeros(hits.nrows(), hits.ncols());
    let (mut mean, share) =
        (Evidence { claims: blank.clone(), trust: blank }, (CLUSTERINGS as f32).recip());
    for labels in consensus::runs(cloud, count, (CLUSTERINGS, CLUSTERINGS), rng, runtime)? {
        let Evidence { claims, trust } = of_clusters(hits, contexts, &labels);
        for (document, &cluster) in labels.iter().enumerate() {
            vector::add_scaled(mean.claims.col_mut(document), share, claims.col(cluster));
            vector::add_scaled(mean.trust.col_mut(document), share, trust.col(cluster));
        }
    }
    // A claim that only some clusterings make is a weak one.
    vector::update(mean.claims.values_mut(), |claim| claim * claim);
    Ok(mean)
}

fn of_clusters(hits: &Matrix<f32>, points: &Matrix<f32>, clusters: &[usize]) -> Evidence {
    let (themes, count) = (hits.nrows(), clusters.iter().max().map_or(0, |last| last + 1));
    let centres = means(points, clusters, count);
    // For each cluster, the documents with each theme's hits, and last those without any.
    let (mut sums, mut sizes) =
        (zeros(points.nrows(), count * (themes + 1)), zeros(themes + 1, count));
    let (mut totals, mut scatters) = (vec![0.0f32; count], vec![0.0f32; count]);
    for ((point, hits), &cluster) in points.cols().zip(hits.cols()).zip(clusters) {
        let is_unlabelled = vector::sum(hits) == 0.0;
        for group in
            (0..themes).filter(|&theme| hits[theme] > 0.0).chain(is_unlabelled.then_some(themes))
        {
            vector::add_scaled(sums.col_mut(cluster * (themes + 1) + group), 1.0, point);
            sizes[[group, cluster]] += 1.0;
        }
        totals[cluster] += 1.0;
        scatters[cluster] += vector::sum2(point, centres.col(cluster), |x, y| (x - y) * (x - y));
    }
    let gap = |theme: usize, cluster: usize| {
        let [own, others] = [theme, themes].map(|group| sums.col(cluster * (themes + 1) + group));
        let (labelled, unlabelled): (f32, f32) =
            (sizes[[theme, cluster]], sizes[[themes, cluster]]);
        let seen = vector::sum2(own, others, move |x, y| (x / labelled - y / unlabelled).powi(2));
        // Most of what chance alone would give is taken off, and the rest left for doubt.
        let chance = scatters[cluster] / totals[cluster] * (labelled.recip() + unlabelled.recip());
        (seen - 0.7 * chance) / vector::dot(centres.col(cluster), centres.col(cluster)).max(1e-6)
    };
    let density =
        |theme: usize, cluster: usize| sizes[[theme, cluster]] / totals[cluster].max(LEAST_HITS);
    let densest: Vec<f32> = (0..themes)
        .map(|theme| (0..count).map(|cluster| density(theme, cluster)).fold(0.0, f32::max))
        .collect();
    let grade =
        |value: f32, [full, none]: [f32; 2]| ((value - none) / (full - none)).clamp(0.0, 1.0);
    let holds = |theme: usize, cluster: usize, densities: [f32; 2]| {
        if sizes[[theme, cluster]] < LEAST_HITS || sizes[[themes, cluster]] == 0.0 {
            return 0.0;
        }
        grade(gap(theme, cluster), SAME)
            * grade(density(theme, cluster) / densest[theme], densities)
    };
    // The density of hits outside a theme's dense clusters, over that inside them.
    let leak = |theme: usize| {
        let is_dense = |cluster| grade(density(theme, cluster) / densest[theme], DENSE);
        let mean = |weight: &dyn Fn(usize) -> f32| {
            let hits: f32 =
                (0..count).map(|cluster| weight(cluster) * sizes[[theme, cluster]]).sum();
            hits / (0..count)
                .map(|cluster| weight(cluster) * totals[cluster])
                .sum::<f32>()
                .max(1e-6)
        };
        mean(&|cluster| 1.0 - is_dense(cluster)) / mean(&is_dense).max(1e-6)
    };
    let is_theme: Vec<f32> = (0..themes)
        .map(|theme| grade(leak(theme), CONFINED).max(grade(densest[theme], PERVASIVE)))
        .collect();
    let mut claims =
        from_fn(themes, count, |theme, cluster| is_theme[theme] * holds(theme, cluster, DENSE));
    // Themes that claim one cluster share it by their hits.
    for (claims, sizes) in claims.cols_mut().zip(sizes.cols()) {
        let total = vector::dot(claims, &sizes[..themes]).max(1e-9);
        claims.iter_mut().zip(sizes).for_each(|(claim, size)| *claim *= *claim * size / total);
    }
    Evidence {
        claims,
        trust: from_fn(themes, count, |theme, cluster| 1.0 - holds(theme, cluster, SPARSE)),
    }
}
