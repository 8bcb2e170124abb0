//! Quasi-Newton steps on the dual problem.
//!
//! With `v` fitted exactly, the dual objective is concave in `log u`, and its gradient is the
//! residual of the source marginals. The paper's step is that gradient under a diagonal scaling, so
//! L-BFGS (Liu and Nocedal 1989) with this scaling starts as Sinkhorn's algorithm and then learns
//! its slow directions. A proposal is kept only if it gains a fixed share of what the paper's step
//! is sure to gain; otherwise the paper's step is taken. So it converges wherever that does.

use super::penalty::Penalty;
use crate::numeric::vector::{self, dot, finite_or};
use std::collections::VecDeque;

/// The share of the plain step's sure gain that a proposal must reach.
const SUFFICIENT_GAIN: f64 = 0.1;
/// Differences below this share of the objective's terms are rounding.
const NOISE: f64 = 1e-13;
/// The first and the largest limit on how far a proposal may leave the plain step, in each coordinate.
const FIRST_RADIUS: f64 = 2.0;
const MAX_RADIUS: f64 = 100.0;
/// A source of lower weight would hardly count, and its potentials would lag behind.
const LEAST_WEIGHT: f64 = 1e-3;

pub struct Accelerator {
    rows: usize,
    /// Each coordinate's column weight, raised to `LEAST_WEIGHT`.
    weights: Vec<f64>,
    true_weights: Vec<f64>,
    /// `a` times the true weights.
    masses: Vec<f64>,
    /// The objective's curvature as the paper's step sees it, under either kind of weights.
    metric: Vec<f64>,
    curvature: Vec<f64>,
    /// Whether a constant added to a column changes nothing.
    invariant: bool,
    pairs: VecDeque<Pair>,
    capacity: usize,
    radius: f64,
    /// The last point that was kept.
    base: Point,
    /// Whether the point under trial is a proposal.
    on_trial: bool,
}

/// What was found at a point.
pub struct Trial<'t> {
    /// The paper's step from it.
    pub step: &'t [f64],
    pub residual: &'t [f64],
    pub objective: f64,
    /// The size of the objective's terms.
    pub size: f64,
    /// What inexact products may add to it.
    pub noise: f64,
}

#[derive(Default)]
struct Point {
    log_u: Vec<f64>,
    step: Vec<f64>,
    gradient: Vec<f64>,
    objective: f64,
    sure_gain: f64,
}

/// A move, the fall of the gradient along it, and their inner product.
#[derive(Default)]
struct Pair {
    moved: Vec<f64>,
    fall: Vec<f64>,
    curvature: f64,
}

impl Accelerator {
    pub fn new(a: &[f64], column_weights: &[f64], product_work: f64, invariant: bool) -> Self {
        let rows = a.len() / column_weights.len();
        let true_weights: Vec<f64> =
            column_weights.iter().flat_map(|&w| std::iter::repeat_n(w, rows)).collect();
        let weights: Vec<f64> = true_weights.iter().map(|w| w.max(LEAST_WEIGHT)).collect();
        let masses: Vec<f64> = true_weights.iter().zip(a).map(|(w, a)| w * a).collect();
        Self {
            curvature: masses.clone(),
            masses,
            metric: weights.iter().zip(a).map(|(w, a)| w * a).collect(),
            true_weights,
            invariant,
            rows,
            weights,
            pairs: VecDeque::new(),
            // Long vectors fall out of the cache, and then a long memory costs more than it saves.
            capacity: match a.len() {
                50_001.. if product_work < 1e3 * rows as f64 => 4,
                500_000.. => 8,
                _ => 16,
            },
            radius: FIRST_RADIUS,
            base: Point::default(),
            on_trial: false,
        }
    }

    /// The source's part of the objective, and the size of its terms.
    pub fn source_value(&self, penalty: Penalty, log_u: &[f64]) -> (f64, f64) {
        let value = penalty.value(&self.masses, log_u);
        let size = vector::sum2(&self.masses, log_u, move |mass, u| mass * finite_or(u.abs(), 0.0));
        (value, size.max(value.abs()))
    }

    /// Under a penalty, the marginal that is asked for moves with the point.
    pub fn set_curvature(&mut self, demand: &[f64], factor: f64) {
        let weighted = move |_, demand: f64, weight: f64| factor * demand * weight;
        vector::update_with2(&mut self.metric, demand, &self.weights, weighted);
        vector::update_with2(&mut self.curvature, demand, &self.true_weights, weighted);
    }

