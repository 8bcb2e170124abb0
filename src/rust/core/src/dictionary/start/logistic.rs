//! A logistic regression for each theme, with a standard normal prior on its slopes.

use crate::dictionary::classifier::{scores, Inputs};
use crate::numeric::products::general;
use crate::numeric::{from_columns, from_vec, lbfgs, vector, zeros, Columns, Matrix, Real, Sparse};
use crate::{Result, Runtime};

/// L-BFGS is close by then.
const EVALUATIONS: usize = 25;

/// Themes by documents: the chance that each has each, and how much that counts.
pub struct Labels {
    pub targets: Matrix<f32>,
    pub importance: Matrix<f32>,
}

impl Labels {
    pub fn select(&self, documents: &[usize]) -> Self {
        let select =
            |all: &Matrix<f32>| from_columns(all.nrows(), documents.iter().map(|&j| all.col(j)));
        Self { targets: select(&self.targets), importance: select(&self.importance) }
    }

    /// The negative log likelihood of these log `odds`.
    pub fn loss(&self, odds: &Matrix<f32>) -> f64 {
        let mut losses = odds.clone();
        vector::update_with2(
            losses.values_mut(),
            self.targets.values(),
            self.importance.values(),
            #[inline(always)]
            |odds, target, importance| {
                importance
                    * (vector::larger(odds, 0.0) + (1.0 + (-odds.abs()).exp_fast()).ln_fast()
                        - target * odds)
            },
        );
        losses.values().chunks(256).map(|losses| f64::from(vector::sum(losses))).sum()
    }

    /// Each theme's share of the documents, which is never quite zero.
    pub fn shares(&self) -> Vec<f32> {
        let rows = self.targets.rows().into_iter().zip(self.importance.rows());
        rows.map(|(targets, importance)| {
            (targets.dot(&importance) + 1e-6) / (importance.sum() + 1e-6)
        })
        .collect()
    }
}

/// A column of themes for the constant, for each dimension and for each term.
pub fn fit(inputs: Inputs, labels: &Labels, runtime: Runtime) -> Result<Matrix<f32>> {
    let (themes, by_term) = (labels.targets.nrows(), inputs.tf_idf.transpose()?);
    let width = 1 + inputs.points.nrows() + inputs.tf_idf.nrows;
    let mut start = vec![0.0; themes * width];
    for (theme, constant) in start[..themes].iter_mut().enumerate() {
        let (targets, importance) = (labels.targets.row(theme), labels.importance.row(theme));
        let with = targets.dot(&importance);
        *constant = ((with + 0.5) / (importance.sum() - with + 0.5)).ln();
    }
    let mut objective = |x: &[f32]| loss(x, (inputs, &by_term), labels, runtime);
    Ok(from_vec(themes, width, lbfgs::minimize(start, EVALUATIONS, &mut objective)?))
}

fn loss(
    x: &[f32],
    (inputs, by_term): (Inputs, &Sparse<f32>),
    labels: &Labels,
    runtime: Runtime,
) -> Result<(f64, Vec<f32>)> {
    runtime.check()?;
    let themes = labels.targets.nrows();
    let mut errors = scores(x, themes, inputs, runtime)?;
    let loss = labels.loss(&errors);
    vector::update_with2(
        errors.values_mut(),
        labels.targets.values(),
        labels.importance.values(),
        #[inline(always)]
        |odds, target, importance| importance * ((1.0 + (-odds).exp_fast()).recip() - target),
    );
    let mut gradient = vec![0.0; themes];
    errors
        .cols()
        .for_each(|errors| gradient.iter_mut().zip(errors).for_each(|(sum, error)| *sum += error));
    let mut dense = zeros(themes, inputs.points.nrows());
    general(runtime, errors.mat(), inputs.points.mat().transpose(), dense.mat_mut())?;
    gradient.extend(dense.values());
    gradient.extend(by_term.combine(&errors, runtime)?.values());
    vector::add_scaled(&mut gradient[themes..], 1.0, &x[themes..]);
    Ok((loss + f64::from(0.5 * vector::dot(&x[themes..], &x[themes..])), gradient))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::from_fn;

    #[test]
    fn the_gradient_matches_finite_differences_and_vanishes_at_the_fit() {
        let (mut rng, runtime) = (fastrand::Rng::with_seed(1), Runtime::default());
        let [points, targets, importance] =
            [2, 3, 3].map(|rows| from_fn(rows, 9, |_, _| rng.f32()));
        let mut tf_idf = Sparse::new(4);
        (0..9).for_each(|document| tf_idf.push_column([(document % 4, rng.f32())]));
        let (inputs, by_term) =
            (Inputs { points: &points, tf_idf: &tf_idf }, tf_idf.transpose().unwrap());
        let labels = Labels { targets, importance };
        let at = |x: &[f32]| loss(x, (inputs, &by_term), &labels, runtime).unwrap();
        let x: Vec<f32> = (0..21).map(|_| rng.f32()).collect();
        for (k, &slope) in at(&x).1.iter().enumerate() {
            let shifted = |shift: f32| {
                let mut x = x.clone();
                x[k] += shift;
                at(&x).0
            };
            assert!(((shifted(0.01) - shifted(-0.01)) / 0.02 - f64::from(slope)).abs() < 2e-3);
        }
        let found = fit(inputs, &labels, runtime).unwrap();
        assert!(vector::max_norm(&at(found.values()).1) < 0.05);
    }
}
