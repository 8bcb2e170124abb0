//! Tests of the core through its public interface, in one program so that it links once.

mod dictionary;
mod embedding_file;
mod geometry;
mod histograms;
mod lattice;
mod limits;
mod numeric;
mod runtime;
mod text;
mod transport;

use wigrs_core::dictionary::Loss;
use wigrs_core::geometry::DenseCost;
use wigrs_core::numeric::{from_fn, vector, Columns, Matrix, Sparse};
use wigrs_core::{Rng, Runtime};

const LOSSES: &[Loss] = &[Loss::KullbackLeibler, Loss::Quadratic];

fn dense(entries: &Matrix<f64>) -> DenseCost<'_> {
    DenseCost::new(entries.values(), entries.nrows(), Runtime::default()).unwrap()
}

fn sparse(matrix: &Matrix<f64>) -> Sparse<f64> {
    let mut sparse = Sparse::new(matrix.nrows());
    for column in matrix.cols() {
        sparse.push_column(column.iter().copied().enumerate().filter(|entry| entry.1 != 0.0));
    }
    sparse
}

fn uniform(rows: usize, columns: usize, rng: &mut Rng) -> Matrix<f64> {
    from_fn(rows, columns, |_, _| rng.f64())
}

/// Columns that sum to one, with about the share `empty` of the bins at zero.
fn histograms(rows: usize, columns: usize, empty: f64, rng: &mut Rng) -> Matrix<f64> {
    let mut masses = from_fn(rows, columns, |i, j| {
        if i != j % rows && rng.f64() < empty {
            0.0
        } else {
            0.01 + rng.f64().powi(3)
        }
    });
    masses.cols_mut().for_each(|column| vector::scale(column, vector::sum(column).recip()));
    masses
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (at, (found, expected)) in found.iter().zip(expected).enumerate() {
        let close =
            found == expected || (found - expected).abs() <= tolerance * expected.abs().max(1.0);
        assert!(
            close && found.is_finite() == expected.is_finite(),
            "at {at}: {found} is not {expected}"
        );
    }
}

/// Central differences of `f` in each entry of `x`.
fn differences(x: &Matrix<f64>, mut f: impl FnMut(&Matrix<f64>) -> f64) -> Matrix<f64> {
    from_fn(x.nrows(), x.ncols(), |i, j| {
        let mut at = |shift: f64| {
            let mut moved = x.clone();
            moved[[i, j]] += shift;
            f(&moved)
        };
        (at(1e-6) - at(-1e-6)) / 2e-6
    })
}
