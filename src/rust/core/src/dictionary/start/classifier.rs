//! Multinomial logistic regression with a standard normal prior on its slopes. It sees documents'
//! mean word vectors and their tf-idf.

use crate::numeric::products::general;
use crate::numeric::{from_vec, lbfgs, vector, zeros, Columns, Matrix, Sparse};
use crate::{Result, Runtime};

/// L-BFGS is close by then.
const EVALUATIONS: usize = 25;

#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub points: &'a Matrix<f32>,
    pub tf_idf: &'a Sparse<f32>,
}

/// A column of classes for the constant, for each dimension and for each term.
pub struct Classifier(Matrix<f32>);

impl Classifier {
    /// `targets` are classes by documents. A document counts by the sum of its column.
    pub fn fit(inputs: Inputs, targets: &Matrix<f32>, runtime: Runtime) -> Result<Self> {
        let (classes, by_term) = (targets.nrows(), inputs.tf_idf.transpose()?);
        let width = 1 + inputs.points.nrows() + inputs.tf_idf.nrows;
        let mut objective = |x: &[f32]| loss(x, inputs, &by_term, targets, runtime);
        let found = lbfgs::minimize(vec![0.0; classes * width], EVALUATIONS, &mut objective)?;
        Ok(Self(from_vec(classes, width, found)))
    }

    /// Classes by documents.
    pub fn logits(&self, inputs: Inputs, runtime: Runtime) -> Result<Matrix<f32>> {
        logits(self.0.values(), self.0.nrows(), inputs, runtime)
    }
}

fn logits(x: &[f32], classes: usize, inputs: Inputs, runtime: Runtime) -> Result<Matrix<f32>> {
    let (constants, slopes) = x.split_at(classes);
    let (dense, sparse) = slopes.split_at(classes * inputs.points.nrows());
    let columns = |values: &[f32]| from_vec(classes, values.len() / classes, values.to_vec());
    let of_terms = inputs.tf_idf.combine(&columns(sparse), runtime)?;
    let mut logits = zeros(classes, of_terms.ncols());
    general(runtime, columns(dense).mat(), inputs.points.mat(), logits.mat_mut())?;
    vector::add_scaled(logits.values_mut(), 1.0, of_terms.values());
    for logits in logits.cols_mut() {
        logits.iter_mut().zip(constants).for_each(|(logit, constant)| *logit += constant);
    }
    Ok(logits)
}

fn loss(
    x: &[f32],
    inputs: Inputs,
    by_term: &Sparse<f32>,
    targets: &Matrix<f32>,
    runtime: Runtime,
) -> Result<(f64, Vec<f32>)> {
    runtime.check()?;
    let classes = targets.nrows();
    let (mut errors, mut gradient) = (logits(x, classes, inputs, runtime)?, vec![0.0; classes]);
    let mut loss = f64::from(0.5 * vector::dot(&x[classes..], &x[classes..]));
    for (errors, targets) in errors.cols_mut().zip(targets.cols()) {
        let (weight, fit) = (targets.iter().sum::<f32>(), vector::dot(errors, targets));
        loss += f64::from(weight * vector::softmax(errors) - fit);
        for ((error, target), sum) in errors.iter_mut().zip(targets).zip(&mut gradient) {
            *error = weight * *error - target;
            *sum += *error;
        }
    }
    let mut dense = zeros(classes, inputs.points.nrows());
    general(runtime, errors.mat(), inputs.points.mat().transpose(), dense.mat_mut())?;
    gradient.extend(dense.values());
    gradient.extend(by_term.combine(&errors, runtime)?.values());
    vector::add_scaled(&mut gradient[classes..], 1.0, &x[classes..]);
    Ok((loss, gradient))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::from_fn;

    #[test]
    fn the_gradient_matches_finite_differences_and_vanishes_at_the_fit() {
        let (mut rng, runtime) = (fastrand::Rng::with_seed(1), Runtime::default());
        let (points, targets) = (from_fn(2, 9, |_, _| rng.f32()), from_fn(3, 9, |_, _| rng.f32()));
        let mut tf_idf = Sparse::new(4);
        (0..9).for_each(|document| tf_idf.push_column([(document % 4, rng.f32())]));
        let (inputs, by_term) =
            (Inputs { points: &points, tf_idf: &tf_idf }, tf_idf.transpose().unwrap());
        let at = |x: &[f32]| loss(x, inputs, &by_term, &targets, runtime).unwrap();
        let x: Vec<f32> = (0..21).map(|_| rng.f32()).collect();
        for (k, &slope) in at(&x).1.iter().enumerate() {
            let shifted = |shift: f32| {
                let mut x = x.clone();
                x[k] += shift;
                at(&x).0
            };
            assert!(((shifted(0.01) - shifted(-0.01)) / 0.02 - f64::from(slope)).abs() < 2e-3);
        }
        let fit = Classifier::fit(inputs, &targets, runtime).unwrap();
        assert!(vector::max_norm(&at(fit.0.values()).1) < 0.05);
    }
}
