//! Finds the cheapest reconstruction of given documents that is close to their barycenters.

use super::accuracy::{stratified, Reference, CLOSE_GOAL, REFERENCE_STEPS};
use super::barycenters::Steps;
use super::engine::Engine;
use super::lagrange::MAX_DEGREE;
use super::reconstructor::Reconstructor;
use super::time::Times;
use crate::geometry::Precise;
use crate::numeric::{cast, Matrix};
use crate::Result;

/// The steps that a reference is always given; twice what a `reg` from the data needs.
const LEAST_STEPS: usize = 24;

/// The seconds of one step on the whole sample, and its least and largest size.
const SAMPLE_SECONDS: f64 = 0.02;
const SAMPLE_SIZES: [usize; 2] = [4, 12];

pub struct Choice {
    pub engine: Engine,
    pub error: f64,
    /// The error of degree one, where it is known.
    pub linear_error: Option<f64>,
}

/// `limits` are the user's. The more `passages` a fit has, the longer this may take.
pub fn choose<T: Precise>(
    reconstructor: &mut Reconstructor<T>,
    topics: &Matrix<f64>,
    weights: &Matrix<T>,
    limits: Steps,
    passages: usize,
) -> Result<Choice> {
    reconstructor.runtime.announce("measure");
    let times = Times::new(reconstructor.cost, weights.nrows());
    let (atoms, budget) = (&reconstructor.atoms(cast(topics))?, times.check_budget(passages));
    let sources = weights.iter().filter(|&&weight| weight > T::ZERO).count() as f64;
    let step_of_document = times.step * sources / weights.ncols() as f64;
    // Documents of many topics cost more, but their errors are much alike, so fewer will do.
    let affordable = SAMPLE_SECONDS / step_of_document;
    let sample = stratified(weights, (affordable as usize).clamp(SAMPLE_SIZES[0], SAMPLE_SIZES[1]));
    let most_steps = (budget / (step_of_document * sample.ncols() as f64)) as usize;
    let most_steps = most_steps.clamp(LEAST_STEPS, REFERENCE_STEPS);
    let reference = match Reference::by_plain_steps(reconstructor, atoms, sample, most_steps)? {
        Some(reference) => reference,
        None if limits.max >= REFERENCE_STEPS => {
            return Ok(Choice {
                engine: Engine::Accelerated(limits),
                error: 0.0,
                linear_error: None,
            })
        }
        None => Reference::by_accelerated_steps(reconstructor, atoms, weights)?,
    };

    let mut error_of = |engine| {
        let prepared = reconstructor.prepare_for(atoms.clone(), engine, &reference.weights)?;
        reference.error(reconstructor, &prepared)
    };
    let (linear_error, steps) = (error_of(Engine::LINEAR)?, reference.steps.max(2).min(limits.max));
    let found = |engine, error| Ok(Choice { engine, error, linear_error: Some(linear_error) });
    if linear_error <= CLOSE_GOAL || steps == 1 {
        return found(Engine::LINEAR, linear_error);
    }
    for degree in 2..=MAX_DEGREE {
        let basis = times.basis(degree);
        let columns = basis.columns_touched(&reference.weights);
        let for_all = columns * weights.ncols() as f64 / reference.weights.ncols() as f64;
        if times.barycenters(columns, steps) > budget || for_all.min(basis.columns()) > sources {
            break;
        }
        let engine = Engine::Interpolated { degree, steps };
        let error = error_of(engine)?;
        if error <= CLOSE_GOAL {
            return found(engine, error);
        }
    }
    let exact = Engine::Exact(Steps { max: steps, tolerance: 0.0 });
    found(
        exact,
        reference
            .early_errors
            .get(steps - 1)
            .map_or_else(|| error_of(exact), |&known| Ok(known))?,
    )
}
