//! Steps that are longer than the paper's, and the safeguard on them.
//!
//! With `v` fitted exactly, the dual objective is concave in `log u`. A proposal is kept only if it gains a fixed
//! share of what the paper's step is sure to gain; otherwise that step is taken. So it converges wherever that does.
//!
//! [`super::anderson`] makes the first proposals, and usually needs a third fewer steps than [`super::quasi_newton`].
//! It can need twice as many where `reg` is tiny, so each takes over when the other is refused or stalls.

use super::anderson::Anderson;
use super::penalty::Penalty;
use super::quasi_newton::{Pair, QuasiNewton};
use crate::numeric::vector::{self, dot, finite_or};

/// The share of the plain step's sure gain that a proposal must reach.
const SUFFICIENT_GAIN: f64 = 0.1;
/// Differences below this share of the objective's terms are rounding.
const NOISE: f64 = 1e-13;
/// The first and the largest limit on how far a proposal may leave the plain step, in each coordinate.
const FIRST_RADIUS: f64 = 2.0;
const MAX_RADIUS: f64 = 100.0;
/// A turn ends after so many steps that do not halve the gradient, as when the masses of an unbalanced barycenter lag.
const PATIENCE: usize = 20;
/// A source of lower weight would hardly count, and its potentials would lag behind.
const LEAST_WEIGHT: f64 = 1e-3;

pub struct Accelerator {
    rows: usize,
    /// Each column's weight, raised to `LEAST_WEIGHT`.
    weights: Vec<f64>,
    true_weights: Vec<f64>,
    /// `a` times the true weights.
    masses: Vec<f64>,
    /// The objective's curvature as the paper's step sees it, under either kind of weights.
    metric: Vec<f64>,
    curvature: Vec<f64>,
    /// The roots of the `metric`.
    scales: Vec<f64>,
    /// Whether a constant added to a column changes nothing.
    invariant: bool,
    anderson: Anderson,
    quasi_newton: QuasiNewton,
    /// How often one of them has taken over from the other.
    turns: usize,
    /// The size of the gradient when it was last halved or a turn began, and the steps since.
    mark: (f64, usize),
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
    noise: f64,
    sure_gain: f64,
}

impl Accelerator {
    /// The moves to remember, for a `total` of entries in all instances and so many `rows`. At a small `reg`, 32 save a
    /// third of the steps that 16 take. But they can be most of the memory in use: 12 keep a million points under 1 GB.
    pub fn memory(total: usize, rows: usize) -> usize {
        match (total, rows) {
            (_, 500_000..) => 12,
            (500_000.., _) => 16,
            _ => 32,
        }
    }

    pub fn new(a: &[f64], column_weights: &[f64], memory: usize, invariant: bool) -> Self {
        let weights: Vec<f64> = column_weights.iter().map(|w| w.max(LEAST_WEIGHT)).collect();
        let (masses, metric) = (weighted(a, column_weights, 1.0), weighted(a, &weights, 1.0));
        Self {
            curvature: masses.clone(),
            masses,
            scales: metric.iter().map(|mass| mass.sqrt()).collect(),
            metric,
            true_weights: column_weights.to_vec(),
            invariant,
            rows: a.len() / column_weights.len(),
            weights,
            anderson: Anderson::new(memory),
            quasi_newton: QuasiNewton::new(memory / 4),
            turns: 0,
            mark: (f64::INFINITY, 0),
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
        self.metric = weighted(demand, &self.weights, factor);
        self.curvature = weighted(demand, &self.true_weights, factor);
        vector::update_with(&mut self.scales, &self.metric, move |_, mass: f64| mass.sqrt());
    }

    /// Judges the point `log_u`, and replaces it by the next point to try.
    pub fn advance(&mut self, log_u: &mut [f64], trial: Trial, plain: bool) {
        let Trial { step, residual, objective, size, noise } = trial;
        let gradient = weighted(residual, &self.weights, 1.0);
        // Without invariance, potentials must travel by `rho / reg` times a ratio of masses.
        let max_radius = if self.invariant { MAX_RADIUS } else { f64::MAX };
        let (mut kept, is_first) = (true, self.base.log_u.is_empty());
        if !is_first {
            let pair = self.pair_to(log_u, &gradient);
            let mut gain = objective - self.base.objective;
            if gain.abs() <= NOISE * size + noise.max(self.base.noise) {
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
            self.anderson.record(&pair.moved, &self.base.step, step, &self.scales);
            self.choose_proposer(kept, vector::l1_norm(&gradient));
            // Most problems never need this memory.
            if self.turns > 0 {
                self.quasi_newton.record(pair);
            }
        }
        if kept {
            self.keep(log_u, step, gradient, objective);
            self.base.noise = noise;
        }
        self.on_trial = kept && !plain && !is_first;
        log_u.copy_from_slice(&self.base.log_u);
        vector::add_scaled(log_u, 1.0, &self.base.step);
        if self.on_trial {
            let extra = self.extrapolation();
            let reach = vector::max_norm(&extra);
            vector::add_scaled(log_u, (self.radius / reach).min(1.0), &extra);
        }
    }

    fn choose_proposer(&mut self, was_kept: bool, gradient: f64) {
        let is_over = !was_kept || self.mark.1 >= PATIENCE;
        self.turns += usize::from(is_over);
        self.mark.1 += 1;
        if is_over || gradient < 0.5 * self.mark.0 {
            self.mark = (gradient, 0);
        }
    }

    /// How the proposal differs from the plain step.
    fn extrapolation(&self) -> Vec<f64> {
        let Point { step, gradient, .. } = &self.base;
        let mut extra = if self.turns % 2 == 0 {
            self.anderson.extrapolation(step, &self.scales)
        } else {
            self.quasi_newton.extrapolation(step, gradient, &self.metric)
        };
        vector::update(&mut extra, move |extra| finite_or(extra, 0.0));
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

    fn pair_to(&self, log_u: &[f64], gradient: &[f64]) -> Pair {
        let (mut moved, mut fall) = (log_u.to_vec(), self.base.gradient.clone());
        vector::update_with(&mut moved, &self.base.log_u, move |new, old| {
            finite_or(new - old, 0.0)
        });
        vector::add_scaled(&mut fall, -1.0, gradient);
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
}

/// Some `columns`, each times its weight and a `factor`.
fn weighted(columns: &[f64], weights: &[f64], factor: f64) -> Vec<f64> {
    let mut weighted = columns.to_vec();
    for (column, weight) in weighted.chunks_mut(columns.len() / weights.len()).zip(weights) {
        vector::scale(column, factor * weight);
    }
    weighted
}
