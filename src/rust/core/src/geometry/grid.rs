//! The squared Euclidean cost of a regular grid. It is a sum over the axes, so
//! its kernel is a product of small ones, applied one axis at a time (Solomon et al. 2015).

use super::dense::Dense;
use super::plan::Plan;
use super::separable::Separable;
use super::{AsKernels, Axis, Boxed, Cost, Geometry, Kernels, Side};
use crate::numeric::{from_fn, from_vec, try_zeros, vector, Columns, Matrix, Real};
use crate::runtime::ranges;
use crate::{Result, Runtime};
use std::ops::Range;

pub struct GridCost {
    /// Those that have more than one point; the first varies fastest.
    axes: Vec<Axis>,
}

impl GridCost {
    /// A grid on the unit cube.
    pub fn new(dims: &[usize]) -> Self {
        Self::with_axes(dims.iter().map(|&points| Axis::unit(points)).collect())
    }

    pub fn with_axes(mut axes: Vec<Axis>) -> Self {
        axes.retain(|axis| axis.points > 1);
        if axes.is_empty() {
            axes.push(Axis::unit(1));
        }
        Self { axes }
    }

    fn sides(&self) -> impl Iterator<Item = usize> + '_ {
        self.axes.iter().map(|axis| axis.points)
    }

    /// Writes the costs from a `bin` to all.
    fn write_line(&self, mut bin: usize, out: &mut [f64]) {
        // The costs along the axes so far fill the first `stride` entries.
        let (mut stride, mut scratch) = (1, Vec::new());
        out[0] = 0.0;
        for axis in &self.axes {
            let costs =
                axis.lines(Side::Target, bin % axis.points..bin % axis.points + 1, &mut scratch);
            let (first, later) = out.split_at_mut(stride);
            for (run, &cost) in later.chunks_mut(stride).zip(&costs[1..]) {
                run.iter_mut().zip(&*first).for_each(|(out, first)| *out = first + cost);
            }
            first.iter_mut().for_each(|out| *out += costs[0]);
            (bin, stride) = (bin / axis.points, stride * axis.points);
        }
    }

    /// The part of each plan's cost that is along one axis, from the plan summed over the other axes. A
    /// periodic axis needs this, as its cost is no polynomial in the coordinates.
    fn costs_along(
        &self,
        index: usize,
        reg: f64,
        (log_u, log_v): (&Matrix<f64>, &Matrix<f64>),
        runtime: Runtime,
    ) -> Result<Vec<f64>> {
        let (axis, mut grid) = (&self.axes[index], Grid::new(self, reg, runtime)?);
        let (mut u, mut v) = (grid.lines(log_u), grid.lines(log_v));
        // With that axis last in the round, it alone is left to multiply.
        for turn in 0..self.axes.len() + index {
            let at = turn % self.axes.len();
            if turn < self.axes.len() && at != index {
                v = grid.axes[at].log_product(Side::Source, &v)?;
            }
            (u, v) = (grid.rotate(&u, at)?, grid.rotate(&v, at)?);
            if turn + 1 == self.axes.len() {
                (u, v) = (grid.lines(&u), grid.lines(&v));
            }
        }
        let by_line = axis.transport_costs(reg, &u, &v, runtime)?;
        Ok(by_line.chunks(log_u.nrows() / axis.points).map(vector::sum).collect())
    }
}

impl Kernels for GridCost {
    fn bins(&self, _: Side) -> usize {
        self.sides().product()
    }

    fn floor(&self) -> f64 {
        0.0
    }

    fn spread(&self) -> f64 {
        self.axes.iter().map(Axis::spread).sum()
    }

    fn geometry<'g>(&'g self, reg: f64, runtime: Runtime<'g>) -> Result<Boxed<'g, f64>> {
        Ok(Box::new(Grid::new(self, reg, runtime)?))
    }

    fn product_work(&self) -> f64 {
        // On short axes the `exp` and `log` of each entry take longer than the product.
        self.bins(Side::Source) as f64 * self.sides().map(|n| n as f64 + 100.0).sum::<f64>()
    }
}

