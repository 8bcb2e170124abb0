//! Sinkhorn's algorithm, for one or many pairs of marginals with one cost:
//! minimise `<P, C> - reg H(P)` over plans with row sums `a` and column sums `b`, by
//! `u = a / Kv`, `v = b / K'u`. Either marginal may be asked for by a [`super::penalty`] instead.

use super::driver::{self, Problem, Response, Solved};
use super::instance::check_partners;
use super::penalty::{Penalties, Penalty};
use super::sinkhorn_gradient::{self, History};
use super::{Convergence, Method, Scalings, Settings, Start};
use crate::geometry::{plan, Cost, Geometry, Kernels, Side};
use crate::numeric::{from_columns, vector, Columns, Matrix, Real};
use crate::{Result, Runtime};

/// One column or entry per pair of marginals.
pub struct Sinkhorn {
    pub scalings: Scalings,
    pub convergence: Vec<Convergence>,
    /// `<P, C> - reg H(P)`, and any penalties.
    pub loss: Vec<f64>,
    /// `<P, C>`.
    pub cost: Vec<f64>,
    /// The sum of `P`.
    pub mass: Vec<f64>,
    pub grad_a: Option<Matrix<f64>>,
}

struct Targets<'a> {
    b: &'a Matrix<f64>,
    log_b: Matrix<f64>,
    /// The log sources, if answers are to be translated.
    log_a: Option<Matrix<f64>>,
    history: Option<History>,
}

impl<'a> Targets<'a> {
    fn new(a: &Matrix<f64>, b: &'a Matrix<f64>, settings: &Settings) -> Self {
        let is_auto = settings.method == Method::Auto;
        let translated = is_auto && settings.unbalanced != [f64::INFINITY; 2];
        Self {
            b,
            log_b: b.mapv(f64::ln),
            log_a: translated.then(|| a.mapv(f64::ln)),
            history: (settings.with_grad && !is_auto).then(|| History::new(a.ncols())),
        }
    }
}

impl Problem for Targets<'_> {
    fn column_weights(&self) -> Vec<f64> {
        vec![1.0]
    }

    fn accelerates(&self) -> bool {
        true
    }

    fn is_translation_invariant(&self, _: Penalties) -> bool {
        true
    }

    fn target_norm(&self, instance: usize) -> f64 {
        vector::dot(self.b.col(instance), self.b.col(instance)).sqrt()
    }

    fn respond(
        &mut self,
        geometry: &mut dyn Geometry<f64>,
        instances: &[usize],
        log_u: &Matrix<f64>,
        penalties: Penalties,
    ) -> Result<Response> {
        let target = penalties.target;
        let mut log_b = from_columns(
            self.b.nrows(),
            instances.iter().map(|&instance| self.log_b.col(instance)),
        );
        if target.is_relative {
            vector::scale(log_b.values_mut(), target.gain());
        }
        let (mut log_v, mut log_kv) = geometry.fit_target(log_u, &log_b, target.power())?;
        let (mut dual, mut shifts) = (Vec::new(), vec![0.0; instances.len()]);
        for (s, &instance) in instances.iter().enumerate() {
            if target.is_exact() {
                check_partners(Side::Target, self.log_b.col(instance), log_v.col(s))?;
            }
            if let Some(log_a) = &self.log_a {
                shifts[s] = penalties.translation(log_a.col(instance), log_u.col(s), log_kv.col(s));
                let fall = target.power() * shifts[s];
                vector::update(log_v.col_mut(s), move |v| v - fall);
                vector::update(log_kv.col_mut(s), move |kv| kv - fall);
            }
            // The plan's mass is a constant less `softness` times the target's value.
            let priced = target.priced(self.log_b.col(instance), log_v.col(s));
            dual.push((1.0 + target.softness) * target.value(self.b.col(instance), &priced));
        }
        if let Some(history) = &mut self.history {
            history.record(instances, log_u, &log_v)?;
        }
        Ok(Response { log_v, log_kv, dual, shifts, other_error: 0.0 })
    }
}

/// Solves for each column of `a` and `b`. Without a penalty, the columns of a pair must have the
/// same total.
pub fn solve(
    a: &Matrix<f64>,
    b: &Matrix<f64>,
    cost: &dyn Cost,
    start: &Start,
    settings: &Settings,
    runtime: Runtime,
) -> Result<Sinkhorn> {
    solve_with_plan(a, b, cost, start, settings, None, runtime)
}

