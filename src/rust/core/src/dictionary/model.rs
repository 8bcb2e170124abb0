//! A fitted model at work, whichever learner made it: weights for new documents, their reconstructions,
//! and what is measured on those.

use super::reconstruction::unrolled::{self, l1_distance_to, BarycenterSettings, Rebuilder};
use super::reconstruction::{Engine, Reconstructor};
use super::weights::gauss_newton::WeightSolver;
use super::weights::newton::{self, Vocabulary};
use super::weights::projected;
use super::{Loss, Passages, Penalty, Precision, Prior};
use crate::geometry::{Cost, Precise};
use crate::numeric::products::{add_combinations, dots};
use crate::numeric::{
    cast, from_columns, from_fn, svd, to_histograms, try_zeros, vector, zeros, Columns, Matrix,
    Real, SparseView,
};
use crate::{Result, Runtime};

/// The values of reconstructions that are held at a time, unless that is too few documents for the threads.
const BLOCK_VALUES: usize = 1 << 19;
const LEAST_BLOCK: usize = 32;
/// The most values of unrolled barycenters that are kept to find their first singular vector.
const KEPT_VALUES: usize = 20_000_000;

/// How documents are rebuilt from their weights.
#[derive(Debug, Clone, Copy)]
pub enum Reconstruction {
    /// The paper's barycenters, as an engine solves or interpolates them.
    Entropic {
        reg: f64,
        engine: Engine,
    },
    Unrolled(BarycenterSettings),
}

/// How their weights are found. See [`super::weights`].
pub enum Solver {
    /// It needs the topics' profiles, and no kernel.
    Newton {
        profiles: Matrix<f64>,
        vocabulary: Vocabulary,
    },
    Projected(Engine),
    /// A histogram begins at the best of the weights in `starts`.
    GaussNewton {
        starts: Matrix<f64>,
    },
}

#[derive(Clone, Copy)]
pub struct Model<'a> {
    /// Terms by topics.
    pub topics: &'a Matrix<f64>,
    pub cost: &'a dyn Cost,
    pub reconstruction: Reconstruction,
    pub solver: &'a Solver,
    pub precision: Precision,
    pub loss: Loss,
    pub prior: Option<&'a Prior>,
}

/// The reconstructions' projections on a direction in the space of terms.
pub struct DocumentScores {
    pub direction: Vec<f64>,
    pub scores: Vec<f64>,
}

/// Writes a reconstruction for each column of some weights.
type Writer<'a> = Box<dyn FnMut(&[f64], &mut [f64]) -> Result<()> + 'a>;

impl<'a> Model<'a> {
    /// Topics by the `passages`. For histograms, `seen` may have a one for each bin that counts,
    /// and a zero for the others.
    pub fn weights(
        &self,
        passages: Passages,
        seen: Option<&[f64]>,
        runtime: Runtime<'a>,
    ) -> Result<Matrix<f64>> {
        let (counts, penalty) = (passages.counts, Prior::on_some(self.prior, passages, runtime)?);
        let penalty = penalty.as_ref();
        match (self.solver, self.reconstruction) {
            (Solver::Newton { profiles, vocabulary }, _) => {
                newton::solve(profiles, counts, penalty, *vocabulary, runtime)
            }
            (&Solver::Projected(engine), Reconstruction::Entropic { reg, .. }) => {
                match self.precision {
                    Precision::Single => self.project::<f32>(reg, engine, counts, penalty, runtime),
                    Precision::Double => self.project::<f64>(reg, engine, counts, penalty, runtime),
                }
            }
            (Solver::GaussNewton { starts }, Reconstruction::Unrolled(settings)) => {
                let mut barycenters =
                    unrolled::barycenters(self.cost, settings, self.precision, 0, runtime)?;
                barycenters.set_topics(self.topics);
                WeightSolver { barycenters: &*barycenters, loss: self.loss, seen, runtime }
                    .solve(counts, starts)
            }
            _ => unreachable!("the solver does not suit the reconstruction"),
        }
    }

