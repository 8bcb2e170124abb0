//! k-means, from greedy k-means++ seeds (Arthur and Vassilvitskii 2007). Points are columns.

use super::products::set_product;
use super::{from_columns, vector, zeros, Columns, Matrix};
use crate::runtime::ranges;
use crate::{Result, Runtime};
use fastrand::Rng;
use std::ops::Range;
use wigrs_linalg::MatRef;

/// Lloyd's iteration ends once it lowers the inertia by less than this share.
const TOLERANCE: f64 = 1e-4;
const MAX_ITERATIONS: usize = 40;
/// The points whose distances are held at a time; they should fit the cache.
const BLOCK: usize = 512;
/// The points whose nearest centres so far stay in registers.
const TILE: usize = 32;

pub struct Clustering {
    pub labels: Vec<usize>,
    /// The sum of the squared distances to the centres.
    pub inertia: f64,
}

/// Labels from one run. Clusters stay empty if there are too few distinct points.
pub fn kmeans(
    points: &Matrix<f32>,
    k: usize,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Vec<usize>> {
    let prepared = Points::new(points);
    let cloud = prepared.cloud(runtime);
    Ok(cloud.lloyd(&mut cloud.seeds(k, rng)?, MAX_ITERATIONS)?.labels)
}

fn squares(points: &Matrix<f32>) -> Vec<f32> {
    points.cols().map(|point| vector::dot(point, point)).collect()
}

/// Points with their squared lengths, and by coordinates too, which spares products a repacking.
pub struct Points<'a> {
    points: &'a Matrix<f32>,
    coordinates: Matrix<f32>,
    squares: Vec<f32>,
}

impl<'a> Points<'a> {
    pub fn new(points: &'a Matrix<f32>) -> Self {
        // Columns that are a power of two apart would compete for the cache.
        let mut coordinates = zeros(points.ncols().next_multiple_of(32) + 16, points.nrows());
        coordinates.mat_mut().subrows_mut(0, points.ncols()).copy_from(points.mat().transpose());
        Self { points, coordinates, squares: squares(points) }
    }

    pub fn cloud<'s>(&'s self, runtime: Runtime<'s>) -> Cloud<'s> {
        let Self { points, coordinates, squares } = self;
        Cloud {
            values: points.values(),
            dim: points.nrows(),
            coordinates: coordinates.mat(),
            squares,
            runtime,
        }
    }
}

/// A run of [`Points`].
#[derive(Clone, Copy)]
pub struct Cloud<'a> {
    values: &'a [f32],
    dim: usize,
    coordinates: MatRef<'a, f32>,
    squares: &'a [f32],
    runtime: Runtime<'a>,
}

impl<'a> Cloud<'a> {
    pub fn count(&self) -> usize {
        self.squares.len()
    }

    /// At most `count` neighbouring points, from anywhere.
    pub fn window(&self, count: usize, rng: &mut Rng) -> Self {
        let count = count.min(self.squares.len());
        let first = rng.usize(..=self.squares.len() - count);
        Self {
            values: &self.values[first * self.dim..][..count * self.dim],
            coordinates: self.coordinates.subrows(first, count),
            squares: &self.squares[first..][..count],
            ..*self
        }
    }

