//! The learner of Xie (2025): minibatch gradient steps on the logits of topics and weights. It fits whatever
//! the other two learners do not, under any loss, start and engine.
//!
//! `algorithm.rs` is the paper's algorithm, line for line. `stages.rs` runs it under the engines that
//! `schedule.rs` picks, and `optimizer.rs` has its update rules.

pub mod algorithm;
mod optimizer;
mod schedule;
mod stages;

use super::reconstruction::{self, Reconstructor};
use super::regularization::Blur;
use super::start::{self, Start};
use super::weights::projected;
use super::{Fit, Precision, Prior, Problem};
use crate::geometry::Precise;
use crate::numeric::cast;
use crate::{Result, Runtime};
use algorithm::Trainer;
use fastrand::Rng;
use schedule::Schedule;

/// First topics are made as sharp as the kernel allows.
pub const DEBLURRING: usize = 10;

pub fn fit(problem: &Problem, runtime: Runtime) -> Result<Fit> {
    let Problem { corpus, cost, settings, .. } = problem;
    // 1. Choose the kernel, and find a start.
    runtime.announce("start");
    let blur = Blur::choose(*cost, settings.reg, runtime)?;
    let schedule = Schedule::new(settings, *cost, corpus.sample.len());
    schedule.slow_setting().inspect(|cause| runtime.announce(cause));
    let mut rng = Rng::with_seed(settings.seed);
    let start = start::find(problem, blur.reg, &mut rng, runtime)?;
    match settings.precision.unwrap_or(Precision::for_kernel(*cost, blur.reg)) {
        Precision::Single => fit_from::<f32>(problem, blur, start, &schedule, rng, runtime),
        Precision::Double => fit_from::<f64>(problem, blur, start, &schedule, rng, runtime),
    }
}

fn fit_from<T: Precise>(
    problem: &Problem,
    blur: Blur,
    start: Start,
    schedule: &Schedule,
    mut rng: Rng,
    runtime: Runtime,
) -> Result<Fit> {
    let Problem { corpus, settings, .. } = problem;
    let reconstructor = &mut Reconstructor::<T>::new(problem.cost, blur.reg, runtime)?;

    // 2. Train, until the loss has settled under an engine that is close to the exact barycenters.
    let histograms = corpus.counts.histograms_of(&corpus.sample, runtime)?;
    let all: Vec<usize> = (0..corpus.sample.len()).collect();
    let logits = [
        start.topic_logits(reconstructor, DEBLURRING)?,
        start.weight_logits(&all, settings.topics),
    ];
    let mut trainer =
        Trainer::new(&histograms, settings, logits, problem.fixed_topics(), rng.fork())?;
    let (trained_under, error) = stages::train(&mut trainer, reconstructor, schedule)?;
    let order = trainer.order();
    let topics = trainer.topics(&order)?;
    let profiles = reconstructor.profiles(&topics)?;

    // 3. Solve all passages' weights with the topics fixed, as those of new documents will be.
    let prior = start.prior(problem, (&profiles, &order), &mut rng, runtime)?;
    let penalty = Prior::on_some(prior.as_ref(), corpus.passages(), runtime)?;
    runtime.announce("infer");
    let weights = projected::solve_counts(
        reconstructor,
        (&topics, trained_under),
        corpus.counts,
        settings.loss,
        penalty.as_ref(),
    )?;

    // 4. Whole documents are more mixed than their passages, and may need another engine.
    let is_cut = corpus.documents.values.len() > corpus.documents.ncols();
    let (engine, approximation_error) = if is_cut && !settings.is_for_weights_only {
        let of_documents = cast(&corpus.documents.combine(&weights, runtime)?);
        let choice = reconstruction::choose(
            reconstructor,
            &topics,
            &of_documents,
            settings.steps,
            weights.ncols(),
        )?;
        (choice.engine, choice.error)
    } else {
        (trained_under, error)
    };
    Ok(Fit {
        topics,
        profiles,
        weights,
        solved_under: Some(trained_under),
        prior,
        engine,
        approximation_error,
        losses: trainer.losses,
        batch_size: schedule.batch_size(trained_under),
        precision: Precision::of::<T>(),
        blur,
    })
}
