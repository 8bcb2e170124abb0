//! Measures how far a reconstruction is from the converged barycenter, on sampled documents.

use super::barycenters::{recipe, Barycenters, Recipe};
use super::engine::{Dictionary, Engine};
use super::Loss;
use crate::numeric::{cast, from_columns, try_zeros, vector, Columns, Matrix, Real, Sparse};
use crate::Result;

/// The mean L1 distance that a fit should not exceed.
pub const ERROR_LIMIT: f64 = 0.05;
/// The distance to the limit that is left to the barycenters' own iteration.
const STEP_ERROR: f64 = 0.01;
/// Documents whose weights are found, and those of them that are solved exactly.
pub const CANDIDATES: usize = 480;
const SAMPLE: usize = 24;
/// The reference counts as converged once it is this close to its limit.
const REFERENCE_ERROR: f64 = 1e-3;
const REFERENCE_STEPS: usize = 1000;

pub struct Accuracy {
    /// The mean L1 distance.
    pub error: f64,
    /// The barycenter steps that these documents need.
    pub steps: usize,
}

pub fn measure<T: Real>(
    engine: &mut Engine<T>,
    dictionary: &Dictionary<T>,
    candidates: &Sparse<T>,
    loss: Loss,
) -> Result<Accuracy> {
    let weights = stratified(&engine.infer(dictionary, candidates, loss)?);
    let (terms, count) = (candidates.nrows, weights.ncols());
    let mut used = try_zeros(terms, count)?;
    engine.reconstruct(dictionary, weights.values(), used.values_mut())?;
    let recipes: Vec<Recipe<T>> = weights.cols().map(recipe).collect();
    let size =
        dictionary.atoms.batch_size(recipes.iter().map(Vec::len).sum::<usize>().div_ceil(count));

    let mut accuracy = Accuracy { error: 0.0, steps: 1 };
    for (recipes, used) in recipes.chunks(size).zip(used.values().chunks(size * terms)) {
        let mut barycenters = Barycenters::start(&dictionary.atoms, recipes, false);
        let (mut b, mut moves) = (normalized(&barycenters.log_b), Vec::new());
        while moves.len() < REFERENCE_STEPS && remaining(&moves) > REFERENCE_ERROR {
            engine.runtime.check()?;
            barycenters.step(&mut *engine.geometry, 0.0)?;
            let previous = std::mem::replace(&mut b, normalized(&barycenters.log_b));
            moves.push(vector::l1_distance(b.values(), previous.values()) / recipes.len() as f64);
        }
        accuracy.error += vector::l1_distance(b.values(), used) / count as f64;
        let needed = (0..moves.len()).find(|&taken| vector::sum(&moves[taken..]) <= STEP_ERROR);
        accuracy.steps = accuracy.steps.max(1 + needed.unwrap_or(moves.len()));
    }
    Ok(accuracy)
}

/// The error grows with how mixed a document is, so documents are taken at even ranks of that.
/// This estimates the mean far better than as many random ones would.
fn stratified<T: Real>(weights: &Matrix<T>) -> Matrix<T> {
    let order = vector::ranked(
        &weights.cols().map(|weights| vector::dot(weights, weights).double()).collect::<Vec<_>>(),
    );
    let count = SAMPLE.min(order.len());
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
