//! Minimises a smooth function over the simplex by the spectral projected gradient method
//! (Birgin, Martinez and Raydan 2000). Weights that do not help become exactly zero.

use super::Real;
use crate::Result;

/// Bounds the time that a badly conditioned document can take.
const MAX_EVALUATIONS: usize = 60;
/// Stop when a full step would move no weight by more than this.
const TOLERANCE: f64 = 1e-3;

/// `evaluate` returns the loss at some weights and writes its gradient. A later call on a similar function
/// can start from the same `step_size`.
pub fn minimize<T: Real>(
    weights: &mut [T],
    step_size: &mut Option<f64>,
    mut evaluate: impl FnMut(&[T], &mut [T]) -> Result<f64>,
) -> Result<()> {
    let len = weights.len();
    let (mut gradient, mut trial, mut trial_gradient) =
        (vec![T::ZERO; len], vec![T::ZERO; len], vec![T::ZERO; len]);
    let mut loss = evaluate(weights, &mut gradient)?;
    let (lowest, highest) = gradient
        .iter()
        .fold((f64::MAX, f64::MIN), |(low, high), g| (low.min(g.double()), high.max(g.double())));
    if !(highest > lowest && loss.is_finite()) {
        return Ok(());
    }
    let length = step_size.get_or_insert((highest - lowest).recip());
    let mut target = vec![0.0; len];
    for _ in 1..MAX_EVALUATIONS {
        for ((target, weight), gradient) in target.iter_mut().zip(&*weights).zip(&gradient) {
            *target = weight.double() - *length * (gradient.double() - lowest);
        }
        project(&mut target);
        trial.iter_mut().zip(&target).for_each(|(trial, &target)| *trial = T::of(target));
        let moves =
            || target.iter().zip(&*weights).map(|(target, weight)| target - weight.double());
        if moves().all(|moved| moved.abs() < TOLERANCE) {
            weights.copy_from_slice(&trial);
            break;
        }
        let trial_loss = evaluate(&trial, &mut trial_gradient)?;
        let along = |gradient: &[T]| {
            moves().zip(gradient).map(|(moved, g)| moved * g.double()).sum::<f64>()
        };
        let (slope, squares) = (along(&gradient), moves().map(|moved| moved * moved).sum::<f64>());
        let curvature = along(&trial_gradient) - slope;
        let spectral = if curvature > 0.0 { squares / curvature } else { 4.0 * *length };
        // The second test holds where the loss's rounding hides a true fall.
        if trial_loss <= loss + 1e-4 * slope
            || (trial_loss <= loss + 1e-5 * loss.abs() && slope + 0.5 * curvature < 0.0)
        {
            weights.copy_from_slice(&trial);
            std::mem::swap(&mut gradient, &mut trial_gradient);
            (loss, *length) = (trial_loss, spectral.min(1e3 * *length));
        } else {
            *length = spectral.clamp(0.05 * *length, 0.5 * *length);
        }
    }
    Ok(())
}

/// The nearest point of the simplex (Michelot 1986).
fn project(x: &mut [f64]) {
    let mut threshold = f64::NEG_INFINITY;
    loop {
        let (sum, count) = x
            .iter()
            .filter(|&&x| x > threshold)
            .fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
        let next = (sum - 1.0) / count;
        if next > threshold {
            threshold = next;
        } else {
            return x.iter_mut().for_each(|x| *x = (*x - threshold).max(0.0));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_minimum_of_a_quadratic_on_a_face() {
        // With the third weight at zero, `w1 - 0.9 = 4 (w2 - 0.6)` and `w1 + w2 = 1`.
        let (scales, centre) = ([1.0, 4.0, 2.0], [0.9, 0.6, -0.5]);
        let mut weights = [1.0 / 3.0; 3];
        let quadratic = |w: &[f64], gradient: &mut [f64]| {
            (0..3).for_each(|i| gradient[i] = scales[i] * (w[i] - centre[i]));
            Ok((0..3).map(|i| 0.5 * gradient[i] * (w[i] - centre[i])).sum())
        };
        minimize(&mut weights, &mut None, quadratic).unwrap();
        assert!(
            (weights[0] - 0.5).abs() < 1e-3 && (weights[1] - 0.5).abs() < 1e-3 && weights[2] == 0.0
        );
    }
}
