//! The loss between a document `y` and its reconstruction `b = softmax(log b)`.

use crate::numeric::{vector, Real};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Loss {
    /// `sum(y * log(y / b))`.
    KullbackLeibler,
    /// `sum((b - y)^2)`.
    Quadratic,
}

impl Loss {
    /// Returns the loss, and replaces `log_b`, which need not be normalised, by the gradient in it.
    pub fn differentiate<T: Real>(
        self,
        log_b: &mut [T],
        document: impl Iterator<Item = (usize, T)> + Clone,
    ) -> f64 {
        match self {
            Self::KullbackLeibler => {
                let terms = document.clone().filter(|&(_, y)| y > T::ZERO);
                let loss: f64 = terms.map(|(term, y)| (y * (y.ln() - log_b[term])).double()).sum();
                let log_total = vector::softmax(log_b);
                document.for_each(|(term, y)| log_b[term] -= y);
                loss + log_total.double()
            }
            Self::Quadratic => {
                let b = log_b;
                vector::softmax(b);
                let seen: Vec<_> = document.map(|(term, y)| (term, y, b[term])).collect();
                let (squares, two) = (vector::dot(b, b), T::of(2.0));
                let overlap: T = seen.iter().map(|&(_, y, b)| y * b).sum();
                vector::update(b, move |b| two * b * (b - (squares - overlap)));
                seen.iter().for_each(|&(term, y, share)| b[term] -= two * share * y);
                squares.double() - 2.0 * overlap.double()
                    + seen.iter().map(|&(_, y, _)| y.double().powi(2)).sum::<f64>()
            }
        }
    }
}

/// The background of a bin: a thousandth of an even spread.
fn background(bins: usize) -> f64 {
    1e-3 / bins as f64
}

/// Returns the loss, and replaces `b` by the gradient in `log b`. Both histograms must sum to one.
pub fn differentiate_dense(loss: Loss, y: &[f64], b: &mut [f64]) -> f64 {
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
