//! Products of a large matrix with one column, and of a few long columns with a few others.
//!
//! A general matrix product first repacks its operands, which takes longer than such a product
//! does. These kernels read them as they lie. All slices hold whole columns of `len` values.

use super::cache::{prefetch, LINE_BYTES};
use super::Real;
use pulp::{Arch, Simd, WithSimd};
use std::array::from_fn;

/// `out = a' x`.
pub fn dots<T: Real>(len: usize, a: &[T], x: &[T], out: &mut [T]) {
    Arch::new().dispatch(Dots { len, a, x, out });
}

/// `out += a x`. The columns of `x` start `stride` values apart.
pub fn add_combinations<T: Real>(len: usize, a: &[T], x: &[T], stride: usize, out: &mut [T]) {
    Arch::new().dispatch(Combinations { len, a, x, stride, out });
}

/// A column as whole vectors and the values left over.
type Split<'a, T, S> = (&'a [<T as Real>::Vector<S>], &'a [T]);

type SplitMut<'a, T, S> = (&'a mut [<T as Real>::Vector<S>], &'a mut [T]);

/// The first `N` columns, cut to `steps` vectors so that the loops need no bounds checks.
#[inline(always)]
fn split<T: Real, S: Simd, const N: usize>(
    values: &[T],
    len: usize,
    steps: usize,
) -> [Split<'_, T, S>; N] {
    let mut columns: [Split<T, S>; N] = [(&[], &[]); N];
    for (k, column) in columns.iter_mut().enumerate() {
        let (vectors, rest) = T::vectors::<S>(&values[k * len..][..len]);
        *column = (&vectors[..steps], rest);
    }
    columns
}

/// The columns that are read together for a lone `x`.
const TALL: usize = 8;

/// Over all steps, fetches half a band of columns from `start`. Sinkhorn takes both products with one band
/// after another, and so finds the next in the cache.
#[inline(always)]
fn fetch_ahead<T: Real, S: Simd>(a: &[T], start: usize, step: usize) {
    let stride = TALL / 2 * T::lanes::<S>();
    for offset in (0..stride).step_by(LINE_BYTES / size_of::<T>()) {
        prefetch(a, start + step * stride + offset);
    }
}

struct Dots<'a, T> {
    len: usize,
    a: &'a [T],
    x: &'a [T],
    out: &'a mut [T],
}

impl<T: Real> WithSimd for Dots<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let count = self.a.len() / self.len;
        // Twelve sums fill the registers; a lone column needs eight to hide the latency.
        let tall = if self.x.len() == self.len { count / TALL * TALL } else { 0 };
        for i in (0..tall).step_by(TALL) {
            self.tile::<S, TALL, 1>(simd, i, 0);
        }
        let whole = tall + (count - tall) / 4 * 4;
        for i in (tall..whole).step_by(4) {
            self.band::<S, 4>(simd, i);
        }
        for i in whole..count {
            self.band::<S, 1>(simd, i);
        }
    }
}

impl<T: Real> Dots<'_, T> {
    #[inline(always)]
    fn band<S: Simd, const A: usize>(&mut self, simd: S, i: usize) {
        let (columns, mut j) = (self.x.len() / self.len, 0);
        while j < columns {
            j += match columns - j {
                1 => self.tile::<S, A, 1>(simd, i, j),
                2 | 4 => self.tile::<S, A, 2>(simd, i, j),
                _ => self.tile::<S, A, 3>(simd, i, j),
            };
        }
    }

    /// Multiplies `A` columns of `a` from `i` with `X` columns of `x` from `j`, and returns `X`.
    #[inline(always)]
    fn tile<S: Simd, const A: usize, const X: usize>(
        &mut self,
        simd: S,
        i: usize,
        j: usize,
    ) -> usize {
        let len = self.len;
        let steps = len / T::lanes::<S>();
        let a = split::<T, S, A>(&self.a[i * len..], len, steps);
        let x = split::<T, S, X>(&self.x[j * len..], len, steps);
        let mut sums = [[T::splat(simd, T::ZERO); A]; X];
        for at in 0..steps {
            if A == TALL {
                fetch_ahead::<T, S>(self.a, (i + A) * len, at);
            }
            for p in 0..A {
                let entry = a[p].0[at];
                for q in 0..X {
                    sums[q][p] = T::fma(simd, entry, x[q].0[at], sums[q][p]);
                }
            }
        }
        let count = self.a.len() / len;
        for q in 0..X {
            for p in 0..A {
                let rest = a[p].1.iter().zip(x[q].1).map(|(&a, &x)| a * x).sum::<T>();
                self.out[(j + q) * count + i + p] = T::lane_sum(simd, sums[q][p]) + rest;
            }
        }
        X
    }
}

