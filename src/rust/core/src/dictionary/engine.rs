//! Reconstructs documents from topics and weights, exactly or by interpolation.

use super::barycenters::{recipe, AtomAdjoint, Atoms, Barycenters, Recipe, Steps};
use super::inference::minimize;
use super::interpolated::{Scratch, Table};
use super::Loss;
use crate::geometry::{Cost, Geometry, Precise, Side};
use crate::numeric::{from_columns, try_zeros, vector, zeros, Columns, Matrix, Sparse};
use crate::{Result, Runtime};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Scheme {
    /// A polynomial through barycenters of so many steps.
    Interpolated { degree: usize, steps: usize },
    /// A barycenter for each document, as in the paper.
    Exact(Steps),
}

impl Scheme {
    pub const LINEAR: Self = Self::Interpolated { degree: 1, steps: 1 };
}

/// Some documents of a corpus of histograms, with a column of weights for each.
#[derive(Clone, Copy)]
pub struct Batch<'a, T> {
    pub corpus: &'a Sparse<T>,
    pub documents: &'a [usize],
    pub weights: &'a Matrix<T>,
    pub loss: Loss,
}

/// A batch's total loss, and its gradients in the logits of the topics and of the weights.
pub struct Gradient<T> {
    pub loss: f64,
    pub topics: Matrix<T>,
    pub weights: Matrix<T>,
}

/// Topics, made ready for reconstructing.
pub struct Dictionary<T> {
    pub(super) atoms: Atoms<T>,
    route: Route<T>,
}

enum Route<T> {
    Interpolated(Box<Table<T>>),
    Exact(Steps),
}

pub struct Engine<'a, T> {
    pub(super) geometry: Box<dyn Geometry<T> + 'a>,
    pub(super) cost: &'a dyn Cost,
    pub(super) reg: f64,
    log_k1: Matrix<T>,
    pub(super) runtime: Runtime<'a>,
}

impl<'a, T: Precise> Engine<'a, T> {
    pub fn new(cost: &'a dyn Cost, reg: f64, runtime: Runtime<'a>) -> Result<Self> {
        let mut geometry = T::geometry(cost, reg, runtime)?;
        let log_k1 = geometry.log_product(Side::Source, &zeros(cost.bins(Side::Target), 1))?;
        Ok(Self { geometry, cost, reg, log_k1, runtime })
    }

    pub(super) fn atoms(&mut self, topics: Matrix<T>) -> Result<Atoms<T>> {
        Atoms::new(&mut *self.geometry, topics, &self.log_k1)
    }

    pub fn dictionary(&mut self, topics: Matrix<T>, scheme: Scheme) -> Result<Dictionary<T>> {
        let atoms = self.atoms(topics)?;
        let route =
            match scheme {
                Scheme::Interpolated { degree, steps } => Route::Interpolated(Box::new(
                    Table::new(&mut *self.geometry, &atoms, degree, steps, false)?,
                )),
                Scheme::Exact(steps) => Route::Exact(steps),
            };
        Ok(Dictionary { atoms, route })
    }

    pub fn gradient(
        &mut self,
        topics: Matrix<T>,
        scheme: Scheme,
        batch: Batch<T>,
    ) -> Result<Gradient<T>> {
        let atoms = self.atoms(topics)?;
        let (mut total, mut weights) =
            (atoms.zero_adjoint(), zeros(batch.weights.nrows(), batch.weights.ncols()));
        let geometry = &mut *self.geometry;
        let loss = match scheme {
            Scheme::Interpolated { degree, steps } => {
                Table::new(geometry, &atoms, degree, steps, true)?.backward(
                    geometry,
                    &atoms,
                    batch,
                    &mut weights,
                    &mut total,
                    self.runtime,
                )?
            }
            Scheme::Exact(steps) => {
                self.exact_backward(&atoms, steps, batch, weights.values_mut(), &mut total)?
            }
        };
        let mut topics = atoms.gradient(&mut *self.geometry, total)?;
        for (gradient, histogram) in topics
            .cols_mut()
            .zip(atoms.a.cols())
            .chain(weights.cols_mut().zip(batch.weights.cols()))
        {
            vector::softmax_pullback(histogram, gradient);
        }
        Ok(Gradient { loss, topics, weights })
    }

