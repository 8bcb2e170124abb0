//! Sums of a few of many short columns, as a product with a sparse matrix needs them. The sums stay in
//! registers while the entries of a sparse column go by.

use super::Real;
use pulp::{Arch, Simd, WithSimd};

/// Column `j` of `out` sums the columns `rows[k]` of `x`, times `values[k]`, for `k` in
/// `starts[j]..starts[j + 1]`. Columns have `len` values, and those of `x` are padded to `width`, which is
/// a whole number of vectors.
pub struct Gather<'a, T> {
    pub starts: &'a [usize],
    pub rows: &'a [u32],
    pub values: &'a [T],
    pub x: &'a [T],
    pub width: usize,
    pub len: usize,
    pub out: &'a mut [T],
}

impl<T: Real> Gather<'_, T> {
    pub fn run(self) {
        Arch::new().dispatch(self);
    }

    /// Sums `V` vectors of each column, from the `first`.
    #[inline(always)]
    fn band<S: Simd, const V: usize>(&mut self, simd: S, first: usize, padded: &mut [T]) -> usize {
        let (x, lanes) = (T::vectors::<S>(self.x).0, T::lanes::<S>());
        let (stride, part) = (self.width / lanes, first * lanes..self.len.min((first + V) * lanes));
        for (ends, out) in self.starts.windows(2).zip(self.out.chunks_exact_mut(self.len)) {
            let mut sums = [T::splat(simd, T::ZERO); V];
            for (&row, &value) in
                self.rows[ends[0]..ends[1]].iter().zip(&self.values[ends[0]..ends[1]])
            {
                let (column, factor) =
                    (&x[row as usize * stride + first..][..V], T::splat(simd, value));
                for k in 0..V {
                    sums[k] = T::fma(simd, column[k], factor, sums[k]);
                }
            }
            T::vectors_mut::<S>(padded).0[..V].copy_from_slice(&sums);
            out[part.clone()].copy_from_slice(&padded[..part.len()]);
        }
        V
    }
}

impl<T: Real> WithSimd for Gather<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (vectors, mut done) = (self.width / T::lanes::<S>(), 0);
        let padded = &mut vec![T::ZERO; 9 * T::lanes::<S>()];
        while done < vectors {
            done += match vectors - done {
                1 => self.band::<S, 1>(simd, done, padded),
                2 => self.band::<S, 2>(simd, done, padded),
                3..8 => self.band::<S, 3>(simd, done, padded),
                8 => self.band::<S, 8>(simd, done, padded),
                _ => self.band::<S, 9>(simd, done, padded),
            };
        }
    }
}
