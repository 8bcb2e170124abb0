//! The weights that minimise each document's loss under given topics. Each document is solved
//! alone, so its weights do not depend on the others. An empty one keeps even weights.

mod coarse;
pub mod newton;
mod projected;

use super::reconstruction::{Batch, Dictionary, Engine, Nodes, Route, Scheme, Scratch, Table};
use super::{Loss, Prior};
use crate::geometry::Precise;
use crate::numeric::{from_columns, try_zeros, vector, Columns, Matrix, Sparse};
use crate::Result;
use projected::minimize;

/// The documents that a thread takes at a time.
const BLOCK: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Solver {
    /// For the KL loss under the linear reconstruction. It needs the profiles, and no kernel.
    Newton,
    /// Projected gradients, for any loss and reconstruction.
    Projected(Scheme),
}

impl Solver {
    /// The reconstruction whose loss it minimises.
    pub fn scheme(self) -> Scheme {
        match self {
            Self::Newton => Scheme::LINEAR,
            Self::Projected(scheme) => scheme,
        }
    }
}

/// Solves first under the linear reconstruction, which is cheap and lands close.
pub fn by_projection<T: Precise>(
    engine: &mut Engine<T>,
    dictionary: &Dictionary<T>,
    corpus: &Sparse<T>,
    loss: Loss,
    prior: Option<&Prior>,
) -> Result<Matrix<T>> {
    let less_gains = |document: usize, weights: &[T], gradient: &mut [T]| {
        prior.map_or(0.0, |prior| {
            let mut gains = vec![T::ZERO; weights.len()];
            prior.add_gains(corpus.column(document), &mut gains);
            vector::add_scaled(gradient, -T::ONE, &gains);
            -vector::dot(&gains, weights).double()
        })
    };
    let (atoms, runtime) = (&dictionary.atoms, engine.runtime);
    let ((terms, topics), count) = (atoms.a.dim(), corpus.ncols());
    let linear = Table::new(&mut *engine.geometry, atoms, 1, 1, Nodes::All)?;
    let mut tables = vec![&linear];
    if let Route::Interpolated(table) = &dictionary.route {
        tables.extend((!table.is_linear()).then_some(&**table));
    }
    let mut weights = try_zeros(topics, count)?;
    weights.fill(T::of(1.0 / topics as f64));
    let (mut paces, tally) = (vec![None; count], runtime.tally("infer", count));
    let blocks = weights.values_mut().chunks_mut(BLOCK * topics).zip(paces.chunks_mut(BLOCK));
    runtime.try_map(
        20 * terms * topics * count,
        blocks.enumerate(),
        |(block, (weights, paces))| {
            let mut scratch = Scratch::default();
            for ((document, weights), pace) in
                (BLOCK * block..).zip(weights.chunks_mut(topics)).zip(paces)
            {
                tally.advance(1)?;
                for table in tables.iter().filter(|_| corpus.column(document).len() > 0) {
                    minimize(weights, pace, |weights, gradient| {
                        Ok(table.differentiate(
                            corpus,
                            &[document],
                            weights,
                            loss,
                            gradient,
                            &mut scratch,
                        ) + less_gains(document, weights, gradient))
                    })?;
                }
            }
            Ok(())
        },
    )?;

    if let Route::Exact(steps) = dictionary.route {
        let (mut unused, tally) = (atoms.zero_adjoint(), runtime.tally("infer", count));
        for ((document, weights), pace) in weights.cols_mut().enumerate().zip(&mut paces) {
            tally.advance(1)?;
            if corpus.column(document).len() == 0 {
                continue;
            }
            minimize(weights, pace, |weights, gradient| {
                let weights = from_columns(topics, [weights]);
                let batch = Batch { corpus, documents: &[document], weights: &weights, loss };
                let loss = engine.exact_backward(atoms, steps, batch, gradient, &mut unused)?;
                Ok(loss + less_gains(document, weights.values(), gradient))
            })?;
        }
    }
    Ok(weights)
}
