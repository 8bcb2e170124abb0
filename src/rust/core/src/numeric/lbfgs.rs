//! L-BFGS with a backtracking search, for a smooth function that need not be solved closely.

use super::vector::{add_scaled, dot, scale};
use crate::Result;
use std::collections::VecDeque;

/// [`minimize`] remembers so many steps,
const MEMORY: usize = 5;
/// and ends once a step gains less than this share of the value.
const TOLERANCE: f64 = 1e-4;

/// A move, the change of the gradient that it brought, and their product.
struct Pair {
    moved: Vec<f32>,
    change: Vec<f32>,
    curvature: f32,
}

/// The value and the gradient at a point.
pub type Objective<'a> = dyn FnMut(&[f32]) -> Result<(f64, Vec<f32>)> + 'a;

/// A search that can be left and taken up again.
pub struct Lbfgs {
    pub x: Vec<f32>,
    pub value: f64,
    gradient: Vec<f32>,
    /// The move to try next.
    moved: Vec<f32>,
    pairs: VecDeque<Pair>,
    memory: usize,
}

impl Lbfgs {
    pub fn new(x: Vec<f32>, memory: usize, evaluate: &mut Objective) -> Result<Self> {
        let ((value, gradient), pairs) = (evaluate(&x)?, VecDeque::new());
        Ok(Self { moved: descent(&gradient, &pairs), x, value, gradient, pairs, memory })
    }

    /// Evaluates one move, and tells whether it was taken. If not, the next will be shorter.
    pub fn try_step(&mut self, evaluate: &mut Objective) -> Result<bool> {
        let mut trial = self.x.clone();
        add_scaled(&mut trial, 1.0, &self.moved);
        let (value, gradient) = evaluate(&trial)?;
        let is_lower = value <= self.value + 1e-4 * f64::from(dot(&self.gradient, &self.moved));
        if !is_lower {
            scale(&mut self.moved, 0.3);
            return Ok(false);
        }
        let mut change = gradient.clone();
        add_scaled(&mut change, -1.0, &self.gradient);
        let curvature = dot(&change, &self.moved);
        if curvature > 0.0 {
            self.pairs.truncate(self.memory - 1);
            self.pairs.push_front(Pair {
                moved: std::mem::take(&mut self.moved),
                change,
                curvature,
            });
        }
        (self.x, self.value, self.gradient) = (trial, value, gradient);
        self.moved = descent(&self.gradient, &self.pairs);
        Ok(true)
    }
}

/// `evaluate` is called at most `evaluations` times.
pub fn minimize(x: Vec<f32>, evaluations: usize, evaluate: &mut Objective) -> Result<Vec<f32>> {
    let mut search = Lbfgs::new(x, MEMORY, evaluate)?;
    for _ in 1..evaluations {
        let (before, is_full) = (search.value, search.pairs.len() == MEMORY);
        if search.try_step(evaluate)?
            && is_full
            && before - search.value <= TOLERANCE * before.abs()
        {
            break;
        }
    }
    Ok(search.x)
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
