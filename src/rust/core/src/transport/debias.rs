//! The factor `d` that removes the entropic blur from a barycenter (Janati, Cuturi and Gramfort
//! 2020): `b = d * prod_s (K'u_s)^w_s`, and then `d = sqrt(d * b / Kd)`.

use super::sweep::{inverse, Correction};
use crate::geometry::{log_ratio, Geometry, Side};
use crate::numeric::{vector, zeros, Columns, Matrix, Real};
use crate::Result;

/// Fine detail converges like `steps^-a`, so the way still to go is `steps / a` times the last step.
/// This is `1 / a`, for a very slow rate. With 4, rough sources stopped five times as far off as was asked.
const SLOWNESS: f64 = 10.0;

pub struct Debias {
    pub log_d: Matrix<f64>,
    /// Each step's `log d` and `log Kd`, if a gradient is wanted.
    history: Option<Vec<(Matrix<f64>, Matrix<f64>)>>,
    /// The adjoint of the factor that the step being undone handed on.
    adjoint: Matrix<f64>,
    /// The last step's barycenter, rescaled to sum to one, and the number of steps so far.
    shares: Vec<f64>,
    steps: usize,
}

impl Debias {
    pub fn new(bins: usize, with_grad: bool) -> Self {
        Self {
            log_d: zeros(bins, 1),
            history: with_grad.then(Vec::new),
            adjoint: zeros(bins, 1),
            shares: vec![0.0; bins],
            steps: 0,
        }
    }

    /// Updates `d`, and returns the error in `d * Kd = b` that it had, plus the way that `b` has to go.
    pub fn update(&mut self, geometry: &mut dyn Geometry<f64>, log_b: &Matrix<f64>) -> Result<f64> {
        let log_kd = geometry.log_product(Side::Source, &self.log_d)?;
        let mut next = log_b.clone();
        vector::update_with2(
            next.values_mut(),
            self.log_d.values(),
            log_kd.values(),
            move |b, d, kd| 0.5 * log_ratio(b + d, kd),
        );
        let mut gaps = log_b.values().to_vec();
        vector::update_with2(
            &mut gaps,
            self.log_d.values(),
            log_kd.values(),
            #[inline(always)]
            move |b, d, kd| (d + kd).exp_fast() - b.exp_fast(),
        );
        let used = std::mem::replace(&mut self.log_d, next);
        if let Some(history) = &mut self.history {
            history.push((used, log_kd));
        }
        Ok(vector::dot(&gaps, &gaps).sqrt() + self.remaining_distance(log_b))
    }

    /// The kernel hides fine detail from every residual, so only the movement of `b` shows it.
    fn remaining_distance(&mut self, log_b: &Matrix<f64>) -> f64 {
        let last = std::mem::replace(&mut self.shares, log_b.values().to_vec());
        vector::softmax(&mut self.shares);
        self.steps += 1;
        (SLOWNESS * self.steps as f64 * vector::l1_distance(&last, &self.shares)).min(2.0)
    }

    fn recorded(&self, index: usize) -> &(Matrix<f64>, Matrix<f64>) {
        &self.history.as_ref().expect("a history, as a gradient was asked for")[index]
    }
}

impl Correction<f64> for Debias {
    fn log_factor(&self, index: usize) -> &Matrix<f64> {
        &self.recorded(index).0
    }

    fn add_adjoint(
        &mut self,
        geometry: &mut dyn Geometry<f64>,
        index: usize,
        later_b_adjoint: &Matrix<f64>,
        b_adjoint: &mut Matrix<f64>,
    ) -> Result<()> {
        let mut half = later_b_adjoint.clone();
        vector::update_with(half.values_mut(), self.adjoint.values(), move |b, d| 0.5 * (b + d));
        vector::add_scaled(b_adjoint.values_mut(), 1.0, half.values());
        let (log_d, log_kd) = self.recorded(index);
        let through_kernel =
            geometry.weighted_product(Side::Target, &inverse(log_kd), &half, log_d)?;
        vector::add_scaled(half.values_mut(), -1.0, through_kernel.values());
        self.adjoint = half;
        Ok(())
    }
}
