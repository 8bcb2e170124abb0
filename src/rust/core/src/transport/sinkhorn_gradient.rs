//! The gradient of Sinkhorn's loss in `a`. An empty bin is held empty, and gets zero.
//!
//! The adjoints are the paper's, written for `x = log u` and `y = log v`, and divided by the
//! marginals: `p = adj(x) / a` and `q = adj(y) / b`. Then each half step is one product,
//! `p = -(P q) / a` or `q = -(P' p) / b` with that step's plan, and `adj(a)` is the sum of all `p`.

use super::driver::Solved;
use super::penalty::Penalties;
use crate::geometry::{log_ratio, Side};
use crate::numeric::vector::{self, finite_or};
use crate::numeric::{from_columns, zeros, Columns, Matrix};
use crate::{memory, Result, Runtime};

/// At convergence the gradient is the potential `f`, centred if the total mass cannot change. Under
/// a penalty on the source it is `rho (1 - exp(-f / rho))`. A relative entropy adds the derivative of
/// its reference. `log_u` is as the penalty prices it.
pub fn at_optimum(
    a: &Matrix<f64>,
    b: &Matrix<f64>,
    log_u: &Matrix<f64>,
    reg: f64,
    penalties: Penalties,
) -> Matrix<f64> {
    let mut gradient = log_u.clone();
    for ((gradient, a), b) in gradient.cols_mut().zip(a.cols()).zip(b.cols()) {
        if penalties.are_exact() {
            let mean = vector::expectation(a, gradient) / vector::sum(a);
            vector::update(gradient, move |u| finite_or(reg * (u - mean), 0.0));
        } else {
            let source = penalties.source;
            let extra = if source.is_relative { vector::sum(b) - 1.0 } else { 0.0 };
            let slope = move |u| reg * (source.gain() * source.unit_value(u) + extra);
            let unit = move |u, a| if a > 0.0 { slope(u) } else { 0.0 };
            vector::update_with(gradient, a, unit);
        }
    }
    gradient
}

struct Step {
    log_u: Vec<f64>,
    log_v: Vec<f64>,
}

/// The steps that each instance took.
pub struct History {
    instances: Vec<Vec<Step>>,
    budget: memory::Budget,
}

impl History {
    pub fn new(instances: usize) -> Self {
        Self {
            instances: (0..instances).map(|_| Vec::new()).collect(),
            budget: memory::Budget::default(),
        }
    }

    pub fn record(
        &mut self,
        instances: &[usize],
        log_u: &Matrix<f64>,
        log_v: &Matrix<f64>,
    ) -> Result<()> {
        self.budget.spend(
            (log_u.len() + log_v.len()) * size_of::<f64>()
                + 2 * instances.len() * size_of::<Step>(),
        )?;
        for ((&instance, log_u), log_v) in instances.iter().zip(log_u.cols()).zip(log_v.cols()) {
            self.instances[instance].push(Step { log_u: log_u.to_vec(), log_v: log_v.to_vec() });
        }
        Ok(())
    }

    /// The gradient of exactly the recorded steps. `marginals` are the last plan's row sums.
    pub fn gradient(
        &self,
        solved: &mut Solved,
        a: &Matrix<f64>,
        log_b: &Matrix<f64>,
        marginals: &Matrix<f64>,
        reg: f64,
        runtime: Runtime,
    ) -> Result<Matrix<f64>> {
        // A first `u` that was given does not depend on `a`.
        let (geometry, from_a) = (&mut *solved.geometry, solved.first_log_kv.is_some());
        let (rows, targets) = (a.nrows(), log_b.nrows());
        let log_a = a.mapv(f64::ln);
        let mut gradient = zeros(rows, a.ncols());
        // The loss is `reg * sum(P * (x + y - 1))`, so the last `x` seeds the recursion.
        let mut p = from_columns(
            rows,
            self.instances.iter().map(|steps| &steps[steps.len() - 1].log_u[..]),
        );
        vector::update(p.values_mut(), move |x| finite_or(reg * x, 0.0));
        for back in 0..self.instances.iter().map(Vec::len).max().unwrap_or(0) {
            runtime.check()?;
            let instances: Vec<usize> = (0..self.instances.len())
                .filter(|&instance| self.instances[instance].len() > back)
                .collect();
            let step = |instance: usize, back: usize| {
                self.instances[instance].iter().rev().nth(back).expect("a recorded step")
            };
            let of_lanes = |matrix: &Matrix<f64>| {
                from_columns(matrix.nrows(), instances.iter().map(|&instance| matrix.col(instance)))
            };
            let x_at = |back| {
                from_columns(
                    rows,
                    instances.iter().map(|&instance| &step(instance, back).log_u[..]),
                )
            };
            let (x, later_x) = (x_at(back), x_at(back.saturating_sub(1)));
            let y = from_columns(
                targets,
                instances.iter().map(|&instance| &step(instance, back).log_v[..]),
            );
            // The two half steps' minus signs cancel, but for the seed.
            let q = geometry.weighted_product(
                Side::Target,
                &later_x,
                &of_lanes(&p),
                &ratio(&y, &of_lanes(log_b)),
            )?;
            let earlier =
                geometry.weighted_product(Side::Source, &y, &q, &ratio(&x, &of_lanes(&log_a)))?;
            for (&instance, earlier) in instances.iter().zip(earlier.cols()) {
                if back == 0 {
                    vector::update_with2(
                        p.col_mut(instance),
                        marginals.col(instance),
                        a.col(instance),
                        move |p, r, a| finite_or(p * r / a, 0.0),
                    );
                    vector::add_scaled(p.col_mut(instance), -1.0, earlier);
                } else {
                    p.col_mut(instance).copy_from_slice(earlier);
                }
                if from_a || back + 1 < self.instances[instance].len() {
                    vector::add_scaled(gradient.col_mut(instance), 1.0, p.col(instance));
                }
            }
        }
        Ok(gradient)
    }
}

fn ratio(log_scaling: &Matrix<f64>, log_mass: &Matrix<f64>) -> Matrix<f64> {
    let mut ratio = log_scaling.clone();
    vector::update_with(ratio.values_mut(), log_mass.values(), log_ratio);
    ratio
}
