//! The two floating-point types, with an `exp` and a `log` that the compiler can vectorise.

use pulp::Simd;
use std::fmt::Debug;
use std::iter::Sum;

pub trait Real:
    num_traits::Float
    + num_traits::NumAssign
    + wigrs_linalg::Multiply
    + pulp::bytemuck::Pod
    + Sum
    + Default
    + Debug
    + Send
    + Sync
    + 'static
{
    const ZERO: Self;
    const ONE: Self;
    /// `exp_fast` returns zero below this: arithmetic on subnormal numbers can be very slow.
    const EXP_MIN: Self;
    /// A sum of terms in `[0, 1]` above this has lost no digit to the flushed ones.
    const TRUSTED_SUM: Self;
    /// The largest exponent by which such a sum can be raised before flushed terms would show.
    const TRUSTED_EXPONENT: Self;

    fn of(value: f64) -> Self;
    fn double(self) -> f64;
    /// `exp` to about one unit in the last place. Saturates instead of overflowing, and maps NaN
    /// to zero, so that `-Inf + Inf` (no mass, whatever its scaling) gives no mass.
    #[inline(always)]
    fn exp_fast(self) -> Self {
        self.exp_series::<true>()
    }
    /// Without care it is quicker, must not overflow, and errs by as much as rounding its argument does.
    fn exp_series<const CAREFUL: bool>(self) -> Self;
    /// `log` of a normal positive number; anything smaller gives `-Inf`.
    fn ln_fast(self) -> Self;

    type Vector<S: Simd>: Copy;
    #[inline(always)]
    fn lanes<S: Simd>() -> usize {
        size_of::<Self::Vector<S>>() / size_of::<Self>()
    }
    fn vectors<S: Simd>(values: &[Self]) -> (&[Self::Vector<S>], &[Self]);
    fn vectors_mut<S: Simd>(values: &mut [Self]) -> (&mut [Self::Vector<S>], &mut [Self]);
    fn splat<S: Simd>(simd: S, value: Self) -> Self::Vector<S>;
    /// `a * b + c` in each lane.
    fn fma<S: Simd>(
        simd: S,
        a: Self::Vector<S>,
        b: Self::Vector<S>,
        c: Self::Vector<S>,
    ) -> Self::Vector<S>;
    fn lanewise_max<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn lane_sum<S: Simd>(simd: S, vector: Self::Vector<S>) -> Self;
    fn lane_max<S: Simd>(simd: S, vector: Self::Vector<S>) -> Self;
}

/// The Chebyshev interpolant of `(exp(r) - 1 - r) / r^2` for `|r| <= log(2) / 2`, from its constant up. Its
/// first six terms are enough for single precision.
const EXP_SERIES: [f64; 10] = [
    0.5000000000000001,
    0.16666666666666669,
    0.041666666666624164,
    0.008333333333330065,
    0.0013888888917196719,
    0.00019841269863040545,
    2.4801521322368692e-05,
    2.7557268480310024e-06,
    2.7620075879983367e-07,
    2.5100375832561234e-08,
];

