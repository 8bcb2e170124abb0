//! Measures how far a reconstruction is from the converged barycenter, on sampled documents.

use super::barycenters::{nonzero, Atoms, Barycenters, SparseWeights, Steps};
use super::engine::Engine;
use super::reconstructor::{PreparedTopics, Reconstructor};
use super::time::Times;
use crate::geometry::Precise;
use crate::numeric::{cast, from_columns, try_zeros, vector, Columns, Matrix, Real};
use crate::Result;

/// The mean L1 distance that a fit should not exceed.
pub const ERROR_LIMIT: f64 = 0.05;
/// Below the limit, because the error is measured on a sample.
pub const ERROR_GOAL: f64 = 0.8 * ERROR_LIMIT;
/// The goal where a better reconstruction is cheap.
pub const CLOSE_GOAL: f64 = 0.6 * ERROR_LIMIT;
/// The L1 error that barycenters may have from being iterated only so far. A reference goes on until it is
/// within a tenth of this. It has stalled if its plans then still miss their sources by three times this.
const STEP_ERROR: f64 = 0.01;
/// A reconstruction gets as many steps as bring it this close to the reference.
const CUT_SHORT: f64 = 0.015;
/// The most documents that are solved exactly; more would take longer and tell little more.
const SAMPLE: usize = 24;
/// The errors after so many first steps are noted on the way, which saves solving those again.
const EARLY_STEPS: usize = 6;
/// A reference takes at most as many steps as `barycenter()` does by default.
pub(super) const REFERENCE_STEPS: usize = 1000;

pub struct Accuracy {
    /// The mean L1 distance.
    pub error: f64,
    /// The barycenter steps that these documents need.
    pub steps: usize,
    /// Whether plain steps stood still short of the limit, as they do at a very small `reg`.
    pub stalled: bool,
}

/// The converged barycenters of some documents.
pub(super) struct Reference<T> {
    pub weights: Matrix<T>,
    barycenters: Matrix<f64>,
    /// The plain steps that they need.
    pub steps: usize,
    /// The error after each of the first plain steps, as far as it is known.
    pub early_errors: Vec<f64>,
}

pub fn measure<T: Precise>(
    reconstructor: &mut Reconstructor<T>,
    prepared: &PreparedTopics<T>,
    weights: &Matrix<T>,
) -> Result<Accuracy> {
    let sample = stratified(weights, SAMPLE);
    let plain = Reference::by_plain_steps(reconstructor, &prepared.atoms, sample, REFERENCE_STEPS)?;
    let stalled = plain.is_none();
    let reference = match plain {
        Some(reference) => reference,
        None => Reference::by_accelerated_steps(reconstructor, &prepared.atoms, weights)?,
    };
    Ok(Accuracy {
        error: reference.error(reconstructor, prepared)?,
        steps: reference.steps,
        stalled,
    })
}

impl<T: Precise> Reference<T> {
    /// `None` if the steps end short of the limit, or promise to take more than `most_steps`. At a
    /// small `reg`, a barycenter stands still until its potentials have grown enough to move mass.
    pub fn by_plain_steps(
        reconstructor: &mut Reconstructor<T>,
        atoms: &Atoms<T>,
        weights: Matrix<T>,
        most_steps: usize,
    ) -> Result<Option<Self>> {
        let mixtures: Vec<SparseWeights<T>> = weights.cols().map(nonzero).collect();
        let width = mixtures.iter().map(Vec::len).sum::<usize>().div_ceil(mixtures.len());
        let (mut solved, mut steps) = (Vec::new(), 1);
        let mut early_errors = vec![0.0; EARLY_STEPS];
        for mixtures in mixtures.chunks(atoms.batch_size(width)) {
            let mut barycenters = Barycenters::start(atoms, mixtures, false);
            let (mut b, mut moves) = (normalized(&barycenters.log_b), Vec::new());
            let (mut early, mut unsent) = (Vec::new(), 0.0);
            while remaining(&moves) > 0.1 * STEP_ERROR && moves.len() < REFERENCE_STEPS {
                // Scalings near the end of their range must be repaired one by one, which is slow.
                let is_strained = || barycenters.log_range() > T::of(0.75) * T::TRUSTED_EXPONENT;
                if moves.len() >= most_steps || (most_steps < REFERENCE_STEPS && is_strained()) {
                    return Ok(None);
                }
                reconstructor.runtime.check()?;
                let log_kv = barycenters.pull(&mut *reconstructor.geometry)?;
                unsent = barycenters.unsent_mass(&log_kv);
                barycenters.push(&mut *reconstructor.geometry, log_kv)?;
                let previous = std::mem::replace(&mut b, normalized(&barycenters.log_b));
                moves.push(
                    vector::l1_distance(b.values(), previous.values()) / mixtures.len() as f64,
                );
                early.extend((early.len() < EARLY_STEPS).then_some(previous));
            }
            // It was measured before the last step, and is again only if that could matter.
            if unsent > 3.0 * STEP_ERROR
                && barycenters.unsent_mass(&barycenters.pull(&mut *reconstructor.geometry)?)
                    > 3.0 * STEP_ERROR
            {
                return Ok(None);
            }
            let needed = (0..moves.len()).find(|&taken| vector::sum(&moves[taken..]) <= CUT_SHORT);
            steps = steps.max(1 + needed.unwrap_or(moves.len()));
            early_errors.truncate(early.len());
            for (error, early) in early_errors.iter_mut().zip(&early) {
                *error += vector::l1_distance(early.values(), b.values()) / weights.ncols() as f64;
            }
            solved.push(b);
        }
        let barycenters = from_columns(atoms.a.nrows(), solved.iter().map(Matrix::values));
        Ok(Some(Self { weights, barycenters, steps, early_errors }))
    }

