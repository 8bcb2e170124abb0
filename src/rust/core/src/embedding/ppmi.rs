//! Embeddings from the positive pointwise mutual information of terms that share documents:
//! `M_ij = max(0, log(p_ij / (p_i p_j)))`, reduced by a truncated SVD (Levy and Goldberg 2014).

use super::to_unit_length;
use crate::numeric::{cast, from_fn, svd, try_zeros, vector, Columns, Matrix, Real, Sparse};
use crate::runtime::ranges;
use crate::{memory, Result, Runtime};
use fastrand::Rng;

/// Only the most frequent terms serve as contexts and shape the SVD; the others are projected onto
/// it. That bounds the memory whatever the vocabulary.
const CONTEXTS: usize = 5000;
/// Components count by this power of their singular value. A low one keeps fine distinctions.
const SINGULAR_POWER: f64 = 0.25;
const PASSES: usize = 3;

/// `counts` is terms by documents. The result has `dim` rows, or fewer if the corpus has.
pub fn embed(
    counts: &Sparse<f64>,
    dim: usize,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let order = vector::ranked(&counts.row_sums());
    let (contexts, others) = order.split_at(order.len().min(CONTEXTS));
    let pairs = Pairs::new(counts, contexts)?;
    let core = pairs.ppmi(contexts, runtime)?;

    // The core is symmetric, so two products with it are one with its Gram matrix.
    let dim = dim.min(contexts.len());
    let gram = |v: &Matrix<f64>| {
        let image = core.combine(
            &core.combine(&from_fn(v.ncols(), v.nrows(), |i, j| v[[j, i]] as f32), runtime)?,
            runtime,
        )?;
        Ok(from_fn(v.nrows(), v.ncols(), |i, j| image[[j, i]].double()))
    };
    let start = from_fn(contexts.len(), dim, |_, _| rng.f64() - 0.5);
    let spectrum = svd::leading(gram, start, dim, PASSES, 1e-6, runtime)?;
    let rank = spectrum.values.iter().filter(|&&value| value > 1e-6 * spectrum.values[0]).count();
    let scale = |k: usize| {
        if k < rank {
            spectrum.values[k].powf((SINGULAR_POWER - 1.0) / 2.0)
        } else {
            0.0
        }
    };
    let scales: Vec<f64> = (0..dim).map(scale).collect();
    let projection: Matrix<f32> =
        cast(&from_fn(rank.max(1), contexts.len(), |k, j| spectrum.vectors[[j, k]] * scales[k]));

    let mut embedding = try_zeros(projection.nrows(), counts.nrows)?;
    let mut project = |terms: &[usize], ppmi: &Sparse<f32>| {
        let vectors = ppmi.combine(&projection, runtime)?;
        terms
            .iter()
            .zip(vectors.cols())
            .for_each(|(&term, vector)| embedding.col_mut(term).copy_from_slice(vector));
        Ok(())
    };
    project(contexts, &core)?;
    drop(core);
    for terms in others.chunks(CONTEXTS) {
        project(terms, &pairs.ppmi(terms, runtime)?)?;
    }
    to_unit_length(&mut embedding, rng);
    Ok(embedding)
}

/// Who occurs with whom. A document's pairs count by the inverse of its number of contexts, so
/// that long documents do not drown the others.
struct Pairs {
    /// Contexts by documents.
    contexts: Sparse<f32>,
    /// Documents by terms.
    documents: Sparse<f32>,
    /// Each context's inverse share of all pairs.
    rarity: Vec<f32>,
}

impl Pairs {
    fn new(counts: &Sparse<f64>, context_terms: &[usize]) -> Result<Self> {
        let documents = counts.map(|_, _| 1.0f32)?.transpose()?;
        let chosen = documents.select(context_terms);
        let rarity = (0..chosen.ncols())
            .map(|j| chosen.rows.len() as f32 / chosen.column(j).len().max(1) as f32)
            .collect();
        Ok(Self { contexts: chosen.transpose()?, documents, rarity })
    }

    /// Contexts by `terms`.
    fn ppmi(&self, terms: &[usize], runtime: Runtime) -> Result<Sparse<f32>> {
        let len = self.contexts.nrows;
        memory::ensure_values::<(u32, f32)>(len as f64 * terms.len() as f64)?;
        let parts = runtime.try_map(len * terms.len(), ranges(terms.len(), 64), |part| {
            let (mut ppmi, mut together) = (Sparse::new(len), vec![0.0f32; len]);
            for &term in &terms[part] {
                runtime.check()?;
                together.fill(0.0);
                for (document, _) in self.documents.column(term) {
                    let contexts = self.contexts.column(document);
                    let weight = (contexts.len() as f32).recip();
                    contexts.for_each(|(context, _)| together[context] += weight);
                }
                let share = vector::sum(&together).max(1.0).recip();
                vector::update_with(
                    &mut together,
                    &self.rarity,
                    #[inline(always)]
                    move |pairs, rarity| (pairs * share * rarity).ln_fast(),
                );
                ppmi.push_column(
                    together.iter().copied().enumerate().filter(|&(_, pmi)| pmi > 1e-5),
                );
            }
            Ok(ppmi)
        })?;
        Ok(Sparse::concat(len, parts))
    }
}
