//! Products of a matrix too large for the cache with three to a few dozen columns.
//!
//! The few columns are interleaved, so that one row of them fills one to three vectors. Each entry
//! of the large matrix is then read once and spread over those vectors, and the arithmetic overlaps
//! evenly with the stream from memory: the next columns are fetched while these are used.

use super::cache::{prefetch, Aligned};
use super::Real;
use pulp::{Arch, Simd, WithSimd};
use std::ops::Range;

/// The values in one vector on this processor.
pub fn lanes<T: Real>() -> usize {
    struct Lanes<T>(std::marker::PhantomData<T>);
    impl<T: Real> WithSimd for Lanes<T> {
        type Output = usize;
        fn with_simd<S: Simd>(self, _: S) -> usize {
            T::lanes::<S>()
        }
    }
    Arch::new().dispatch(Lanes::<T>(std::marker::PhantomData))
}

/// Columns of `len` values as rows of `width`, padded with zeros.
pub fn interleave<T: Real>(columns: &[T], len: usize, width: usize) -> Aligned<T> {
    let mut rows = Aligned::zeros(len * width);
    for (j, column) in columns.chunks(len).enumerate() {
        rows[j..].iter_mut().step_by(width).zip(column).for_each(|(out, &value)| *out = value);
    }
    rows
}

pub fn deinterleave<T: Real>(rows: &[T], width: usize, columns: &mut [T]) {
    for (j, column) in columns.chunks_mut(rows.len() / width).enumerate() {
        column
            .iter_mut()
            .zip(rows[j..].iter().step_by(width))
            .for_each(|(out, &value)| *out = value);
    }
}

/// Which product to take with some columns `a` of a matrix.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// `out += a x`.
    Plain,
    /// `out = a' x`.
    Transposed,
    /// They are a symmetric matrix's from this one on. What lies above its diagonal serves both ways, so
    /// half as much is read. `out` starts at zero, and gets their part of the whole product.
    Symmetric(usize),
}

/// `a` holds columns of `len` values, and `x` and `out` rows of `width`, which is one to three vectors.
pub fn multiply<T: Real>(a: &[T], len: usize, form: Form, x: &[T], width: usize, out: &mut [T]) {
    Arch::new().dispatch(Product { a, len, form, x, width, out });
}

struct Product<'a, T> {
    a: &'a [T],
    len: usize,
    form: Form,
    x: &'a [T],
    width: usize,
    out: &'a mut [T],
}

impl<T: Real> WithSimd for Product<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // About twelve vectors stay in registers.
        match self.width / T::lanes::<S>() {
            1 => self.run::<S, 8, 1>(simd),
            2 => self.run::<S, 6, 2>(simd),
            _ => self.run::<S, 4, 3>(simd),
        }
    }
}

impl<T: Real> Product<'_, T> {
    #[inline(always)]
    fn run<S: Simd, const A: usize, const V: usize>(mut self, simd: S) {
        let count = self.a.len() / self.len;
        for j in (0..count / A * A).step_by(A) {
            self.band::<S, A, V>(simd, j);
        }
        for j in count / A * A..count {
            self.band::<S, 1, V>(simd, j);
        }
    }

    #[inline(always)]
    fn band<S: Simd, const A: usize, const V: usize>(&mut self, simd: S, j: usize) {
        let (a, len) = (&self.a[j * self.len..], self.len);
        let (x, out) = (T::vectors::<S>(self.x).0, T::vectors_mut::<S>(self.out).0);
        let whole = Band { a, len, rows: len, ahead: (A, A) };
        match self.form {
            Form::Plain => combine::<T, S, A, V>(simd, whole, &x[j * V..], out),
            Form::Transposed => dots::<T, S, A, V>(simd, whole, x, &mut out[j * V..]),
            Form::Symmetric(first) => {
                let (at, half) = (first + j, A.div_ceil(2));
                let to_diagonal = Band { rows: at + A, ahead: (A, half), ..whole };
                dots::<T, S, A, V>(simd, to_diagonal, x, &mut out[at * V..]);
                let above = Band { rows: at, ahead: (A + half, half), ..whole };
                combine::<T, S, A, V>(simd, above, &x[at * V..], out);
            }
        }
    }
}

/// The first `rows` of the first few columns of `a`, which are `len` apart.
#[derive(Clone, Copy)]
struct Band<'a, T> {
    a: &'a [T],
    len: usize,
    rows: usize,
    /// The first of the columns that are fetched meanwhile, and their number.
    ahead: (usize, usize),
}

impl<'a, T> Band<'a, T> {
    /// A run of rows for each column ahead, with the start of that column.
    #[inline(always)]
    fn runs(self) -> impl Iterator<Item = (Range<usize>, usize)> {
        let (first, count) = self.ahead;
        (0..count).map(move |k| {
            (k * self.rows / count..(k + 1) * self.rows / count, (first + k) * self.len)
        })
    }

    /// Each of a length that the compiler knows to be the `run`'s.
    #[inline(always)]
    fn columns<const A: usize>(self, run: &Range<usize>) -> [&'a [T]; A] {
        let mut columns = [&self.a[..0]; A];
        for (p, column) in columns.iter_mut().enumerate() {
            *column = &self.a[p * self.len + run.start..][..run.len()];
        }
        columns
    }
}

#[inline(always)]
fn dots<T: Real, S: Simd, const A: usize, const V: usize>(
    simd: S,
    band: Band<T>,
    x: &[T::Vector<S>],
    out: &mut [T::Vector<S>],
) {
    let mut sums = [[T::splat(simd, T::ZERO); V]; A];
    for (run, ahead) in band.runs() {
        let columns = band.columns::<A>(&run);
        for (i, x) in (0..run.len()).zip(x[run.start * V..].chunks_exact(V)) {
            prefetch(band.a, ahead + i * band.ahead.1);
            for (sums, column) in sums.iter_mut().zip(&columns) {
                let entry = T::splat(simd, column[i]);
                for (sum, &x) in sums.iter_mut().zip(x) {
                    *sum = T::fma(simd, entry, x, *sum);
                }
            }
        }
    }
    out[..A * V].copy_from_slice(sums.as_flattened());
}

#[inline(always)]
fn combine<T: Real, S: Simd, const A: usize, const V: usize>(
    simd: S,
    band: Band<T>,
    x: &[T::Vector<S>],
    out: &mut [T::Vector<S>],
) {
    let mut factors = [[T::splat(simd, T::ZERO); V]; A];
    factors.as_flattened_mut().copy_from_slice(&x[..A * V]);
    for (run, ahead) in band.runs() {
        let columns = band.columns::<A>(&run);
        for (i, out) in (0..run.len()).zip(out[run.start * V..].chunks_exact_mut(V)) {
            prefetch(band.a, ahead + i * band.ahead.1);
            let mut sums = [T::splat(simd, T::ZERO); V];
            sums.copy_from_slice(out);
            for (factors, column) in factors.iter().zip(&columns) {
                let entry = T::splat(simd, column[i]);
                for (sum, &factor) in sums.iter_mut().zip(factors) {
                    *sum = T::fma(simd, entry, factor, *sum);
                }
            }
            out.copy_from_slice(&sums);
        }
    }
}
