//! A cost matrix that the caller owns. It is read in place and never copied.

use super::Side;
use crate::numeric::products::{add_product, column_parts};
use crate::numeric::vector::{self, finite_or};
use crate::numeric::{zeros, Columns, Matrix, Real};
use crate::runtime::ranges;
use crate::{Error, Result, Runtime};

#[derive(Clone, Copy)]
pub struct DenseCost<'a> {
    values: &'a [f64],
    rows: usize,
    pub(super) floor: f64,
    pub(super) ceiling: f64,
    symmetric: bool,
}

impl<'a> DenseCost<'a> {
    /// Takes the entries by columns. `Inf` forbids a pair; NaN and `-Inf` are errors.
    pub fn new(values: &'a [f64], rows: usize, runtime: Runtime) -> Result<Self> {
        let mut cost = Self::symmetric(values, rows, runtime)?;
        cost.symmetric = cost.equals_its_transpose(runtime)?;
        Ok(cost)
    }

    /// For a cost that is symmetric by construction. Products then read it by columns in both
    /// directions, which is faster.
    pub fn symmetric(values: &'a [f64], rows: usize, runtime: Runtime) -> Result<Self> {
        let is_bad = move |c: f64| c.is_nan() || c == f64::NEG_INFINITY;
        let extremes = runtime.map(values.len(), values.chunks(1 << 14), |part| {
            let depth =
                vector::max2(part, part, move |c, _| if is_bad(c) { f64::INFINITY } else { -c });
            (-depth, vector::max2(part, part, move |c, _| finite_or(c, f64::MIN)))
        })?;
        let floor = extremes.iter().map(|e| e.0).fold(f64::INFINITY, f64::min);
        let ceiling = extremes.iter().map(|e| e.1).fold(f64::MIN, f64::max);
        if floor == f64::NEG_INFINITY {
            let at = values.iter().position(|&c| is_bad(c)).unwrap_or(0);
            return Err(Error::BadCost { row: at % rows, column: at / rows, value: values[at] });
        }
        let floor = finite_or(floor, 0.0);
        Ok(Self { values, rows, floor, ceiling: ceiling.max(floor), symmetric: true })
    }

    fn equals_its_transpose(&self, runtime: Runtime) -> Result<bool> {
        if self.rows != self.bins(Side::Target) {
            return Ok(false);
        }
        // Bands of rows are as wide as a few cache lines, and most end at their first entry.
        let bands = runtime.map(self.values.len(), ranges(self.rows, 64), |band| {
            let columns = &self.values[band.start * self.rows..];
            (0..band.end).all(|j| {
                let across = columns[j..].iter().step_by(self.rows);
                self.column(j)[band.clone()].iter().zip(across).all(|(x, y)| x == y)
            })
        })?;
        Ok(bands.into_iter().all(|equal| equal))
    }

    pub(super) fn is_symmetric(&self) -> bool {
        self.symmetric
    }

    pub fn bins(&self, side: Side) -> usize {
        match side {
            Side::Source => self.rows,
            Side::Target => self.values.len() / self.rows,
        }
    }

