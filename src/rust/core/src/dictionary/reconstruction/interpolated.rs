//! Barycenters shared between documents.
//!
//! For given topics, the log barycenter is a smooth function of the weights alone. It is solved
//! exactly at evenly spaced weights, the nodes, and each document reads it off a polynomial:
//!
//! ```text
//! log b(w) = T w + sum_n phi_n(w) (log b(node_n) - T node_n)
//! ```
//!
//! `T` holds the topics' log profiles. `T w` alone is degree one, and is the one-step barycenter.

use super::barycenters::{nonzero, AtomAdjoint, Atoms, Barycenters, SparseWeights, Steps};
use super::batch::Batch;
use super::lagrange::{BasisValue, LagrangeBasis};
use crate::dictionary::Loss;
use crate::geometry::Geometry;
use crate::numeric::products::{add_combinations, dots};
use crate::numeric::{
    add_columns, from_columns, try_zeros, vector, zeros, Columns, Matrix, Real, Sparse,
};
use crate::runtime::ranges;
use crate::{memory, Result, Runtime};
use rustc_hash::FxHashMap;

/// Past this size, the nodes' steps are computed again for the adjoint instead of being kept.
const HISTORY_BYTES: f64 = 256e6;
/// Documents whose reconstructions are held at a time; they should fit the cache.
const BLOCK: usize = 12;

/// The nodes that an interpolant solves.
#[derive(Clone, Copy)]
pub enum Nodes<'a, T> {
    All,
    /// All, and it keeps their steps for the adjoint.
    ForTraining,
    /// Only those that these weights touch. It can then reconstruct no others.
    TouchedBy(&'a Matrix<T>),
}

pub struct Interpolant<T> {
    basis: LagrangeBasis,
    steps: Steps,
    log_profiles: Matrix<T>,
    /// Terms by nodes: the log barycenter less the linear part.
    residuals: Matrix<T>,
    mixtures: Vec<SparseWeights<T>>,
    /// Each node's column, unless all are there in order.
    places: Option<FxHashMap<usize, usize>>,
    histories: Vec<Barycenters<T>>,
}

/// The adjoints of an interpolant's two matrices.
struct InterpolantAdjoint<T> {
    log_profiles: Matrix<T>,
    residuals: Matrix<T>,
}

/// Memory for one block of documents.
#[derive(Default)]
pub struct Scratch<T> {
    log_b: Vec<T>,
    terms: Vec<Vec<BasisValue<T>>>,
}

impl<T: Real> Interpolant<T> {
    pub fn new(
        geometry: &mut dyn Geometry<T>,
        atoms: &Atoms<T>,
        degree: usize,
        steps: usize,
        nodes: Nodes<T>,
    ) -> Result<Self> {
        let (terms, topics) = atoms.a.dim();
        let (basis, steps) =
            (LagrangeBasis { topics, degree }, Steps { max: steps, tolerance: 0.0 });
        let (mixtures, places) = match nodes {
            Nodes::TouchedBy(weights) => {
                let (mixtures, places) = basis.touched(weights);
                (mixtures, Some(places))
            }
            _ => {
                memory::ensure_values::<T>(terms as f64 * basis.nodes())?;
                (basis.mixtures(), None)
            }
        };
        let mut residuals = try_zeros(terms, mixtures.len())?;
        let keep = matches!(nodes, Nodes::ForTraining)
            && basis.columns() * ((2 * steps.max + 1) * terms * size_of::<T>()) as f64
                <= HISTORY_BYTES;
        let (size, mut histories) = (atoms.batch_size(degree), Vec::new());
        for (mixtures, residuals) in
            mixtures.chunks(size).zip(residuals.values_mut().chunks_mut(size * terms))
        {
            let nodes = Barycenters::solve(geometry, atoms, mixtures, steps, keep)?;
            residuals.copy_from_slice(nodes.log_b.values());
            for (residual, mixture) in residuals.chunks_mut(terms).zip(mixtures) {
                mixture.iter().for_each(|&(topic, weight)| {
                    vector::add_scaled(residual, -weight, atoms.log_profiles().col(topic))
                });
            }
            histories.extend(keep.then_some(nodes));
        }
        Ok(Self {
            basis,
            steps,
            log_profiles: atoms.log_profiles().clone(),
            residuals,
            mixtures,
            places,
            histories,
        })
    }