    /// Judges the point `log_u`, and replaces it by the next point to try.
    pub fn advance(&mut self, log_u: &mut [f64], trial: Trial, plain: bool) {
        let Trial { step, residual, objective, size, noise } = trial;
        let mut gradient = residual.to_vec();
        vector::update_with(&mut gradient, &self.weights, move |r, w| r * w);
        // Without invariance, potentials must travel by `rho / reg` times a ratio of masses.
        let max_radius = if self.invariant { MAX_RADIUS } else { f64::MAX };
        let mut kept = true;
        if !self.base.log_u.is_empty() {
            let pair = self.pair_to(log_u, &gradient);
            let mut gain = objective - self.base.objective;
            if gain.abs() <= NOISE * size + noise {
                // The trapezoid rule is exact this close to the optimum, and does not cancel.
                gain = dot(&pair.moved, &gradient) + 0.5 * pair.curvature;
            }
            if self.on_trial {
                kept = gain >= SUFFICIENT_GAIN * self.base.sure_gain;
                let reach = vector::max2(&pair.moved, &self.base.step, move |moved, step| {
                    (moved - step).abs()
                });
                self.radius = if kept {
                    (1.5 * reach).clamp(self.radius, max_radius)
                } else {
                    (0.3 * reach).clamp(0.1, max_radius)
                };
            }
            if pair.curvature.is_normal() && pair.curvature > 0.0 {
                self.pairs.push_back(pair);
            }
        }
        if kept {
            self.keep(log_u, step, gradient, objective);
        }
        self.on_trial = kept && !plain && !self.pairs.is_empty();
        log_u.copy_from_slice(&self.base.log_u);
        vector::add_scaled(log_u, 1.0, &self.base.step);
        if self.on_trial {
            let extra = self.extrapolation();
            let reach = vector::max_norm(&extra);
            vector::add_scaled(log_u, (self.radius / reach).min(1.0), &extra);
        }
    }

    /// How the quasi-Newton step differs from the plain one.
    fn extrapolation(&self) -> Vec<f64> {
        let mut extra = self.direction();
        vector::update_with(&mut extra, &self.base.step, move |direction, step| {
            finite_or(direction - step, 0.0)
        });
        // Nothing would stop a drift that changes no plan, and it would eat the potentials' digits.
        for (extra, masses) in extra.chunks_mut(self.rows).zip(self.metric.chunks(self.rows)) {
            let mean = finite_or(dot(extra, masses) / vector::sum(masses), 0.0);
            let mean = if self.invariant { mean } else { 0.0 };
            vector::update_with(
                extra,
                masses,
                move |extra, mass| if mass > 0.0 { extra - mean } else { 0.0 },
            );
        }
        extra
    }

    fn pair_to(&mut self, log_u: &[f64], gradient: &[f64]) -> Pair {
        let oldest = if self.pairs.len() == self.capacity { self.pairs.pop_front() } else { None };
        let Pair { mut moved, mut fall, .. } = oldest.unwrap_or_default();
        moved.resize(log_u.len(), 0.0);
        fall.resize(log_u.len(), 0.0);
        vector::update_with2(&mut moved, log_u, &self.base.log_u, move |_, new, old| {
            finite_or(new - old, 0.0)
        });
        vector::update_with2(&mut fall, &self.base.gradient, gradient, move |_, old, new| {
            old - new
        });
        Pair { curvature: dot(&moved, &fall), moved, fall }
    }

    fn keep(&mut self, log_u: &[f64], step: &[f64], gradient: Vec<f64>, objective: f64) {
        // Fitting `u` alone gains KL(a | marginals), which is at least this.
        let sure_gain = 0.5
            * vector::sum2(&self.curvature, step, move |mass, step| {
                mass * step * step / (1.0 + step.abs())
            });
        log_u.clone_into(&mut self.base.log_u);
        step.clone_into(&mut self.base.step);
        (self.base.gradient, self.base.objective, self.base.sure_gain) =
            (gradient, objective, sure_gain);
    }

    /// The two-loop recursion.
    fn direction(&self) -> Vec<f64> {
        let Point { step, gradient, .. } = &self.base;
        let mut direction = gradient.clone();
        let mut shares = Vec::with_capacity(self.pairs.len());
        for pair in self.pairs.iter().rev() {
            let share = dot(&pair.moved, &direction) / pair.curvature;
            vector::add_scaled(&mut direction, -share, &pair.fall);
            shares.push(share);
        }
        let mut scaling = self.metric.clone();
        vector::update_with2(&mut scaling, step, gradient, move |mass, step, gradient| {
            // For a tiny step the ratio is rounding, and its limit serves.
            finite_or(if step.abs() > 1e-6 { step / gradient } else { mass.recip() }, 0.0)
        });
        vector::update_with(&mut direction, &scaling, move |direction, scaling| {
            direction * scaling
        });
        for (pair, share) in self.pairs.iter().zip(shares.into_iter().rev()) {
            let correction = share - dot(&pair.fall, &direction) / pair.curvature;
            vector::add_scaled(&mut direction, correction, &pair.moved);
        }
        direction
    }
}