    fn project<T: Precise>(
        &self,
        reg: f64,
        engine: Engine,
        counts: SparseView<f64>,
        penalty: Option<&Penalty>,
        runtime: Runtime<'a>,
    ) -> Result<Matrix<f64>> {
        let reconstructor = &mut Reconstructor::<T>::new(self.cost, reg, runtime)?;
        projected::solve_counts(reconstructor, (self.topics, engine), counts, self.loss, penalty)
    }

    pub fn reconstruct(
        &self,
        weights: &Matrix<f64>,
        out: &mut [f64],
        runtime: Runtime<'a>,
    ) -> Result<()> {
        runtime.announce("reconstruct");
        self.writer(weights, runtime)?(weights.values(), out)
    }

    /// The L1 distance from each column of `counts`, as shares, to the reconstruction of its `weights`.
    pub fn errors(
        &self,
        counts: SparseView<f64>,
        weights: &Matrix<f64>,
        runtime: Runtime<'a>,
    ) -> Result<Vec<f64>> {
        self.map_reconstructions(weights, runtime, &|document, b| {
            l1_distance_to(counts, document, b)
        })
    }

    /// Each document's loss under the given weights, as the solver sees it. For histograms it may be taken
    /// on the `judged` bins alone.
    pub fn losses(
        &self,
        counts: SparseView<f64>,
        weights: &Matrix<f64>,
        judged: Option<&[usize]>,
        runtime: Runtime<'a>,
    ) -> Result<Vec<f64>> {
        let corpus = counts.histograms::<f64>(runtime)?;
        self.as_solved().map_reconstructions(weights, runtime, &|document, b| {
            let Some(bins) = judged else {
                vector::update(b, move |b| b.max(f64::MIN_POSITIVE).ln_fast());
                return self.loss.differentiate(b, corpus.column(document));
            };
            let mut y = vec![0.0; b.len()];
            corpus.column(document).for_each(|(bin, share)| y[bin] = share);
            let [y, mut b] = [&y[..], b]
                .map(|all| to_histograms(&from_fn(bins.len(), 1, |at, _| all[bins[at]])));
            self.loss.differentiate_dense(y.values(), b.values_mut())
        })
    }

    /// Projects the reconstructions on `direction`, or else on their first singular vector.
    pub fn scores(
        &self,
        weights: &Matrix<f64>,
        direction: Option<&[f64]>,
        runtime: Runtime<'a>,
    ) -> Result<DocumentScores> {
        runtime.announce("score");
        // The singular vector takes several passes, so each document gets a barycenter only if the solver gives it one.
        let is_shared = matches!(
            self.reconstruction,
            Reconstruction::Entropic { engine: Engine::Interpolated { .. }, .. }
        );
        let write =
            &mut if is_shared { *self } else { self.as_solved() }.writer(weights, runtime)?;
        let direction = match direction {
            Some(direction) => direction.to_vec(),
            None => self.first_singular_vector(write, weights, runtime)?,
        };
        let mut scores = Vec::new();
        self.for_each_block(write, weights, &mut |block| {
            scores.extend(projections(block, &direction))
        })?;
        Ok(DocumentScores { direction, scores })
    }

    fn first_singular_vector(
        &self,
        write: &mut Writer,
        weights: &Matrix<f64>,
        runtime: Runtime,
    ) -> Result<Vec<f64>> {
        let terms = self.topics.nrows();
        // Unrolled barycenters are too slow to solve in each pass.
        let mut kept = None;
        if let Reconstruction::Unrolled(_) = self.reconstruction {
            let stride = (terms * weights.ncols()).div_ceil(KEPT_VALUES);
            let sample = from_columns(weights.nrows(), weights.cols().step_by(stride));
            write(sample.values(), kept.insert(try_zeros(terms, sample.ncols())?).values_mut())?;
        }
        // With the reconstructions as `B`, this is `B B'v`.
        let gram = |v: &Matrix<f64>| {
            let mut image = zeros(terms, 1);
            let mut add = |block: &mut [f64]| {
                let scores = projections(block, v.values());
                add_combinations(terms, block, &scores, scores.len(), image.values_mut());
            };
            match &mut kept {
                Some(kept) => add(kept.values_mut()),
                None => self.for_each_block(write, weights, &mut add)?,
            }
            Ok(image)
        };
        let start = from_fn(terms, 1, |term, _| self.topics.row(term).sum());
        let leading = svd::leading(gram, start, 1, 200, 1e-11, runtime)?;
        // The first singular vector of a positive matrix has one sign, and we take it positive.
        Ok(leading.vectors.values().iter().map(|x| x.abs()).collect())
    }

