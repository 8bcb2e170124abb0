//! Exact barycenters of the topics, many at once, and their adjoint.
//!
//! The first step does not depend on the weights, so all barycenters share it in both directions.

use crate::geometry::{Geometry, Side};
use crate::numeric::{from_columns, vector, zeros, Columns, Matrix, Real};
use crate::transport::sweep::{Mixtures, Step};
use crate::{memory, Result};

/// The most values that one matrix of a batch of barycenters should hold. More would
/// leave the cache, and fewer would make narrow products.
const BATCH_VALUES: usize = 1 << 20;

/// How far to iterate: `max` steps, or until all source marginals' errors are below `tolerance`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Steps {
    pub max: usize,
    pub tolerance: f64,
}

/// The topics that enter a barycenter, with their weights.
pub type SparseWeights<T> = Vec<(usize, T)>;

/// The topics, which Schmitz et al. call atoms, with the first barycenter step of each.
#[derive(Clone)]
pub struct Atoms<T> {
    pub a: Matrix<T>,
    log_a: Matrix<T>,
    first: Step<T>,
}

/// What later steps have passed back to the topics.
pub struct AtomAdjoint<T> {
    a: Matrix<T>,
    pub log_profiles: Matrix<T>,
}

impl<T: Real> Atoms<T> {
    /// `log_k1` is the log of the kernel's row sums.
    pub fn new(geometry: &mut dyn Geometry<T>, a: Matrix<T>, log_k1: &Matrix<T>) -> Result<Self> {
        let mut log_a = a.clone();
        vector::update(
            log_a.values_mut(),
            #[inline(always)]
            move |a| a.ln_fast(),
        );
        let log_kv = from_columns(a.nrows(), std::iter::repeat_n(log_k1.values(), a.ncols()));
        Ok(Self { first: Step::push(geometry, &log_a, log_kv)?, a, log_a })
    }

    /// `log K'(a / K1)`: each topic's barycenter with itself alone.
    pub fn log_profiles(&self) -> &Matrix<T> {
        &self.first.log_ktu
    }

    pub fn zero_adjoint(&self) -> AtomAdjoint<T> {
        let (terms, topics) = self.a.dim();
        AtomAdjoint { a: zeros(terms, topics), log_profiles: zeros(terms, topics) }
    }

    /// Undoes the first step, which completes the gradient in the topics.
    pub fn gradient(
        &self,
        geometry: &mut dyn Geometry<T>,
        adjoint: AtomAdjoint<T>,
    ) -> Result<Matrix<T>> {
        Ok(adjoint.a + self.first.push_adjoint(geometry, &adjoint.log_profiles)?)
    }

    /// How many barycenters of `width` topics to solve at a time.
    pub fn batch_size(&self, width: usize) -> usize {
        (BATCH_VALUES / self.a.nrows()).min(480).div_ceil(width)
    }
}

pub struct Barycenters<T> {
    /// The topic in each column.
    topics: Vec<usize>,
    mixtures: Mixtures<T>,
    log_a: Matrix<T>,
    /// All steps if the adjoint will need them, else the last.
    steps: Vec<Step<T>>,
    history: Option<memory::Budget>,
    /// One column per barycenter, not normalised.
    pub log_b: Matrix<T>,
}

impl<T: Real> Barycenters<T> {
    /// The barycenters after one step.
    pub fn start(atoms: &Atoms<T>, weights: &[SparseWeights<T>], with_history: bool) -> Self {
        let mut mixtures = Mixtures::default();
        weights.iter().for_each(|mixture| mixtures.add(mixture.iter().map(|part| part.1)));
        let topics: Vec<usize> = weights.iter().flatten().map(|part| part.0).collect();
        let first = Step {
            log_kv: spread(&atoms.first.log_kv, &topics),
            log_ktu: spread(&atoms.first.log_ktu, &topics),
        };
        Self {
            log_a: spread(&atoms.log_a, &topics),
            log_b: mixtures.log_b(&first.log_ktu),
            steps: vec![first],
            history: with_history.then(memory::Budget::default),
            topics,
            mixtures,
        }
    }

    pub fn solve(
        geometry: &mut dyn Geometry<T>,
        atoms: &Atoms<T>,
        weights: &[SparseWeights<T>],
        steps: Steps,
        with_history: bool,
    ) -> Result<Self> {
        let mut barycenters = Self::start(atoms, weights, with_history);
        for _ in 1..steps.max {
            if !barycenters.step(geometry, steps.tolerance)? {
                break;
            }
        }
        Ok(barycenters)
    }

