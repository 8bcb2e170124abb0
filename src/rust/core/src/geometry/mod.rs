//! Costs, and the products with their Gibbs kernel `K = exp(-C / reg)`.
//!
//! Solvers hold their scalings as logarithms and know a kernel only through [`Geometry`]. Each
//! geometry multiplies in the plain domain wherever that loses no digits, and stabilises where it
//! would, so one solver serves both of the paper's domains.

mod absorbed;
mod dense;
mod dense_cost;
mod grid;
mod per_source;
pub mod points;

pub use dense_cost::DenseCost;
pub use grid::GridCost;

use crate::numeric::{vector, Columns, Matrix, Real};
use crate::{Result, Runtime};

/// The rows of a cost are the source, and its columns the target.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Source,
    Target,
}

impl Side {
    pub fn other(self) -> Self {
        match self {
            Self::Source => Self::Target,
            Self::Target => Self::Source,
        }
    }
}

/// Products `onto` the source use `K`, and those `onto` the target `K'`. All work by columns.
/// They take `&mut self` because a geometry may adapt its stabilisation to what it is given;
/// the results do not depend on that beyond rounding.
pub trait Geometry<T: Real>: Send {
    fn bins(&self, side: Side) -> usize;

    fn set_reg(&mut self, reg: f64) -> Result<()>;

    /// `log(K exp(x))`.
    fn log_product(&mut self, onto: Side, x: &Matrix<T>) -> Result<Matrix<T>>;

    /// `exp(log_factor) * K (exp(x) * values)`, for `values` of either sign. The error is small
    /// against the largest of the `values`.
    fn weighted_product(
        &mut self,
        onto: Side,
        x: &Matrix<T>,
        values: &Matrix<T>,
        log_factor: &Matrix<T>,
    ) -> Result<Matrix<T>>;

    /// Fits `v = b / K'u` and returns `(log v, log Kv)`, the latter only where `u` is not zero.
    /// A geometry may do both in one pass.
    fn fit_target(
        &mut self,
        log_u: &Matrix<T>,
        log_b: &Matrix<T>,
    ) -> Result<(Matrix<T>, Matrix<T>)> {
        fit_target_in_two_passes(self, log_u, log_b)
    }
}

fn fit_target_in_two_passes<T: Real>(
    geometry: &mut (impl Geometry<T> + ?Sized),
    log_u: &Matrix<T>,
    log_b: &Matrix<T>,
) -> Result<(Matrix<T>, Matrix<T>)> {
    let mut log_v = geometry.log_product(Side::Target, log_u)?;
    vector::update_with(log_v.values_mut(), log_b.values(), move |ktu, b| log_ratio(b, ktu));
    let log_kv = geometry.log_product(Side::Source, &log_v)?;
    Ok((log_v, log_kv))
}

/// `log(mass / product)`, where a bin without mass or without partners gets no scaling.
#[inline(always)]
pub fn log_ratio<T: Real>(log_mass: T, log_product: T) -> T {
    vector::finite_or(log_mass - log_product, T::neg_infinity())
}

/// A validated cost. Its geometry works on `C - floor()`, which has the same plans and keeps more
/// digits.
#[derive(Clone)]
pub enum Cost<'a> {
    Dense(DenseCost<'a>),
    Grid(GridCost),
    /// One cost per column. Shorter sources are padded with empty bins.
    PerSource(Vec<DenseCost<'a>>),
}

impl Cost<'_> {
    pub fn bins(&self, side: Side) -> usize {
        match self {
            Self::Dense(cost) => cost.bins(side),
            Self::Grid(grid) => grid.bins(),
            Self::PerSource(costs) => costs.iter().map(|cost| cost.bins(side)).max().unwrap_or(0),
        }
    }

    /// The least entry.
    pub fn floor(&self) -> f64 {
        match self {
            Self::Dense(cost) => cost.floor,
            Self::Grid(_) => 0.0,
            Self::PerSource(costs) => {
                costs.iter().map(|cost| cost.floor).fold(f64::INFINITY, f64::min)
            }
        }
    }

    /// The distance from the least to the largest finite entry.
    pub fn spread(&self) -> f64 {
        let ceiling = match self {
            Self::Dense(cost) => cost.ceiling,
            Self::Grid(grid) => grid.diameter(),
            Self::PerSource(costs) => {
                costs.iter().map(|cost| cost.ceiling).fold(f64::MIN, f64::max)
            }
        };
        ceiling - self.floor()
    }

    /// Whether some allowed pair's entry of the kernel is too small for a double.
    pub fn kernel_underflows(&self, reg: f64) -> bool {
        self.spread() / reg > -f64::EXP_MIN
    }

    /// The multiply-adds in a product with one column.
    pub fn product_work(&self) -> f64 {
        match self {
            Self::Grid(grid) => grid.product_work(),
            _ => self.bins(Side::Source) as f64 * self.bins(Side::Target) as f64,
        }
    }

    pub fn geometry<'g, T: Real>(
        &'g self,
        reg: f64,
        runtime: Runtime<'g>,
    ) -> Result<Box<dyn Geometry<T> + 'g>> {
        Ok(match self {
            Self::Dense(cost) => Box::new(dense::Dense::new(*cost, reg, runtime)?),
            Self::Grid(grid) => Box::new(grid::Grid::new(grid, reg, runtime)?),
            Self::PerSource(costs) => {
                Box::new(per_source::PerSource::new(costs, self.floor(), reg, runtime)?)
            }
        })
    }

    /// `<P, C - floor>` for the plan `P = diag(u) K diag(v)` of each column.
    pub fn transport_costs(
        &self,
        reg: f64,
        log_u: &Matrix<f64>,
        log_v: &Matrix<f64>,
        runtime: Runtime,
    ) -> Result<Vec<f64>> {
        match self {
            Self::Dense(cost) => cost.transport_costs(reg, log_u, log_v, runtime),
            Self::Grid(grid) => grid.transport_costs(reg, log_u, log_v, runtime),
            Self::PerSource(_) => unreachable!("only barycenters take one cost per source"),
        }
    }

    pub fn write_column(&self, j: usize, out: &mut [f64]) {
        match self {
            Self::Dense(cost) => out.copy_from_slice(cost.column(j)),
            Self::Grid(grid) => grid.write_column(j, out),
            Self::PerSource(_) => unreachable!("only barycenters take one cost per source"),
        }
    }

    /// Writes the plan `diag(u) K diag(v)`, by columns.
    pub fn write_plan(
        &self,
        reg: f64,
        log_u: &[f64],
        log_v: &[f64],
        plan: &mut [f64],
        runtime: Runtime,
    ) -> Result<()> {
        let (rows, floor) = (log_u.len(), self.floor());
        let columns = plan.chunks_mut(rows).enumerate();
        runtime.map(rows * log_v.len(), columns, |(j, column)| {
            self.write_column(j, column);
            let (v, rate) = (log_v[j], reg.recip());
            vector::update_with(
                column,
                log_u,
                #[inline(always)]
                move |c, u| (u + v - (c - floor) * rate).exp_fast(),
            );
        })?;
        Ok(())
    }
}
