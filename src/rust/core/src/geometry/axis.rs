//! The squared distance along one axis of a regular grid. Entries are computed when they are read, so a
//! long axis takes no memory.

use super::dense::Dense;
use super::{Boxed, Cost, Kernels, Side};
use crate::{Result, Runtime};
use std::ops::Range;

#[derive(Debug, Clone, Copy)]
pub struct Axis {
    pub points: usize,
    /// The distance between neighbours. Without one, the axis has length one.
    pub spacing: Option<f64>,
    /// Whether the last point is a neighbour of the first.
    pub periodic: bool,
}

impl Axis {
    /// Points from zero to one.
    pub fn unit(points: usize) -> Self {
        Self { points, spacing: None, periodic: false }
    }

    pub fn coordinate(&self, index: usize) -> f64 {
        let gaps = if self.periodic { self.points } else { (self.points - 1).max(1) };
        self.spacing.map_or(index as f64 / gaps as f64, |spacing| index as f64 * spacing)
    }

    pub fn entry(&self, from: usize, to: usize) -> f64 {
        if self.periodic {
            let apart = from.abs_diff(to);
            return self.coordinate(apart.min(self.points - apart)).powi(2);
        }
        (self.coordinate(from) - self.coordinate(to)).powi(2)
    }
}

impl Kernels for Axis {
    fn bins(&self, _: Side) -> usize {
        self.points
    }

    fn floor(&self) -> f64 {
        0.0
    }

    fn spread(&self) -> f64 {
        self.entry(0, if self.periodic { self.points / 2 } else { self.points - 1 })
    }

    fn geometry<'g>(&'g self, reg: f64, runtime: Runtime<'g>) -> Result<Boxed<'g, f64>> {
        Dense::boxed(self, reg, runtime)
    }
}

impl Cost for Axis {
    fn tile<'s>(
        &'s self,
        _: Side,
        bins: Range<usize>,
        others: Range<usize>,
        scratch: &'s mut Vec<f64>,
    ) -> &'s [f64] {
        scratch.clear();
        for bin in bins {
            scratch.extend(others.clone().map(|other| self.entry(other, bin)));
        }
        scratch
    }

    fn is_symmetric(&self) -> bool {
        true
    }

    fn single_geometry<'g>(&'g self, reg: f64, runtime: Runtime<'g>) -> Result<Boxed<'g, f32>> {
        Dense::boxed(self, reg, runtime)
    }

    fn within(&self, bins: Range<usize>, limit: f64) -> Option<Vec<Range<usize>>> {
        let reach = (limit.sqrt() / self.coordinate(1)).min(self.points as f64) as usize + 1;
        let (start, end) = (bins.start.saturating_sub(reach), self.points.min(bins.end + reach));
        let mut runs: Vec<_> = std::iter::once(start..end).collect();
        if self.periodic {
            runs.push(0..(bins.end + reach).saturating_sub(self.points).min(start));
            runs.push((bins.start + self.points).saturating_sub(reach).max(end)..self.points);
        }
        runs.retain(|run| !run.is_empty());
        Some(runs)
    }
}
