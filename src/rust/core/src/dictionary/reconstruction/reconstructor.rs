//! Reconstructs documents from topics and weights, exactly or by interpolation.

use super::barycenters::{nonzero, AtomAdjoint, Atoms, Barycenters, SparseWeights, Steps};
use super::batch::Batch;
use super::engine::Engine;
use super::interpolated::{Interpolant, Nodes, Scratch};
use super::time::Times;
use crate::geometry::{Cost, Geometry, Precise, Side};
use crate::numeric::{cast, from_columns, to_histograms, vector, zeros, Columns, Matrix};
use crate::transport::barycenter::{self, Sources};
use crate::transport::{Settings, Start};
use crate::{Result, Runtime};

/// Nodes that take fewer seconds are all solved. A document then has the same digits whichever others are
/// asked for with it.
const ALL_NODES_SECONDS: f64 = 0.05;

/// A batch's total loss, and its gradients in the topics and in the weights.
pub struct Gradient<T> {
    pub loss: f64,
    pub topics: Matrix<T>,
    pub weights: Matrix<T>,
}

/// Topics, made ready for reconstructing.
pub struct PreparedTopics<T> {
    pub atoms: Atoms<T>,
    pub engine: PreparedEngine<T>,
}

pub enum PreparedEngine<T> {
    Interpolated(Box<Interpolant<T>>),
    Exact(Steps),
    Accelerated(Steps),
}

pub struct Reconstructor<'a, T> {
    pub geometry: Box<dyn Geometry<T> + 'a>,
    pub cost: &'a dyn Cost,
    pub reg: f64,
    log_k1: Matrix<T>,
    pub runtime: Runtime<'a>,
}

impl<'a, T: Precise> Reconstructor<'a, T> {
    pub fn new(cost: &'a dyn Cost, reg: f64, runtime: Runtime<'a>) -> Result<Self> {
        let mut geometry = T::geometry(cost, reg, runtime)?;
        let log_k1 = geometry.log_product(Side::Source, &zeros(cost.bins(Side::Target), 1))?;
        Ok(Self { geometry, cost, reg, log_k1, runtime })
    }

    pub fn atoms(&mut self, topics: Matrix<T>) -> Result<Atoms<T>> {
        Atoms::new(&mut *self.geometry, topics, &self.log_k1)
    }

    /// Each topic's barycenter with itself alone.
    pub fn profiles(&mut self, topics: &Matrix<f64>) -> Result<Matrix<f64>> {
        Ok(to_histograms(&self.atoms(cast(topics))?.log_profiles().mapv(T::exp)))
    }

    pub fn prepare(&mut self, topics: Matrix<T>, engine: Engine) -> Result<PreparedTopics<T>> {
        let atoms = self.atoms(topics)?;
        self.prepare_nodes(atoms, engine, Nodes::All)
    }

    /// Topics that need only reconstruct these `weights`.
    pub fn prepare_for(
        &mut self,
        atoms: Atoms<T>,
        engine: Engine,
        weights: &Matrix<T>,
    ) -> Result<PreparedTopics<T>> {
        let is_small =
            Times::new(self.cost, weights.nrows()).reconstructions(engine, 0) < ALL_NODES_SECONDS;
        self.prepare_nodes(
            atoms,
            engine,
            if is_small { Nodes::All } else { Nodes::TouchedBy(weights) },
        )
    }

    fn prepare_nodes(
        &mut self,
        atoms: Atoms<T>,
        engine: Engine,
        nodes: Nodes<T>,
    ) -> Result<PreparedTopics<T>> {
        let engine = match engine {
            Engine::Interpolated { degree, steps } => PreparedEngine::Interpolated(Box::new(
                Interpolant::new(&mut *self.geometry, &atoms, degree, steps, nodes)?,
            )),
            Engine::Exact(steps) => PreparedEngine::Exact(steps),
            Engine::Accelerated(steps) => PreparedEngine::Accelerated(steps),
        };
        Ok(PreparedTopics { atoms, engine })
    }

    /// An accelerated engine is differentiated as an exact one.
    pub fn gradient(
        &mut self,
        topics: Matrix<T>,
        engine: Engine,
        batch: Batch<T>,
    ) -> Result<Gradient<T>> {
        let atoms = self.atoms(topics)?;
        let (mut total, mut weights) =
            (atoms.zero_adjoint(), zeros(batch.weights.nrows(), batch.weights.ncols()));
        let geometry = &mut *self.geometry;
        let loss =
            match engine {
                Engine::Interpolated { degree, steps } => {
                    Interpolant::new(geometry, &atoms, degree, steps, Nodes::ForTraining)?
                        .backward(geometry, &atoms, batch, &mut weights, &mut total, self.runtime)?
                }
                Engine::Exact(steps) | Engine::Accelerated(steps) => {
                    self.exact_backward(&atoms, steps, batch, weights.values_mut(), &mut total)?
                }
            };
        Ok(Gradient { loss, topics: atoms.gradient(&mut *self.geometry, total)?, weights })
    }

