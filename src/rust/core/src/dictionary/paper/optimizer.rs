//! SGD, Adam (Kingma and Ba 2015) and AdamW (Loshchilov and Hutter 2019), on columns of logits.

use crate::dictionary::{Optimizer, Rule};
use crate::numeric::{from_columns, try_zeros, vector, Columns, Matrix, Real};
use crate::Result;

/// Histograms as logits. Each column has its own moments and step count, and moves only when it is
/// given a gradient.
pub struct Logits<T> {
    values: Matrix<T>,
    means: Matrix<T>,
    squares: Matrix<T>,
    steps: Vec<i32>,
}

impl<T: Real> Logits<T> {
    pub fn new(values: Matrix<T>) -> Result<Self> {
        let (rows, columns) = values.dim();
        Ok(Self {
            means: try_zeros(rows, columns)?,
            squares: try_zeros(rows, columns)?,
            steps: vec![0; columns],
            values,
        })
    }

    pub fn columns(&self) -> usize {
        self.values.ncols()
    }

    pub fn histograms(&self, columns: &[usize]) -> Matrix<T> {
        let mut chosen =
            from_columns(self.values.nrows(), columns.iter().map(|&j| self.values.col(j)));
        for column in chosen.cols_mut() {
            vector::softmax(column);
        }
        chosen
    }

    /// Takes one step on column `j`, from the gradient in its logits.
    pub fn update(&mut self, j: usize, gradient: &[T], optimizer: &Optimizer) {
        let Optimizer { rule, lr, decay, beta1, beta2, eps } = *optimizer;
        let values = self.values.col_mut(j);
        if rule == Rule::Sgd {
            return vector::add_scaled(values, T::of(-lr), gradient);
        }
        self.steps[j] = self.steps[j].saturating_add(1);
        let (means, squares) = (self.means.col_mut(j), self.squares.col_mut(j));
        let (forget1, forget2) = (T::of(1.0 - beta1), T::of(1.0 - beta2));
        vector::update_with(means, gradient, move |mean, g| mean + forget1 * (g - mean));
        vector::update_with(squares, gradient, move |square, g| {
            square + forget2 * (g * g - square)
        });
        let rate = T::of(lr / (1.0 - beta1.powi(self.steps[j])));
        let unbias = T::of((1.0 - beta2.powi(self.steps[j])).recip());
        let kept = T::of(if rule == Rule::AdamW { 1.0 - lr * decay } else { 1.0 });
        let eps = T::of(eps).max(T::min_positive_value());
        vector::update_with2(values, means, squares, move |value, mean, square| {
            kept * value - rate * mean / ((square * unbias).sqrt() + eps)
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::from_vec;

    fn after_two_steps(rule: Rule) -> Logits<f64> {
        let optimizer = Optimizer { rule, lr: 0.1, decay: 0.5, beta1: 0.5, beta2: 0.75, eps: 0.0 };
        let mut logits = Logits::new(from_vec(1, 2, vec![1.0, 1.0])).unwrap();
        logits.update(0, &[2.0], &optimizer);
        logits.update(0, &[4.0], &optimizer);
        logits.update(1, &[-3.0], &optimizer);
        logits
    }

    #[test]
    fn each_rule_follows_its_formula_with_a_step_count_per_column() {
        let second = 0.1 * (2.5 / 0.75) / (4.75f64 / 0.4375).sqrt();
        let expected = [
            (Rule::Sgd, [0.4, 1.3]),
            (Rule::Adam, [0.9 - second, 1.1]),
            (Rule::AdamW, [0.95 * 0.85 - second, 1.05]),
        ];
        for (rule, values) in expected {
            assert!(
                vector::l1_distance(after_two_steps(rule).values.values(), &values) < 1e-14,
                "{rule:?}"
            );
        }
    }
}
