//! Embeddings from the positive pointwise mutual information of terms that share documents:
//! `M_ij = max(0, log(p_ij / (p_i p_j)))`, reduced by a truncated SVD (Levy and Goldberg 2014).

use super::{to_unit_length, Embedding};
use crate::numeric::{
    from_fn, prefetch, subspace, try_zeros, vector, Columns, Matrix, Real, Sparse, SparseView,
};
use crate::runtime::ranges;
use crate::{memory, Result, Runtime};
use fastrand::Rng;

/// Only the most frequent terms serve as contexts and shape the SVD; the others are projected onto
/// it. That bounds the memory whatever the vocabulary.
const CONTEXTS: usize = 5000;
/// Components count by this power of their singular value. A low one keeps fine distinctions.
const SINGULAR_POWER: f64 = 0.25;
/// Vectors that are found only to make the others converge.
const SPARE: usize = 8;

/// What the embedding is learnt from.
pub struct Source<'a> {
    /// Terms by documents.
    pub counts: SparseView<'a, f64>,
    /// The terms that get a vector, the most frequent first.
    pub terms: &'a [usize],
    pub documents: &'a [usize],
}

pub fn embed(source: &Source, dim: usize, rng: &mut Rng, runtime: Runtime) -> Result<Embedding> {
    let order: Vec<usize> = (0..source.terms.len()).collect();
    let (contexts, others) = order.split_at(order.len().min(CONTEXTS));
    let pairs = Pairs::new(source, contexts.len())?;
    let core = pairs.ppmi(contexts, runtime)?;

    let found = subspace::leading(&core, dim + SPARE, rng, runtime)?;
    drop(core);
    let left_out = 0.99 * found.values.get(dim).unwrap_or(&0.0);
    let fade = |value: &f64| (1.0 - left_out / value.max(1e-30)).powf(SINGULAR_POWER);
    let fades = found.values.iter().take(dim).map(fade).collect();
    let scale = |value: &f64| (value.powf(SINGULAR_POWER) / value.max(1e-30)) as f32;
    let scales: Vec<f32> = found.values.iter().take(dim).map(scale).collect();
    let scaled =
        |rows: &Matrix<f32>| from_fn(scales.len(), rows.ncols(), |k, j| scales[k] * rows[[k, j]]);

    let mut embedding = try_zeros(scales.len(), order.len())?;
    let mut place = |terms: &[usize], vectors: Matrix<f32>| {
        terms
            .iter()
            .zip(vectors.cols())
            .for_each(|(&term, vector)| embedding.col_mut(term).copy_from_slice(vector));
    };
    place(contexts, scaled(&found.images));
    let projection = scaled(&found.vectors);
    for terms in others.chunks(CONTEXTS) {
        place(terms, pairs.ppmi(terms, runtime)?.combine(&projection, runtime)?);
    }
    to_unit_length(&mut embedding, rng);
    Ok(Embedding { vectors: embedding, fades })
}

/// Who occurs with whom. A document's pairs count by the inverse of its number of contexts, so
/// that long documents do not drown the others.
struct Pairs {
    /// The contexts of all documents, one after another.
    contexts: Vec<u16>,
    /// For each term, where the contexts of each of its documents start, and their number.
    documents: Vec<Vec<(u32, u32)>>,
    /// Each context's inverse share of all pairs.
    rarity: Vec<f32>,
}

impl Pairs {
    fn new(source: &Source, count: usize) -> Result<Self> {
        let (counts, mut places) = (source.counts, vec![usize::MAX; source.counts.nrows]);
        source.terms.iter().enumerate().for_each(|(place, &term)| places[term] = place);
        let terms_of = |document: usize| {
            let known = counts.column(document).map(|(term, _)| places[term]);
            known.filter(|&place| place != usize::MAX)
        };
        let mut seen = vec![0; source.terms.len()];
        source
            .documents
            .iter()
            .for_each(|&document| terms_of(document).for_each(|term| seen[term] += 1));
        memory::ensure(10.0 * seen.iter().sum::<usize>() as f64)?;
        let mut documents: Vec<Vec<_>> =
            seen.iter().map(|&seen| Vec::with_capacity(seen)).collect();
        let mut contexts = Vec::with_capacity(seen[..count].iter().sum());
        for &document in source.documents {
            let start = contexts.len();
            contexts
                .extend(terms_of(document).filter(|&term| term < count).map(|term| term as u16));
            let own = (start as u32, (contexts.len() - start) as u32);
            terms_of(document).for_each(|term| documents[term].push(own));
        }
        let rarity =
            seen[..count].iter().map(|&seen| contexts.len() as f32 / seen.max(1) as f32).collect();
        Ok(Self { contexts, documents, rarity })
    }

    /// Contexts by `terms`.
    fn ppmi(&self, terms: &[usize], runtime: Runtime) -> Result<Sparse<f32>> {
        let len = self.rarity.len();
        memory::ensure_values::<(u32, f32)>(len as f64 * terms.len() as f64)?;
        let parts = runtime.try_map(len * terms.len(), ranges(terms.len(), 32), |part| {
            let (mut ppmi, mut together, mut rows) =
                (Sparse::new(len), vec![0.0f32; len], vec![0; len]);
            for &term in &terms[part] {
                runtime.check()?;
                together.fill(0.0);
                let documents = &self.documents[term];
                for (at, &(start, size)) in documents.iter().enumerate() {
                    let ahead = documents.get(at + 6).map_or(0, |ahead| ahead.0 as usize);
                    [0, 32].into_iter().for_each(|offset| prefetch(&self.contexts, ahead + offset));
                    let weight = (size as f32).recip();
                    for &context in &self.contexts[start as usize..][..size as usize] {
                        together[usize::from(context)] += weight;
                    }
                }
                let share = vector::sum(&together).max(1.0).recip();
                vector::update_with(
                    &mut together,
                    &self.rarity,
                    #[inline(always)]
                    move |pairs, rarity| (pairs * share * rarity).ln_fast(),
                );
                // Without a branch, as about every other entry may be kept.
                let kept = (0..len).fold(0, |kept, context| {
                    (rows[kept], together[kept]) = (context, together[context]);
                    kept + usize::from(together[kept] > 1e-5)
                });
                ppmi.push_column(rows.iter().copied().zip(together[..kept].iter().copied()));
            }
            Ok(ppmi)
        })?;
        Ok(Sparse::concat(len, parts))
    }
}