macro_rules! real {
    ($float:ident, $bits:ident, exp: $exp_terms:expr, ln: $ln_terms:expr,
     limits: ($exp_min:expr, $trusted_sum:expr, $trusted_exponent:expr),
     $vector:ident, $split:ident, $split_mut:ident, $splat:ident, $fma:ident,
     $max:ident, $sum:ident, $lane_max:ident) => {
        impl Real for $float {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const EXP_MIN: Self = $exp_min;
            const TRUSTED_SUM: Self = $trusted_sum;
            const TRUSTED_EXPONENT: Self = $trusted_exponent;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn double(self) -> f64 {
                self.into()
            }

            // exp(x) = 2^k exp(r), with k the integer nearest to x / log(2).
            #[inline(always)]
            fn exp_series<const CAREFUL: bool>(self) -> Self {
                const FRACTION: u32 = $float::MANTISSA_DIGITS - 1;
                // Adding this rounds to an integer, and leaves it in the low bits.
                const ROUND: $float = (3u64 << (FRACTION - 1)) as $float;
                // log(2) in two parts, the first short enough for exact products.
                const LN2_HIGH: $float = 355.0 / 512.0;
                const LN2_LOW: $float = -2.121_944_400_546_905_8e-4_f64 as $float;
                let x = if !CAREFUL || self < -Self::EXP_MIN { self } else { -Self::EXP_MIN };
                let rounded = x.mul_add(std::$float::consts::LOG2_E, ROUND);
                let k = rounded - ROUND;
                let r = if CAREFUL {
                    k.mul_add(-LN2_LOW, k.mul_add(-LN2_HIGH, x))
                } else {
                    k.mul_add(-std::$float::consts::LN_2, x)
                };
                // Terms go in pairs, which halves the chain of steps that wait on each other.
                #[inline(always)]
                fn pair(n: usize, r: $float) -> $float {
                    (EXP_SERIES[n + 1] as $float).mul_add(r, EXP_SERIES[n] as $float)
                }
                let mut series = pair($exp_terms - 2, r);
                for n in (0..$exp_terms / 2 - 1).rev() {
                    series = series.mul_add(r * r, pair(2 * n, r));
                }
                let series = series.mul_add(r * r, r) + 1.0;
                let scaled = series.to_bits().wrapping_add(rounded.to_bits() << FRACTION);
                Self::from_bits(scaled & <$bits>::from(self >= Self::EXP_MIN).wrapping_neg())
            }

            // log(2^k m) = k log(2) + 2 atanh((m - 1) / (m + 1)), with m near 1.
            #[inline(always)]
            fn ln_fast(self) -> Self {
                const FRACTION: u32 = $float::MANTISSA_DIGITS - 1;
                const INTEGERS: $float = (1u64 << FRACTION) as $float;
                const BIAS: $float = ($float::MAX_EXP - 1) as $float;
                let lowest = std::$float::consts::FRAC_1_SQRT_2.to_bits();
                let bits = self.to_bits().wrapping_add(Self::ONE.to_bits() - lowest);
                let k =
                    Self::from_bits(INTEGERS.to_bits() | (bits >> FRACTION)) - (INTEGERS + BIAS);
                let m = Self::from_bits((bits & (((1 as $bits) << FRACTION) - 1)) + lowest);
                let s = (m - 1.0) / (m + 1.0);
                let mut series: Self = 0.0;
                for term in (0..$ln_terms).rev() {
                    series = series.mul_add(s * s, 2.0 / (2 * term + 1) as Self);
                }
                if self >= Self::MIN_POSITIVE {
                    k.mul_add(std::$float::consts::LN_2, s * series)
                } else {
                    Self::NEG_INFINITY
                }
            }

            type Vector<S: Simd> = S::$vector;

            #[inline(always)]
            fn vectors<S: Simd>(values: &[Self]) -> (&[S::$vector], &[Self]) {
                S::$split(values)
            }

            #[inline(always)]
            fn vectors_mut<S: Simd>(values: &mut [Self]) -> (&mut [S::$vector], &mut [Self]) {
                S::$split_mut(values)
            }

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$vector {
                simd.$splat(value)
            }

            #[inline(always)]
            fn fma<S: Simd>(simd: S, a: S::$vector, b: S::$vector, c: S::$vector) -> S::$vector {
                simd.$fma(a, b, c)
            }

            #[inline(always)]
            fn lane_sum<S: Simd>(simd: S, vector: S::$vector) -> Self {
                simd.$sum(vector)
            }

            #[inline(always)]
            fn lanewise_max<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$max(a, b)
            }

            #[inline(always)]
            fn lane_max<S: Simd>(simd: S, vector: S::$vector) -> Self {
                simd.$lane_max(vector)
            }
        }
    };
}

real!(f64, u64, exp: 10, ln: 10, limits: (-707.0, 1e-280, 645.0),
      f64s, as_simd_f64s, as_mut_simd_f64s, splat_f64s, mul_add_e_f64s,
      max_f64s, reduce_sum_f64s, reduce_max_f64s);
real!(f32, u32, exp: 6, ln: 5, limits: (-86.0, 1e-26, 60.0),
      f32s, as_simd_f32s, as_mut_simd_f32s, splat_f32s, mul_add_e_f32s,
      max_f32s, reduce_sum_f32s, reduce_max_f32s);