    fn exact_backward(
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
            let recipes: Vec<Recipe<T>> = weights
                .chunks(topics)
                .map(|weights| weights.iter().copied().enumerate().collect())
                .collect();
            let barycenters =
                Barycenters::solve(&mut *self.geometry, atoms, &recipes, steps, true)?;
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
        dictionary: &Dictionary<T>,
        weights: &[T],
        out: &mut [f64],
    ) -> Result<()> {
        let (terms, topics) = dictionary.atoms.a.dim();
        let write = |log_b: &[T], out: &mut [f64]| {
            vector::update_with(out, log_b, move |_, log_b| log_b.double());
            vector::softmax(out);
        };
        match &dictionary.route {
            Route::Interpolated(table) => {
                let blocks = weights.chunks(16 * topics).zip(out.chunks_mut(16 * terms));
                self.runtime.map(weights.len() * terms * 8, blocks, |(weights, out)| {
                    let mut scratch = Scratch::default();
                    weights
                        .chunks(topics)
                        .zip(out.chunks_mut(terms))
                        .for_each(|(weights, out)| write(table.log_b(weights, &mut scratch), out));
                })?;
            }
            Route::Exact(steps) => {
                for (weights, out) in weights.chunks(topics).zip(out.chunks_mut(terms)) {
                    self.runtime.check()?;
                    write(
                        Barycenters::solve(
                            &mut *self.geometry,
                            &dictionary.atoms,
                            &[recipe(weights)],
                            *steps,
                            false,
                        )?
                        .log_b
                        .values(),
                        out,
                    );
                }
            }
        }
        Ok(())
    }

    /// The weights that minimise each document's loss. Each document is solved alone, first under
    /// the linear reconstruction, which is cheap and lands close.
    pub fn infer(
        &mut self,
        dictionary: &Dictionary<T>,
        corpus: &Sparse<T>,
        loss: Loss,
    ) -> Result<Matrix<T>> {
        let (atoms, runtime) = (&dictionary.atoms, self.runtime);
        let (terms, topics) = atoms.a.dim();
        let linear = Table::new(&mut *self.geometry, atoms, 1, 1, false)?;
        let mut tables = vec![&linear];
        if let Route::Interpolated(table) = &dictionary.route {
            tables.extend((!table.is_linear()).then_some(&**table));
        }
        let mut weights = try_zeros(topics, corpus.ncols())?;
        weights.fill(T::of(1.0 / topics as f64));
        let mut paces = vec![None; corpus.ncols()];
        let blocks =
            weights.values_mut().chunks_mut(32 * topics).zip(paces.chunks_mut(32)).enumerate();
        runtime.try_map(
            20 * terms * topics * corpus.ncols(),
            blocks,
            |(block, (weights, paces))| {
                let mut scratch = Scratch::default();
                for ((document, weights), pace) in
                    (32 * block..).zip(weights.chunks_mut(topics)).zip(paces)
                {
                    runtime.check()?;
                    for table in &tables {
                        minimize(weights, pace, |weights, gradient| {
                            Ok(table.differentiate(
                                corpus,
                                &[document],
                                weights,
                                loss,
                                gradient,
                                &mut scratch,
                            ))
                        })?;
                    }
                }
                Ok(())
            },
        )?;
        if let Route::Exact(steps) = dictionary.route {
            let mut unused = atoms.zero_adjoint();
            for ((document, weights), pace) in weights.cols_mut().enumerate().zip(&mut paces) {
                minimize(weights, pace, |weights, gradient| {
                    let weights = from_columns(topics, [weights]);
                    self.exact_backward(
                        atoms,
                        steps,
                        Batch { corpus, documents: &[document], weights: &weights, loss },
                        gradient,
                        &mut unused,
                    )
                })?;
                runtime.report("infer", document + 1, corpus.ncols(), f64::NAN);
            }
        }
        Ok(weights)
    }
}
