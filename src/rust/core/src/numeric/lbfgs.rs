//! L-BFGS with a backtracking search, for a smooth convex function that need not be solved closely.

use super::vector::{add_scaled, dot, scale};
use crate::Result;
use std::collections::VecDeque;

const MEMORY: usize = 5;
/// It ends once a step gains less than this share of the value.
const TOLERANCE: f64 = 1e-4;

/// A move, the change of the gradient that it brought, and their product.
struct Pair {
    moved: Vec<f32>,
    change: Vec<f32>,
    curvature: f32,
}

/// The value and the gradient at a point.
pub type Objective<'a> = dyn FnMut(&[f32]) -> Result<(f64, Vec<f32>)> + 'a;

/// `evaluate` is called at most `evaluations` times.
pub fn minimize(mut x: Vec<f32>, evaluations: usize, evaluate: &mut Objective) -> Result<Vec<f32>> {
    let ((mut value, mut gradient), mut pairs) = (evaluate(&x)?, VecDeque::new());
    let mut moved = descent(&gradient, &pairs);
    for _ in 1..evaluations {
        let mut trial = x.clone();
        add_scaled(&mut trial, 1.0, &moved);
        let (new_value, new_gradient) = evaluate(&trial)?;
        let is_lower = new_value <= value + 1e-4 * f64::from(dot(&gradient, &moved));
        if !is_lower {
            scale(&mut moved, 0.3);
            continue;
        }
        if value - new_value <= TOLERANCE * value.abs() && pairs.len() == MEMORY {
            return Ok(trial);
        }
        let mut change = new_gradient.clone();
        add_scaled(&mut change, -1.0, &gradient);
        let curvature = dot(&change, &moved);
        if curvature > 0.0 {
            pairs.truncate(MEMORY - 1);
            pairs.push_front(Pair { moved, change, curvature });
        }
        (x, value, gradient) = (trial, new_value, new_gradient);
        moved = descent(&gradient, &pairs);
    }
    Ok(x)
}

/// The two-loop recursion. The newest pair comes first.
fn descent(gradient: &[f32], pairs: &VecDeque<Pair>) -> Vec<f32> {
    let (mut direction, mut shares) = (gradient.to_vec(), Vec::new());
    for pair in pairs {
        shares.push(dot(&pair.moved, &direction) / pair.curvature);
        add_scaled(&mut direction, -shares[shares.len() - 1], &pair.change);
    }
    let pace = match pairs.front() {
        Some(newest) => newest.curvature / dot(&newest.change, &newest.change),
        None => dot(gradient, gradient).sqrt().max(1.0).recip(),
    };
    scale(&mut direction, pace);
    for (pair, share) in pairs.iter().zip(shares).rev() {
        let back = dot(&pair.change, &direction) / pair.curvature;
        add_scaled(&mut direction, share - back, &pair.moved);
    }
    scale(&mut direction, -1.0);
    direction
}
