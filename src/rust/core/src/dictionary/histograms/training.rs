//! Trains topics and weights together, by L-BFGS on all histograms at once.
//!
//! The variables are square roots of the shares. Logits would do too, but their gradient vanishes where a
//! share is small, so that mass could not grow in a new place.

use crate::dictionary::reconstruction::time::seconds;
use crate::dictionary::reconstruction::unrolled::distances;
use crate::dictionary::reconstruction::unrolled::{
    barycenters, BarycenterSettings, Barycenters, BLOCK, RECORD_BYTES,
};
use crate::dictionary::{Loss, Precision};
use crate::geometry::Cost;
use crate::numeric::lbfgs::Lbfgs;
use crate::numeric::{from_columns, from_vec, vector, zeros, Columns, Matrix, Sparse};
use crate::{Result, Runtime};

/// The steps that L-BFGS remembers.
const MEMORY: usize = 20;
/// Progress and precision are judged after so many epochs. An epoch is one evaluation of the loss.
pub const ROUND: usize = 12;
/// Every bin of a topic has at least this share of an even spread, which bounds the scalings.
pub const FLOOR: f64 = 1e-7;
/// A share that starts at zero would have no gradient, so each starts with at least this much of an even one.
const SEED_SHARE: f64 = 1e-4;
/// Single precision serves while its barycenters are this close to the exact ones, in L1 distance.
const SINGLE_ERROR: f64 = 2e-3;

/// The user is told of training that may take longer.
const SLOW_SECONDS: f64 = 60.0;

/// What is to be learnt.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    /// Bins by histograms.
    pub data: &'a Sparse<f64>,
    pub cost: &'a dyn Cost,
    pub loss: Loss,
    /// Without one, single precision is used for as long as it serves.
    pub precision: Option<Precision>,
    pub runtime: Runtime<'a>,
}

#[derive(Clone)]
pub struct Dictionary {
    /// Bins by topics.
    pub topics: Matrix<f64>,
    /// Topics by histograms.
    pub weights: Matrix<f64>,
}

/// When training ends.
#[derive(Clone, Copy)]
pub struct Stop {
    /// Without a number, small problems get more than large ones.
    pub epochs: Option<usize>,
    /// It ends once a round gains less than this share of the loss.
    pub tolerance: f64,
    /// Or once two more rounds like the last would not bring the mean loss below that of a rival.
    pub rival: f64,
}

pub struct Trained {
    pub dictionary: Dictionary,
    pub settings: BarycenterSettings,
    pub precision: Precision,
    /// The mean loss after each epoch.
    pub losses: Vec<f64>,
    /// The mean L1 distance from the histograms to their barycenters.
    pub error: f64,
}

impl Stop {
    /// The epochs that take about a second, from the operations in one. Most of the gain comes in the first
    /// few rounds, but data that barycenters fit closely go on gaining for long.
    fn limit(&self, work: usize) -> usize {
        self.epochs.unwrap_or((seconds(work as f64).recip() as usize).clamp(5 * ROUND, 40 * ROUND))
    }
}

pub fn train(
    task: Task,
    settings: BarycenterSettings,
    start: &Dictionary,
    stop: Stop,
) -> Result<Trained> {
    let Task { data, cost, runtime, .. } = task;
    let under = |precision| barycenters(cost, settings, precision, RECORD_BYTES, runtime);
    let (mut x, mut precision) = (roots(start), task.precision.unwrap_or(Precision::Single));
    let mut solver = under(precision)?;
    solver.set_topics(&start.topics);
    let mut exact = task.precision.is_none().then(|| under(Precision::Double)).transpose()?;
    let (limit, count) = (stop.limit(solver.work() * data.ncols()), data.ncols() as f64);
    if seconds(limit as f64 * solver.work() as f64 * count) > SLOW_SECONDS {
        runtime.announce("slow_bins");
    }
    let (mut search, mut losses, mut is_done) = (None, Vec::new(), limit == 0);
    loop {
        if let Some(double) = &mut exact {
            if !agree(&mut *solver, &mut **double, &from_roots(data, &x), runtime)? {
                (solver, precision) = (exact.take().unwrap_or(solver), Precision::Double);
                (search, is_done) = (None, losses.len() == limit);
            }
        }
        if is_done {
            break;
        }
        let mut objective = |x: &[f32]| objective(task, &mut *solver, x);
        let search = match &mut search {
            Some(search) => search,
            None => search.insert(Lbfgs::new(x, MEMORY, &mut objective)?),
        };
        let before = search.value;
        for _ in 0..ROUND.min(limit - losses.len()) {
            search.try_step(&mut objective)?;
            losses.push(search.value / count);
            runtime.report("train", losses.len(), 0, search.value / count);
        }
        x = search.x.clone();
        let gain = before - search.value;
        let is_hopeless = search.value - 2.0 * gain > stop.rival * count;
        is_done = losses.len() == limit || gain < stop.tolerance * before || is_hopeless;
    }
    let dictionary = from_roots(data, &x);
    solver.set_topics(&dictionary.topics);
    let error =
        vector::sum(&distances(&*solver, &dictionary.weights, data.view(), runtime)?) / count;
    Ok(Trained { dictionary, settings, precision, losses, error })
}

