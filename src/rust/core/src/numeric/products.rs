//! Matrix products, cut into pieces that do not depend on the number of threads.

pub use super::skinny::{add_combinations, dots};
use super::{vector, Columns, Matrix, Real};
use crate::runtime::ranges;
use crate::{Result, Runtime};
use faer::linalg::matmul::matmul;
use faer::{Accum, MatMut, MatRef, Par};

/// Up to this many columns the streaming kernels beat a general product.
const SKINNY: usize = 24;
/// The side of the block of the result that one thread takes at a time.
const BLOCK: usize = 512;

/// `out = a x`.
pub fn product<T: Real>(
    runtime: Runtime,
    a: &Matrix<T>,
    x: &Matrix<T>,
    out: &mut Matrix<T>,
) -> Result<()> {
    if x.ncols() > SKINNY {
        return general(runtime, a.mat(), x.mat(), out.mat_mut());
    }
    let rows = a.nrows();
    let size = out.len();
    let parts = runtime.map(a.len() * x.ncols(), column_parts(a.ncols()), |part| {
        let mut sum = vec![T::ZERO; size];
        let block = &a.values()[part.start * rows..part.end * rows];
        add_combinations(rows, block, &x.values()[part.start..], x.nrows(), &mut sum);
        sum
    })?;
    sum_into(out.values_mut(), &parts);
    Ok(())
}

/// `out = a' x`.
pub fn transposed_product<T: Real>(
    runtime: Runtime,
    a: &Matrix<T>,
    x: &Matrix<T>,
    out: &mut Matrix<T>,
) -> Result<()> {
    if x.ncols() > SKINNY {
        return general(runtime, a.mat().transpose(), x.mat(), out.mat_mut());
    }
    let rows = a.nrows();
    let parts = runtime.map(a.len() * x.ncols(), column_parts(a.ncols()), |part| {
        let mut sums = vec![T::ZERO; part.len() * x.ncols()];
        dots(rows, &a.values()[part.start * rows..part.end * rows], x.values(), &mut sums);
        (part, sums)
    })?;
    for (part, sums) in parts {
        for (out, sums) in out.cols_mut().zip(sums.chunks(part.len())) {
            out[part.clone()].copy_from_slice(sums);
        }
    }
    Ok(())
}

/// `out = a x` for views of any layout.
pub fn general<T: Real>(
    runtime: Runtime,
    a: MatRef<T>,
    x: MatRef<T>,
    out: MatMut<T>,
) -> Result<()> {
    let even = |len: usize| len.div_ceil(len.div_ceil(BLOCK).max(1)).next_multiple_of(24);
    let (height, width) = (even(a.nrows()), even(x.ncols()));
    let mut blocks = Vec::new();
    let mut right = out;
    for columns in ranges(x.ncols(), width) {
        let mut below;
        (below, right) = right.split_at_col_mut(columns.len());
        for rows in ranges(a.nrows(), height) {
            let block;
            (block, below) = below.split_at_row_mut(rows.len());
            blocks.push((
                block,
                a.subrows(rows.start, rows.len()),
                x.subcols(columns.start, columns.len()),
            ));
        }
    }
    let work = a.nrows() * a.ncols() * x.ncols() / 4;
    runtime.map(work, blocks, |(out, a, x)| matmul(out, Accum::Replace, a, x, T::ONE, Par::Seq))?;
    Ok(())
}

/// `out += a x`, on the calling thread.
pub fn add_product<T: Real>(a: MatRef<T>, x: MatRef<T>, out: MatMut<T>) {
    matmul(out, Accum::Add, a, x, T::ONE, Par::Seq);
}

/// Cuts a matrix's columns into a few parts that each pay for an accumulator of their own.
pub fn column_parts(columns: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    let parts = (columns / 192).clamp(2, 32).next_multiple_of(2);
    ranges(columns, columns.div_ceil(parts).next_multiple_of(24))
}

/// Sets `out` to the sum of the `parts`, in their order.
pub fn sum_into<T: Real>(out: &mut [T], parts: &[Vec<T>]) {
    out.fill(T::ZERO);
    for part in parts {
        vector::add_scaled(out, T::ONE, part);
    }
}
