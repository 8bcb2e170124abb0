//! Dense matrices. They are column-major, as in R, and each column is one vector of the problem.

use super::{vector, Real};
use crate::{memory, Result};
use ndarray::{Array2, ArrayBase, Ix2, OwnedRepr, ShapeBuilder};
use std::slice::{Chunks, ChunksMut};
use wigrs_linalg::{MatMut, MatRef};

/// `Array2`, with its element type spelt out: rustc fails on some closures that must infer it.
pub type Matrix<T> = ArrayBase<OwnedRepr<T>, Ix2, T>;

pub fn from_vec<T>(rows: usize, columns: usize, values: Vec<T>) -> Matrix<T> {
    Array2::from_shape_vec((rows, columns).f(), values).expect("one value per entry")
}

pub fn from_fn<T>(
    rows: usize,
    columns: usize,
    mut entry: impl FnMut(usize, usize) -> T,
) -> Matrix<T> {
    Array2::from_shape_fn((rows, columns).f(), |(i, j)| entry(i, j))
}

/// Joins slices that each hold one or more whole columns.
pub fn from_columns<'a, T: Real>(
    rows: usize,
    columns: impl IntoIterator<Item = &'a [T]>,
) -> Matrix<T> {
    let values = columns.into_iter().collect::<Vec<_>>().concat();
    from_vec(rows, values.len() / rows, values)
}

/// The rows of one matrix above those of another.
pub fn stack<T: Real>(above: &Matrix<T>, below: &Matrix<T>) -> Matrix<T> {
    let columns = (0..below.ncols()).flat_map(|j| [above.col(j), below.col(j)]);
    from_vec(above.nrows() + below.nrows(), below.ncols(), columns.collect::<Vec<_>>().concat())
}

/// Borrowed values as a matrix of so many `rows`.
pub fn view_of<T>(values: &[T], rows: usize) -> MatRef<'_, T> {
    MatRef::from_column_major_slice(values, rows, values.len() / rows.max(1))
}

pub fn zeros<T: Real>(rows: usize, columns: usize) -> Matrix<T> {
    from_vec(rows, columns, vec![T::ZERO; rows * columns])
}

/// For a matrix whose size the user controls.
pub fn try_zeros<T: Real>(rows: usize, columns: usize) -> Result<Matrix<T>> {
    memory::ensure_values::<T>(rows as f64 * columns as f64)?;
    let mut matrix = zeros(rows, columns);
    memory::prefer_huge_pages(matrix.values_mut());
    Ok(matrix)
}

pub fn cast<A: Real, B: Real>(matrix: &Matrix<A>) -> Matrix<B> {
    matrix.mapv(|value| B::of(value.double()))
}

/// In double precision, with each column summing to one there.
pub fn to_histograms<T: Real>(matrix: &Matrix<T>) -> Matrix<f64> {
    let mut histograms: Matrix<f64> = cast(matrix);
    histograms.cols_mut().for_each(|column| vector::scale(column, vector::sum(column).recip()));
    histograms
}

/// A matrix as slices and as faer's views.
pub trait Columns<T> {
    fn values(&self) -> &[T];
    fn values_mut(&mut self) -> &mut [T];
    fn col(&self, j: usize) -> &[T];
    fn col_mut(&mut self, j: usize) -> &mut [T];
    fn cols(&self) -> Chunks<'_, T>;
    fn cols_mut(&mut self) -> ChunksMut<'_, T>;
    fn mat(&self) -> MatRef<'_, T>;
    fn mat_mut(&mut self) -> MatMut<'_, T>;
}

impl<T> Columns<T> for Matrix<T> {
    fn values(&self) -> &[T] {
        self.t().to_slice().expect("a column-major matrix")
    }

    fn values_mut(&mut self) -> &mut [T] {
        self.view_mut().reversed_axes().into_slice().expect("a column-major matrix")
    }

    fn col(&self, j: usize) -> &[T] {
        &self.values()[j * self.nrows()..][..self.nrows()]
    }

    fn col_mut(&mut self, j: usize) -> &mut [T] {
        let rows = self.nrows();
        &mut self.values_mut()[j * rows..][..rows]
    }

    fn cols(&self) -> Chunks<'_, T> {
        self.values().chunks(self.nrows().max(1))
    }

    fn cols_mut(&mut self) -> ChunksMut<'_, T> {
        let rows = self.nrows().max(1);
        self.values_mut().chunks_mut(rows)
    }

    fn mat(&self) -> MatRef<'_, T> {
        MatRef::from_column_major_slice(self.values(), self.nrows(), self.ncols())
    }

    fn mat_mut(&mut self) -> MatMut<'_, T> {
        let (rows, columns) = self.dim();
        MatMut::from_column_major_slice_mut(self.values_mut(), rows, columns)
    }
}
