//! Weights by projected gradients, which serve any loss and any engine.

use crate::dictionary::reconstruction::{
    Batch, Engine, Interpolant, Nodes, PreparedEngine, PreparedTopics, Reconstructor, Scratch,
};
use crate::dictionary::{Loss, Penalty};
use crate::geometry::Precise;
use crate::numeric::projected_gradient::minimize;
use crate::numeric::{
    cast, from_columns, to_histograms, try_zeros, vector, Columns, Matrix, Sparse, SparseView,
};
use crate::Result;

/// The documents that a thread takes at a time.
const BLOCK: usize = 32;

/// [`solve`] for the columns of `counts`, under some topics and an engine.
pub fn solve_counts<T: Precise>(
    reconstructor: &mut Reconstructor<T>,
    (topics, engine): (&Matrix<f64>, Engine),
    counts: SparseView<f64>,
    loss: Loss,
    penalty: Option<&Penalty>,
) -> Result<Matrix<f64>> {
    let (prepared, corpus) =
        (reconstructor.prepare(cast(topics), engine)?, counts.histograms(reconstructor.runtime)?);
    Ok(to_histograms(&solve(reconstructor, &prepared, &corpus, loss, penalty)?))
}

/// Solves first under the linear reconstruction, which is cheap and lands close.
pub fn solve<T: Precise>(
    reconstructor: &mut Reconstructor<T>,
    prepared: &PreparedTopics<T>,
    corpus: &Sparse<T>,
    loss: Loss,
    penalty: Option<&Penalty>,
) -> Result<Matrix<T>> {
    let add_penalty = |document: usize, weights: &[T], gradient: &mut [T]| {
        penalty.map_or(0.0, |penalty| {
            let (mut gains, mut pulls) =
                (vec![T::ZERO; weights.len()], vec![T::ZERO; weights.len()]);
            penalty.add_terms(document, corpus.column(document), &mut gains, &mut pulls);
            vector::update_with(&mut pulls, weights, |pull, weight| pull * weight);
            vector::update_with2(gradient, &gains, &pulls, |slope, gain, pull| slope - gain + pull);
            0.5 * vector::dot(&pulls, weights).double() - vector::dot(&gains, weights).double()
        })
    };
    let (atoms, runtime) = (&prepared.atoms, reconstructor.runtime);
    let ((terms, topics), count) = (atoms.a.dim(), corpus.ncols());
    let linear = Interpolant::new(&mut *reconstructor.geometry, atoms, 1, 1, Nodes::All)?;
    let mut interpolants = vec![&linear];
    if let PreparedEngine::Interpolated(interpolant) = &prepared.engine {
        interpolants.extend((!interpolant.is_linear()).then_some(&**interpolant));
    }
    let mut weights = try_zeros(topics, count)?;
    weights.fill(T::of(1.0 / topics as f64));
    for (document, weights) in
        weights.cols_mut().enumerate().filter(|(j, _)| corpus.column(*j).len() == 0)
    {
        penalty.inspect(|penalty| penalty.fill_empty(document, weights));
    }
    let (mut step_sizes, tally) = (vec![None; count], runtime.tally("infer", count));
    let blocks = weights.values_mut().chunks_mut(BLOCK * topics).zip(step_sizes.chunks_mut(BLOCK));
    runtime.try_map(
        20 * terms * topics * count,
        blocks.enumerate(),
        |(block, (weights, step_sizes))| {
            let mut scratch = Scratch::default();
            for ((document, weights), step_size) in
                (BLOCK * block..).zip(weights.chunks_mut(topics)).zip(step_sizes)
            {
                tally.advance(1)?;
                for interpolant in interpolants.iter().filter(|_| corpus.column(document).len() > 0)
                {
                    minimize(weights, step_size, |weights, gradient| {
                        Ok(interpolant.differentiate(
                            corpus,
                            &[document],
                            weights,
                            loss,
                            gradient,
                            &mut scratch,
                        ) + add_penalty(document, weights, gradient))
                    })?;
                }
            }
            Ok(())
        },
    )?;

    if let PreparedEngine::Exact(steps) = prepared.engine {
        let (mut unused, tally) = (atoms.zero_adjoint(), runtime.tally("infer", count));
        for ((document, weights), step_size) in weights.cols_mut().enumerate().zip(&mut step_sizes)
        {
            tally.advance(1)?;
            if corpus.column(document).len() == 0 {
                continue;
            }
            minimize(weights, step_size, |weights, gradient| {
                let weights = from_columns(topics, [weights]);
                let batch = Batch { corpus, documents: &[document], weights: &weights, loss };
                let loss =
                    reconstructor.exact_backward(atoms, steps, batch, gradient, &mut unused)?;
                Ok(loss + add_penalty(document, weights.values(), gradient))
            })?;
        }
    }
    Ok(weights)
}
