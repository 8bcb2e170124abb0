//! The plan `P = diag(u) K diag(v)` of a solution: its entries, its products and its transport cost.

use super::exponents::Exponents;
use super::Cost;
use crate::numeric::products::add_product;
use crate::numeric::vector::{self, finite_or};
use crate::numeric::{try_zeros, zeros, Columns, Matrix, Real};
use crate::runtime::ranges;
use crate::{Result, Runtime, Side};
use std::ops::Range;
use wigrs_linalg::MatRef;

/// The targets and the sources in one tile, which should fit the cache.
const TILE: (usize, usize) = (96, 1024);

#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub reg: f64,
    pub log_u: &'a [f64],
    pub log_v: &'a [f64],
}

impl<'a> Plan<'a> {
    /// The log scalings on `side`, and those on the other.
    pub(super) fn scalings(&self, side: Side) -> (&'a [f64], &'a [f64]) {
        match side {
            Side::Source => (self.log_u, self.log_v),
            Side::Target => (self.log_v, self.log_u),
        }
    }
}

pub(super) fn apply(
    cost: &dyn Cost,
    plan: Plan,
    onto: Side,
    values: &Matrix<f64>,
    runtime: Runtime,
) -> Result<Matrix<f64>> {
    let exponents = Exponents { cost, floor: cost.floor(), rate: plan.reg.recip() };
    let (outer, inner) = plan.scalings(onto);
    let mut out = try_zeros(outer.len(), values.ncols())?;
    let (mut blocks, mut below) = (Vec::new(), out.mat_mut());
    for bins in ranges(outer.len(), TILE.0) {
        let block;
        (block, below) = below.split_at_row_mut(bins.len());
        blocks.push((bins, block));
    }
    runtime.try_map(outer.len() * values.len(), blocks, |(bins, mut block)| {
        let (mut scratch, mut entries) = (Vec::new(), Vec::new());
        for others in ranges(inner.len(), TILE.1) {
            runtime.check()?;
            let costs = cost.tile(onto, bins.clone(), others.clone(), &mut scratch);
            entries.resize(costs.len(), 0.0);
            exponents.write_kernel(
                costs,
                &inner[others.clone()],
                &outer[bins.clone()],
                &mut entries,
            );
            let tile = MatRef::from_row_major_slice(&entries, bins.len(), others.len());
            add_product(tile, values.mat().subrows(others.start, others.len()), block.as_mut());
        }
        Ok(())
    })?;
    Ok(out)
}

/// Writes the plan by columns, and returns `<P, C - floor>`.
pub fn write(
    cost: &dyn Cost,
    Plan { reg, log_u, log_v }: Plan,
    plan: &mut [f64],
    runtime: Runtime,
) -> Result<f64> {
    let exponents = Exponents { cost, floor: cost.floor(), rate: reg.recip() };
    let write = |costs: &[f64], block: Range<usize>, entries: &mut [f64]| {
        exponents.write_kernel(costs, log_u, &log_v[block], entries)
    };
    by_blocks(cost, plan, &write, runtime)
}

/// As [`write`], from the plain `kernel` and in its place. That takes half the time, as it needs no exponentials.
/// `None` if a factor is so large or small that a product could lose digits.
pub(super) fn scale_kernel(
    cost: &dyn Cost,
    Plan { reg, log_u, log_v }: Plan,
    kernel: &mut [f64],
    runtime: Runtime,
) -> Result<Option<f64>> {
    let reach = |logs| vector::max2(logs, logs, move |log: f64, _| finite_or(log.abs(), 0.0));
    if cost.spread() / reg + reach(log_u) + reach(log_v) > -f64::EXP_MIN {
        return Ok(None);
    }
    let u: Vec<f64> = log_u.iter().map(|log| log.exp_fast()).collect();
    let scale = |_: &[f64], block: Range<usize>, entries: &mut [f64]| {
        for (entries, log_v) in entries.chunks_mut(u.len()).zip(&log_v[block]) {
            let v = log_v.exp_fast();
            vector::update_with(entries, &u, move |entry, u| entry * (u * v));
        }
    };
    by_blocks(cost, kernel, &scale, runtime).map(Some)
}

/// Writes some columns of a plan, given their costs.
type WriteBlock<'a> = dyn Fn(&[f64], Range<usize>, &mut [f64]) + Sync + 'a;

