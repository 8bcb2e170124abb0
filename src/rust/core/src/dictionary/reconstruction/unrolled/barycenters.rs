//! Repeats the [`Step`] for many weights at once, and undoes it for the gradient.

use super::kernel::{Kernel, Plain};

use super::step::{Adjoints, Record, Scratch, Step, CHUNK};
use crate::dictionary::{Loss, Precision};
use crate::geometry::Cost;
use crate::numeric::{lanes, vector, zeros, Aligned, Columns, Matrix, Real, Sparse};
use crate::runtime::ranges;
use crate::{memory, Result, Runtime};
use std::ops::Range;
use std::sync::Mutex;

/// The barycenters that a thread takes at a time: a multiple of any vector's lanes.
pub const BLOCK: usize = 8;
/// The most memory that a thread's records may take. Steps that do not fit are computed again.
pub const RECORD_BYTES: usize = 1 << 28;

/// Which barycenter is meant. A model keeps these in its `barycenter_control`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BarycenterSettings {
    pub reg: f64,
    pub steps: usize,
    /// The penalty on the barycenter's marginal, which is infinite for a balanced one.
    pub rho: f64,
    pub debias: bool,
}

impl BarycenterSettings {
    /// The exponent of the power mean. Below the limit, rounding would outweigh its effect.
    fn exponent(&self) -> f64 {
        Some(self.reg / (self.rho + self.reg)).filter(|&p| p > 1e-9).unwrap_or(0.0)
    }
}

/// The total loss of some histograms, and its gradients in the topics and in their weights.
pub struct Gradient {
    pub loss: f64,
    pub topics: Matrix<f64>,
    pub weights: Vec<f64>,
}

/// Each call runs on the caller's thread. Weights are topics by barycenters, and no barycenter depends on
/// the others.
pub trait Barycenters: Sync + Send {
    /// Bins by topics. No entry may be zero.
    fn set_topics(&mut self, topics: &Matrix<f64>);

    /// The rough count of operations in one barycenter.
    fn work(&self) -> usize;

    /// Writes the barycenters, each rescaled to sum to one. Tells whether the scalings stayed within bounds.
    fn reconstruct(&self, weights: &[f64], out: &mut [f64], runtime: Runtime) -> Result<bool>;

    /// For the columns of `data` from `first` on.
    fn gradient(
        &self,
        weights: &[f64],
        data: (&Sparse<f64>, usize),
        loss: Loss,
        runtime: Runtime,
    ) -> Result<Gradient>;
}

/// Gradients keep `record_bytes` of records on each thread.
pub fn barycenters(
    cost: &dyn Cost,
    settings: BarycenterSettings,
    precision: Precision,
    record_bytes: usize,
    runtime: Runtime,
) -> Result<Box<dyn Barycenters>> {
    Ok(match precision {
        Precision::Single => Box::new(Lanes::<f32>::new(cost, settings, record_bytes, runtime)?),
        Precision::Double => Box::new(Lanes::<f64>::new(cost, settings, record_bytes, runtime)?),
    })
}

struct Lanes<T> {
    kernel: Kernel<T>,
    settings: BarycenterSettings,
    record_bytes: usize,
    /// The topics, with each value in all lanes.
    a: Aligned<T>,
    /// Memory that threads have handed back. Fresh pages would take as long as the steps do.
    idle: Mutex<Vec<Workspace<T>>>,
}

struct Workspace<T> {
    records: Vec<Record<T>>,
    scratch: Scratch<T>,
}

/// What is to be done with the barycenters at some positions.
type Job<'a, T> = dyn FnMut(Range<usize>, &Step<T>, &mut Workspace<T>) -> Result<()> + 'a;

/// Writes the adjoint of the barycenters from their values.
type Seed<'a, T> = dyn FnMut(&[T], &mut [T]) + 'a;

