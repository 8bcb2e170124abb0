//! Optimal transport: Sinkhorn's algorithm, barycenters and their gradients, and the exact plan without entropy.

mod accelerator;
mod anderson;
pub mod barycenter;
mod barycenter_gradient;
mod debias;
mod driver;
pub mod exact;
mod instance;
pub mod pairs;
mod penalty;
mod quasi_newton;
pub mod sinkhorn;
mod sinkhorn_gradient;
pub mod sweep;

use crate::geometry::plan::Plan;
use crate::geometry::Kernels;
use crate::numeric::{vector, Columns, Matrix};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// The converged answer, by accelerated steps.
    Auto,
    /// The paper's steps, which must keep the scalings `u` and `v` within the range of a double.
    Vanilla,
    /// The paper's steps, with the error measured on log marginals.
    Log,
}

/// What an unbalanced plan's entropy is taken against.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Entropy {
    /// One for each pair of bins.
    Plain,
    /// The product of the marginals; for a barycenter, of the source and the uniform histogram.
    Relative,
}

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub reg: f64,
    /// The weight `rho` of the penalty on the source's and the target's marginals; infinite where
    /// they must be met. With a finite one, the only gradient is Sinkhorn's under `Method::Auto`.
    pub unbalanced: [f64; 2],
    pub entropy: Entropy,
    pub method: Method,
    pub max_iter: usize,
    pub zero_tol: f64,
    pub with_grad: bool,
    /// Report after every so many steps; zero for never.
    pub report_every: usize,
}

impl Settings {
    /// For the converged answer alone.
    pub fn converged(reg: f64, max_iter: usize, zero_tol: f64) -> Self {
        let (method, unbalanced, entropy) = (Method::Auto, [f64::INFINITY; 2], Entropy::Plain);
        Self {
            reg,
            unbalanced,
            entropy,
            method,
            max_iter,
            zero_tol,
            with_grad: false,
            report_every: 0,
        }
    }
}

/// Potentials to start from, one column per source.
#[derive(Clone, Default)]
pub enum Start {
    #[default]
    Cold,
    Source(Matrix<f64>),
    Target(Matrix<f64>),
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Convergence {
    pub iter: usize,
    pub err: f64,
    pub converged: bool,
}

/// `log u` and `log v` for the kernel of `C - floor`, one column per plan.
pub struct Scalings {
    pub log_u: Matrix<f64>,
    pub log_v: Matrix<f64>,
}

/// The largest logarithm that the vanilla method accepts for a scaling.
const LOG_RANGE: f64 = 700.0;

/// What turns `log_u` into the paper's, which belongs to the kernel of `C` itself. Costs so far
/// below zero that this kernel would overflow keep the scalings of `C - floor`.
fn vanilla_offset(cost: &dyn Kernels, reg: f64) -> f64 {
    let offset = cost.floor() / reg;
    if offset < -LOG_RANGE / 2.0 {
        0.0
    } else {
        offset
    }
}

fn overflows(log_u: &[f64], log_v: &[f64], offset: f64) -> bool {
    vector::max(log_u) + offset > LOG_RANGE || vector::max(log_v) > LOG_RANGE
}

impl Scalings {
    pub fn from_potentials(f: &Matrix<f64>, g: &Matrix<f64>, cost: &dyn Kernels, reg: f64) -> Self {
        let floor = cost.floor();
        Self { log_u: f.mapv(|f| (f - floor) / reg), log_v: g.mapv(|g| g / reg) }
    }

    /// For a single column.
    pub fn plan(&self, reg: f64) -> Plan<'_> {
        Plan { reg, log_u: self.log_u.values(), log_v: self.log_v.values() }
    }

    /// `f` and `g`, with `P = exp((f + g - C) / reg)`.
    pub fn potentials(&self, cost: &dyn Kernels, reg: f64) -> (Matrix<f64>, Matrix<f64>) {
        let floor = cost.floor();
        (self.log_u.mapv(|u| reg * u + floor), self.log_v.mapv(|v| reg * v))
    }

    /// `u` and `v`, unless the method is logarithmic or they do not fit a double.
    pub fn plain(
        &self,
        cost: &dyn Kernels,
        settings: &Settings,
    ) -> Option<(Matrix<f64>, Matrix<f64>)> {
        let offset = vanilla_offset(cost, settings.reg);
        let true_scalings = offset == cost.floor() / settings.reg;
        let fits = match settings.method {
            Method::Vanilla => true,
            Method::Log => false,
            Method::Auto => {
                true_scalings
                    && !cost.kernel_underflows(settings.reg)
                    && !overflows(self.log_u.values(), self.log_v.values(), offset)
            }
        };
        fits.then(|| (self.log_u.mapv(|u| (u + offset).exp()), self.log_v.mapv(f64::exp)))
    }
}