impl Cost for GridCost {
    fn tile<'s>(
        &'s self,
        side: Side,
        bins: Range<usize>,
        others: Range<usize>,
        scratch: &'s mut Vec<f64>,
    ) -> &'s [f64] {
        if let [axis] = &self.axes[..] {
            return axis.tile(side, bins, others, scratch);
        }
        let mut line = vec![0.0; self.bins(side)];
        scratch.clear();
        for bin in bins {
            self.write_line(bin, &mut line);
            scratch.extend_from_slice(&line[others.clone()]);
        }
        scratch
    }

    fn is_symmetric(&self) -> bool {
        true
    }

    fn single_geometry<'g>(&'g self, reg: f64, runtime: Runtime<'g>) -> Result<Boxed<'g, f32>> {
        Ok(Box::new(Grid::new(self, reg, runtime)?))
    }

    fn positions(&self, _: Side) -> Option<Vec<f64>> {
        let [axis] = self.axes[..] else { return None };
        (!axis.periodic).then(|| (0..axis.points).map(|bin| axis.coordinate(bin)).collect())
    }

    /// A blur of about one pixel of the coarsest axis; on a fine grid that takes too many steps.
    fn natural_reg(&self) -> Option<f64> {
        let largest = |of: fn(&Axis) -> f64| self.axes.iter().map(of).fold(0.0, f64::max);
        let size = Some(largest(Axis::spread)).filter(|&size| size > 0.0).unwrap_or(1.0);
        Some((2.0 * largest(|axis| axis.coordinate(1)).powi(2)).clamp(2e-3 * size, 0.1 * size))
    }

    fn summands(&self) -> Vec<&dyn Cost> {
        self.axes.iter().map(AsKernels::as_cost).collect()
    }

    /// Expands `(x - y)^2` along each axis into moments of the plan, which are kernel products.
    fn transport_costs(
        &self,
        reg: f64,
        log_u: &Matrix<f64>,
        log_v: &Matrix<f64>,
        runtime: Runtime,
    ) -> Result<Vec<f64>> {
        let mut grid = Grid::new(self, reg, runtime)?;
        let (bins, count) = log_u.dim();
        let mut moment =
            |values: &Matrix<f64>| grid.weighted_product(Side::Source, log_v, values, log_u);
        let masses = moment(&from_fn(bins, count, |_, _| 1.0))?;
        let (mut costs, mut stride) = (vec![0.0; count], 1);
        for (index, axis) in self.axes.iter().enumerate() {
            let (points, middle) = (axis.points, axis.coordinate(axis.points - 1) / 2.0);
            let x = from_fn(bins, count, |i, _| axis.coordinate(i / stride % points) - middle);
            stride *= points;
            if axis.periodic {
                let along = self.costs_along(index, reg, (log_u, log_v), runtime)?;
                vector::add_scaled(&mut costs, 1.0, &along);
                continue;
            }
            let squares = x.mapv(|x| x * x);
            let (first, second) = (moment(&x)?, moment(&squares)?);
            for (s, cost) in costs.iter_mut().enumerate() {
                let cross = vector::dot(x.col(s), first.col(s));
                *cost += (vector::dot(squares.col(s), masses.col(s)) - 2.0 * cross
                    + vector::sum(second.col(s)))
                .max(0.0);
            }
        }
        Ok(costs)
    }

    fn apply_plan(
        &self,
        plan: Plan,
        onto: Side,
        values: &Matrix<f64>,
        runtime: Runtime,
    ) -> Result<Matrix<f64>> {
        let repeated = |logs: &[f64]| from_fn(logs.len(), values.ncols(), |i, _| logs[i]);
        let (outer, inner) = plan.scalings(onto);
        let mut grid = Grid::new(self, plan.reg, runtime)?;
        grid.weighted_product(onto, &repeated(inner), values, &repeated(outer))
    }
}

/// After a plain product has failed, so many go the careful way at once.
const PAUSE: usize = 15;

struct Grid<'a, T> {
    cost: &'a GridCost,
    /// A single axis has no use for it.
    plain: Option<Separable<T>>,
    pause: usize,
    /// These take logarithms between the axes, and so hold any range.
    axes: Vec<Dense<'a, T>>,
    runtime: Runtime<'a>,
}

impl<'a, T: Real> Grid<'a, T> {
    fn new(grid: &'a GridCost, reg: f64, runtime: Runtime<'a>) -> Result<Self> {
        let axis = |cost: &'a Axis| Dense::new(cost, 0.0, reg, runtime);
        let axes = grid.axes.iter().map(axis).collect::<Result<_>>()?;
        let plain = (grid.axes.len() > 1).then(|| Separable::new(&grid.axes, reg)).transpose()?;
        Ok(Self { cost: grid, plain, pause: 0, axes, runtime })
    }

