//! The leading singular vectors of a sparse symmetric matrix, by subspace iteration with Chebyshev
//! filters. Vectors are rows here, so that a product reads each term's together.
//!
//! A flat spectrum takes many products. Here those are cheap, and the vectors are made orthogonal
//! only between filters.

use super::products::general;
use super::{cast, from_fn, svd, vector, zeros, Columns, Matrix, Sparse};
use crate::{Result, Runtime};
use fastrand::Rng;

/// The products that the filters take in all.
const DEGREES: usize = 7;
/// A filter may favour the first vector over the last by this much, which single precision holds.
const GROWTH: f64 = 2e5;

pub struct Subspace {
    /// In falling order. There are fewer than asked for if the matrix has a lower rank.
    pub values: Vec<f64>,
    pub vectors: Matrix<f32>,
    /// The vectors times the matrix.
    pub images: Matrix<f32>,
}

pub fn leading(
    matrix: &Sparse<f32>,
    count: usize,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Subspace> {
    let len = matrix.nrows;
    if len <= count {
        return rotate(matrix, from_fn(len, len, |i, j| f32::from(i == j)), runtime);
    }
    let noise = from_fn(count, len, |_, _| rng.f32() - 0.5);
    let (mut found, mut left) =
        (rotate(matrix, matrix.combine(&noise, runtime)?, runtime)?, DEGREES);
    while left > 0 && found.values.len() == count {
        let (first, last) = (found.values[0], found.values[count - 1]);
        let degree = (GROWTH.log(2.0 * first / last) as usize).clamp(1, left.min(4));
        // The polynomial stays within one up to the last value, and grows as fast as any beyond it.
        let (mut before, mut now, scale) = (found.vectors, found.images, last.recip() as f32);
        vector::scale(now.values_mut(), scale);
        for _ in 1..degree {
            let image = matrix.combine(&now, runtime)?;
            vector::update_with(before.values_mut(), image.values(), move |before, image| {
                2.0 * scale * image - before
            });
            std::mem::swap(&mut before, &mut now);
        }
        (found, left) = (rotate(matrix, now, runtime)?, left - degree);
    }
    Ok(found)
}

/// The best singular vectors in the span of the `block`'s rows.
fn rotate(matrix: &Sparse<f32>, block: Matrix<f32>, runtime: Runtime) -> Result<Subspace> {
    let overlaps: Matrix<f64> = gram(&cast(&block), runtime)?;
    let scales: Vec<f64> = overlaps.diag().iter().map(|x| x.max(1e-20).sqrt().recip()).collect();
    let cosines =
        from_fn(scales.len(), scales.len(), |i, j| scales[i] * overlaps[[i, j]] * scales[j]);
    let axes = svd::full(&cosines, runtime)?;
    let whitening = from_fn(rank(&axes.values, 1e-11), scales.len(), |k, i| {
        (axes.vectors[[i, k]] * scales[i] / axes.values[k].max(1e-20).sqrt()) as f32
    });
    let basis = times(&whitening, &block, runtime)?;
    let images = matrix.combine(&basis, runtime)?;
    let squares = svd::full(&cast(&gram(&images, runtime)?), runtime)?;
    let kept = rank(&squares.values, 1e-6);
    let rotation = from_fn(kept, basis.nrows(), |k, i| squares.vectors[[i, k]] as f32);
    Ok(Subspace {
        values: squares.values[..kept].iter().map(|square| square.sqrt()).collect(),
        vectors: times(&rotation, &basis, runtime)?,
        images: times(&rotation, &images, runtime)?,
    })
}

/// At least one.
fn rank(values: &[f64], rounding: f64) -> usize {
    values.iter().filter(|&&value| value > rounding * values[0]).count().max(1)
}

fn gram<T: super::Real>(rows: &Matrix<T>, runtime: Runtime) -> Result<Matrix<T>> {
    let mut gram = zeros(rows.nrows(), rows.nrows());
    general(runtime, rows.mat(), rows.mat().transpose(), gram.mat_mut()).map(|()| gram)
}

fn times(a: &Matrix<f32>, b: &Matrix<f32>, runtime: Runtime) -> Result<Matrix<f32>> {
    let mut product = zeros(a.nrows(), b.ncols());
    general(runtime, a.mat(), b.mat(), product.mat_mut()).map(|()| product)
}
