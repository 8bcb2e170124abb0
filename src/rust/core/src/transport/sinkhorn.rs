//! Sinkhorn's algorithm, for one or many pairs of marginals with one cost:
//! minimise `<P, C> - reg H(P)` over plans with row sums `a` and column sums `b`, by
//! `u = a / Kv`, `v = b / K'u`.

use super::driver::{self, check_partners, Problem, Response};
use super::sinkhorn_gradient::{self, History};
use super::{Convergence, Method, Scalings, Settings, Start};
use crate::geometry::{Cost, Geometry, Side};
use crate::numeric::{from_columns, vector, Columns, Matrix, Real};
use crate::{Result, Runtime};

/// One column or entry per pair of marginals.
pub struct Sinkhorn {
    pub scalings: Scalings,
    pub convergence: Vec<Convergence>,
    /// `<P, C> - reg H(P)`.
    pub loss: Vec<f64>,
    /// `<P, C>`.
    pub cost: Vec<f64>,
    pub grad_a: Option<Matrix<f64>>,
}

struct Targets<'a> {
    b: &'a Matrix<f64>,
    log_b: Matrix<f64>,
    history: Option<History>,
}

impl Problem for Targets<'_> {
    fn column_weights(&self) -> Vec<f64> {
        vec![1.0]
    }

    fn accelerates(&self) -> bool {
        true
    }

    fn respond(
        &mut self,
        geometry: &mut dyn Geometry<f64>,
        lanes: &[usize],
        log_u: &Matrix<f64>,
    ) -> Result<Response> {
        let log_b = from_columns(self.b.nrows(), lanes.iter().map(|&lane| self.log_b.col(lane)));
        let (log_v, log_kv) = geometry.fit_target(log_u, &log_b, 1.0)?;
        let mut dual = Vec::new();
        for (&lane, log_v) in lanes.iter().zip(log_v.cols()) {
            check_partners(Side::Target, self.log_b.col(lane), log_v)?;
            dual.push(vector::expectation(self.b.col(lane), log_v));
        }
        if let Some(history) = &mut self.history {
            history.record(lanes, log_u, &log_v)?;
        }
        Ok(Response { log_v, log_kv, dual, other_error: 0.0 })
    }
}

/// Solves for each column of `a` and `b`. The columns of a pair must have the same total.
pub fn solve(
    a: &Matrix<f64>,
    b: &Matrix<f64>,
    cost: &dyn Cost,
    start: &Start,
    settings: &Settings,
    runtime: Runtime,
) -> Result<Sinkhorn> {
    let reg = settings.reg;
    let unrolled = settings.with_grad && settings.method != Method::Auto;
    let mut targets =
        Targets { b, log_b: b.mapv(f64::ln), history: unrolled.then(|| History::new(a.ncols())) };
    let mut solved = driver::solve(&mut targets, cost.as_kernels(), a, start, settings, runtime)?;
    let Scalings { log_u, log_v } = &solved.scalings;

    let mut marginals = solved.geometry.log_product(Side::Source, log_v)?;
    vector::update_with(
        marginals.values_mut(),
        log_u.values(),
        #[inline(always)]
        move |kv, u| (kv + u).exp_fast(),
    );
    let grad_a = match &targets.history {
        Some(history) => {
            Some(history.gradient(&mut solved, a, &targets.log_b, &marginals, reg, runtime)?)
        }
        None => settings.with_grad.then(|| sinkhorn_gradient::at_optimum(a, log_u, reg)),
    };
    drop(solved.geometry);
    let Scalings { log_u, log_v } = &solved.scalings;

    // As `reg log P = f + g - C`, the loss needs the plan's marginals and not the plan.
    let mut costs = cost.transport_costs(reg, log_u, log_v, runtime)?;
    let mut loss = Vec::new();
    for (s, total) in costs.iter_mut().enumerate() {
        let mass = vector::sum(b.col(s));
        let potentials = vector::expectation(marginals.col(s), log_u.col(s))
            + vector::expectation(b.col(s), log_v.col(s));
        loss.push(reg * (potentials - mass) + cost.floor() * mass);
        *total += cost.floor() * mass;
    }
    Ok(Sinkhorn {
        scalings: solved.scalings,
        convergence: solved.convergence,
        loss,
        cost: costs,
        grad_a,
    })
}
