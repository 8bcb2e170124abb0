//! The way from logarithms into a plain product, and back from its sums.

use crate::numeric::{vector, Real};

/// Writes `exp(x - offsets)` over its largest entry, and returns the logarithm of that entry.
pub fn scalings<T: Real>(x: &[T], offsets: &[T], out: &mut [T]) -> T {
    let shift = vector::max2(x, offsets, move |x, offset| x - offset);
    vector::update_with2(
        out,
        x,
        offsets,
        #[inline(always)]
        move |_, x, offset| (x - offset - shift).exp_fast(),
    );
    shift
}

/// Multiplies the `scalings` by `values` over their largest size, and returns that size.
pub fn weigh<T: Real>(scalings: &mut [T], values: &[T]) -> T {
    let size = vector::max_norm(values).max(T::min_positive_value());
    vector::update_with(scalings, values, move |scaling, value| {
        let weighted = scaling * (value / size);
        if weighted.abs() < T::min_positive_value() {
            T::ZERO
        } else {
            weighted
        }
    });
    size
}

/// Turns sums of scalings of at most `largest` into logarithms, and lists those in doubt.
pub fn finish_log<T: Real>(sums: &mut [T], offsets: &[T], shift: T, largest: T) -> Vec<usize> {
    let trusted = T::TRUSTED_SUM * largest;
    let in_doubt = shift.is_finite() && -vector::max2(sums, sums, move |sum, _| -sum) < trusted;
    let doubtful =
        (0..if in_doubt { sums.len() } else { 0 }).filter(|&i| sums[i] < trusted).collect();
    vector::update_with(
        sums,
        offsets,
        #[inline(always)]
        move |sum, offset| sum.ln_fast() + shift - offset,
    );
    doubtful
}

/// Applies the outer factors to signed sums, and lists those whose factor is too large to trust.
pub fn finish_weighted<T: Real>(
    sums: &mut [T],
    offsets: &[T],
    log_factor: &[T],
    shift: T,
    size: T,
) -> Vec<usize> {
    vector::update_with2(
        sums,
        log_factor,
        offsets,
        #[inline(always)]
        move |sum, factor, offset| sum * (factor - offset + shift).exp_fast() * size,
    );
    let limit = T::TRUSTED_EXPONENT - shift;
    let in_doubt = vector::max2(log_factor, offsets, move |factor, offset| factor - offset) > limit;
    (0..if in_doubt { sums.len() } else { 0 })
        .filter(|&i| log_factor[i] - offsets[i] > limit)
        .collect()
}
