//! Products of a matrix too large for the cache with three to a few dozen columns.
//!
//! The few columns are interleaved, so that one row of them fills one to three vectors. Each entry
//! of the large matrix is then read once and spread over those vectors, and the arithmetic overlaps
//! evenly with the stream from memory: the next columns are fetched while these are used.

use super::cache::{prefetch, Aligned};
use super::Real;
use pulp::{Arch, Simd, WithSimd};

const RUN: usize = 4;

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
        let whole = Fetch { first: A * len, across: 0, along: A };
        let upper = |first: usize| Fetch { first: first * len, across: len, along: 1 };
        // The band's place, and the rows that each product takes.
        let (at, [dotted, combined], ahead) = match self.form {
            Form::Plain => (j, [0, len], [whole; 2]),
            Form::Transposed => (j, [len, 0], [whole; 2]),
            Form::Symmetric(first) => {
                (first + j, [first + j + A, first + j], [upper(A), upper(2 * A - A.min(RUN))])
            }
        };
        if dotted > 0 {
            dots::<T, S, A, V>(
                simd,
                Band { a, len, rows: dotted, ahead: ahead[0] },
                x,
                &mut out[at * V..],
            );
        }
        if combined > 0 {
            combine::<T, S, A, V>(
                simd,
                Band { a, len, rows: combined, ahead: ahead[1] },
                &x[at * V..],
                out,
            );
        }
    }
}

/// The first `rows` of the first few columns of `a`, which are `len` apart.
#[derive(Clone, Copy)]
struct Band<'a, T> {
    a: &'a [T],
    len: usize,
    rows: usize,
    ahead: Fetch,
}

/// Where to fetch, and the steps between the rows of a run and along all rows.
#[derive(Clone, Copy)]
struct Fetch {
    first: usize,
    across: usize,
    along: usize,
}

impl<'a, T> Band<'a, T> {
    /// Each of a length that the compiler knows to be `rows`.
    #[inline(always)]
    fn columns<const A: usize>(self) -> [&'a [T]; A] {
        let mut columns = [&self.a[..0]; A];
        for (p, column) in columns.iter_mut().enumerate() {
            *column = &self.a[p * self.len..][..self.rows];
        }
        columns
    }

    /// As the rows go by, these calls fetch as much of the next band as is read of this one.
    #[inline(always)]
    fn fetch(self, row: usize) {
        let Fetch { first, across, along } = self.ahead;
        prefetch(self.a, first + row % RUN * across + row * along);
    }
}

#[inline(always)]
fn dots<T: Real, S: Simd, const A: usize, const V: usize>(
    simd: S,
    band: Band<T>,
    x: &[T::Vector<S>],
    out: &mut [T::Vector<S>],
) {
    let (columns, len) = (band.columns::<A>(), band.rows);
    let mut sums = [[T::splat(simd, T::ZERO); V]; A];
    // Rows come in runs of a fixed length, so that few instructions go to their addresses.
    for (run, x) in (0..len / RUN).zip(x.chunks_exact(RUN * V)) {
        let mut entries = columns;
        for entries in &mut entries {
            *entries = &entries[run * RUN..][..RUN];
        }
        for i in 0..RUN {
            band.fetch(run * RUN + i);
            add_row(simd, &entries, i, &x[i * V..], &mut sums);
        }
    }
    for i in len / RUN * RUN..len {
        add_row(simd, &columns, i, &x[i * V..], &mut sums);
    }
    out[..A * V].copy_from_slice(sums.as_flattened());
}

#[inline(always)]
fn add_row<T: Real, S: Simd, const A: usize, const V: usize>(
    simd: S,
    columns: &[&[T]; A],
    i: usize,
    x: &[T::Vector<S>],
    sums: &mut [[T::Vector<S>; V]; A],
) {
    for (sums, column) in sums.iter_mut().zip(columns) {
        let entry = T::splat(simd, column[i]);
        for (sum, &x) in sums.iter_mut().zip(&x[..V]) {
            *sum = T::fma(simd, entry, x, *sum);
        }
    }
}

#[inline(always)]
fn combine<T: Real, S: Simd, const A: usize, const V: usize>(
    simd: S,
    band: Band<T>,
    x: &[T::Vector<S>],
    out: &mut [T::Vector<S>],
) {
    let (columns, len) = (band.columns::<A>(), band.rows);
    let mut factors = [[T::splat(simd, T::ZERO); V]; A];
    factors.as_flattened_mut().copy_from_slice(&x[..A * V]);
    for (i, out) in (0..len).zip(out.chunks_exact_mut(V)) {
        band.fetch(i);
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