impl<T: Plain> Lanes<T> {
    fn new(
        cost: &dyn Cost,
        settings: BarycenterSettings,
        record_bytes: usize,
        runtime: Runtime,
    ) -> Result<Self> {
        let kernel = Kernel::new(cost, settings.reg, runtime)?;
        Ok(Self { kernel, settings, record_bytes, a: Aligned::zeros(0), idle: Mutex::default() })
    }

    fn image(&self) -> usize {
        self.kernel.bins() * lanes::<T>()
    }

    fn topics(&self) -> usize {
        self.a.len() / self.image()
    }

    /// Room for the scalings, or for their adjoints.
    fn scalings(&self, value: T) -> Aligned<T> {
        let mut scalings = Aligned::zeros(self.a.len() + self.image());
        scalings.fill(value);
        scalings
    }

    /// Runs `job` on each run of barycenters that fills the lanes, with room for so many `records`.
    fn for_each_run(&self, weights: &[f64], records: usize, job: &mut Job<T>) -> Result<()> {
        let (topics, lanes) = (self.topics(), lanes::<T>());
        let idle = self.idle.lock().expect("no panic holds this lock").pop();
        let missing = records.saturating_sub(idle.as_ref().map_or(0, |room| room.records.len()));
        if missing > 0 {
            // Besides the records: scratch, adjoints, and a checkpoint for each halving of the steps.
            let sets = 3 * missing + 6 + self.settings.steps.div_ceil(records).ilog2() as usize;
            memory::ensure_values::<T>(sets as f64 * (self.a.len() + self.image()) as f64)?;
        }
        let mut room = idle.unwrap_or_else(|| Workspace {
            records: Vec::new(),
            scratch: [T::ZERO; 2].map(|zero| self.scalings(zero)),
        });
        room.records.extend((0..missing).map(|_| Record::new(self.image(), topics)));
        let mut w = Aligned::zeros(topics * CHUNK);
        for run in ranges(weights.len() / topics, lanes) {
            for (s, w) in w.chunks_mut(CHUNK).enumerate() {
                // Lanes that are left over repeat the last barycenter.
                (0..lanes).for_each(|lane| {
                    w[lane] = T::of(weights[(run.start + lane).min(run.end - 1) * topics + s])
                });
                (lanes..CHUNK).step_by(lanes).for_each(|at| w.copy_within(..lanes, at));
            }
            let p = T::of(self.settings.exponent());
            let step =
                Step { kernel: &self.kernel, a: &self.a, w: &w, p, debias: self.settings.debias };
            job(run, &step, &mut room)?;
        }
        self.idle.lock().expect("no panic holds this lock").push(room);
        Ok(())
    }

    /// Undoes so many `steps` that start from the `scalings`. If their records do not fit, it undoes the
    /// second half first, so that memory grows with the logarithm of the steps (Griewank 1992).
    fn undo(
        &self,
        (step, steps): (&Step<T>, usize),
        mut scalings: Aligned<T>,
        seed: Option<&mut Seed<T>>,
        (room, adjoints): (&mut Workspace<T>, &mut Adjoints<T>),
        runtime: Runtime,
    ) -> Result<()> {
        if steps > room.records.len() {
            let mut later = self.scalings(T::ZERO);
            later.copy_from_slice(&scalings);
            for _ in 0..steps / 2 {
                runtime.check()?;
                step.forward(&mut later, &mut room.records[0], &mut room.scratch);
            }
            self.undo((step, steps - steps / 2), later, seed, (room, adjoints), runtime)?;
            return self.undo((step, steps / 2), scalings, None, (room, adjoints), runtime);
        }
        for record in &mut room.records[..steps] {
            runtime.check()?;
            step.forward(&mut scalings, record, &mut room.scratch);
        }
        if let Some(seed) = seed {
            seed(&room.records[steps - 1].b, &mut adjoints.b);
        }
        for record in room.records[..steps].iter().rev() {
            runtime.check()?;
            step.backward(record, adjoints, &mut room.scratch);
        }
        Ok(())
    }
}

