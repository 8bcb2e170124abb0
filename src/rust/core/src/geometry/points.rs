//! Costs between points, which are the columns of a matrix.

use crate::numeric::products::general;
use crate::numeric::{vector, Columns, Matrix};
use crate::{Result, Runtime};
use faer::MatMut;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Metric {
    SquaredEuclidean,
    Euclidean,
    /// One minus the cosine, which is half the squared distance between unit vectors.
    Cosine,
}

/// `|x|^2 + |y|^2 - 2 <x, y>` has lost digits when it is below this share of its first two terms.
const CANCELLED: f64 = 1e-4;

/// Writes the cost from each point of `x` (rows) to each of `y` (columns). No cost is negative,
/// and equal points have a cost of exactly zero.
pub fn write_costs(
    x: &Matrix<f64>,
    y: &Matrix<f64>,
    metric: Metric,
    out: &mut [f64],
    runtime: Runtime,
) -> Result<()> {
    let (mut x, mut y) = (x.clone(), y.clone());
    if metric == Metric::Cosine {
        for point in x.cols_mut().chain(y.cols_mut()) {
            // Squares of very large or small coordinates would leave the range of a double.
            let size = vector::max_norm(point).max(f64::MIN_POSITIVE);
            vector::update(point, move |x| x / size);
            vector::normalize(point);
        }
    }
    let rows = x.ncols();
    general(
        runtime,
        x.mat().transpose(),
        y.mat(),
        MatMut::from_column_major_slice_mut(out, rows, y.ncols()),
    )?;
    let squares: Vec<f64> = x.cols().map(|point| vector::dot(point, point)).collect();
    runtime.map(out.len() * 4, out.chunks_mut(rows).zip(y.cols()), |(costs, point)| {
        let square = vector::dot(point, point);
        for (i, (cost, other)) in costs.iter_mut().zip(&squares).enumerate() {
            *cost = other + square - 2.0 * *cost;
            if cost.is_nan() || *cost <= CANCELLED * (other + square) {
                *cost = vector::sum2(x.col(i), point, move |x, y| (x - y) * (x - y));
            }
        }
        match metric {
            Metric::SquaredEuclidean => {}
            Metric::Euclidean => vector::update(costs, f64::sqrt),
            Metric::Cosine => vector::scale(costs, 0.5),
        }
    })?;
    Ok(())
}
