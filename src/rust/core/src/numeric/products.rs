//! Matrix products, cut into pieces that do not depend on the number of threads.

use super::cache::Aligned;
pub use super::skinny::{add_combinations, dots};
use super::{interleaved, vector, view_of, Columns, Matrix, Real};
use crate::runtime::ranges;
use crate::{Result, Runtime};
use std::ops::Deref;
use wigrs_linalg::{Accum, MatMut, MatRef};

/// Up to this many vectors of columns, streaming the matrix beats faer, which first repacks it.
const STREAMED_VECTORS: usize = 9;
/// The side of the block of the result that one thread takes at a time.
const BLOCK: usize = 512;
/// The columns in a part that needs no accumulator. Small parts let the threads end together.
const FINE_PART: usize = 48;

/// `out = a x`.
pub fn product<T: Real>(
    runtime: Runtime,
    a: &Matrix<T>,
    x: &Matrix<T>,
    out: &mut Matrix<T>,
) -> Result<()> {
    multiply(runtime, a.values(), false, x, out)
}

/// `out = a' x`.
pub fn transposed_product<T: Real>(
    runtime: Runtime,
    a: &Matrix<T>,
    x: &Matrix<T>,
    out: &mut Matrix<T>,
) -> Result<()> {
    multiply(runtime, a.values(), true, x, out)
}

/// Either of them, for the values of `a` by columns.
pub fn multiply<T: Real>(
    runtime: Runtime,
    a: &[T],
    transposed: bool,
    x: &Matrix<T>,
    out: &mut Matrix<T>,
) -> Result<()> {
    let (len, lanes) =
        (if transposed { x.nrows() } else { out.nrows() }, interleaved::lanes::<T>());
    if x.ncols() <= 2 {
        for (x, out) in x.cols().zip(out.cols_mut()) {
            stream(runtime, (a, len), transposed, x, out, |a, x, out| {
                if transposed {
                    dots(len, a, x, out)
                } else {
                    add_combinations(len, a, x, 0, out)
                }
            })?;
        }
    } else if x.ncols() <= STREAMED_VECTORS * lanes {
        let (inner, outer) = (x.nrows(), out.nrows());
        for (x, out) in
            x.values().chunks(3 * lanes * inner).zip(out.values_mut().chunks_mut(3 * lanes * outer))
        {
            let width = (x.len() / inner).next_multiple_of(lanes);
            let (x, mut rows) =
                (interleaved::interleave(x, inner, width), Aligned::zeros(outer * width));
            stream(runtime, (a, len), transposed, &x, &mut rows, |a, x, out| {
                interleaved::multiply(a, len, transposed, x, width, out)
            })?;
            interleaved::deinterleave(&rows, width, out);
        }
    } else {
        let a = view_of(a, len);
        general(runtime, if transposed { a.transpose() } else { a }, x.mat(), out.mat_mut())?;
    }
    Ok(())
}

/// Shares the columns of `a` among threads, for a `kernel` whose `x` and `out` are stored by rows.
fn stream<T: Real>(
    runtime: Runtime,
    (a, len): (&[T], usize),
    transposed: bool,
    x: &[T],
    out: &mut [T],
    kernel: impl Fn(&[T], &[T], &mut [T]) + Sync,
) -> Result<()> {
    let size = if transposed { FINE_PART } else { part_size(a.len() / len) };
    let width = if transposed { x.len() } else { out.len() } / len;
    let (blocks, work) = (a.chunks(size * len), a.len() * width);
    if transposed {
        runtime
            .map(work, blocks.zip(out.chunks_mut(size * width)), |(a, out)| kernel(a, x, out))?;
        return Ok(());
    }
    let parts = runtime.map(work, blocks.zip(x.chunks(size * width)), |(a, x)| {
        let mut sum = Aligned::zeros(len * width);
        kernel(a, x, &mut sum);
        sum
    })?;
    sum_into(out, &parts);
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
    runtime.map(work, blocks, |(out, a, x)| set_product(a, x, out))?;
    Ok(())
}

/// `out = a x`, on the calling thread.
pub fn set_product<T: Real>(a: MatRef<T>, x: MatRef<T>, out: MatMut<T>) {
    T::multiply(out, Accum::Replace, a, x);
}

/// `out += a x`, on the calling thread.
pub fn add_product<T: Real>(a: MatRef<T>, x: MatRef<T>, out: MatMut<T>) {
    T::multiply(out, Accum::Add, a, x);
}

/// Cuts a matrix's columns into a few parts that each pay for an accumulator of their own.
pub fn column_parts(columns: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    ranges(columns, part_size(columns))
}

fn part_size(columns: usize) -> usize {
    let parts = (columns / 250).clamp(2, 32).next_multiple_of(2);
    columns.div_ceil(parts).next_multiple_of(12).max(24)
}

/// Sets `out` to the sum of the `parts`, in their order.
pub fn sum_into<T: Real>(out: &mut [T], parts: &[impl Deref<Target = [T]>]) {
    out.fill(T::ZERO);
    for part in parts {
        vector::add_scaled(out, T::ONE, part);
    }
}
