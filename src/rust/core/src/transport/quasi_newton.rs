//! L-BFGS (Liu and Nocedal 1989) on the dual objective, whose gradient is the residual of the source marginals.
//!
//! The paper's step is that gradient under a diagonal scaling. With this scaling, L-BFGS starts as Sinkhorn's
//! algorithm and then learns its slow directions.

use crate::numeric::vector::{self, dot, finite_or};
use std::collections::VecDeque;

pub struct QuasiNewton {
    /// The newest comes first.
    pairs: VecDeque<Pair>,
    capacity: usize,
}

/// A move, the fall of the gradient along it, and their inner product.
pub struct Pair {
    pub moved: Vec<f64>,
    pub fall: Vec<f64>,
    pub curvature: f64,
}

impl QuasiNewton {
    pub fn new(capacity: usize) -> Self {
        Self { pairs: VecDeque::new(), capacity }
    }

    pub fn record(&mut self, pair: Pair) {
        if pair.curvature.is_normal() && pair.curvature > 0.0 {
            self.pairs.truncate(self.capacity - 1);
            self.pairs.push_front(pair);
        }
    }

    /// What to add to the `step`, by the two-loop recursion. `metric` is the curvature as that step sees it.
    pub fn extrapolation(&self, step: &[f64], gradient: &[f64], metric: &[f64]) -> Vec<f64> {
        let mut direction = gradient.to_vec();
        let mut shares = Vec::with_capacity(self.pairs.len());
        for pair in &self.pairs {
            let share = dot(&pair.moved, &direction) / pair.curvature;
            vector::add_scaled(&mut direction, -share, &pair.fall);
            shares.push(share);
        }
        let mut scaling = metric.to_vec();
        vector::update_with2(&mut scaling, step, gradient, move |mass, step, gradient| {
            // For a tiny step the ratio is rounding, and its limit serves.
            finite_or(if step.abs() > 1e-6 { step / gradient } else { mass.recip() }, 0.0)
        });
        vector::update_with(&mut direction, &scaling, move |direction, scaling| {
            direction * scaling
        });
        for (pair, share) in self.pairs.iter().zip(shares).rev() {
            let correction = share - dot(&pair.fall, &direction) / pair.curvature;
            vector::add_scaled(&mut direction, correction, &pair.moved);
        }
        vector::add_scaled(&mut direction, -1.0, step);
        direction
    }
}
