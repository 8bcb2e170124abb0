//! k-means, from greedy k-means++ seeds (Arthur and Vassilvitskii 2007). Points are columns.

use super::products::set_product;
use super::{from_columns, vector, zeros, Columns, Matrix};
use crate::runtime::ranges;
use crate::{Result, Runtime};
use fastrand::Rng;
use std::ops::Range;

/// Lloyd's iteration ends once it lowers the inertia by less than this share.
const TOLERANCE: f64 = 1e-4;
const MAX_ITERATIONS: usize = 40;
/// The points whose distances are held at a time; they should fit the cache.
const BLOCK: usize = 512;

pub struct Clustering {
    pub labels: Vec<usize>,
    /// The sum of the squared distances to the centres.
    pub inertia: f64,
}

/// The best of `restarts` runs. Clusters stay empty if there are too few distinct points.
///
/// The first clusters start at the `anchors`, and their members count by their [`affinity`] with those,
/// so that unrelated points cannot draw them away. An anchor has length one, or zero for none.
pub fn kmeans(
    points: &Matrix<f32>,
    anchors: &Matrix<f32>,
    k: usize,
    restarts: usize,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Clustering> {
    let squares: Vec<f32> = points.cols().map(|point| vector::dot(point, point)).collect();
    let cloud = Cloud { points, anchors, squares, runtime };
    let rngs: Vec<Rng> = (0..restarts).map(|_| rng.fork()).collect();
    let runs = runtime.try_map(points.len() * k * restarts, rngs, |mut rng| {
        cloud.lloyd(cloud.seeds(k, &mut rng)?)
    })?;
    Ok(runs.into_iter().min_by(|a, b| a.inertia.total_cmp(&b.inertia)).expect("at least one run"))
}

struct Cloud<'a> {
    points: &'a Matrix<f32>,
    anchors: &'a Matrix<f32>,
    squares: Vec<f32>,
    runtime: Runtime<'a>,
}

impl Cloud<'_> {
    /// Calls `job` with each block of points and its squared distances, points by centres.
    fn for_blocks<R: Send>(
        &self,
        centres: &Matrix<f32>,
        job: impl Fn(Range<usize>, Matrix<f32>) -> R + Sync,
    ) -> Result<Vec<R>> {
        let squares: Vec<f32> = centres.cols().map(|centre| vector::dot(centre, centre)).collect();
        let work = self.points.len() * centres.ncols() / 4;
        self.runtime.map(work, ranges(self.points.ncols(), BLOCK), |block| {
            let mut distances = zeros(block.len(), centres.ncols());
            let points = self.points.mat().subcols(block.start, block.len());
            set_product(points.transpose(), centres.mat(), distances.mat_mut());
            for (distances, &square) in distances.cols_mut().zip(&squares) {
                vector::update_with(distances, &self.squares[block.clone()], move |dot, other| {
                    vector::larger(0.0, square + other - 2.0 * dot)
                });
            }
            job(block, distances)
        })
    }

    fn seeds(&self, k: usize, rng: &mut Rng) -> Result<Matrix<f32>> {
        let (dim, count) = self.points.dim();
        let (mut centres, mut nearest) = (zeros(dim, k), vec![f32::INFINITY; count]);
        let is_anchored = |&cluster: &usize| self.anchor(cluster).is_some();
        let (anchored, free): (Vec<usize>, Vec<usize>) = (0..k).partition(is_anchored);
        for cluster in anchored.into_iter().chain(free) {
            let drawn = (0..2 + k.ilog2()).map(|_| self.points.col(draw(&nearest, rng)));
            let candidates = match self.anchor(cluster) {
                Some(anchor) => from_columns(dim, [anchor]),
                None => from_columns(dim, drawn),
            };
            let blocks = self.for_blocks(&candidates, |block, mut distances| {
                distances
                    .cols_mut()
                    .for_each(|own| vector::update_with(own, &nearest[block.clone()], f32::min));
                distances
            })?;
            let gain = |candidate| {
                -blocks.iter().map(|block| vector::sum(block.col(candidate))).sum::<f32>()
            };
            let best = vector::argmax(&(0..candidates.ncols()).map(gain).collect::<Vec<_>>());
            centres.col_mut(cluster).copy_from_slice(candidates.col(best));
            for (nearest, block) in nearest.chunks_mut(BLOCK).zip(&blocks) {
                nearest.copy_from_slice(block.col(best));
            }
        }
        Ok(centres)
    }

    fn anchor(&self, cluster: usize) -> Option<&[f32]> {
        self.anchors.cols().nth(cluster).filter(|anchor| anchor.iter().any(|&x| x != 0.0))
    }

    fn assign(&self, centres: &Matrix<f32>) -> Result<Clustering> {
        let blocks = self.for_blocks(centres, |block, distances| {
            let (mut nearest, mut labels) =
                (vec![f32::INFINITY; block.len()], vec![0u32; block.len()]);
            for (label, distances) in (0..).zip(distances.cols()) {
                let closer = move |old, new, best| if new < best { label } else { old };
                vector::update_with2(&mut labels, distances, &nearest, closer);
                vector::update_with(
                    &mut nearest,
                    distances,
                    move |best, new| if new < best { new } else { best },
                );
            }
            (labels, f64::from(vector::sum(&nearest)))
        })?;
        Ok(Clustering {
            labels: blocks.iter().flat_map(|block| &block.0).map(|&label| label as usize).collect(),
            inertia: blocks.iter().map(|block| block.1).sum(),
        })
    }

    fn lloyd(&self, mut centres: Matrix<f32>) -> Result<Clustering> {
        let (dim, k) = centres.dim();
        let (mut sums, mut sizes) = (vec![0.0; dim * k], vec![0.0; k]);
        let mut clustering = Clustering { labels: Vec::new(), inertia: f64::INFINITY };
        for _ in 0..MAX_ITERATIONS {
            let previous = std::mem::replace(&mut clustering, self.assign(&centres)?);
            if (previous.inertia - clustering.inertia).abs() <= TOLERANCE * clustering.inertia {
                break;
            }
            // Only the points that changed sides change the sums.
            for (at, (point, &label)) in self.points.cols().zip(&clustering.labels).enumerate() {
                let old = previous.labels.get(at).copied();
                if old != Some(label) {
                    for (cluster, sign) in
                        old.map(|old| (old, -1.0)).into_iter().chain([(label, 1.0)])
                    {
                        let pull =
                            self.anchor(cluster).map_or(1.0, |anchor| affinity(anchor, point));
                        vector::add_scaled(&mut sums[cluster * dim..][..dim], sign * pull, point);
                        sizes[cluster] += sign * pull;
                    }
                }
            }
            for cluster in (0..k).filter(|&cluster| sizes[cluster] > 1e-3) {
                let (centre, size) = (centres.col_mut(cluster), sizes[cluster]);
                vector::update_with(centre, &sums[cluster * dim..][..dim], move |_, sum| {
                    sum / size
                });
            }
        }
        Ok(clustering)
    }
}

/// The squared cosine of unit vectors that point the same way, and else zero.
pub fn affinity(anchor: &[f32], point: &[f32]) -> f32 {
    vector::dot(anchor, point).max(0.0).powi(2)
}

/// An index, with chances in proportion to `weights`, or even ones if those are infinite.
fn draw(weights: &[f32], rng: &mut Rng) -> usize {
    let mut left = rng.f64() * f64::from(vector::sum(weights));
    let reached = |&weight: &f32| {
        left -= f64::from(weight);
        left < 0.0
    };
    weights.iter().position(reached).unwrap_or_else(|| rng.usize(..weights.len()))
}