struct Combinations<'a, T> {
    len: usize,
    a: &'a [T],
    x: &'a [T],
    stride: usize,
    out: &'a mut [T],
}

impl<T: Real> WithSimd for Combinations<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (count, mut i) = (self.a.len() / self.len, 0);
        let lone = self.out.len() == self.len;
        while i < count {
            i += match count - i {
                TALL.. if lone => self.tile::<S, TALL, 1>(simd, i, 0) * TALL,
                6.. => self.band::<S, 6>(simd, i),
                3.. => self.band::<S, 3>(simd, i),
                _ => self.band::<S, 1>(simd, i),
            };
        }
    }
}

impl<T: Real> Combinations<'_, T> {
    #[inline(always)]
    fn band<S: Simd, const A: usize>(&mut self, simd: S, i: usize) -> usize {
        let (columns, mut j) = (self.out.len() / self.len, 0);
        while j < columns {
            j += match columns - j {
                1 => self.tile::<S, A, 1>(simd, i, j),
                _ => self.tile::<S, A, 2>(simd, i, j),
            };
        }
        A
    }

    /// Adds `A` columns of `a` from `i` to `X` columns of `out` from `j`, and returns `X`.
    #[inline(always)]
    fn tile<S: Simd, const A: usize, const X: usize>(
        &mut self,
        simd: S,
        i: usize,
        j: usize,
    ) -> usize {
        let len = self.len;
        let steps = len / T::lanes::<S>();
        let a = split::<T, S, A>(&self.a[i * len..], len, steps);
        let factors: [[T; A]; X] = from_fn(|q| from_fn(|p| self.x[(j + q) * self.stride + i + p]));
        let mut splats = [[T::splat(simd, T::ZERO); A]; X];
        for q in 0..X {
            for p in 0..A {
                splats[q][p] = T::splat(simd, factors[q][p]);
            }
        }
        let mut out: [SplitMut<T, S>; X] = from_fn(|_| Default::default());
        for (out, column) in
            out.iter_mut().zip(self.out[j * len..][..X * len].chunks_exact_mut(len))
        {
            *out = T::vectors_mut::<S>(column);
        }
        assert!(out[0].0.len() == steps && out[X - 1].0.len() == steps);
        for at in 0..steps {
            if A == TALL {
                fetch_ahead::<T, S>(self.a, (i + A + A / 2) * len, at);
            }
            let mut sums = [T::splat(simd, T::ZERO); X];
            for q in 0..X {
                sums[q] = out[q].0[at];
            }
            for p in 0..A {
                let entry = a[p].0[at];
                for q in 0..X {
                    sums[q] = T::fma(simd, entry, splats[q][p], sums[q]);
                }
            }
            for q in 0..X {
                out[q].0[at] = sums[q];
            }
        }
        for q in 0..X {
            for (at, out) in out[q].1.iter_mut().enumerate() {
                *out = (0..A).fold(*out, |sum, p| sum + a[p].1[at] * factors[q][p]);
            }
        }
        X
    }
}
