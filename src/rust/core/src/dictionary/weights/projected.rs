//! Weights by projected gradients, which serve any loss and any engine.

use crate::dictionary::reconstruction::{
    Batch, Engine, Interpolant, Nodes, PreparedEngine, PreparedTopics, Reconstructor, Scratch,
};
use crate::dictionary::{Loss, Prior};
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
    prior: Option<&Prior>,
) -> Result<Matrix<f64>> {
    let (prepared, corpus) =
        (reconstructor.prepare(cast(topics), engine)?, counts.histograms(reconstructor.runtime)?);
    Ok(to_histograms(&solve(reconstructor, &prepared, &corpus, loss, prior)?))
}

/// Solves first under the linear reconstruction, which is cheap and lands close.
pub fn solve<T: Precise>(
    reconstructor: &mut Reconstructor<T>,
    prepared: &PreparedTopics<T>,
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
    let (atoms, runtime) = (&prepared.atoms, reconstructor.runtime);
    let ((terms, topics), count) = (atoms.a.dim(), corpus.ncols());
    let linear = Interpolant::new(&mut *reconstructor.geometry, atoms, 1, 1, Nodes::All)?;
    let mut interpolants = vec![&linear];
    if let PreparedEngine::Interpolated(interpolant) = &prepared.engine {
        interpolants.extend((!interpolant.is_linear()).then_some(&**interpolant));
    }
    let mut weights = try_zeros(topics, count)?;
    weights.fill(T::of(1.0 / topics as f64));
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
                        ) + less_gains(document, weights, gradient))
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
                Ok(loss + less_gains(document, weights.values(), gradient))
            })?;
        }
    }
    Ok(weights)
}
