//! Products of a matrix too large for the cache with three to a few dozen columns.
//!
//! The few columns are interleaved, so that one row of them fills one to three vectors. Each entry
//! of the large matrix is then read once and spread over those vectors, and the arithmetic overlaps
//! evenly with the stream from memory: the next columns are fetched while these are used.

use super::cache::{prefetch, Aligned};
use super::Real;
use pulp::{Arch, Simd, WithSimd};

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

/// Which product to take with some columns of a matrix.
#[derive(Clone, Copy)]
pub enum Form {
    /// `out += a x`.
    Plain,
    /// `out = a' x`.
    Transposed,
    /// For the columns of a symmetric matrix from the `first`, adds the terms of their entries on and above the
    /// diagonal, and of those entries' mirror images. So only half of the matrix is read.
    Symmetric { first: usize },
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
        let whole = Band::<T, A> { a, len, rows: len };
        let next_band = move |i| A * (len + i);
        match self.form {
            Form::Plain => whole.combine::<S, V>(simd, &x[j * V..], out, next_band),
            Form::Transposed => whole.dots::<S, V>(simd, x, &mut out[j * V..], next_band),
            Form::Symmetric { first } => {
                // Each of the two passes fetches half of the next band's columns.
                let next_from = move |column| move |i: usize| (column + i % 8 * A / 16) * len + i;
                let j = first + j;
                Band::<T, A> { rows: j + A, ..whole }.dots::<S, V>(
                    simd,
                    x,
                    &mut out[j * V..],
                    next_from(A),
                );
                Band::<T, A> { rows: j, ..whole }.combine::<S, V>(
                    simd,
                    &x[j * V..],
                    out,
                    next_from(A + A / 2),
                );
            }
        }
    }
}

/// The first `rows` of the first `A` columns of `a`. Its products are told which entry to fetch `ahead` at each row.
#[derive(Clone, Copy)]
struct Band<'a, T, const A: usize> {
    a: &'a [T],
    len: usize,
    rows: usize,
}

impl<'a, T: Real, const A: usize> Band<'a, T, A> {
    /// Each has a length that the compiler knows to be `rows`.
    #[inline(always)]
    fn columns(self) -> [&'a [T]; A] {
        let mut columns = [&self.a[..0]; A];
        for (p, column) in columns.iter_mut().enumerate() {
            *column = &self.a[p * self.len..][..self.rows];
        }
        columns
    }

    #[inline(always)]
    fn dots<S: Simd, const V: usize>(
        self,
        simd: S,
        x: &[T::Vector<S>],
        out: &mut [T::Vector<S>],
        ahead: impl Fn(usize) -> usize,
    ) {
        let columns = self.columns();
        let mut sums = [[T::splat(simd, T::ZERO); V]; A];
        // A row at a time: given several, the compiler loads them all first and runs out of registers.
        for (i, x) in (0..self.rows).zip(x.chunks_exact(V)) {
            prefetch(self.a, ahead(i));
            for (sums, column) in sums.iter_mut().zip(&columns) {
                let entry = T::splat(simd, column[i]);
                for (sum, &x) in sums.iter_mut().zip(x) {
                    *sum = T::fma(simd, entry, x, *sum);
                }
            }
        }
        out[..A * V].copy_from_slice(sums.as_flattened());
    }

    #[inline(always)]
    fn combine<S: Simd, const V: usize>(
        self,
        simd: S,
        x: &[T::Vector<S>],
        out: &mut [T::Vector<S>],
        ahead: impl Fn(usize) -> usize,
    ) {
        let columns = self.columns();
        let mut factors = [[T::splat(simd, T::ZERO); V]; A];
        factors.as_flattened_mut().copy_from_slice(&x[..A * V]);
        for (i, out) in (0..self.rows).zip(out.chunks_exact_mut(V)) {
            prefetch(self.a, ahead(i));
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