    /// Returns a batch's total loss, writes the gradient in its weights, and adds to the topics'.
    pub fn exact_backward(
        &mut self,
        atoms: &Atoms<T>,
        steps: Steps,
        batch: Batch<T>,
        gradient: &mut [T],
        total: &mut AtomAdjoint<T>,
    ) -> Result<f64> {
        let topics = batch.weights.nrows();
        let (size, mut loss) = (atoms.batch_size(topics), 0.0);
        let parts = batch.documents.chunks(size).zip(batch.weights.values().chunks(size * topics));
        for ((documents, weights), gradient) in parts.zip(gradient.chunks_mut(size * topics)) {
            self.runtime.check()?;
            // Topics of no weight stay in, as their weights have a gradient.
            let mixtures: Vec<SparseWeights<T>> = weights
                .chunks(topics)
                .map(|weights| weights.iter().copied().enumerate().collect())
                .collect();
            let barycenters =
                Barycenters::solve(&mut *self.geometry, atoms, &mixtures, steps, true)?;
            let mut b_adjoint = barycenters.log_b.clone();
            for (log_b, &document) in b_adjoint.cols_mut().zip(documents) {
                loss += batch.loss.differentiate(log_b, batch.corpus.column(document));
            }
            gradient.copy_from_slice(&barycenters.backward(
                &mut *self.geometry,
                atoms,
                b_adjoint,
                total,
            )?);
        }
        Ok(loss)
    }

    /// Writes the reconstruction of each column of `weights`. None depends on the others.
    pub fn reconstruct(
        &mut self,
        prepared: &PreparedTopics<T>,
        weights: &[T],
        out: &mut [f64],
    ) -> Result<()> {
        let (terms, topics) = prepared.atoms.a.dim();
        let (count, runtime) = (weights.len() / topics, self.runtime);
        let tally = runtime.tally("reconstruct", count);
        let write = |log_b: &[T], out: &mut [f64]| {
            vector::update_with(out, log_b, move |_, log_b| log_b.double());
            vector::softmax(out);
        };
        match &prepared.engine {
            PreparedEngine::Interpolated(interpolant) => {
                let blocks = weights.chunks(16 * topics).zip(out.chunks_mut(16 * terms));
                self.runtime.map(weights.len() * terms * 8, blocks, |(weights, out)| {
                    let mut scratch = Scratch::default();
                    weights.chunks(topics).zip(out.chunks_mut(terms)).for_each(|(weights, out)| {
                        write(interpolant.log_b(weights, &mut scratch), out)
                    });
                })?;
            }
            PreparedEngine::Exact(steps) => {
                // Barycenters stop together, so those with a tolerance must be solved alone.
                let width =
                    weights.iter().filter(|&&weight| weight > T::ZERO).count().div_ceil(count);
                let size = if steps.tolerance > 0.0 { 1 } else { prepared.atoms.batch_size(width) };
                for (weights, out) in
                    weights.chunks(size * topics).zip(out.chunks_mut(size * terms))
                {
                    let mixtures: Vec<SparseWeights<T>> =
                        weights.chunks(topics).map(nonzero).collect();
                    let solved = Barycenters::solve(
                        &mut *self.geometry,
                        &prepared.atoms,
                        &mixtures,
                        *steps,
                        false,
                    )?;
                    solved
                        .log_b
                        .cols()
                        .zip(out.chunks_mut(terms))
                        .for_each(|(log_b, out)| write(log_b, out));
                    tally.advance(mixtures.len())?;
                }
            }
            PreparedEngine::Accelerated(steps) => {
                let all = to_histograms(&prepared.atoms.a);
                let settings = Settings::converged(self.reg, steps.max, steps.tolerance);
                let weights = to_histograms(&from_columns(topics, [weights]));
                for (weights, out) in weights.cols().zip(out.chunks_mut(terms)) {
                    let (members, weights): (Vec<usize>, Vec<f64>) =
                        nonzero(weights).into_iter().unzip();
                    let a = from_columns(terms, members.iter().map(|&topic| all.col(topic)));
                    let sources = Sources { a: &a, weights: &weights, target: None, debias: false };
                    let cost = self.cost.as_kernels();
                    out.copy_from_slice(
                        &barycenter::solve(&sources, cost, &Start::Cold, &settings, self.runtime)?
                            .b,
                    );
                    tally.advance(1)?;
                }
            }
        }
        Ok(())
    }
}