/// The same, and writes the `plan` of a single pair by columns. Until then its memory holds the kernel.
pub fn solve_with_plan(
    a: &Matrix<f64>,
    b: &Matrix<f64>,
    cost: &dyn Cost,
    start: &Start,
    settings: &Settings,
    mut plan: Option<&mut [f64]>,
    runtime: Runtime,
) -> Result<Sinkhorn> {
    let reg = settings.reg;
    let penalties = Penalties::new(settings, reg, cost.floor(), 0.0);
    let mut targets = Targets::new(a, b, settings);
    let room = plan.as_deref_mut();
    let mut solved =
        driver::solve(&mut targets, cost.as_kernels(), a, start, settings, room, runtime)?;
    let log_u = &solved.scalings.log_u;

    let mut marginals = solved.log_kv.clone();
    vector::update_with(
        marginals.values_mut(),
        log_u.values(),
        #[inline(always)]
        move |kv, u| (kv + u).exp_fast(),
    );
    let priced_u = priced_columns(penalties.source, a, log_u);
    let grad_a = match &targets.history {
        Some(history) => {
            Some(history.gradient(&mut solved, a, &targets.log_b, &marginals, reg, runtime)?)
        }
        None => settings
            .with_grad
            .then(|| sinkhorn_gradient::at_optimum(a, b, &priced_u, reg, penalties)),
    };
    // The braces move all of it, which ends its hold on the `plan`.
    let Solved { mut geometry, scalings, convergence, .. } = { solved };
    let Scalings { log_u, log_v } = &scalings;
    let costs = geometry.transport_costs(log_u, log_v)?;
    let cost_in_place = geometry.leave_plan(scalings.plan(reg))?;
    let mut costs = match (cost_in_place, plan, costs) {
        (Some(total), ..) => vec![total],
        (None, Some(out), _) => vec![plan::write(cost, scalings.plan(reg), out, runtime)?],
        (None, None, Some(costs)) => costs,
        (None, None, None) => cost.transport_costs(reg, log_u, log_v, runtime)?,
    };

    // As `reg log P = f + g - C`, the loss needs the plan's marginals and not the plan.
    let priced_v = priced_columns(penalties.target, b, log_v);
    let (mut loss, mut masses) = (Vec::new(), Vec::new());
    for (s, total) in costs.iter_mut().enumerate() {
        let is_balanced = penalties.are_exact();
        let mass = vector::sum(if is_balanced { b.col(s) } else { marginals.col(s) });
        // A penalty would magnify the error of a marginal, so then the dual objective serves.
        let of_sources = if is_balanced {
            value_of_marginals(marginals.col(s), mass, a.col(s), priced_u.col(s))
        } else {
            penalties.source.value(a.col(s), priced_u.col(s))
        };
        let potentials = of_sources + penalties.target.value(b.col(s), priced_v.col(s));
        let floor = if penalties.source.is_exact() { cost.floor() } else { 0.0 };
        let is_relative = penalties.source.is_relative;
        let reference =
            if is_relative { vector::sum(a.col(s)) * vector::sum(b.col(s)) } else { 0.0 };
        loss.push(reg * (potentials - mass + reference) + floor * mass);
        masses.push(mass);
        *total += cost.floor() * mass;
    }
    Ok(Sinkhorn { scalings, convergence, loss, cost: costs, mass: masses, grad_a })
}

/// `<marginals, log u>`, for `marginals` that sum to `mass` and are close to `a`.
///
/// A start, or a huge cost, can leave a huge constant in `log u`. The marginals are then rounded in proportion to it,
/// and it would magnify that. So only their gap to `a` is used, and only if that counts for more than its rounding.
fn value_of_marginals(marginals: &[f64], mass: f64, a: &[f64], log_u: &[f64]) -> f64 {
    let mean = vector::expectation(a, log_u) / vector::sum(a);
    let (mut excess, mut rounding) = (0.0, 0.0);
    for ((marginal, a), log_u) in marginals.iter().zip(a).zip(log_u) {
        if log_u.is_finite() {
            excess += (marginal - a) * (log_u - mean);
            rounding += 4.0 * f64::EPSILON * marginal * (log_u * (log_u - mean)).abs();
        }
    }
    mean * mass + if excess.abs() < rounding { 0.0 } else { excess }
}

fn priced_columns(penalty: Penalty, masses: &Matrix<f64>, logs: &Matrix<f64>) -> Matrix<f64> {
    if !penalty.is_relative {
        return logs.clone();
    }
    let log_masses = masses.mapv(f64::ln);
    from_columns(logs.nrows(), [&penalty.priced(log_masses.values(), logs.values())[..]])
}

/// The loss of one balanced problem, and whether it converged. It is read off the dual objective,
/// whose error is the square of the marginals'.
pub(super) fn optimal_loss(
    a: &Matrix<f64>,
    b: &Matrix<f64>,
    cost: &dyn Kernels,
    settings: &Settings,
    runtime: Runtime,
) -> Result<(f64, bool)> {
    let mut targets = Targets::new(a, b, settings);
    let solved = driver::solve(&mut targets, cost, a, &Start::Cold, settings, None, runtime)?;
    let potentials = vector::expectation(a.values(), solved.scalings.log_u.values())
        + vector::expectation(b.values(), solved.scalings.log_v.values());
    let loss = settings.reg * potentials + (cost.floor() - settings.reg) * vector::sum(b.values());
    Ok((loss, solved.convergence[0].converged))
}
