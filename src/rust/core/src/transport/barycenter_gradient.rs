//! The gradient of a converged barycenter, with no history.
//!
//! At the fixed point every step of the paper's adjoint is the same linear map `J`, so the adjoint
//! of `a` is the solution `p` of `(I - J) p = p0`. That system is symmetric in the inner product
//! with weights `a / w`, so conjugate gradients solve it.

use super::sweep::{Mixtures, Step};
use super::Settings;
use crate::geometry::Geometry;
use crate::numeric::{vector, zeros, Columns, Matrix};
use crate::{Result, Runtime};

/// Returns the gradients in `a` and in the weights.
pub fn at_optimum(
    geometry: &mut dyn Geometry<f64>,
    mixtures: &Mixtures<f64>,
    a: &Matrix<f64>,
    step: &Step<f64>,
    b_adjoint: &Matrix<f64>,
    settings: &Settings,
    runtime: Runtime,
) -> Result<(Matrix<f64>, Vec<f64>)> {
    let mut w_adjoint = vec![0.0; a.ncols()];
    let seed = mixtures.couple_adjoint(&step.log_ktu, b_adjoint, None, &mut w_adjoint);
    let first = step.push_adjoint(geometry, &seed)?;
    let log_v = mixtures.log_v(&mixtures.log_b(&step.log_ktu), &step.log_ktu);
    let mut one_step_back = |p: &Matrix<f64>, w_adjoint: &mut [f64]| {
        let v_adjoint = step.pull_adjoint(geometry, a, p, &log_v)?;
        let ktu_adjoint = mixtures.couple_adjoint(
            &step.log_ktu,
            &mixtures.b_adjoint(&v_adjoint),
            Some(v_adjoint),
            w_adjoint,
        );
        step.push_adjoint(geometry, &ktu_adjoint)
    };
    let inner = |x: &Matrix<f64>, y: &Matrix<f64>| -> f64 {
        let of_source = |s: usize| {
            let mut weighted = x.col(s).to_vec();
            vector::update_with(&mut weighted, a.col(s), move |x, a| x * a);
            vector::dot(&weighted, y.col(s)) / mixtures.weights[s]
        };
        (0..a.ncols()).filter(|&s| mixtures.weights[s] > 0.0).map(of_source).sum()
    };

    let (mut solution, mut residual, mut direction) =
        (zeros(a.nrows(), a.ncols()), first.clone(), first.clone());
    let mut size = inner(&residual, &residual);
    let goal = size * settings.zero_tol.clamp(1e-13, 1e-6).powi(2);
    let (mut best, mut best_size) = (solution.clone(), size);
    for _ in 0..settings.max_iter {
        runtime.check()?;
        // The fixed point is only as exact as the solve, so the residual has a floor, past which
        // it grows again.
        if size <= goal || size > 1e6 * best_size {
            break;
        }
        let mut image = one_step_back(&direction, &mut vec![0.0; a.ncols()])?;
        vector::update_with(image.values_mut(), direction.values(), move |image, direction| {
            direction - image
        });
        let length = size / inner(&direction, &image);
        if !(length > 0.0 && length.is_finite()) {
            break;
        }
        solution.scaled_add(length, &direction);
        residual.scaled_add(-length, &image);
        let previous = std::mem::replace(&mut size, inner(&residual, &residual));
        vector::update_with(
            direction.values_mut(),
            residual.values(),
            move |direction, residual| residual + size / previous * direction,
        );
        if size < best_size {
            best.assign(&solution);
            best_size = size;
        }
    }
    // One more plain step gives the empty bins, which the inner product does not see, their values.
    let mut a_adjoint = one_step_back(&best, &mut w_adjoint)?;
    a_adjoint += &first;
    Ok((a_adjoint, w_adjoint))
}
