//! What solvers and models know of a cost. A new kind of cost implements these two traits.

use super::{plan, Geometry, Storage};
use crate::numeric::{try_zeros, Columns, Matrix, Real};
use crate::{Result, Runtime, Side};
use std::ops::Range;

pub type Boxed<'g, T> = Box<dyn Geometry<T> + 'g>;

/// Some `bins` on `side` against some `others`, with an exponent for each.
pub struct KernelTile<'t> {
    pub side: Side,
    pub bins: Range<usize>,
    pub others: Range<usize>,
    pub outer: &'t [f64],
    pub inner: &'t [f64],
    pub rate: f64,
}

/// All that the scaling loop needs. Geometries work on `C - floor()`, which has the same plans and
/// keeps more digits.
pub trait Kernels: Sync {
    fn bins(&self, side: Side) -> usize;

    /// The least entry, or a bound below it.
    fn floor(&self) -> f64;

    /// The distance from the floor to the largest finite entry, or a bound above it.
    fn spread(&self) -> f64;

    fn geometry<'g>(&'g self, reg: f64, runtime: Runtime<'g>) -> Result<Boxed<'g, f64>>;

    /// The same, given `room` for a value per pair. Fresh memory can take longer to get than a kernel
    /// takes to compute.
    fn geometry_in<'g>(
        &'g self,
        _room: &'g mut [f64],
        reg: f64,
        runtime: Runtime<'g>,
    ) -> Result<Boxed<'g, f64>> {
        self.geometry(reg, runtime)
    }

    /// The multiply-adds in a product with one column.
    fn product_work(&self) -> f64 {
        self.bins(Side::Source) as f64 * self.bins(Side::Target) as f64
    }

    /// Whether some allowed pair's entry of the kernel is too small for a double.
    fn kernel_underflows(&self, reg: f64) -> bool {
        self.spread() / reg > -f64::EXP_MIN
    }
}

/// One cost for all columns, whose entries can be read.
pub trait Cost: Kernels + AsKernels {
    /// For each of the `bins` on `side`, one after another, its costs to the `others`.
    fn tile<'s>(
        &'s self,
        side: Side,
        bins: Range<usize>,
        others: Range<usize>,
        scratch: &'s mut Vec<f64>,
    ) -> &'s [f64];

    /// Writes `exp(inner + outer - rate C)`, which is at most about one, for the same tile, if that is quicker
    /// than going by its costs.
    fn write_kernel(&self, _tile: KernelTile, _out: &mut [f64]) -> bool {
        false
    }

    fn is_symmetric(&self) -> bool;

    fn single_geometry<'g>(&'g self, reg: f64, runtime: Runtime<'g>) -> Result<Boxed<'g, f32>>;

    /// Whether a kernel of these entries should be kept between products.
    fn storage(&self) -> Storage {
        Storage::Stored
    }

    /// The fewest bins that a tile needs to be computed at full speed.
    fn tile_width(&self) -> usize {
        8
    }

    /// The cost as `squares[i] + squares[j] - 2 <x_i, x_j>` for one cloud of points, if it has that form.
    fn as_inner_products(&self) -> Option<(&Matrix<f64>, &[f64])> {
        None
    }

    /// Where the bins of a side lie, if the cost is a convex function of the distance along one line.
    fn positions(&self, _side: Side) -> Option<Vec<f64>> {
        None
    }

    /// The `reg` that suits a dictionary on these bins, if the cost has a scale of its own.
    fn natural_reg(&self) -> Option<f64> {
        None
    }

    /// On a grid, the costs along its axes, of which this one is the sum. The first varies fastest.
    fn summands(&self) -> Vec<&dyn Cost> {
        vec![self.as_cost()]
    }

    /// Disjoint runs of bins that hold all whose cost to or from one of `bins` is at most `limit`, if that is
    /// known without reading the costs.
    fn within(&self, _bins: Range<usize>, _limit: f64) -> Option<Vec<Range<usize>>> {
        None
    }

    /// `<P, C - floor>` for the plan `P = diag(u) K diag(v)` of each column.
    fn transport_costs(
        &self,
        reg: f64,
        log_u: &Matrix<f64>,
        log_v: &Matrix<f64>,
        runtime: Runtime,
    ) -> Result<Vec<f64>> {
        plan::transport_costs(self.as_cost(), reg, log_u, log_v, runtime)
    }

    /// `P values` onto the source, or `P' values` onto the target, for one plan.
    fn apply_plan(
        &self,
        plan: plan::Plan,
        onto: Side,
        values: &Matrix<f64>,
        runtime: Runtime,
    ) -> Result<Matrix<f64>> {
        plan::apply(self.as_cost(), plan, onto, values, runtime)
    }

    /// The costs between some bins of each side.
    fn between(&self, sources: &[usize], targets: &[usize]) -> Result<Matrix<f64>> {
        let mut costs = try_zeros(sources.len(), targets.len())?;
        let mut scratch = Vec::new();
        for (costs, &j) in costs.cols_mut().zip(targets) {
            let line = self.lines(Side::Target, j..j + 1, &mut scratch);
            costs.iter_mut().zip(sources).for_each(|(cost, &i)| *cost = line[i]);
        }
        Ok(costs)
    }

    /// The costs from some `bins` on `side` to all on the other.
    fn lines<'s>(&'s self, side: Side, bins: Range<usize>, scratch: &'s mut Vec<f64>) -> &'s [f64] {
        self.tile(side, bins, 0..self.bins(side.other()), scratch)
    }
}

/// Casts between trait objects, which Rust does by itself only from version 1.86.
pub trait AsKernels {
    fn as_kernels(&self) -> &dyn Kernels;
    fn as_cost(&self) -> &dyn Cost;
}

impl<C: Cost> AsKernels for C {
    fn as_kernels(&self) -> &dyn Kernels {
        self
    }

    fn as_cost(&self) -> &dyn Cost {
        self
    }
}

/// A precision that every cost has a geometry in.
pub trait Precise: Real {
    fn geometry<'g>(cost: &'g dyn Cost, reg: f64, runtime: Runtime<'g>) -> Result<Boxed<'g, Self>>;
}

impl Precise for f32 {
    fn geometry<'g>(cost: &'g dyn Cost, reg: f64, runtime: Runtime<'g>) -> Result<Boxed<'g, f32>> {
        cost.single_geometry(reg, runtime)
    }
}

impl Precise for f64 {
    fn geometry<'g>(cost: &'g dyn Cost, reg: f64, runtime: Runtime<'g>) -> Result<Boxed<'g, f64>> {
        cost.geometry(reg, runtime)
    }
}