    /// The model with the reconstruction whose loss its solver minimises.
    fn as_solved(&self) -> Self {
        let Reconstruction::Entropic { reg, .. } = self.reconstruction else { return *self };
        let engine =
            if let Solver::Projected(engine) = *self.solver { engine } else { Engine::LINEAR };
        Self { reconstruction: Reconstruction::Entropic { reg, engine }, ..*self }
    }

    /// It may be used for columns of these `weights` only.
    fn writer(&self, weights: &Matrix<f64>, runtime: Runtime<'a>) -> Result<Writer<'a>> {
        match self.reconstruction {
            Reconstruction::Entropic { reg, engine } => match self.precision {
                Precision::Single => self.entropic_writer::<f32>(reg, engine, weights, runtime),
                Precision::Double => self.entropic_writer::<f64>(reg, engine, weights, runtime),
            },
            Reconstruction::Unrolled(settings) => {
                let rebuilder = Rebuilder::new(self.topics, self.cost, settings, runtime)?;
                Ok(Box::new(move |weights, out| rebuilder.write(weights, out)))
            }
        }
    }

    fn entropic_writer<T: Precise>(
        &self,
        reg: f64,
        engine: Engine,
        weights: &Matrix<f64>,
        runtime: Runtime<'a>,
    ) -> Result<Writer<'a>> {
        let mut reconstructor = Reconstructor::<T>::new(self.cost, reg, runtime)?;
        let atoms = reconstructor.atoms(cast(self.topics))?;
        let prepared = reconstructor.prepare_for(atoms, engine, &cast(weights))?;
        Ok(Box::new(move |weights, out| {
            let weights: Vec<T> = weights.iter().map(|&weight| T::of(weight)).collect();
            reconstructor.reconstruct(&prepared, &weights, out)
        }))
    }

    /// Visits the reconstructions of all documents, some columns at a time.
    fn for_each_block(
        &self,
        write: &mut Writer,
        weights: &Matrix<f64>,
        visit: &mut dyn FnMut(&mut [f64]),
    ) -> Result<()> {
        let (terms, topics) = self.topics.dim();
        let size = BLOCK_VALUES.div_ceil(terms).max(LEAST_BLOCK).min(weights.ncols());
        let mut block = try_zeros(terms, size)?;
        for weights in weights.values().chunks(size * topics) {
            let block = &mut block.values_mut()[..weights.len() / topics * terms];
            write(weights, block)?;
            visit(block);
        }
        Ok(())
    }

    /// A number for each document, from its position and its reconstruction.
    fn map_reconstructions(
        &self,
        weights: &Matrix<f64>,
        runtime: Runtime<'a>,
        measure: &dyn Fn(usize, &mut [f64]) -> f64,
    ) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        self.for_each_block(&mut self.writer(weights, runtime.quiet())?, weights, &mut |block| {
            block
                .chunks_mut(self.topics.nrows())
                .for_each(|b| values.push(measure(values.len(), b)))
        })?;
        Ok(values)
    }
}

/// Of each column of `block` on `direction`.
fn projections(block: &[f64], direction: &[f64]) -> Vec<f64> {
    let mut projections = vec![0.0; block.len() / direction.len()];
    dots(direction.len(), block, direction, &mut projections);
    projections
}
