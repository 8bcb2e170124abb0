//! Reductions of slices, in an order that depends on the length alone. They are written with
//! explicit vectors, as a compiler may not reorder floating-point sums.

use super::Real;
use pulp::{Arch, Simd, WithSimd};

pub fn sum<T: Real>(x: &[T]) -> T {
    Arch::new().dispatch(Reduction::<T, SUM>(x, x))
}

/// `-Inf` for an empty slice. With a NaN in it, the result is any of its values.
pub fn max<T: Real>(x: &[T]) -> T {
    Arch::new().dispatch(Reduction::<T, MAX>(x, x))
}

pub fn dot<T: Real>(x: &[T], y: &[T]) -> T {
    assert_eq!(x.len(), y.len());
    Arch::new().dispatch(Reduction::<T, DOT>(x, y))
}

const SUM: u8 = 0;
const MAX: u8 = 1;
const DOT: u8 = 2;

struct Reduction<'a, T, const KIND: u8>(&'a [T], &'a [T]);

#[inline(always)]
fn absorb<T: Real, S: Simd>(
    kind: u8,
    simd: S,
    total: T::Vector<S>,
    x: T::Vector<S>,
    y: T::Vector<S>,
) -> T::Vector<S> {
    match kind {
        SUM => T::fma(simd, x, T::splat(simd, T::ONE), total),
        MAX => T::lanewise_max(simd, total, x),
        _ => T::fma(simd, x, y, total),
    }
}

impl<T: Real, const KIND: u8> WithSimd for Reduction<'_, T, KIND> {
    type Output = T;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> T {
        let (x, y) = (T::vectors::<S>(self.0), T::vectors::<S>(self.1));
        let (xs, ys) = (x.0.chunks_exact(4), y.0.chunks_exact(4));
        let mut totals = [T::splat(simd, if KIND == MAX { T::neg_infinity() } else { T::ZERO }); 4];
        for (&x, &y) in xs.remainder().iter().zip(ys.remainder()) {
            totals[0] = absorb::<T, S>(KIND, simd, totals[0], x, y);
        }
        for (x, y) in xs.zip(ys) {
            for k in 0..4 {
                totals[k] = absorb::<T, S>(KIND, simd, totals[k], x[k], y[k]);
            }
        }
        let mut total = totals[0];
        for &other in &totals[1..] {
            total = absorb::<T, S>(KIND, simd, total, other, T::splat(simd, T::ONE));
        }
        match KIND {
            SUM => x.1.iter().fold(T::lane_sum(simd, total), |sum, &x| sum + x),
            MAX => x.1.iter().fold(T::lane_max(simd, total), |max, &x| max.max(x)),
            _ => x.1.iter().zip(y.1).fold(T::lane_sum(simd, total), |sum, (&x, &y)| sum + x * y),
        }
    }
}