    /// Takes another step, unless every barycenter's error is below `tolerance` already.
    pub fn step(&mut self, geometry: &mut dyn Geometry<T>, tolerance: f64) -> Result<bool> {
        let log_kv = self.pull(geometry)?;
        // Rounding keeps the error from falling much below this.
        let floor = 50.0 * T::epsilon().double();
        if tolerance > 0.0 && self.largest_error(&log_kv) < tolerance.max(floor) {
            return Ok(false);
        }
        self.push(geometry, log_kv).map(|()| true)
    }

    /// The second half of a step.
    pub fn push(&mut self, geometry: &mut dyn Geometry<T>, log_kv: Matrix<T>) -> Result<()> {
        let step = Step::push(geometry, &self.log_a, log_kv)?;
        self.log_b = self.mixtures.log_b(&step.log_ktu);
        match &mut self.history {
            Some(budget) => budget.spend(2 * size_of_val(step.log_kv.values()))?,
            None => self.steps.clear(),
        }
        self.steps.push(step);
        Ok(())
    }

    /// The first half of a step: the next `log Kv`.
    pub fn pull(&self, geometry: &mut dyn Geometry<T>) -> Result<Matrix<T>> {
        let last = &self.steps[self.steps.len() - 1];
        geometry.log_product(Side::Source, &self.mixtures.log_v(&self.log_b, &last.log_ktu))
    }

    /// The source marginals less `a`. They are `a` times the ratio of the new `Kv` to the old.
    fn gaps(&self, log_kv: &Matrix<T>) -> Matrix<T> {
        let mut gaps = self.log_a.clone();
        vector::update_with2(
            gaps.values_mut(),
            self.steps[self.steps.len() - 1].log_kv.values(),
            log_kv.values(),
            #[inline(always)]
            move |a, old, new| (a + (new - old)).exp_fast() - a.exp_fast(),
        );
        gaps
    }

    /// The widest span of the logarithms in a column of the last `K'u`.
    pub fn log_range(&self) -> T {
        let span = |logs: &[T]| vector::max(logs) + vector::max2(logs, logs, move |log, _| -log);
        self.steps[self.steps.len() - 1].log_ktu.cols().map(span).fold(T::ZERO, T::max)
    }

    /// The mass that a barycenter's sources have yet to send, on average.
    pub fn unsent_mass(&self, log_kv: &Matrix<T>) -> f64 {
        let gaps = self.gaps(log_kv);
        let weighted = |(gaps, &weight): (&[T], &T)| (weight * vector::l1_norm(gaps)).double();
        let total: f64 = gaps.cols().zip(&self.mixtures.weights).map(weighted).sum();
        total / self.log_b.ncols() as f64
    }

    fn largest_error(&self, log_kv: &Matrix<T>) -> f64 {
        let gaps = self.gaps(log_kv);
        let rows = gaps.nrows();
        let of_barycenter = |columns: &std::ops::Range<usize>| {
            let gaps = &gaps.values()[columns.start * rows..columns.end * rows];
            vector::dot(gaps, gaps).double().sqrt()
        };
        self.mixtures.columns.iter().map(of_barycenter).fold(0.0, f64::max)
    }

    /// Adds what the adjoint of `log_b` passes back to the topics, and returns the adjoint of each
    /// mixture's weights, one after another.
    pub fn backward(
        &self,
        geometry: &mut dyn Geometry<T>,
        atoms: &Atoms<T>,
        b_adjoint: Matrix<T>,
        total: &mut AtomAdjoint<T>,
    ) -> Result<Vec<T>> {
        let adjoints = self.mixtures.unroll(
            geometry,
            &spread(&atoms.a, &self.topics),
            &self.steps,
            b_adjoint,
            None,
        )?;
        for (column, &topic) in self.topics.iter().enumerate() {
            vector::add_scaled(total.a.col_mut(topic), T::ONE, adjoints.a.col(column));
            vector::add_scaled(
                total.log_profiles.col_mut(topic),
                T::ONE,
                adjoints.first_ktu.col(column),
            );
        }
        Ok(adjoints.w)
    }
}

fn spread<T: Real>(by_topic: &Matrix<T>, topics: &[usize]) -> Matrix<T> {
    from_columns(by_topic.nrows(), topics.iter().map(|&topic| by_topic.col(topic)))
}

/// The topics of positive weight.
pub fn nonzero<T: Real>(weights: &[T]) -> SparseWeights<T> {
    weights.iter().copied().enumerate().filter(|&(_, weight)| weight > T::ZERO).collect()
}
