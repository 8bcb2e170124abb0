//! k-means, from greedy k-means++ seeds (Arthur and Vassilvitskii 2007). Points are columns.

use super::products::general;
use super::{from_columns, try_zeros, vector, zeros, Columns, Matrix};
use crate::{Result, Runtime};
use fastrand::Rng;

/// Lloyd's iteration ends once it lowers the inertia by less than this share.
const TOLERANCE: f64 = 1e-4;
const MAX_ITERATIONS: usize = 40;

pub struct Clustering {
    pub labels: Vec<usize>,
    /// The sum of the squared distances to the centres.
    pub inertia: f64,
}

/// The best of `restarts` runs. Clusters stay empty if there are too few distinct points.
pub fn kmeans(
    points: &Matrix<f32>,
    k: usize,
    restarts: usize,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Clustering> {
    let squares: Vec<f32> = points.cols().map(|point| vector::dot(point, point)).collect();
    let cloud = Cloud { points, squares, runtime };
    let rngs: Vec<Rng> = (0..restarts).map(|_| rng.fork()).collect();
    let runs = runtime.try_map(points.len() * k * restarts, rngs, |mut rng| {
        cloud.lloyd(cloud.seeds(k, &mut rng)?)
    })?;
    Ok(runs.into_iter().min_by(|a, b| a.inertia.total_cmp(&b.inertia)).expect("at least one run"))
}

struct Cloud<'a> {
    points: &'a Matrix<f32>,
    squares: Vec<f32>,
    runtime: Runtime<'a>,
}

impl Cloud<'_> {
    /// Squared distances, points by centres.
    fn distances(&self, centres: &Matrix<f32>) -> Result<Matrix<f32>> {
        let mut distances = try_zeros(self.points.ncols(), centres.ncols())?;
        general(self.runtime, self.points.mat().transpose(), centres.mat(), distances.mat_mut())?;
        for (distances, centre) in distances.cols_mut().zip(centres.cols()) {
            let square = vector::dot(centre, centre);
            vector::update_with(distances, &self.squares, move |dot, other| {
                vector::larger(0.0, square + other - 2.0 * dot)
            });
        }
        Ok(distances)
    }

    fn at(&self, indices: &[usize]) -> Matrix<f32> {
        from_columns(self.points.nrows(), indices.iter().map(|&i| self.points.col(i)))
    }

    fn seeds(&self, k: usize, rng: &mut Rng) -> Result<Matrix<f32>> {
        let mut chosen = vec![rng.usize(..self.points.ncols())];
        let mut nearest = self.distances(&self.at(&chosen))?.values().to_vec();
        while chosen.len() < k {
            let candidates: Vec<usize> = (0..2 + k.ilog2()).map(|_| draw(&nearest, rng)).collect();
            let mut distances = self.distances(&self.at(&candidates))?;
            distances.cols_mut().for_each(|column| vector::update_with(column, &nearest, f32::min));
            let gains: Vec<f32> = distances.cols().map(|column| -vector::sum(column)).collect();
            let best = vector::argmax(&gains);
            chosen.push(candidates[best]);
            nearest.copy_from_slice(distances.col(best));
        }
        Ok(self.at(&chosen))
    }

    fn lloyd(&self, mut centres: Matrix<f32>) -> Result<Clustering> {
        let mut clustering = Clustering { labels: Vec::new(), inertia: f64::INFINITY };
        for _ in 0..MAX_ITERATIONS {
            let mut nearest = vec![f32::INFINITY; self.points.ncols()];
            let mut labels = vec![0u32; nearest.len()];
            for (label, distances) in (0..).zip(self.distances(&centres)?.cols()) {
                vector::update_with2(&mut labels, distances, &nearest, move |old, new, best| {
                    if new < best {
                        label
                    } else {
                        old
                    }
                });
                vector::update_with(&mut nearest, distances, f32::min);
            }
            let (inertia, previous) = (f64::from(vector::sum(&nearest)), clustering.inertia);
            clustering = Clustering {
                labels: labels.into_iter().map(|label| label as usize).collect(),
                inertia,
            };
            if previous - inertia <= TOLERANCE * inertia {
                break;
            }
            let (mut sums, mut sizes) =
                (zeros(centres.nrows(), centres.ncols()), vec![0.0; centres.ncols()]);
            for (point, &label) in self.points.cols().zip(&clustering.labels) {
                vector::add_scaled(sums.col_mut(label), 1.0, point);
                sizes[label] += 1.0;
            }
            for ((centre, sum), size) in
                centres.cols_mut().zip(sums.cols()).zip(sizes).filter(|(_, size)| *size > 0.0)
            {
                vector::update_with(centre, sum, move |_, sum| sum / size);
            }
        }
        Ok(clustering)
    }
}

/// An index, with chances in proportion to `weights`.
fn draw(weights: &[f32], rng: &mut Rng) -> usize {
    let mut left = rng.f64() * f64::from(vector::sum(weights));
    let reached = |&weight: &f32| {
        left -= f64::from(weight);
        left < 0.0
    };
    weights.iter().position(reached).unwrap_or_else(|| rng.usize(..weights.len()))
}
