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

/// `out += a x`, or `out = a' x` if `transposed`. `a` holds columns of `len` values, and `x` and
/// `out` rows of `width`, which is one to three vectors.
pub fn multiply<T: Real>(
    a: &[T],
    len: usize,
    transposed: bool,
    x: &[T],
    width: usize,
    out: &mut [T],
) {
    Arch::new().dispatch(Product { a, len, transposed, x, width, out });
}

struct Product<'a, T> {
    a: &'a [T],
    len: usize,
    transposed: bool,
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
        if self.transposed {
            dots::<T, S, A, V>(simd, a, len, x, &mut out[j * V..]);
        } else {
            combine::<T, S, A, V>(simd, a, len, &x[j * V..], out);
        }
    }
}

/// The first `A` columns, each of a length that the compiler knows to be `len`.
#[inline(always)]
fn first_columns<T, const A: usize>(a: &[T], len: usize) -> [&[T]; A] {
    let mut columns = [&a[..0]; A];
    for (p, column) in columns.iter_mut().enumerate() {
        *column = &a[p * len..][..len];
    }
    columns
}

#[inline(always)]
fn dots<T: Real, S: Simd, const A: usize, const V: usize>(
    simd: S,
    a: &[T],
    len: usize,
    x: &[T::Vector<S>],
    out: &mut [T::Vector<S>],
) {
    let columns = first_columns::<T, A>(a, len);
    let mut sums = [[T::splat(simd, T::ZERO); V]; A];
    // A row at a time: given several, the compiler loads them all first and runs out of registers.
    for (i, x) in (0..len).zip(x.chunks_exact(V)) {
        prefetch(a, A * (len + i));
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
fn combine<T: Real, S: Simd, const A: usize, const V: usize>(
    simd: S,
    a: &[T],
    len: usize,
    x: &[T::Vector<S>],
    out: &mut [T::Vector<S>],
) {
    let columns = first_columns::<T, A>(a, len);
    let mut factors = [[T::splat(simd, T::ZERO); V]; A];
    factors.as_flattened_mut().copy_from_slice(&x[..A * V]);
    for (i, out) in (0..len).zip(out.chunks_exact_mut(V)) {
        prefetch(a, A * (len + i));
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
