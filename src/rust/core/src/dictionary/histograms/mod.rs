//! The learner for histograms, after Schmitz et al. (2018). [`fit`] reads from top to bottom:
//!
//! 1. Find the transport `maps` from the mean histogram, and take the extreme histograms as a `start`.
//! 2. Train a linear dictionary, which is the best there is where mass changes in place.
//! 3. Put some `candidates` for the barycenter's settings on `trial`, and train under the best.
//! 4. Keep whichever of the two dictionaries is closer to the data. The [`Model`] then solves all weights.
//!
//! `training` is L-BFGS on the gradients of `reconstruction::unrolled`.

mod candidates;
mod maps;
mod start;
mod training;
mod trial;

pub use candidates::Given;
pub use training::Stop;

use super::reconstruction::unrolled::BarycenterSettings;
use super::weights::gauss_newton::starts_among;
use super::{regularization, Loss, Model, Precision, Reconstruction, Solver};
use crate::geometry::Cost;
use crate::numeric::{from_columns, from_fn, vector, Columns, Matrix, SparseView};
use crate::{memory, Result, Runtime};
use fastrand::Rng;
use maps::{mean_histogram, Maps, Scales};
use training::{train, Dictionary, Task, Trained};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Init {
    Extremes,
    KMeans,
    Random,
}

pub struct Options {
    pub topics: usize,
    pub loss: Loss,
    pub init: Init,
    pub given: Given,
    pub precision: Option<Precision>,
    pub stop: Stop,
    pub seed: u64,
}

/// A model that is to grow. Its topics keep their places.
pub struct OldModel<'a> {
    pub model: Model<'a>,
    /// The positions in the sample of the histograms that are new to it.
    pub new: Vec<usize>,
}

pub struct Fit {
    /// Bins by topics: any old ones, and then the others in order of their use.
    pub topics: Matrix<f64>,
    /// The weights at which a histogram's may begin.
    pub starts: Matrix<f64>,
    pub settings: BarycenterSettings,
    pub precision: Precision,
    /// The mean loss after each epoch.
    pub losses: Vec<f64>,
    /// The usual cost between neighbouring bins.
    pub spacing: f64,
    pub diagonal_share: f64,
}

/// Trains on the `sample` of the columns of `counts`. None of those may be empty.
pub fn fit(
    counts: SparseView<f64>,
    sample: &[usize],
    cost: &dyn Cost,
    old: Option<&OldModel>,
    options: &Options,
    runtime: Runtime,
) -> Result<Fit> {
    memory::ensure_values::<f64>(
        counts.nrows as f64 * (3 * sample.len() + 50 * options.topics) as f64,
    )?;
    runtime.announce("start");
    // Rounded shares are the same whatever their unit was, and so is the fit.
    let data = &counts.histograms_of::<f32>(sample, runtime)?.map(|_, share| f64::from(share))?;
    let task = Task { data, cost, loss: options.loss, precision: options.precision, runtime };
    let scales = Scales::new(cost, &mean_histogram(data));
    let Trained { dictionary, settings, precision, losses, .. } = match old {
        Some(old) => grow(task, old, options)?,
        None => learn(task, scales, options)?,
    };
    let Dictionary { topics, weights } =
        in_order_of_use(&dictionary, old.map_or(0, |old| old.model.topics.ncols()));
    let diagonal_share =
        regularization::Sample::new(cost, runtime)?.blur(settings.reg)?.diagonal_share;
    Ok(Fit {
        topics,
        starts: starts_among(&weights),
        settings,
        precision,
        losses,
        spacing: scales.spacing,
        diagonal_share,
    })
}

fn learn(task: Task, scales: Scales, options: &Options) -> Result<Trained> {
    let (Task { data, cost, runtime, .. }, mut rng) = (task, Rng::with_seed(options.seed));
    let mut start_in = |coordinates: &Matrix<f64>| match options.init {
        Init::Extremes => start::extremes(data, coordinates, options.topics, runtime),
        Init::KMeans => start::clusters(data, coordinates, options.topics, &mut rng, runtime),
        Init::Random => Ok(start::random(data, options.topics, &mut rng)),
    };
    let linear_start = start_in(&start::linear_coordinates(data)?)?;
    let Maps { coordinates, moves } = Maps::new(cost, data, scales, runtime)?;
    let transport_start = start_in(&coordinates)?;
    drop(coordinates);

    // An epoch of this takes a small part of the others', so it can run for longer, and from both starts.
    let stop = Stop { tolerance: 0.1 * options.stop.tolerance, ..options.stop };
    // No mass moves, so single precision is always enough.
    let in_place = Task {
        precision: task.precision.or(Some(Precision::Single)),
        runtime: runtime.quiet(),
        ..task
    };
    let mixture = |start| train(in_place, candidates::linear(scales), start, stop);
    let linear = closer(mixture(&linear_start)?, mixture(&transport_start)?);

    if options.given.rho == Some(0.0) {
        return Ok(linear);
    }
    let candidates = candidates::candidates(task, options.given, scales, &moves, linear.error)?;
    let (settings, start) =
        trial::best(task, &candidates, &transport_start, &linear, options.stop)?;
    if !options.given.allows_linear() {
        return train(task, settings, start, options.stop);
    }
    let rival = linear.losses.last().copied().filter(|_| options.stop.tolerance > 0.0);
    let stop = Stop { rival: rival.unwrap_or(f64::INFINITY), ..options.stop };
    let transport = train(task, settings, start, stop)?;
    Ok(closer(linear, transport))
}

/// The first, unless the second is closer to the data by more than a thousandth.
fn closer(first: Trained, second: Trained) -> Trained {
    if second.error < 0.999 * first.error {
        second
    } else {
        first
    }
}

/// Trains on from the old topics, new ones where those fit worst, and the best weights under all.
fn grow(task: Task, old: &OldModel, options: &Options) -> Result<Trained> {
    let (Task { data, runtime, .. }, count) = (task, options.topics);
    let (model, new) = (&old.model, data.select(&old.new));
    let (Reconstruction::Unrolled(settings), Solver::GaussNewton { starts }) =
        (model.reconstruction, model.solver)
    else {
        unreachable!("only a model of histograms grows by this learner")
    };
    let mut errors = vec![0.0; data.ncols()];
    let of_new =
        model.errors(new.view(), &model.weights(new.view().into(), None, runtime)?, runtime)?;
    old.new.iter().zip(of_new).for_each(|(&column, error)| errors[column] = error);
    let topics = start::grown(data, model.topics, errors, count);
    let known = from_fn(count, starts.ncols(), |s, j| starts.get([s, j]).copied().unwrap_or(0.0));
    let solver = &Solver::GaussNewton { starts: starts_among(&known) };
    let weights =
        Model { topics: &topics, solver, ..*model }.weights(data.view().into(), None, runtime)?;
    train(task, settings, &Dictionary { topics, weights }, options.stop)
}

/// The first `fixed` topics stay where they are.
fn in_order_of_use(Dictionary { topics, weights }: &Dictionary, fixed: usize) -> Dictionary {
    let priority = |s: usize| if s < fixed { f64::INFINITY } else { weights.row(s).sum() };
    let order = vector::ranked(&(0..topics.ncols()).map(priority).collect::<Vec<_>>());
    Dictionary {
        topics: from_columns(topics.nrows(), order.iter().map(|&s| topics.col(s))),
        weights: from_fn(order.len(), weights.ncols(), |s, j| weights[[order[s], j]]),
    }
}
