//! A cost matrix. One that the caller owns is read in place, and never copied.

use super::dense::Dense;
use super::{Boxed, Cost, Kernels};
use crate::numeric::vector;
use crate::runtime::ranges;
use crate::{Error, Result, Runtime, Side};
use std::borrow::Cow;
use std::ops::Range;

pub struct DenseCost<'a> {
    values: Cow<'a, [f64]>,
    rows: usize,
    extremes: Extremes,
    symmetric: bool,
}

/// The least entry and the largest finite one. A NaN makes the least `-Inf`.
#[derive(Clone, Copy)]
pub(super) struct Extremes {
    pub floor: f64,
    pub ceiling: f64,
}

impl Extremes {
    pub fn of(costs: &[f64]) -> Self {
        // Several running extremes fill the vector registers, so one pass finds both.
        const LANES: usize = 16;
        let runs = costs.chunks_exact(LANES);
        let rest = runs.remainder().iter().map(|&cost| Self::of_one(cost));
        let (floors, ceilings) = vector::vectorized(
            #[inline(always)]
            move || {
                let (mut floors, mut ceilings) = ([f64::INFINITY; LANES], [f64::MIN; LANES]);
                for run in runs {
                    for lane in 0..LANES {
                        let Self { floor, ceiling } = Self::of_one(run[lane]);
                        floors[lane] = if floors[lane] < floor { floors[lane] } else { floor };
                        ceilings[lane] = vector::larger(ceilings[lane], ceiling);
                    }
                }
                (floors, ceilings)
            },
        );
        let floor = floors.into_iter().fold(f64::INFINITY, f64::min);
        rest.fold(Self { floor, ceiling: vector::max(&ceilings) }, |all, one| Self {
            floor: all.floor.min(one.floor),
            ceiling: all.ceiling.max(one.ceiling),
        })
    }

    #[inline(always)]
    fn of_one(cost: f64) -> Self {
        let floor = vector::larger(f64::NEG_INFINITY, cost);
        Self { floor, ceiling: if floor < f64::INFINITY { floor } else { f64::MIN } }
    }

    pub fn join(parts: &[Self]) -> Self {
        let floor = parts.iter().map(|part| part.floor).fold(f64::INFINITY, f64::min);
        let floor = if floor == f64::INFINITY { 0.0 } else { floor };
        Self { floor, ceiling: parts.iter().map(|part| part.ceiling).fold(floor, f64::max) }
    }
}

impl<'a> DenseCost<'a> {
    /// Takes the entries by columns. `Inf` forbids a pair; NaN and `-Inf` are errors.
    pub fn new(values: impl Into<Cow<'a, [f64]>>, rows: usize, runtime: Runtime) -> Result<Self> {
        let values = values.into();
        let parts = runtime.map(values.len(), values.chunks(1 << 14), Extremes::of)?;
        let extremes = Extremes::join(&parts);
        if extremes.floor == f64::NEG_INFINITY {
            let is_bad = |cost: &f64| cost.is_nan() || *cost == f64::NEG_INFINITY;
            let at = values.iter().position(is_bad).unwrap_or(0);
            return Err(Error::BadCost { row: at % rows, column: at / rows, value: values[at] });
        }
        let mut cost = Self { values, rows, extremes, symmetric: false };
        cost.symmetric = cost.equals_its_transpose(runtime)?;
        Ok(cost)
    }

    /// Products read a symmetric kernel by columns in both directions, which is faster.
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

    pub fn column(&self, j: usize) -> &[f64] {
        &self.values[j * self.rows..][..self.rows]
    }
}

impl Kernels for DenseCost<'_> {
    fn bins(&self, side: Side) -> usize {
        match side {
            Side::Source => self.rows,
            Side::Target => self.values.len() / self.rows,
        }
    }

    fn floor(&self) -> f64 {
        self.extremes.floor
    }

    fn spread(&self) -> f64 {
        self.extremes.ceiling - self.extremes.floor
    }

    fn geometry<'g>(&'g self, reg: f64, runtime: Runtime<'g>) -> Result<Boxed<'g, f64>> {
        Dense::boxed(self, reg, runtime)
    }

    fn geometry_in<'g>(
        &'g self,
        room: &'g mut [f64],
        reg: f64,
        runtime: Runtime<'g>,
    ) -> Result<Boxed<'g, f64>> {
        Ok(Box::new(Dense::in_room(self, self.floor(), reg, Some(room), runtime)?))
    }
}

impl Cost for DenseCost<'_> {
    fn tile<'s>(
        &'s self,
        side: Side,
        bins: Range<usize>,
        others: Range<usize>,
        scratch: &'s mut Vec<f64>,
    ) -> &'s [f64] {
        let by_columns = side == Side::Target || self.symmetric;
        if by_columns && others.len() == self.rows {
            return &self.values[bins.start * self.rows..bins.end * self.rows];
        }
        scratch.clear();
        for bin in bins {
            if by_columns {
                scratch.extend_from_slice(&self.column(bin)[others.clone()]);
            } else {
                scratch.extend(others.clone().map(|j| self.values[j * self.rows + bin]));
            }
        }
        scratch
    }

    fn is_symmetric(&self) -> bool {
        self.symmetric
    }

    fn single_geometry<'g>(&'g self, reg: f64, runtime: Runtime<'g>) -> Result<Boxed<'g, f32>> {
        Dense::boxed(self, reg, runtime)
    }
}
