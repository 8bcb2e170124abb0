//! The steps that treat each token alone.

use super::linear::Linear;
use crate::tensors::Tensors;
use wigrs_core::numeric::{vector, Columns, Matrix, Real};
use wigrs_core::Result;

pub struct Loader<'a> {
    pub tensors: &'a Tensors,
    pub prefix: String,
    pub epsilon: f32,
}

impl Loader<'_> {
    pub fn values(&self, name: &str, shape: &[usize]) -> Result<Vec<f32>> {
        self.tensors.read(self.tensors.find(&[&self.prefix, name].concat(), shape)?)
    }

    pub fn linear(&self, name: &str, outputs: usize, inputs: usize) -> Result<Linear> {
        let weights = self.values(&format!("{name}.weight"), &[outputs, inputs])?;
        Ok(Linear::new(&weights, &self.values(&format!("{name}.bias"), &[outputs])?))
    }

    pub fn norm(&self, name: &str, width: usize) -> Result<Norm> {
        // The first BERT's files have the second names.
        let either = |new: &str, old: &str| {
            self.values(&format!("{name}.{new}"), &[width])
                .or_else(|error| self.values(&format!("{name}.{old}"), &[width]).map_err(|_| error))
        };
        Ok(Norm {
            scale: either("weight", "gamma")?,
            shift: either("bias", "beta")?,
            epsilon: self.epsilon,
        })
    }
}

/// Gives each column mean zero and variance one, and then a scale and a shift.
pub struct Norm {
    scale: Vec<f32>,
    shift: Vec<f32>,
    epsilon: f32,
}

impl Norm {
    pub fn apply(&self, x: &mut Matrix<f32>) {
        let width = x.nrows() as f32;
        for column in x.cols_mut() {
            let mean = vector::sum(column) / width;
            vector::update(column, move |x| x - mean);
            let factor = (vector::dot(column, column) / width + self.epsilon).sqrt().recip();
            vector::update_with2(column, &self.scale, &self.shift, move |x, scale, shift| {
                x * factor * scale + shift
            });
        }
    }
}

/// `x` times the normal distribution function, whose tail is formula 26.2.17 of Abramowitz and Stegun.
pub fn gelu(values: &mut [f32]) {
    const SERIES: [f32; 5] = [1.330_274_4, -1.821_256, 1.781_477_9, -0.356_563_78, 0.319_381_53];
    const LOG_DENSITY_AT_ZERO: f32 = -0.918_938_5;
    vector::update(
        values,
        #[inline(always)]
        move |x| {
            let t = x.abs().mul_add(0.231_641_9, 1.0).recip();
            let series = SERIES.iter().fold(0.0f32, |sum, &term| sum.mul_add(t, term)) * t;
            let tail = series * x.mul_add(-0.5 * x, LOG_DENSITY_AT_ZERO).exp_series::<false>();
            vector::larger(x, 0.0) - x.abs() * tail
        },
    );
}

#[cfg(test)]
mod tests {
    #[test]
    fn gelu_is_x_times_the_normal_distribution() {
        let mut values = [-40.0, -2.0, -0.5, 0.0, 1.0, 3.0, 1e30];
        super::gelu(&mut values);
        let exact = [0.0, -0.045_500_264, -0.154_268_77, 0.0, 0.841_344_7, 2.995_950_3, 1e30];
        assert!(values.iter().zip(exact).all(|(value, exact)| (value - exact).abs() < 5e-7));
    }
}