    fn point(&self, at: usize) -> &'a [f32] {
        &self.values[at * self.dim..][..self.dim]
    }

    /// Calls `job` with each block of points and their inner products, points by centres. That has room for
    /// whole tiles.
    fn for_blocks<R: Send>(
        &self,
        centres: &Matrix<f32>,
        job: impl Fn(Range<usize>, Matrix<f32>) -> R + Sync,
    ) -> Result<Vec<R>> {
        let work = self.values.len() * centres.ncols() / 4;
        self.runtime.map(work, ranges(self.squares.len(), BLOCK), |block| {
            let mut products = zeros(block.len().next_multiple_of(TILE), centres.ncols());
            let points = self.coordinates.subrows(block.start, block.len());
            set_product(points, centres.mat(), products.mat_mut().subrows_mut(0, block.len()));
            job(block, products)
        })
    }

    pub fn seeds(&self, k: usize, rng: &mut Rng) -> Result<Matrix<f32>> {
        let mut centres = zeros(self.dim, k);
        let mut nearest = vec![f32::INFINITY; self.squares.len()];
        for centre in centres.cols_mut() {
            let drawn = (0..2 + k.ilog2()).map(|_| self.point(draw(&nearest, rng)));
            let candidates = from_columns(self.dim, drawn);
            let lengths = squares(&candidates);
            let blocks = self.for_blocks(&candidates, |block, products| {
                let (mut distances, own) =
                    (zeros(block.len(), lengths.len()), &self.squares[block.clone()]);
                for ((out, products), &length) in
                    distances.cols_mut().zip(products.cols()).zip(&lengths)
                {
                    vector::update_with2(
                        out,
                        &products[..block.len()],
                        own,
                        move |_, product, own| distance(length, own, product),
                    );
                    vector::update_with(out, &nearest[block.clone()], f32::min);
                }
                distances
            })?;
            let gain = |candidate| {
                -blocks.iter().map(|block| vector::sum(block.col(candidate))).sum::<f32>()
            };
            let best = vector::argmax(&(0..candidates.ncols()).map(gain).collect::<Vec<_>>());
            centre.copy_from_slice(candidates.col(best));
            for (nearest, block) in nearest.chunks_mut(BLOCK).zip(&blocks) {
                nearest.copy_from_slice(block.col(best));
            }
        }
        Ok(centres)
    }

    pub fn assign(&self, centres: &Matrix<f32>) -> Result<Clustering> {
        let lengths = squares(centres);
        let blocks = self.for_blocks(centres, |block, products| {
            let (labels, nearest) = nearest_centres(&products, &self.squares[block], &lengths);
            (labels, f64::from(vector::sum(&nearest)))
        })?;
        Ok(Clustering {
            labels: blocks.iter().flat_map(|block| &block.0).map(|&label| label as usize).collect(),
            inertia: blocks.iter().map(|block| block.1).sum(),
        })
    }

    /// Moves the `centres` at most so many times.
    pub fn lloyd(&self, centres: &mut Matrix<f32>, iterations: usize) -> Result<Clustering> {
        let (mut sums, mut sizes) = (zeros(self.dim, centres.ncols()), vec![0.0; centres.ncols()]);
        let mut clustering = Clustering { labels: Vec::new(), inertia: f64::INFINITY };
        for _ in 0..iterations {
            let previous = std::mem::replace(&mut clustering, self.assign(centres)?);
            if (previous.inertia - clustering.inertia).abs() <= TOLERANCE * clustering.inertia {
                break;
            }
            // Only the points that changed sides change the sums.
            for (at, &label) in clustering.labels.iter().enumerate() {
                let old = previous.labels.get(at).copied();
                if old != Some(label) {
                    for (cluster, sign) in
                        old.map(|old| (old, -1.0)).into_iter().chain([(label, 1.0)])
                    {
                        vector::add_scaled(sums.col_mut(cluster), sign, self.point(at));
                        sizes[cluster] += sign;
                    }
                }
            }
            for ((centre, sum), &size) in centres.cols_mut().zip(sums.cols()).zip(&sizes) {
                if size > 0.0 {
                    vector::update_with(centre, sum, move |_, sum| sum / size);
                }
            }
        }
        Ok(clustering)
    }
}

#[inline(always)]
fn distance(centre_square: f32, point_square: f32, product: f32) -> f32 {
    vector::larger(0.0, centre_square + point_square - 2.0 * product)
}

/// Each point's nearest centre and its squared distance, from their `products` and squared lengths.
fn nearest_centres(
    products: &Matrix<f32>,
    points: &[f32],
    centres: &[f32],
) -> (Vec<u32>, Vec<f32>) {
    let (rows, values) = (products.nrows(), products.values());
    let (mut labels, mut nearest) = (vec![0; rows], points.to_vec());
    nearest.resize(rows, 0.0);
    for (tile, (labels, nearest)) in
        labels.chunks_exact_mut(TILE).zip(nearest.chunks_exact_mut(TILE)).enumerate()
    {
        vector::vectorized(
            #[inline(always)]
            move || {
                let (own, mut least, mut best) =
                    (&nearest[..TILE], [f32::INFINITY; TILE], [0; TILE]);
                for (label, &centre) in centres.iter().enumerate() {
                    let products = &values[label * rows + tile * TILE..][..TILE];
                    for i in 0..TILE {
                        let new = distance(centre, own[i], products[i]);
                        // Labels rise, so a maximum serves. A choice would become a slow masked store.
                        best[i] = best[i].max(label as u32 * u32::from(new < least[i]));
                        least[i] = f32::from_bits(least[i].to_bits().min(new.to_bits()));
                    }
                }
                labels.copy_from_slice(&best);
                nearest.copy_from_slice(&least);
            },
        );
    }
    labels.truncate(points.len());
    nearest.truncate(points.len());
    (labels, nearest)
}

/// Each cluster's mean point, or zero if it has none.
pub fn means(points: &Matrix<f32>, labels: &[usize], k: usize) -> Matrix<f32> {
    let (mut means, mut sizes) = (zeros(points.nrows(), k), vec![0.0f32; k]);
    for (point, &label) in points.cols().zip(labels) {
        vector::add_scaled(means.col_mut(label), 1.0, point);
        sizes[label] += 1.0;
    }
    means.cols_mut().zip(sizes).for_each(|(mean, size)| vector::scale(mean, size.max(1.0).recip()));
    means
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
