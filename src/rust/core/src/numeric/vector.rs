//! Loops over slices, compiled for the widest vector instructions found at run time.
//!
//! For a closure to be vectorised, it must be inlined, have no branch but selections, and capture
//! by `move`: a captured reference might point into the output, for all the compiler knows.

pub use super::reduce::{dot, max, sum};
use super::Real;

const CHUNK: usize = 256;

#[inline(always)]
pub fn vectorized<R>(body: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(body)
}

/// `out[i] = f(out[i])`.
#[inline]
pub fn update<T: Copy>(out: &mut [T], f: impl Fn(T) -> T) {
    vectorized(
        #[inline(always)]
        move || {
            for out in out {
                *out = f(*out);
            }
        },
    )
}

/// `out[i] = f(out[i], x[i])`.
#[inline]
pub fn update_with<T: Copy, X: Copy>(out: &mut [T], x: &[X], f: impl Fn(T, X) -> T) {
    assert_eq!(out.len(), x.len());
    vectorized(
        #[inline(always)]
        move || {
            for (out, &x) in out.iter_mut().zip(x) {
                *out = f(*out, x);
            }
        },
    )
}

/// `out[i] = f(out[i], x[i], y[i])`.
#[inline]
pub fn update_with2<T: Copy, X: Copy, Y: Copy>(
    out: &mut [T],
    x: &[X],
    y: &[Y],
    f: impl Fn(T, X, Y) -> T,
) {
    assert!(out.len() == x.len() && out.len() == y.len());
    vectorized(
        #[inline(always)]
        move || {
            for ((out, &x), &y) in out.iter_mut().zip(x).zip(y) {
                *out = f(*out, x, y);
            }
        },
    )
}

/// `exp` of each.
pub fn exponentiate<T: Real>(values: &mut [T]) {
    update(
        values,
        #[inline(always)]
        move |value| value.exp_fast(),
    );
}

/// Computes `term(x[i], y[i])` a chunk at a time, and folds the chunks.
#[inline]
fn fold2<T: Real>(
    x: &[T],
    y: &[T],
    start: T,
    term: impl Fn(T, T) -> T + Copy,
    fold: impl Fn(T, &[T]) -> T,
) -> T {
    assert_eq!(x.len(), y.len());
    let mut terms = [T::ZERO; CHUNK];
    x.chunks(CHUNK).zip(y.chunks(CHUNK)).fold(start, |total, (x, y)| {
        update_with2(
            &mut terms[..x.len()],
            x,
            y,
            #[inline(always)]
            move |_, x, y| term(x, y),
        );
        fold(total, &terms[..x.len()])
    })
}

/// The sum of all `term(x[i], y[i])`.
#[inline]
pub fn sum2<T: Real>(x: &[T], y: &[T], term: impl Fn(T, T) -> T + Copy) -> T {
    fold2(x, y, T::ZERO, term, |total, terms| total + sum(terms))
}

/// The largest `term(x[i], y[i])`, NaN aside.
#[inline]
pub fn max2<T: Real>(x: &[T], y: &[T], term: impl Fn(T, T) -> T + Copy) -> T {
    let number = move |x, y| larger(T::neg_infinity(), term(x, y));
    fold2(x, y, T::neg_infinity(), number, |largest, terms| larger(largest, max(terms)))
}

/// `b` if it is larger, else `a`: one instruction, where `max` takes three.
#[inline(always)]
pub fn larger<T: Real>(a: T, b: T) -> T {
    if b > a {
        b
    } else {
        a
    }
}

/// `value` if it is finite, else `fallback`.
#[inline(always)]
pub fn finite_or<T: Real>(value: T, fallback: T) -> T {
    if value.abs() < T::infinity() {
        value
    } else {
        fallback
    }
}

/// The inner product in which a zero `mass` cancels an infinite `log`.
pub fn expectation<T: Real>(mass: &[T], log: &[T]) -> T {
    sum2(mass, log, move |mass, log| mass * finite_or(log, T::ZERO))
}

/// The largest absolute value, NaN aside.
pub fn max_norm<T: Real>(x: &[T]) -> T {
    max2(x, x, move |x, _| x.abs())
}

pub fn l1_norm<T: Real>(x: &[T]) -> T {
    sum2(x, x, move |x, _| x.abs())
}

pub fn l1_distance<T: Real>(x: &[T], y: &[T]) -> T {
    sum2(x, y, move |x, y| (x - y).abs())
}

/// `out += factor * x`.
pub fn add_scaled<T: Real>(out: &mut [T], factor: T, x: &[T]) {
    update_with(out, x, move |out, x| out + factor * x);
}

pub fn scale<T: Real>(x: &mut [T], factor: T) {
    update(x, move |x| x * factor);
}

/// Scales `x` to length one, unless it is zero. Returns its former length.
pub fn normalize<T: Real>(x: &mut [T]) -> T {
    let length = dot(x, x).sqrt();
    if length > T::ZERO {
        scale(x, length.recip());
    }
    length
}

/// Replaces logits by their probabilities, and returns `log(sum(exp(logits)))`.
pub fn softmax<T: Real>(x: &mut [T]) -> T {
    let shift = max(x);
    update(
        x,
        #[inline(always)]
        move |x| (x - shift).exp_fast(),
    );
    let total = sum(x);
    scale(x, total.recip());
    shift + total.ln()
}

/// Turns a gradient in the `probabilities` into the gradient in their logits.
pub fn softmax_pullback<T: Real>(probabilities: &[T], gradient: &mut [T]) {
    let mean = dot(probabilities, gradient);
    update_with(gradient, probabilities, move |g, p| p * (g - mean));
}

/// The position of the first largest value.
pub fn argmax<T: Real>(x: &[T]) -> usize {
    (1..x.len()).fold(0, |best, i| if x[i] > x[best] { i } else { best })
}

/// All indices, from the largest value to the smallest; ties keep their order.
pub fn ranked(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    order
}
