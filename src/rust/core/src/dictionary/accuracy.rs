//! Measures how far a reconstruction is from the converged barycenter, on sampled documents.

use super::barycenters::{recipe, Barycenters, Recipe};
use super::engine::{Dictionary, Engine};
use super::model::to_histograms;
use super::Loss;
use crate::geometry::Precise;
use crate::numeric::{cast, from_columns, try_zeros, vector, Columns, Matrix, Sparse};
use crate::transport::barycenter::{self, Sources};
use crate::transport::{Method, Settings, Start};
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
/// A reference that leaves more mass than this unsent has not converged, however little it moves.
const STALLED_MASS: f64 = 0.03;
/// Accelerated references are solved one by one, so their number times a product's work is capped.
const ACCELERATED_WORK: f64 = 1e7;

pub struct Accuracy {
    /// The mean L1 distance.
    pub error: f64,
    /// The barycenter steps that these documents need.
    pub steps: usize,
    /// Whether plain steps stood still short of the limit, as they do at a very small `reg`.
    pub stalled: bool,
}

pub fn measure<T: Precise>(
    engine: &mut Engine<T>,
    dictionary: &Dictionary<T>,
    candidates: &Sparse<T>,
    loss: Loss,
) -> Result<Accuracy> {
    let weights = engine.infer(dictionary, candidates, loss)?;
    match by_plain_steps(engine, dictionary, &stratified(&weights, SAMPLE))? {
        Some(accuracy) => Ok(accuracy),
        None => {
            let affordable = (ACCELERATED_WORK / engine.cost.product_work()) as usize;
            by_accelerated_steps(
                engine,
                dictionary,
                &stratified(&weights, affordable.clamp(4, SAMPLE)),
            )
        }
    }
}

fn reconstructions<T: Precise>(
    engine: &mut Engine<T>,
    dictionary: &Dictionary<T>,
    weights: &Matrix<T>,
) -> Result<Matrix<f64>> {
    let mut out = try_zeros(dictionary.atoms.a.nrows(), weights.ncols())?;
    engine.reconstruct(dictionary, weights.values(), out.values_mut())?;
    Ok(out)
}

/// `None` if the steps end short of the limit. At a small `reg`, a barycenter stands still for as
/// long as its potentials are too small to move any mass.
fn by_plain_steps<T: Precise>(
    engine: &mut Engine<T>,
    dictionary: &Dictionary<T>,
    weights: &Matrix<T>,
) -> Result<Option<Accuracy>> {
    let used = reconstructions(engine, dictionary, weights)?;
    let (terms, count) = used.dim();
    let recipes: Vec<Recipe<T>> = weights.cols().map(recipe).collect();
    let size =
        dictionary.atoms.batch_size(recipes.iter().map(Vec::len).sum::<usize>().div_ceil(count));

    let mut accuracy = Accuracy { error: 0.0, steps: 1, stalled: false };
    for (recipes, used) in recipes.chunks(size).zip(used.values().chunks(size * terms)) {
        let mut barycenters = Barycenters::start(&dictionary.atoms, recipes, false);
        let (mut b, mut moves) = (normalized(&barycenters.log_b), Vec::new());
        while moves.len() < REFERENCE_STEPS && remaining(&moves) > REFERENCE_ERROR {
            engine.runtime.check()?;
            barycenters.step(&mut *engine.geometry, 0.0)?;
            let previous = std::mem::replace(&mut b, normalized(&barycenters.log_b));
            moves.push(vector::l1_distance(b.values(), previous.values()) / recipes.len() as f64);
        }
        if barycenters.unsent_mass(&mut *engine.geometry)? > STALLED_MASS {
            return Ok(None);
        }
        accuracy.error += vector::l1_distance(b.values(), used) / count as f64;
        let needed = (0..moves.len()).find(|&taken| vector::sum(&moves[taken..]) <= STEP_ERROR);
        accuracy.steps = accuracy.steps.max(1 + needed.unwrap_or(moves.len()));
    }
    Ok(Some(accuracy))
}

/// Against what `barycenter()` gives, one document at a time.
fn by_accelerated_steps<T: Precise>(
    engine: &mut Engine<T>,
    dictionary: &Dictionary<T>,
    weights: &Matrix<T>,
) -> Result<Accuracy> {
    let used = reconstructions(engine, dictionary, weights)?;
    let (terms, count) = used.dim();
    let (topics, mut error) = (to_histograms(&dictionary.atoms.a), 0.0);
    let settings = Settings {
        reg: engine.reg,
        method: Method::Auto,
        max_iter: REFERENCE_STEPS,
        zero_tol: STEP_ERROR / (terms as f64).sqrt(),
        with_grad: false,
        report_every: 0,
    };
    for (weights, used) in to_histograms(weights).cols().zip(used.cols()) {
        let (members, weights): (Vec<usize>, Vec<f64>) = recipe(weights).into_iter().unzip();
        let a = from_columns(terms, members.iter().map(|&topic| topics.col(topic)));
        let sources = Sources { a: &a, weights: &weights, target: None, debias: false };
        let exact = barycenter::solve(
            &sources,
            engine.cost.as_kernels(),
            &Start::Cold,
            &settings,
            engine.runtime,
        )?;
        error += vector::l1_distance(&exact.b, used) / count as f64;
    }
    // A plain step moves a potential by about `reg`, and it may have to span the costs.
    let steps = (engine.cost.spread() / engine.reg).min(i32::MAX.into()) as usize;
    Ok(Accuracy { error, steps, stalled: true })
}

/// The error grows with how mixed a document is, so documents are taken at even ranks of that.
/// This estimates the mean far better than as many random ones would.
fn stratified<T: Precise>(weights: &Matrix<T>, count: usize) -> Matrix<T> {
    let order = vector::ranked(
        &weights.cols().map(|weights| vector::dot(weights, weights).double()).collect::<Vec<_>>(),
    );
    let count = count.min(order.len());
    from_columns(
        weights.nrows(),
        (0..count).map(|k| weights.col(order[(2 * k + 1) * order.len() / (2 * count)])),
    )
}

fn normalized<T: Precise>(log_b: &Matrix<T>) -> Matrix<f64> {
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
