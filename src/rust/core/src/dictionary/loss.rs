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