    fn try_plain(
        &mut self,
        x: &Matrix<T>,
        weighted: Option<(&Matrix<T>, &Matrix<T>)>,
    ) -> Result<Option<Matrix<T>>> {
        self.runtime.check()?;
        let Some(plain) = self.plain.as_ref().filter(|_| self.pause == 0) else {
            self.pause = self.pause.saturating_sub(1);
            return Ok(None);
        };
        let product = plain.product(x, weighted, self.runtime)?;
        self.pause = if product.is_some() { 0 } else { PAUSE };
        Ok(product)
    }

    /// Moves the first axis of each image to the back, so that the next one runs down the columns.
    /// After the last axis, the images are in their own order again.
    fn rotate(&self, lines: &Matrix<T>, axis: usize) -> Result<Matrix<T>> {
        const TILE: usize = 8;
        let (bins, points) = (self.bins(Side::Source), lines.nrows());
        let rest = bins / points;
        let rows = self.axes.get(axis + 1).map_or(bins, |next| next.bins(Side::Source));
        let mut out = try_zeros(rows, lines.len() / rows)?;
        let images = lines.values().chunks(bins).zip(out.values_mut().chunks_mut(bins));
        self.runtime.map(4 * lines.len(), images, |(image, out)| {
            for tile in ranges(rest, TILE) {
                let block = &image[tile.start * points..tile.end * points];
                for (i, out) in out.chunks_exact_mut(rest).enumerate() {
                    out[tile.clone()]
                        .iter_mut()
                        .zip(block.chunks_exact(points))
                        .for_each(|(out, line)| *out = line[i]);
                }
            }
        })?;
        Ok(out)
    }

    /// The lines of the images along the first axis.
    fn lines(&self, images: &Matrix<T>) -> Matrix<T> {
        let points = self.axes[0].bins(Side::Source);
        from_vec(points, images.len() / points, images.values().to_vec())
    }
}

impl<T: Real> Geometry<T> for Grid<'_, T> {
    fn bins(&self, side: Side) -> usize {
        self.axes.iter().map(|axis| axis.bins(side)).product()
    }

    fn set_reg(&mut self, reg: f64) -> Result<()> {
        if self.plain.take().is_some() {
            (self.plain, self.pause) = (Some(Separable::new(&self.cost.axes, reg)?), 0);
        }
        self.axes.iter_mut().try_for_each(|axis| axis.set_reg(reg))
    }

    fn log_product(&mut self, onto: Side, x: &Matrix<T>) -> Result<Matrix<T>> {
        if let Some(product) = self.try_plain(x, None)? {
            return Ok(product);
        }
        let mut x = self.lines(x);
        for axis in 0..self.axes.len() {
            let sums = self.axes[axis].log_product(onto, &x)?;
            x = self.rotate(&sums, axis)?;
        }
        Ok(x)
    }

    fn weighted_product(
        &mut self,
        onto: Side,
        x: &Matrix<T>,
        values: &Matrix<T>,
        log_factor: &Matrix<T>,
    ) -> Result<Matrix<T>> {
        if let Some(product) = self.try_plain(x, Some((values, log_factor)))? {
            return Ok(product);
        }
        // Each axis passes on the log of its total weight and the mean of the values under it,
        // so nothing in between can overflow.
        let (mut x, mut means) = (self.lines(x), self.lines(values));
        for axis in 0..self.axes.len() {
            let sums = self.axes[axis].log_product(onto, &x)?;
            let inverse = sums.mapv(|sum| super::log_ratio(T::ZERO, sum));
            means = self.axes[axis].weighted_product(onto, &x, &means, &inverse)?;
            (x, means) = (self.rotate(&sums, axis)?, self.rotate(&means, axis)?);
        }
        vector::update_with2(
            means.values_mut(),
            x.values(),
            log_factor.values(),
            #[inline(always)]
            move |mean, x, factor| {
                let exponent = x + factor;
                mean * (if exponent > T::TRUSTED_EXPONENT { T::TRUSTED_EXPONENT } else { exponent })
                    .exp_fast()
            },
        );
        Ok(means)
    }
}