/// Copies one lane of an image, rescaled to sum to one.
fn read_lane<T: Real>(image: &[T], lane: usize, out: &mut [f64]) {
    let values = image[lane..].iter().step_by(image.len() / out.len());
    out.iter_mut().zip(values).for_each(|(out, value)| *out = value.double());
    vector::scale(out, vector::sum(out).recip());
}

impl<T: Plain> Barycenters for Lanes<T> {
    fn set_topics(&mut self, topics: &Matrix<f64>) {
        let lanes = lanes::<T>();
        if self.a.len() != topics.len() * lanes {
            (self.a, self.idle) = (Aligned::zeros(topics.len() * lanes), Mutex::default());
        }
        self.a.chunks_mut(lanes).zip(topics.values()).for_each(|(out, &a)| out.fill(T::of(a)));
    }

    fn work(&self) -> usize {
        // The logarithms and divisions of a bin take as long as about 200 multiply-adds.
        self.settings.steps * self.topics() * (2 * self.kernel.work() + 200 * self.kernel.bins())
    }

    fn reconstruct(&self, weights: &[f64], out: &mut [f64], runtime: Runtime) -> Result<bool> {
        let (bins, mut is_within) = (self.kernel.bins(), true);
        self.for_each_run(weights, 1, &mut |run, step, Workspace { records, scratch }| {
            let mut scalings = self.scalings(T::ONE);
            for _ in 0..self.settings.steps {
                runtime.check()?;
                let furthest =
                    vector::max2(&scalings, &scalings, |x, _| vector::larger(x, x.recip()));
                is_within &= furthest < T::of(0.5) * T::LARGEST;
                step.forward(&mut scalings, &mut records[0], scratch);
            }
            for (lane, out) in out[run.start * bins..run.end * bins].chunks_mut(bins).enumerate() {
                read_lane(&records[0].b, lane, out);
            }
            Ok(())
        })?;
        Ok(is_within)
    }

    fn gradient(
        &self,
        weights: &[f64],
        (data, first): (&Sparse<f64>, usize),
        loss: Loss,
        runtime: Runtime,
    ) -> Result<Gradient> {
        let (bins, topics, lanes) = (self.kernel.bins(), self.topics(), lanes::<T>());
        let fitting = self.record_bytes / (3 * (topics + 1) * self.image() * size_of::<T>());
        let mut total = Gradient { loss: 0.0, topics: zeros(bins, topics), weights: Vec::new() };
        let (mut y, mut shares) = (vec![0.0; bins], vec![0.0; bins]);
        self.for_each_run(
            weights,
            fitting.clamp(1, self.settings.steps),
            &mut |run, step, room| {
                let [b, a, w] = [self.image(), self.a.len(), topics * CHUNK].map(Aligned::zeros);
                let mut adjoints = Adjoints { scalings: self.scalings(T::ZERO), b, a, w };
                let mut seed = |b: &[T], b_adjoint: &mut [T]| {
                    for (lane, column) in run.clone().enumerate() {
                        read_lane(b, lane, &mut shares);
                        y.fill(0.0);
                        data.column(first + column).for_each(|(bin, share)| y[bin] = share);
                        total.loss += loss.differentiate_dense(&y, &mut shares);
                        let places = b_adjoint[lane..].iter_mut().step_by(lanes);
                        places.zip(&shares).for_each(|(place, &adjoint)| *place = T::of(adjoint));
                    }
                };
                let (steps, ones) = (self.settings.steps, self.scalings(T::ONE));
                self.undo((step, steps), ones, Some(&mut seed), (room, &mut adjoints), runtime)?;
                for (sum, by_lane) in
                    total.topics.values_mut().iter_mut().zip(adjoints.a.chunks(lanes))
                {
                    *sum += by_lane.iter().copied().sum::<T>().double();
                }
                for lane in 0..run.len() {
                    let sum =
                        |w: &[T]| w[lane..].iter().step_by(lanes).map(|w| w.double()).sum::<f64>();
                    total.weights.extend(adjoints.w.chunks(CHUNK).map(sum));
                }
                Ok(())
            },
        )?;
        Ok(total)
    }
}