    pub fn column(&self, j: usize) -> &'a [f64] {
        &self.values[j * self.rows..][..self.rows]
    }

    /// Writes `x - (C - floor) / reg` along the row or column of one bin on `side`.
    pub(super) fn exponents<T: Real>(
        &self,
        side: Side,
        bin: usize,
        reg: f64,
        x: &[T],
        out: &mut [f64],
    ) {
        if side == Side::Target || self.symmetric {
            out.copy_from_slice(self.column(bin));
        } else {
            let row = self.values[bin..].iter().step_by(self.rows);
            out.iter_mut().zip(row).for_each(|(out, &c)| *out = c);
        }
        let (floor, rate) = (self.floor, reg.recip());
        vector::update_with(out, x, move |c, x| x.double() - (c - floor) * rate);
    }

    /// `min(C / reg - x)` over the other side, for each bin on `side`; zero where that is infinite.
    pub(super) fn c_transform<T: Real>(
        &self,
        side: Side,
        reg: f64,
        x: &[T],
        runtime: Runtime,
    ) -> Result<Vec<T>> {
        let (floor, rate) = (self.floor, reg.recip());
        let parts =
            runtime.map(self.values.len(), column_parts(self.bins(Side::Target)), |part| {
                let mut highest = vec![f64::NEG_INFINITY; self.rows];
                if side == Side::Target {
                    let largest = |j| {
                        self.exponents(side, j, reg, x, &mut highest);
                        vector::max(&highest)
                    };
                    return part.map(largest).collect();
                }
                for j in part {
                    let x = x[j].double();
                    vector::update_with(&mut highest, self.column(j), move |h, c| {
                        vector::larger(h, x - (c - floor) * rate)
                    });
                }
                highest
            })?;
        let highest = match side {
            Side::Target => parts.concat(),
            Side::Source => (0..self.rows)
                .map(|i| parts.iter().map(|part| part[i]).fold(f64::NEG_INFINITY, f64::max))
                .collect(),
        };
        Ok(highest.into_iter().map(|h| T::of(finite_or(-h, 0.0))).collect())
    }

    pub(super) fn transport_costs(
        &self,
        reg: f64,
        log_u: &Matrix<f64>,
        log_v: &Matrix<f64>,
        runtime: Runtime,
    ) -> Result<Vec<f64>> {
        // Within this range `u`, `v` and every entry of the kernel that matters are ordinary numbers.
        let plain = |x: &Matrix<f64>| vector::max(x.values()) < 300.0;
        let shared = log_u.ncols() > 2 && plain(log_u) && plain(log_v);
        let u = shared.then(|| log_u.mapv(f64::exp));
        let work = self.values.len() * log_u.ncols();
        let blocks = runtime.try_map(work, ranges(log_v.nrows(), 96), |block| match &u {
            Some(u) => Ok(self.costs_by_product(reg, block, u, log_v)),
            None => self.costs_by_entries(reg, block, log_u, log_v, runtime),
        })?;
        Ok((0..log_u.ncols()).map(|s| blocks.iter().map(|block| block[s]).sum()).collect())
    }

    /// `u' (K * C) v` over a block of targets, with one matrix product for all plans.
    fn costs_by_product(
        &self,
        reg: f64,
        block: std::ops::Range<usize>,
        u: &Matrix<f64>,
        log_v: &Matrix<f64>,
    ) -> Vec<f64> {
        let mut weighted = zeros(self.rows, block.len());
        let costs = &self.values[block.start * self.rows..block.end * self.rows];
        let (floor, rate) = (self.floor, reg.recip());
        vector::update_with(
            weighted.values_mut(),
            costs,
            #[inline(always)]
            move |_, c: f64| finite_or(c - floor, 0.0) * ((floor - c) * rate).exp_fast(),
        );
        let mut sums = zeros(block.len(), u.ncols());
        add_product(weighted.mat().transpose(), u.mat(), sums.mat_mut());
        let total = |(sums, log_v): (&[f64], &[f64])| {
            vector::sum2(sums, &log_v[block.clone()], move |sum, v| sum * v.exp_fast())
        };
        sums.cols().zip(log_v.cols()).map(total).collect()
    }

    fn costs_by_entries(
        &self,
        reg: f64,
        block: std::ops::Range<usize>,
        log_u: &Matrix<f64>,
        log_v: &Matrix<f64>,
        runtime: Runtime,
    ) -> Result<Vec<f64>> {
        let (floor, rate) = (self.floor, reg.recip());
        let of_target = |j, log_u, v: f64| {
            vector::sum2(
                self.column(j),
                log_u,
                #[inline(always)]
                move |c, u| finite_or(c - floor, 0.0) * (u + v - (c - floor) * rate).exp_fast(),
            )
        };
        let plans = log_u.cols().zip(log_v.cols());
        plans
            .map(|(u, v)| {
                runtime.check().map(|()| block.clone().map(|j| of_target(j, u, v[j])).sum())
            })
            .collect()
    }
}