/// Writes all of a `plan`, and returns `<P, C - floor>`.
fn by_blocks(
    cost: &dyn Cost,
    plan: &mut [f64],
    write: &WriteBlock,
    runtime: Runtime,
) -> Result<f64> {
    let (rows, width, work) = (cost.bins(Side::Source), cost.tile_width(), plan.len());
    let blocks = ranges(cost.bins(Side::Target), width).zip(plan.chunks_mut(rows * width));
    let totals = runtime.map(work, blocks, |(block, plan)| {
        let mut scratch = Vec::new();
        let costs = cost.lines(Side::Target, block.clone(), &mut scratch);
        write(costs, block, plan);
        cost_of(costs, cost.floor(), plan)
    })?;
    Ok(vector::sum(&totals))
}

pub(super) fn transport_costs(
    cost: &dyn Cost,
    reg: f64,
    log_u: &Matrix<f64>,
    log_v: &Matrix<f64>,
    runtime: Runtime,
) -> Result<Vec<f64>> {
    // Within this range `u`, `v` and every entry of the kernel that matters are ordinary numbers.
    let plain = |x: &Matrix<f64>| vector::max(x.values()) < 300.0;
    let shared = log_u.ncols() > 2 && plain(log_u) && plain(log_v);
    let u = shared.then(|| log_u.mapv(f64::exp));
    let exponents = Exponents { cost, floor: cost.floor(), rate: reg.recip() };
    let plans = Plans { exponents, log_u, log_v };
    let work = log_u.len() * log_v.nrows();
    let blocks = runtime.try_map(work, ranges(log_v.nrows(), TILE.0), |targets| {
        let (mut totals, mut scratch) = (vec![0.0; log_u.ncols()], Vec::new());
        for sources in ranges(log_u.nrows(), TILE.1) {
            runtime.check()?;
            let costs = cost.tile(Side::Target, targets.clone(), sources.clone(), &mut scratch);
            let tile = Tile { costs, sources, targets: targets.clone() };
            match &u {
                Some(u) => plans.add_by_product(&tile, u, &mut totals),
                None => plans.add_by_entries(&tile, &mut totals),
            }
        }
        Ok(totals)
    })?;
    Ok((0..log_u.ncols()).map(|s| blocks.iter().map(|block| block[s]).sum()).collect())
}

struct Tile<'a> {
    costs: &'a [f64],
    sources: Range<usize>,
    targets: Range<usize>,
}

struct Plans<'a> {
    exponents: Exponents<'a>,
    log_u: &'a Matrix<f64>,
    log_v: &'a Matrix<f64>,
}

impl Plans<'_> {
    /// `u' (K * C) v`, with one matrix product for all plans.
    fn add_by_product(&self, tile: &Tile, u: &Matrix<f64>, totals: &mut [f64]) {
        let Exponents { floor, rate, .. } = self.exponents;
        let mut weighted = zeros(tile.sources.len(), tile.targets.len());
        vector::update_with(
            weighted.values_mut(),
            tile.costs,
            #[inline(always)]
            move |_, c: f64| finite_or(c - floor, 0.0) * ((floor - c) * rate).exp_fast(),
        );
        let mut sums = zeros(tile.targets.len(), u.ncols());
        let u = u.mat().subrows(tile.sources.start, tile.sources.len());
        add_product(weighted.mat().transpose(), u, sums.mat_mut());
        for ((total, sums), log_v) in totals.iter_mut().zip(sums.cols()).zip(self.log_v.cols()) {
            let log_v = &log_v[tile.targets.clone()];
            *total += vector::sum2(sums, log_v, move |sum, v| sum * v.exp_fast());
        }
    }

    fn add_by_entries(&self, tile: &Tile, totals: &mut [f64]) {
        let (floor, mut entries) = (self.exponents.floor, vec![0.0; tile.sources.len()]);
        for (s, total) in totals.iter_mut().enumerate() {
            let log_u = &self.log_u.col(s)[tile.sources.clone()];
            let log_v = &self.log_v.col(s)[tile.targets.clone()];
            for (costs, &v) in tile.costs.chunks(log_u.len()).zip(log_v) {
                self.exponents.write_kernel(costs, log_u, &[v], &mut entries);
                *total += cost_of(costs, floor, &entries);
            }
        }
    }
}

fn cost_of(costs: &[f64], floor: f64, masses: &[f64]) -> f64 {
    vector::sum2(costs, masses, move |c, mass| finite_or(c - floor, 0.0) * mass)
}
