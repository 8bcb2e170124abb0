//! A fitted model at work: weights for new documents, reconstructions, and their leading component.

use super::inference::{self, Solver};
use super::reconstruction::{Dictionary, Engine, Reconstructor};
use super::{Loss, Prior};
use crate::geometry::{Cost, Precise};
use crate::numeric::products::{add_combinations, dots};
use crate::numeric::{
    cast, from_columns, svd, to_histograms, vector, zeros, Columns, Matrix, Real, SparseView,
};
use crate::{Result, Runtime};

/// The most values of reconstructions that are held at a time.
const BLOCK_VALUES: usize = 1 << 19;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    Single,
    Double,
}

impl Precision {
    /// Single precision is twice as fast, as long as its range holds the kernel.
    pub fn for_kernel(cost: &dyn Cost, reg: f64) -> Self {
        if cost.spread() / reg <= 50.0 {
            Self::Single
        } else {
            Self::Double
        }
    }
}

pub struct Model<'a> {
    pub topics: &'a Matrix<f64>,
    pub cost: &'a dyn Cost,
    pub reg: f64,
    pub precision: Precision,
    /// How documents are reconstructed, and how their weights are found.
    pub engine: Engine,
    pub solver: Solver,
    pub loss: Loss,
    pub prior: Option<&'a Prior>,
}

/// The reconstructions' projections on a direction in the space of terms.
pub struct DocumentScores {
    pub direction: Vec<f64>,
    pub scores: Vec<f64>,
}

/// Runs `$body` with a reconstructor of the model's precision.
macro_rules! with_reconstructor {
    ($model:expr, $runtime:expr, |$reconstructor:ident| $body:expr) => {
        match $model.precision {
            Precision::Single => {
                let $reconstructor =
                    &mut Reconstructor::<f32>::new($model.cost, $model.reg, $runtime)?;
                $body
            }
            Precision::Double => {
                let $reconstructor =
                    &mut Reconstructor::<f64>::new($model.cost, $model.reg, $runtime)?;
                $body
            }
        }
    };
}

impl<'a> Model<'a> {
    fn prepare<T: Precise>(
        &self,
        reconstructor: &mut Reconstructor<T>,
        engine: Engine,
        weights: &Matrix<f64>,
    ) -> Result<(Dictionary<T>, Matrix<T>)> {
        let (atoms, weights) = (reconstructor.atoms(cast(self.topics))?, cast(weights));
        Ok((reconstructor.dictionary_for(atoms, engine, &weights)?, weights))
    }

    /// Topics by documents, by projected gradients.
    pub fn infer(&self, counts: SparseView<f64>, runtime: Runtime<'a>) -> Result<Matrix<f64>> {
        with_reconstructor!(self, runtime, |reconstructor| {
            let dictionary = reconstructor.dictionary(cast(self.topics), self.solver.engine())?;
            let weights = inference::by_projection(
                reconstructor,
                &dictionary,
                &counts.histograms(runtime)?,
                self.loss,
                self.prior,
            )?;
            Ok(to_histograms(&weights))
        })
    }

    pub fn reconstruct(
        &self,
        weights: &Matrix<f64>,
        out: &mut [f64],
        runtime: Runtime<'a>,
    ) -> Result<()> {
        runtime.announce("reconstruct");
        with_reconstructor!(self, runtime, |reconstructor| {
            let (dictionary, weights) = self.prepare(reconstructor, self.engine, weights)?;
            reconstructor.reconstruct(&dictionary, weights.values(), out)
        })
    }

    /// Each document's loss under the given weights, as the solver sees it.
    pub fn losses(
        &self,
        counts: SparseView<f64>,
        weights: &Matrix<f64>,
        runtime: Runtime<'a>,
    ) -> Result<Vec<f64>> {
        let (corpus, mut losses) = (counts.histograms::<f64>(runtime)?, Vec::new());
        let add = |block: &mut [f64]| {
            vector::update(block, move |b| b.max(f64::MIN_POSITIVE).ln_fast());
            for log_b in block.chunks_mut(corpus.nrows) {
                losses.push(self.loss.differentiate(log_b, corpus.column(losses.len())));
            }
        };
        with_reconstructor!(self, runtime, |reconstructor| {
            let (dictionary, weights) =
                self.prepare(reconstructor, self.solver.engine(), weights)?;
            for_each_block(reconstructor, &dictionary, &weights, add)
        })?;
        Ok(losses)
    }

    /// Projects the reconstructions on `direction`, or else on their first singular vector. That
    /// takes several passes, so a barycenter is solved for each document only if the solver does so.
    pub fn scores(
        &self,
        weights: &Matrix<f64>,
        direction: Option<&[f64]>,
        runtime: Runtime<'a>,
    ) -> Result<DocumentScores> {
        let is_shared = matches!(self.engine, Engine::Interpolated { .. });
        let engine = if is_shared { self.engine } else { self.solver.engine() };
        runtime.announce("score");
        with_reconstructor!(self, runtime, |reconstructor| {
            let (dictionary, weights) = self.prepare(reconstructor, engine, weights)?;
            scores(reconstructor, &dictionary, &weights, direction)
        })
    }
}

/// Visits the reconstructions of all documents, some columns at a time.
fn for_each_block<T: Precise>(
    reconstructor: &mut Reconstructor<T>,
    dictionary: &Dictionary<T>,
    weights: &Matrix<T>,
    mut visit: impl FnMut(&mut [f64]),
) -> Result<()> {
    let (terms, topics) = dictionary.atoms.a.dim();
    let size = BLOCK_VALUES.div_ceil(terms).min(weights.ncols());
    let mut block = vec![0.0; size * terms];
    for weights in weights.values().chunks(size * topics) {
        let block = &mut block[..weights.len() / topics * terms];
        reconstructor.reconstruct(dictionary, weights, block)?;
        visit(block);
    }
    Ok(())
}

fn scores<T: Precise>(
    reconstructor: &mut Reconstructor<T>,
    dictionary: &Dictionary<T>,
    weights: &Matrix<T>,
    direction: Option<&[f64]>,
) -> Result<DocumentScores> {
    let (terms, runtime) = (dictionary.atoms.a.nrows(), reconstructor.runtime);
    // One pass over the documents gives the scores `B'v`, and `B B'v`.
    let mut pass = |v: &[f64]| {
        let (mut scores, mut image) = (Vec::new(), zeros(terms, 1));
        for_each_block(reconstructor, dictionary, weights, |block| {
            let (done, count) = (scores.len(), block.len() / terms);
            scores.resize(done + count, 0.0);
            dots(terms, block, v, &mut scores[done..]);
            add_combinations(terms, block, &scores[done..], count, image.values_mut());
        })?;
        Ok((scores, image))
    };
    let direction = match direction {
        Some(direction) => direction.to_vec(),
        None => {
            let mut start = vec![0.0; terms];
            let profiles = dictionary.atoms.log_profiles();
            profiles.cols().for_each(|profile| {
                vector::update_with(&mut start, profile, move |sum, log| sum + log.double().exp())
            });
            let leading = svd::leading(
                |v| Ok(pass(v.values())?.1),
                from_columns(terms, [&start[..]]),
                1,
                200,
                1e-11,
                runtime,
            )?;
            // The first singular vector of a positive matrix has one sign, and we take it positive.
            leading.vectors.values().iter().map(|x| x.abs()).collect()
        }
    };
    let (scores, _) = pass(&direction)?;
    Ok(DocumentScores { direction, scores })
}
