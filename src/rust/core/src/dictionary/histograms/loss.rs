//! The loss between a histogram `y` and its barycenter `b`, for histograms that are stored densely.
//!
//! Debiasing can empty a bin, and the KL loss of a little mass there would outweigh all else. So a little
//! background is added to both `y` and `b`.

use crate::dictionary::Loss;
use crate::numeric::{vector, Real};

/// The background of a bin: a thousandth of an even spread.
fn background(bins: usize) -> f64 {
    1e-3 / bins as f64
}

/// Returns the loss, and replaces `b` by the gradient in `log b`. Both histograms must sum to one.
pub fn differentiate(loss: Loss, y: &[f64], b: &mut [f64]) -> f64 {
    let extra = background(b.len());
    let (value, mean) = match loss {
        Loss::KullbackLeibler => (
            vector::sum2(
                y,
                b,
                #[inline(always)]
                move |y, b| (y + extra) * ((y + extra) / (b + extra)).ln_fast(),
            ),
            vector::sum2(y, b, move |y, b| b * (b - y) / (b + extra)),
        ),
        Loss::Quadratic => (
            vector::sum2(y, b, |y, b| (b - y) * (b - y)),
            vector::sum2(y, b, |y, b| 2.0 * b * (b - y)),
        ),
    };
    // The slope in `b` counts less its mean, as `b` is rescaled to sum to one.
    match loss {
        Loss::KullbackLeibler => {
            vector::update_with(b, y, move |b, y| b * ((b - y) / (b + extra) - mean))
        }
        Loss::Quadratic => vector::update_with(b, y, move |b, y| b * (2.0 * (b - y) - mean)),
    }
    value
}

/// Each bin's weight in the Gauss-Newton matrix for `log b`. For the KL loss, `y` would be exact where `b` is
/// linear in the weights, and `b` where its logarithm is, so it takes their mean.
pub fn curvatures(loss: Loss, y: &[f64], b: &[f64]) -> Vec<f64> {
    let (extra, mut curvatures) = (background(b.len()), b.to_vec());
    match loss {
        Loss::KullbackLeibler => vector::update_with(&mut curvatures, y, move |b, y| {
            (0.5 * (y + b) + extra) * (b / (b + extra)).powi(2)
        }),
        Loss::Quadratic => vector::update(&mut curvatures, |b| 2.0 * b * b),
    }
    curvatures
}