/// The precision that [`train`] would begin with.
pub fn first_precision(
    task: Task,
    settings: BarycenterSettings,
    start: &Dictionary,
) -> Result<Precision> {
    let under = |precision| barycenters(task.cost, settings, precision, 0, task.runtime);
    if let Some(precision) = task.precision {
        return Ok(precision);
    }
    let is_close = agree(
        &mut *under(Precision::Single)?,
        &mut *under(Precision::Double)?,
        start,
        task.runtime,
    )?;
    Ok(if is_close { Precision::Single } else { Precision::Double })
}

/// Whether both give about the same for a sample of the barycenters.
fn agree(
    single: &mut (dyn Barycenters + 'static),
    double: &mut (dyn Barycenters + 'static),
    at: &Dictionary,
    runtime: Runtime,
) -> Result<bool> {
    let (topics, count) = at.weights.dim();
    let sample = from_columns(topics, at.weights.cols().step_by(count.div_ceil(BLOCK)));
    let solvers: [&mut dyn Barycenters; 2] = [single, double];
    let both = runtime.try_map(usize::MAX, solvers, |solver| {
        let mut b = zeros(at.topics.nrows(), sample.ncols());
        solver.set_topics(&at.topics);
        solver.reconstruct(sample.values(), b.values_mut(), runtime).map(|_| b)
    })?;
    let distance = vector::l1_distance(both[0].values(), both[1].values());
    Ok(distance <= SINGLE_ERROR * sample.ncols() as f64)
}

/// A topic serves `histograms / topics` of them on average. With roots that much longer, the loss curves
/// about as much in them as in the weights'.
fn roots(Dictionary { topics, weights }: &Dictionary) -> Vec<f32> {
    let of = |shares: &Matrix<f64>, scale: f64| {
        let least = SEED_SHARE / shares.nrows() as f64;
        shares
            .values()
            .iter()
            .map(|share| (scale * share.max(least)).sqrt() as f32)
            .collect::<Vec<_>>()
    };
    [of(topics, weights.ncols() as f64 / weights.nrows() as f64), of(weights, 1.0)].concat()
}

fn from_roots(data: &Sparse<f64>, x: &[f32]) -> Dictionary {
    let (bins, count) = (data.nrows, x.len() / (data.nrows + data.ncols()));
    let shares = |roots: &[f32], rows: usize| {
        let mut shares = from_vec(
            rows,
            roots.len() / rows,
            roots.iter().map(|&x| f64::from(x).powi(2)).collect(),
        );
        shares.cols_mut().for_each(|squares| vector::scale(squares, vector::sum(squares).recip()));
        shares
    };
    let (topics, weights) = x.split_at(bins * count);
    let mut topics = shares(topics, bins);
    vector::update(topics.values_mut(), move |share| (1.0 - FLOOR) * share + FLOOR / bins as f64);
    Dictionary { topics, weights: shares(weights, count) }
}

/// The total loss, and its gradient in the roots.
fn objective(task: Task, solver: &mut dyn Barycenters, x: &[f32]) -> Result<(f64, Vec<f32>)> {
    let (Task { data, loss, runtime, .. }, Dictionary { topics, weights }) =
        (task, from_roots(task.data, x));
    solver.set_topics(&topics);
    let blocks = weights.values().chunks(BLOCK * weights.nrows()).enumerate();
    let solver = &*solver;
    let parts = runtime.try_map(solver.work() * data.ncols(), blocks, |(block, weights)| {
        solver.gradient(weights, (data, block * BLOCK), loss, runtime)
    })?;
    let mut gradient = vec![0.0; topics.len()];
    parts
        .iter()
        .for_each(|part| vector::add_scaled(&mut gradient, 1.0 - FLOOR, part.topics.values()));
    gradient.extend(parts.iter().flat_map(|part| &part.weights));

    let (of_topics, of_weights) = x.split_at(topics.len());
    let (mut in_roots, mut done) = (Vec::with_capacity(x.len()), 0);
    for roots in of_topics.chunks(topics.nrows()).chain(of_weights.chunks(weights.nrows())) {
        let pairs = || roots.iter().map(|&root| f64::from(root)).zip(&gradient[done..]);
        let total: f64 = pairs().map(|(root, _)| root * root).sum();
        let mean = pairs().map(|(root, slope)| root * root * slope).sum::<f64>() / total;
        in_roots.extend(pairs().map(|(root, slope)| (2.0 * root * (slope - mean) / total) as f32));
        done += roots.len();
    }
    // A point whose gradient has overflowed must be refused.
    let is_finite = in_roots.iter().all(|slope| slope.is_finite());
    Ok((if is_finite { parts.iter().map(|part| part.loss).sum() } else { f64::INFINITY }, in_roots))
}
