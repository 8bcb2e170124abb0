//! Reconstructions of histograms from their weights, and their distance to the data.

use super::barycenters::{barycenters, BarycenterSettings, Barycenters, BLOCK};
use crate::dictionary::Precision;
use crate::geometry::Cost;
use crate::numeric::{try_zeros, vector, Columns, Matrix, SparseView};
use crate::transport::barycenter::{self, Sources};
use crate::transport::{self, Method, Start};
use crate::{Result, Runtime};

/// Gives what `barycenter()` gives, up to rounding.
pub struct Rebuilder<'a> {
    topics: &'a Matrix<f64>,
    cost: &'a dyn Cost,
    settings: BarycenterSettings,
    solver: Box<dyn Barycenters>,
    runtime: Runtime<'a>,
}

impl<'a> Rebuilder<'a> {
    pub fn new(
        topics: &'a Matrix<f64>,
        cost: &'a dyn Cost,
        settings: BarycenterSettings,
        runtime: Runtime<'a>,
    ) -> Result<Self> {
        let mut solver = barycenters(cost, settings, Precision::Double, 0, runtime)?;
        solver.set_topics(topics);
        Ok(Self { topics, cost, settings, solver, runtime })
    }

    /// Writes a barycenter for each column of `weights`.
    pub fn write(&self, weights: &[f64], out: &mut [f64]) -> Result<()> {
        let (bins, topics) = self.topics.dim();
        let count = weights.len() / topics;
        let tally = self.runtime.tally("reconstruct", count);
        let blocks = weights.chunks(BLOCK * topics).zip(out.chunks_mut(BLOCK * bins));
        self.runtime.try_map(self.solver.work() * count, blocks, |(weights, out)| {
            if !self.solver.reconstruct(weights, out, self.runtime)? {
                for (weights, out) in weights.chunks(topics).zip(out.chunks_mut(bins)) {
                    out.copy_from_slice(&self.on_logarithms(weights)?);
                }
            }
            tally.advance(weights.len() / topics)
        })?;
        Ok(())
    }

    /// Slower, but for scalings of any size.
    fn on_logarithms(&self, weights: &[f64]) -> Result<Vec<f64>> {
        let BarycenterSettings { reg, steps, rho, debias } = self.settings;
        let (method, unbalanced) = (Method::Log, [f64::INFINITY, rho]);
        let settings = transport::Settings {
            method,
            unbalanced,
            ..transport::Settings::converged(reg, steps, 0.0)
        };
        let sources = Sources { a: self.topics, weights, target: None, debias };
        Ok(barycenter::solve(
            &sources,
            self.cost.as_kernels(),
            &Start::Cold,
            &settings,
            self.runtime,
        )?
        .b)
    }
}

/// The L1 distance from each column of `counts`, as shares, to the `solver`'s barycenter of its `weights`.
pub fn distances(
    solver: &dyn Barycenters,
    weights: &Matrix<f64>,
    counts: SparseView<f64>,
    runtime: Runtime,
) -> Result<Vec<f64>> {
    let blocks = weights.values().chunks(BLOCK * weights.nrows()).enumerate();
    let parts = runtime.try_map(solver.work() * counts.ncols(), blocks, |(block, of_block)| {
        let mut b = try_zeros(counts.nrows, of_block.len() / weights.nrows())?;
        solver.reconstruct(of_block, b.values_mut(), runtime)?;
        let columns = (BLOCK * block..).zip(b.cols_mut());
        Ok(columns.map(|(column, b)| l1_distance_to(counts, column, b)).collect::<Vec<_>>())
    })?;
    Ok(parts.concat())
}

/// From a `column` of `counts`, as shares, to `b`, which is overwritten.
pub fn l1_distance_to(counts: SparseView<f64>, column: usize, b: &mut [f64]) -> f64 {
    let total: f64 = counts.column(column).map(|(_, count)| count).sum();
    counts.column(column).for_each(|(bin, count)| b[bin] -= count / total);
    vector::l1_norm(b)
}
