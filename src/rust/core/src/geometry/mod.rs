//! Costs, and the products with their Gibbs kernel `K = exp(-C / reg)`.
//!
//! Solvers hold their scalings as logarithms and know a kernel only through [`Geometry`]. Each
//! geometry multiplies in the plain domain wherever that loses no digits, and stabilises where it
//! would, so one solver serves both of the paper's domains.

mod absorbed;
mod axis;
mod cost;
mod dense;
mod dense_cost;
mod draft;
mod exponents;
mod frame;
mod fused;
mod gaussian;
mod grid;
mod lattice;
mod lattice_design;
pub mod line;
mod per_source;
pub mod plan;
mod points;
mod separable;
mod sums;

pub use crate::Side;
pub use absorbed::Storage;
pub use axis::Axis;
pub use cost::{AsKernels, Boxed, Cost, KernelTile, Kernels, Precise};
pub use dense_cost::DenseCost;
pub use grid::GridCost;
pub use per_source::PerSourceCosts;
pub use points::{Metric, PointCost};

use crate::numeric::{vector, Columns, Matrix, Real};
use crate::Result;

/// Products `onto` the source use `K`, and those `onto` the target `K'`. All work by columns.
/// They take `&mut self` because a geometry may adapt its stabilisation to what it is given;
/// the results do not depend on that beyond rounding.
pub trait Geometry<T: Real>: Send {
    fn bins(&self, side: Side) -> usize;

    fn set_reg(&mut self, reg: f64) -> Result<()>;

    /// Allows each sum this relative `error` until `reg` changes, and returns the most that it will have.
    fn tolerate(&mut self, _error: f64) -> f64 {
        0.0
    }

    /// Says before a step whether its products are `wanted` in single precision, and returns whether they may be.
    fn draft(&mut self, _wanted: bool) -> Result<bool> {
        Ok(false)
    }

    /// A first `log v` at which products are quick, if they are not at zero.
    fn neutral_log_v(&self) -> Option<Vec<f64>> {
        None
    }

    /// As [`Cost::transport_costs`], if this geometry has a quicker way.
    fn transport_costs(
        &mut self,
        _log_u: &Matrix<T>,
        _log_v: &Matrix<T>,
    ) -> Result<Option<Vec<f64>>> {
        Ok(None)
    }

    /// Ends its use. If its kernel lies in a room from [`Kernels::geometry_in`], it may leave the `plan` there, and
    /// then returns what [`plan::write`] would.
    fn leave_plan(self: Box<Self>, _plan: plan::Plan) -> Result<Option<f64>> {
        Ok(None)
    }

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

    /// Fits `v = (b / K'u)^power` and returns `(log v, log Kv)`, the latter only where `u` is not
    /// zero. A geometry may do both in one pass.
    fn fit_target(
        &mut self,
        log_u: &Matrix<T>,
        log_b: &Matrix<T>,
        power: T,
    ) -> Result<(Matrix<T>, Matrix<T>)> {
        fit_target_in_two_passes(self, log_u, log_b, power)
    }
}

fn fit_target_in_two_passes<T: Real>(
    geometry: &mut (impl Geometry<T> + ?Sized),
    log_u: &Matrix<T>,
    log_b: &Matrix<T>,
    power: T,
) -> Result<(Matrix<T>, Matrix<T>)> {
    let mut log_v = geometry.log_product(Side::Target, log_u)?;
    vector::update_with(log_v.values_mut(), log_b.values(), move |ktu, b| {
        power * log_ratio(b, ktu)
    });
    let log_kv = geometry.log_product(Side::Source, &log_v)?;
    Ok((log_v, log_kv))
}

/// `log(mass / product)`, where a bin without mass or without partners gets no scaling.
#[inline(always)]
pub fn log_ratio<T: Real>(log_mass: T, log_product: T) -> T {
    vector::finite_or(log_mass - log_product, T::neg_infinity())
}