    /// What `barycenter()` gives. It solves one document at a time, so a large cost gets few.
    pub fn by_accelerated_steps(
        reconstructor: &mut Reconstructor<T>,
        atoms: &Atoms<T>,
        weights: &Matrix<T>,
    ) -> Result<Self> {
        let times = Times::new(reconstructor.cost, weights.nrows());
        let affordable = times.barycenters(1.0, REFERENCE_STEPS).recip() as usize;
        let weights = stratified(weights, affordable.clamp(4, SAMPLE));
        let tolerance = STEP_ERROR / (atoms.a.nrows() as f64).sqrt();
        let engine = Engine::Accelerated(Steps { max: REFERENCE_STEPS, tolerance });
        let prepared = reconstructor.prepare_for(atoms.clone(), engine, &weights)?;
        let barycenters = reconstructions(reconstructor, &prepared, &weights)?;
        // A plain step moves a potential by about `reg`, and it may have to span the costs.
        let steps = (reconstructor.cost.spread() / reconstructor.reg).min(i32::MAX.into()) as usize;
        Ok(Self { weights, barycenters, steps, early_errors: Vec::new() })
    }

    pub fn error(
        &self,
        reconstructor: &mut Reconstructor<T>,
        prepared: &PreparedTopics<T>,
    ) -> Result<f64> {
        let used = reconstructions(reconstructor, prepared, &self.weights)?;
        Ok(vector::l1_distance(used.values(), self.barycenters.values()) / used.ncols() as f64)
    }
}

fn reconstructions<T: Precise>(
    reconstructor: &mut Reconstructor<T>,
    prepared: &PreparedTopics<T>,
    weights: &Matrix<T>,
) -> Result<Matrix<f64>> {
    let mut out = try_zeros(prepared.atoms.a.nrows(), weights.ncols())?;
    reconstructor.reconstruct(prepared, weights.values(), out.values_mut())?;
    Ok(out)
}

/// The error grows with how mixed a document is, so documents are taken at even ranks of that.
/// This estimates the mean far better than as many random ones would.
pub(super) fn stratified<T: Real>(weights: &Matrix<T>, count: usize) -> Matrix<T> {
    let purity = |weights: &[T]| weights.iter().map(|weight| weight.double().powi(2)).sum();
    let order = vector::ranked(&weights.cols().map(purity).collect::<Vec<_>>());
    let count = count.min(SAMPLE).min(order.len());
    from_columns(
        weights.nrows(),
        (0..count).map(|k| weights.col(order[(2 * k + 1) * order.len() / (2 * count)])),
    )
}

fn normalized<T: Real>(log_b: &Matrix<T>) -> Matrix<f64> {
    let mut b = cast(log_b);
    for column in b.cols_mut() {
        vector::softmax(column);
    }
    b
}

/// The distance still to go, if the moves keep shrinking at their last rate.
fn remaining(moves: &[f64]) -> f64 {
    match *moves {
        // Single precision cannot resolve less.
        [.., last] if last < 2e-6 => 0.0,
        [.., before, last] if last < before => last * last / (before - last),
        _ => f64::INFINITY,
    }
}
