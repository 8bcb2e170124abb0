//! A fitted model at work: weights for new documents, reconstructions, and their leading component.

use super::engine::{Dictionary, Engine};
use super::{histograms, Loss, Scheme};
use crate::geometry::Cost;
use crate::geometry::Precise;
use crate::numeric::products::{add_combinations, dots};
use crate::numeric::{cast, from_columns, svd, vector, zeros, Columns, Matrix, Real, Sparse};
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
    pub scheme: Scheme,
    pub loss: Loss,
}

/// The reconstructions' projections on a direction in the space of terms.
pub struct DocumentScores {
    pub direction: Vec<f64>,
    pub scores: Vec<f64>,
}

/// Runs `$body` with an engine and a dictionary of the model's precision.
macro_rules! prepared {
    ($model:expr, $runtime:expr, |$engine:ident, $dictionary:ident| $body:expr) => {
        match $model.precision {
            Precision::Single => {
                $model.prepare::<f32>($runtime).and_then(|(mut $engine, $dictionary)| $body)
            }
            Precision::Double => {
                $model.prepare::<f64>($runtime).and_then(|(mut $engine, $dictionary)| $body)
            }
        }
    };
}

impl<'a> Model<'a> {
    fn prepare<T: Precise>(&self, runtime: Runtime<'a>) -> Result<(Engine<'a, T>, Dictionary<T>)> {
        let mut engine = Engine::new(self.cost, self.reg, runtime)?;
        let dictionary = engine.dictionary(cast(self.topics), self.scheme)?;
        Ok((engine, dictionary))
    }

    /// Weights for counts with no empty document; topics by documents.
    pub fn infer(&self, counts: &Sparse<f64>, runtime: Runtime<'a>) -> Result<Matrix<f64>> {
        prepared!(self, runtime, |engine, dictionary| Ok(to_histograms(&engine.infer(
            &dictionary,
            &histograms(counts)?,
            self.loss
        )?)))
    }

    pub fn reconstruct(
        &self,
        weights: &Matrix<f64>,
        out: &mut [f64],
        runtime: Runtime<'a>,
    ) -> Result<()> {
        prepared!(self, runtime, |engine, dictionary| engine.reconstruct(
            &dictionary,
            cast(weights).values(),
            out
        ))
    }

    /// Each document's loss under the given weights.
    pub fn losses(
        &self,
        counts: &Sparse<f64>,
        weights: &Matrix<f64>,
        runtime: Runtime<'a>,
    ) -> Result<Vec<f64>> {
        let (corpus, mut losses) = (histograms::<f64>(counts)?, Vec::new());
        let mut add = |block: &mut [f64]| {
            vector::update(block, move |b| b.max(f64::MIN_POSITIVE).ln_fast());
            for log_b in block.chunks_mut(corpus.nrows) {
                losses.push(self.loss.differentiate(log_b, corpus.column(losses.len())));
            }
        };
        prepared!(self, runtime, |engine, dictionary| for_each_block(
            &mut engine,
            &dictionary,
            &cast(weights),
            &mut add
        ))?;
        Ok(losses)
    }

    /// Projects the reconstructions on `direction`, or else on their first singular vector.
    pub fn scores(
        &self,
        weights: &Matrix<f64>,
        direction: Option<&[f64]>,
        runtime: Runtime<'a>,
    ) -> Result<DocumentScores> {
        prepared!(self, runtime, |engine, dictionary| scores(
            &mut engine,
            &dictionary,
            &cast(weights),
            direction
        ))
    }
}

/// Visits the reconstructions of all documents, some columns at a time.
fn for_each_block<T: Precise>(
    engine: &mut Engine<T>,
    dictionary: &Dictionary<T>,
    weights: &Matrix<T>,
    mut visit: impl FnMut(&mut [f64]),
) -> Result<()> {
    let (terms, topics) = dictionary.atoms.a.dim();
    let size = BLOCK_VALUES.div_ceil(terms).min(weights.ncols());
    let mut block = vec![0.0; size * terms];
    for weights in weights.values().chunks(size * topics) {
        let block = &mut block[..weights.len() / topics * terms];
        engine.reconstruct(dictionary, weights, block)?;
        visit(block);
    }
    Ok(())
}

fn scores<T: Precise>(
    engine: &mut Engine<T>,
    dictionary: &Dictionary<T>,
    weights: &Matrix<T>,
    direction: Option<&[f64]>,
) -> Result<DocumentScores> {
    let (terms, runtime) = (dictionary.atoms.a.nrows(), engine.runtime);
    // One pass over the documents gives the scores `B'v`, and `B B'v`.
    let mut pass = |v: &[f64]| {
        let (mut scores, mut image) = (Vec::new(), zeros(terms, 1));
        for_each_block(engine, dictionary, weights, |block| {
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

/// In double precision, with each column summing to one there.
pub(super) fn to_histograms<T: Precise>(matrix: &Matrix<T>) -> Matrix<f64> {
    let mut histograms: Matrix<f64> = cast(matrix);
    histograms.cols_mut().for_each(|column| vector::scale(column, vector::sum(column).recip()));
    histograms
}