    pub fn is_linear(&self) -> bool {
        self.basis.degree == 1 || self.basis.topics == 1
    }

    /// `log b` for a block of documents, one after another.
    pub fn log_b<'s>(&self, weights: &[T], scratch: &'s mut Scratch<T>) -> &'s mut [T] {
        let (len, topics) = self.log_profiles.dim();
        let count = weights.len() / topics;
        scratch.log_b.clear();
        scratch.log_b.resize(len * count, T::ZERO);
        scratch.terms.resize_with(count, Vec::new);
        let dense = 2 * weights.iter().filter(|&&weight| weight > T::ZERO).count() > weights.len();
        if dense {
            add_combinations(len, self.log_profiles.values(), weights, topics, &mut scratch.log_b);
        }
        for ((log_b, weights), terms) in
            scratch.log_b.chunks_mut(len).zip(weights.chunks(topics)).zip(&mut scratch.terms)
        {
            self.basis.terms(weights, terms);
            if let Some(places) = &self.places {
                terms.iter_mut().for_each(|term| term.node = places[&term.node]);
            }
            let linear = if dense { Vec::new() } else { nonzero(weights) };
            vector::vectorized(
                #[inline(always)]
                || {
                    add_columns(log_b, self.log_profiles.values(), linear.into_iter());
                    add_columns(
                        log_b,
                        self.residuals.values(),
                        terms.iter().map(|term| (term.node, term.value)),
                    );
                },
            );
        }
        &mut scratch.log_b
    }

    /// Returns a block's total loss, and writes the gradient in its weights. The gradient in
    /// `log b` stays in the scratch.
    pub fn differentiate(
        &self,
        corpus: &Sparse<T>,
        documents: &[usize],
        weights: &[T],
        loss: Loss,
        gradient: &mut [T],
        scratch: &mut Scratch<T>,
    ) -> f64 {
        let (len, topics) = self.log_profiles.dim();
        let columns = self.log_b(weights, scratch).chunks_mut(len).zip(documents);
        let total = columns
            .map(|(log_b, &document)| loss.differentiate(log_b, corpus.column(document)))
            .sum();
        dots(len, self.log_profiles.values(), &scratch.log_b, gradient);
        for ((b_adjoint, terms), gradient) in
            scratch.log_b.chunks(len).zip(&scratch.terms).zip(gradient.chunks_mut(topics))
        {
            for term in terms {
                let adjoint = vector::dot(self.residuals.col(term.node), b_adjoint);
                term.slopes.iter().for_each(|&(topic, slope)| gradient[topic] += slope * adjoint);
            }
        }
        total
    }

    /// Returns a batch's total loss, writes the gradient in its weights, and adds to the topics'.
    pub fn backward(
        &self,
        geometry: &mut dyn Geometry<T>,
        atoms: &Atoms<T>,
        batch: Batch<T>,
        gradient: &mut Matrix<T>,
        total: &mut AtomAdjoint<T>,
        runtime: Runtime,
    ) -> Result<f64> {
        let (loss, adjoint) = self.own_adjoint(batch, gradient, runtime)?;
        total.log_profiles += &adjoint.log_profiles;
        for (mixture, adjoint) in self.mixtures.iter().zip(adjoint.residuals.cols()) {
            mixture.iter().for_each(|&(topic, weight)| {
                vector::add_scaled(total.log_profiles.col_mut(topic), -weight, adjoint)
            });
        }
        let (len, size) = (atoms.a.nrows(), atoms.batch_size(self.basis.degree));
        for (index, (mixtures, b_adjoint)) in self
            .mixtures
            .chunks(size)
            .zip(adjoint.residuals.values().chunks(size * len))
            .enumerate()
        {
            let b_adjoint = from_columns(len, [b_adjoint]);
            match self.histories.get(index) {
                Some(nodes) => nodes.backward(geometry, atoms, b_adjoint, total)?,
                None => Barycenters::solve(geometry, atoms, mixtures, self.steps, true)?
                    .backward(geometry, atoms, b_adjoint, total)?,
            };
        }
        Ok(loss)
    }

    fn own_adjoint(
        &self,
        batch: Batch<T>,
        gradient: &mut Matrix<T>,
        runtime: Runtime,
    ) -> Result<(f64, InterpolantAdjoint<T>)> {
        let ((len, topics), nodes) = (self.log_profiles.dim(), self.residuals.ncols());
        // Each part sums into an interpolant of its own, so it needs enough documents to pay for one.
        let count = batch.documents.len();
        let size = count
            .div_ceil((count / (4 * (nodes + topics)).max(128)).clamp(2, 16).next_multiple_of(2));
        let parts = batch.documents.chunks(size).zip(batch.weights.values().chunks(size * topics));
        let parts = parts.zip(gradient.values_mut().chunks_mut(size * topics));
        // Products for a block take a third of the time per weight that single columns do.
        let active = batch.weights.iter().filter(|&&weight| weight > T::ZERO).count();
        let is_sparse = nodes == 0 && 3 * active <= batch.weights.len();
        let sums = runtime.try_map(
            4 * count * len * topics,
            parts,
            |((documents, weights), gradient)| {
                let mut sum = InterpolantAdjoint {
                    log_profiles: zeros(len, topics),
                    residuals: try_zeros(len, nodes)?,
                };
                let (mut loss, mut scratch) = (0.0, Scratch::default());
                for block in ranges(documents.len(), if is_sparse { 1 } else { BLOCK }) {
                    runtime.check()?;
                    let entries = block.start * topics..block.end * topics;
                    let (weights, gradient) = (&weights[entries.clone()], &mut gradient[entries]);
                    let batch = Batch { documents: &documents[block], ..batch };
                    loss += if is_sparse {
                        self.add_document(batch, weights, gradient, &mut sum, &mut scratch)
                    } else {
                        self.add_block(batch, weights, gradient, &mut sum, &mut scratch)
                    };
                }
                Ok((loss, sum))
            },
        )?;
        let add = |(loss, mut sum): (f64, InterpolantAdjoint<T>),
                   (more, other): (f64, InterpolantAdjoint<T>)| {
            sum.log_profiles += &other.log_profiles;
            sum.residuals += &other.residuals;
            (loss + more, sum)
        };
        Ok(sums.into_iter().reduce(add).expect("a document"))
    }

    fn add_block(
        &self,
        block: Batch<T>,
        weights: &[T],
        gradient: &mut [T],
        sum: &mut InterpolantAdjoint<T>,
        scratch: &mut Scratch<T>,
    ) -> f64 {
        let ((len, topics), Batch { corpus, documents, loss, .. }) =
            (self.log_profiles.dim(), block);
        let loss = self.differentiate(corpus, documents, weights, loss, gradient, scratch);
        let by_topic: Vec<T> = (0..topics)
            .flat_map(|topic| weights[topic..].iter().step_by(topics).copied())
            .collect();
        add_combinations(
            len,
            &scratch.log_b,
            &by_topic,
            documents.len(),
            sum.log_profiles.values_mut(),
        );
        for (b_adjoint, terms) in scratch.log_b.chunks(len).zip(&scratch.terms) {
            for term in terms {
                vector::add_scaled(sum.residuals.col_mut(term.node), term.value, b_adjoint);
            }
        }
        loss
    }

    /// At degree one, for the topics with weight alone. The others' logits have no gradient.
    fn add_document(
        &self,
        one: Batch<T>,
        weights: &[T],
        gradient: &mut [T],
        sum: &mut InterpolantAdjoint<T>,
        scratch: &mut Scratch<T>,
    ) -> f64 {
        let log_b = self.log_b(weights, scratch);
        let loss = one.loss.differentiate(log_b, one.corpus.column(one.documents[0]));
        for (topic, weight) in nonzero(weights) {
            gradient[topic] = vector::dot(self.log_profiles.col(topic), log_b);
            vector::add_scaled(sum.log_profiles.col_mut(topic), weight, log_b);
        }
        loss
    }
}
