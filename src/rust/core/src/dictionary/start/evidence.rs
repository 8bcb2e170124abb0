//! What a keyword's hit, or the lack of one, says of a document.
//!
//! The documents are clustered, and within each cluster those with a theme's keywords are compared with those
//! that have none. If both read the same otherwise, it is chance that some have a keyword. Then:
//!
//! * where hits are dense, the whole cluster is about the theme, and the theme *claims* its other documents;
//! * where they are sparse, they are asides in documents on something else, and get no *trust*.
//!
//! The error in the themes' sizes is 0.09 with both rules, 0.105 without claims, and 0.14 without trust.

use super::consensus;
use crate::numeric::kmeans::{means, Points};
use crate::numeric::{from_fn, vector, zeros, Columns, Matrix};
use crate::{Result, Runtime};
use fastrand::Rng;

/// Documents read the same: the squared distance of the two groups' means, over the squared length of the
/// cluster's. Without this test the error in the sizes is 0.14.
const SAME: Ramp = Ramp { full: 0.25, none: 0.7 };
/// The share of a cluster's documents with a hit, over that share in the theme's densest cluster.
const DENSE: Ramp = Ramp { full: 0.5, none: 0.25 };
const SPARSE: Ramp = Ramp { full: 0.1, none: 0.25 };
/// The density of hits outside the dense clusters, over that inside. Keywords that are scattered over the corpus
/// claim nothing, or "letter" would take a quarter of Jane Austen's novels, and not a thirteenth.
const CONFINED: Ramp = Ramp { full: 0.12, none: 0.25 };
/// There are twice as many clusters as topics, and at least this many, so that a small theme has some of its
/// own. Without it, one theme against the rest is off by a quarter of its size, and not by a tenth.
const LEAST_CLUSTERS: usize = 10;
/// Evidence is the mean over so many clusterings. With one, the error in the sizes is 0.11.
const CLUSTERINGS: usize = 4;

/// A rule that holds in `full` at one value, not at all at another, and in part between them.
pub struct Ramp {
    pub full: f32,
    pub none: f32,
}

impl Ramp {
    pub fn at(&self, value: f32) -> f32 {
        vector::finite_or((value - self.none) / (self.full - self.none), 0.0).clamp(0.0, 1.0)
    }
}

/// Themes by documents, or by clusters, from zero to one.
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
        let Evidence { claims, trust } = of_clusters(hits, contexts, &labels, count);
        for (document, &cluster) in labels.iter().enumerate() {
            vector::add_scaled(mean.claims.col_mut(document), share, claims.col(cluster));
            vector::add_scaled(mean.trust.col_mut(document), share, trust.col(cluster));
        }
    }
    // A claim that only some clusterings make is a weak one. Unsquared, the error in the sizes is 0.12.
    vector::update(mean.claims.values_mut(), |claim| claim * claim);
    Ok(mean)
}

fn of_clusters(
    hits: &Matrix<f32>,
    contexts: &Matrix<f32>,
    labels: &[usize],
    count: usize,
) -> Evidence {
    let themes = hits.nrows();
    // Each cluster has a group of documents for each theme's hits, and a last one for those without any.
    let group = |theme: usize, cluster: usize| cluster * (themes + 1) + theme;
    let (mut sums, mut sizes) =
        (zeros(contexts.nrows(), group(0, count)), vec![0.0f32; group(0, count)]);
    let mut totals = vec![0.0f32; count];
    for ((context, hits), &cluster) in contexts.cols().zip(hits.cols()).zip(labels) {
        let without_any = (vector::sum(hits) == 0.0).then_some(themes);
        for theme in (0..themes).filter(|&theme| hits[theme] > 0.0).chain(without_any) {
            vector::add_scaled(sums.col_mut(group(theme, cluster)), 1.0, context);
            sizes[group(theme, cluster)] += 1.0;
        }
        totals[cluster] += 1.0;
    }

    let centres = means(contexts, labels, count);
    let reads_the_same = from_fn(themes, count, |theme, cluster| {
        let [with, without] = [theme, themes].map(|theme| group(theme, cluster));
        let (first, second) = (sizes[with], sizes[without]);
        let gap = vector::sum2(sums.col(with), sums.col(without), move |x, y| {
            (x / first - y / second).powi(2)
        });
        SAME.at(gap / vector::dot(centres.col(cluster), centres.col(cluster)))
    });
    let mut densities = from_fn(count, themes, |cluster, theme| {
        sizes[group(theme, cluster)] / totals[cluster].max(1.0)
    });
    let confined: Vec<f32> =
        densities.cols().map(|of_theme| confinement(of_theme, &totals)).collect();
    densities
        .cols_mut()
        .for_each(|of_theme| vector::scale(of_theme, vector::max(of_theme).recip()));
    let holds = |rule: Ramp, theme: usize, cluster: usize| {
        reads_the_same[[theme, cluster]] * rule.at(densities[[cluster, theme]])
    };
    Evidence {
        claims: from_fn(themes, count, |theme, cluster| {
            confined[theme] * holds(DENSE, theme, cluster)
        }),
        trust: from_fn(themes, count, |theme, cluster| 1.0 - holds(SPARSE, theme, cluster)),
    }
}

/// How far a theme's hits keep to its dense clusters, from their `densities` in clusters of these `sizes`.
fn confinement(densities: &[f32], sizes: &[f32]) -> f32 {
    let densest = vector::max(densities);
    let mean_where = |counts: &dyn Fn(f32) -> f32| {
        let documents: Vec<f32> = densities
            .iter()
            .zip(sizes)
            .map(|(density, size)| size * counts(DENSE.at(density / densest)))
            .collect();
        vector::dot(&documents, densities) / vector::sum(&documents).max(1e-6)
    };
    CONFINED.at(mean_where(&|dense| 1.0 - dense) / mean_where(&|dense| dense))
}
