//! The loss between a document `y` and its reconstruction `b`. Both sum to one.
//!
//! A loss is a sum over the bins, and [`Loss::at`] says what a bin adds. Only the KL loss of sparse documents
//! also has a shortcut. Gradients are taken in `log b`, and allow for `b` being rescaled to sum to one.
//! With the `slope` of each bin, they are
//!
//! ```text
//! b * (slope - sum(b * slope))
//! ```

use crate::numeric::{vector, Real};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Loss {
    /// `sum(y * log(y / b))`.
    KullbackLeibler,
    /// `sum((b - y)^2)`.
    Quadratic,
}

/// What one bin adds to a loss.
struct Summand<T> {
    value: T,
    /// The derivative in `b`. Adding one constant to all bins' slopes changes nothing.
    slope: T,
    /// The second derivative, or a positive stand-in for it. Only Gauss-Newton steps use it.
    curvature: T,
}

/// Debiasing can empty a bin. A loss whose slope is infinite there, as under a logarithm or a root, adds this
/// to each bin of `y` and `b`: a thousandth of an even spread.
fn background<T: Real>(bins: usize) -> T {
    T::of(1e-3 / bins as f64)
}

impl Loss {
    #[inline(always)]
    fn at<T: Real>(self, y: T, b: T, background: T) -> Summand<T> {
        let two = T::of(2.0);
        match self {
            Self::KullbackLeibler => {
                let (y, b) = (y + background, b + background);
                // The exact `y / b^2` vanishes in an empty bin, so `y` gives way to the mean of `y` and `b`.
                let curvature = (y + b) / (two * b * b);
                Summand { value: y * (y / b).ln_fast(), slope: (b - y) / b, curvature }
            }
            Self::Quadratic => {
                Summand { value: (b - y) * (b - y), slope: two * (b - y), curvature: two }
            }
        }
    }

    /// For a sparse `document`. Returns the loss, and replaces `log_b`, which need not be normalised, by the
    /// gradient.
    pub fn differentiate<T: Real>(
        self,
        log_b: &mut [T],
        document: impl Iterator<Item = (usize, T)> + Clone,
    ) -> f64 {
        if self == Self::KullbackLeibler {
            return differentiate_kl(log_b, document);
        }
        let mut y = vec![T::ZERO; log_b.len()];
        document.for_each(|(term, share)| y[term] = share);
        vector::softmax(log_b);
        self.differentiate_dense(&y, log_b)
    }

    /// Returns the loss, and replaces `b` by the gradient.
    pub fn differentiate_dense<T: Real>(self, y: &[T], b: &mut [T]) -> f64 {
        let background = background(b.len());
        let value = vector::sum2(
            y,
            b,
            #[inline(always)]
            move |y, b| self.at(y, b, background).value,
        );
        let mean = vector::sum2(
            y,
            b,
            #[inline(always)]
            move |y, b| b * self.at(y, b, background).slope,
        );
        vector::update_with(
            b,
            y,
            #[inline(always)]
            move |b, y| b * (self.at(y, b, background).slope - mean),
        );
        value.double()
    }

    /// Each bin's weight in the Gauss-Newton matrix for `log b`.
    pub fn curvatures(self, y: &[f64], b: &[f64]) -> Vec<f64> {
        let (background, mut curvatures) = (background(b.len()), b.to_vec());
        vector::update_with(
            &mut curvatures,
            y,
            #[inline(always)]
            move |b, y| b * b * self.at(y, b, background).curvature,
        );
        curvatures
    }
}

/// The gradient is `b - y`, so only the document's own terms need a logarithm. It needs no background, as
/// blurred barycenters have no empty bin.
fn differentiate_kl<T: Real>(
    log_b: &mut [T],
    document: impl Iterator<Item = (usize, T)> + Clone,
) -> f64 {
    let terms = document.clone().filter(|&(_, y)| y > T::ZERO);
    let loss: f64 = terms.map(|(term, y)| (y * (y.ln() - log_b[term])).double()).sum();
    let log_total = vector::softmax(log_b);
    document.for_each(|(term, y)| log_b[term] -= y);
    loss + log_total.double()
}
