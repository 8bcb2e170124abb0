//! A fitted model of histograms at work: reconstructions, their errors, and weights for new histograms.

use super::barycenters::{barycenters, Barycenters, Settings, BLOCK};
use super::weights::WeightSolver;
use crate::dictionary::{Loss, Precision};
use crate::geometry::Cost;
use crate::numeric::{try_zeros, vector, Columns, Matrix, SparseView};
use crate::transport::barycenter::{self, Sources};
use crate::transport::{self, Method, Start};
use crate::{Result, Runtime};

#[derive(Clone, Copy)]
pub struct Model<'a> {
    /// Bins by topics.
    pub topics: &'a Matrix<f64>,
    pub cost: &'a dyn Cost,
    pub settings: Settings,
    /// That of the weights. Reconstructions are always in double precision.
    pub precision: Precision,
    pub loss: Loss,
    /// The weights at which a new histogram may begin.
    pub starts: &'a Matrix<f64>,
}

impl Model<'_> {
    fn barycenters(&self, precision: Precision, runtime: Runtime) -> Result<Box<dyn Barycenters>> {
        let mut solver = barycenters(self.cost, self.settings, precision, 0, runtime)?;
        solver.set_topics(self.topics);
        Ok(solver)
    }

    /// Topics by the columns of `counts`. `seen` is as for [`WeightSolver`].
    pub fn infer(
        &self,
        counts: SparseView<f64>,
        seen: Option<&[f64]>,
        runtime: Runtime,
    ) -> Result<Matrix<f64>> {
        let barycenters = &*self.barycenters(self.precision, runtime)?;
        WeightSolver { barycenters, loss: self.loss, seen, runtime }.solve(counts, self.starts)
    }

    /// Writes what `barycenter()` gives for each column of `weights`.
    pub fn reconstruct(
        &self,
        weights: &Matrix<f64>,
        out: &mut [f64],
        runtime: Runtime,
    ) -> Result<()> {
        let solver = &*self.barycenters(Precision::Double, runtime)?;
        let ((bins, topics), tally) =
            (self.topics.dim(), runtime.tally("reconstruct", weights.ncols()));
        let blocks = weights.values().chunks(BLOCK * topics).zip(out.chunks_mut(BLOCK * bins));
        runtime.try_map(solver.work() * weights.ncols(), blocks, |(weights, out)| {
            self.write_exactly(solver, weights, out, runtime)?;
            tally.advance(weights.len() / topics)
        })?;
        Ok(())
    }

    fn write_exactly(
        &self,
        solver: &dyn Barycenters,
        weights: &[f64],
        out: &mut [f64],
        runtime: Runtime,
    ) -> Result<()> {
        let (bins, topics) = self.topics.dim();
        if !solver.reconstruct(weights, out, runtime)? {
            for (weights, out) in weights.chunks(topics).zip(out.chunks_mut(bins)) {
                out.copy_from_slice(&self.on_logarithms(weights, runtime)?);
            }
        }
        Ok(())
    }

    /// Slower, but for scalings of any size.
    fn on_logarithms(&self, weights: &[f64], runtime: Runtime) -> Result<Vec<f64>> {
        let Settings { reg, steps, rho, debias } = self.settings;
        let (method, unbalanced) = (Method::Log, [f64::INFINITY, rho]);
        let settings = transport::Settings {
            method,
            unbalanced,
            ..transport::Settings::converged(reg, steps, 0.0)
        };
        let sources = Sources { a: self.topics, weights, target: None, debias };
        Ok(barycenter::solve(&sources, self.cost.as_kernels(), &Start::Cold, &settings, runtime)?.b)
    }

    /// The L1 distance from each column of `counts`, as shares, to the barycenter of its `weights`.
    pub fn errors(
        &self,
        counts: SparseView<f64>,
        weights: &Matrix<f64>,
        runtime: Runtime,
    ) -> Result<Vec<f64>> {
        let solver = &*self.barycenters(Precision::Double, runtime)?;
        let write =
            |weights: &[f64], out: &mut [f64]| self.write_exactly(solver, weights, out, runtime);
        distances_to(&write, solver.work(), weights, counts, runtime)
    }
}

/// As [`Model::errors`], for the barycenters as the `solver` has them.
pub fn distances(
    solver: &dyn Barycenters,
    weights: &Matrix<f64>,
    counts: SparseView<f64>,
    runtime: Runtime,
) -> Result<Vec<f64>> {
    let write =
        |weights: &[f64], out: &mut [f64]| solver.reconstruct(weights, out, runtime).map(drop);
    distances_to(&write, solver.work(), weights, counts, runtime)
}

/// Writes the barycenters of some weights.
type Writer<'a> = dyn Fn(&[f64], &mut [f64]) -> Result<()> + Sync + 'a;

fn distances_to(
    write: &Writer,
    work: usize,
    weights: &Matrix<f64>,
    counts: SparseView<f64>,
    runtime: Runtime,
) -> Result<Vec<f64>> {
    let blocks = weights.values().chunks(BLOCK * weights.nrows()).enumerate();
    let parts = runtime.try_map(work * counts.ncols(), blocks, |(block, of_block)| {
        let mut gaps = try_zeros(counts.nrows, of_block.len() / weights.nrows())?;
        write(of_block, gaps.values_mut())?;
        let distance = |(column, gaps): (usize, &mut [f64])| {
            let total: f64 = counts.column(column).map(|(_, count)| count).sum();
            counts.column(column).for_each(|(bin, count)| gaps[bin] -= count / total);
            vector::l1_norm(gaps)
        };
        Ok((BLOCK * block..).zip(gaps.cols_mut()).map(distance).collect::<Vec<_>>())
    })?;
    Ok(parts.concat())
}
