//! The learner for text under the default settings: the KL loss, from clusters of passages.
//!
//! The topics come from the start (`start/clusters.rs`). A few of the paper's epochs then lower the loss, under
//! the barycenter after one step, which is linear in the logarithms. More steps leave the
//! topics as they are, so exact barycenters are spent only on reconstructing.

mod epochs;

use super::reconstruction::time::Times;
use super::reconstruction::{self, Choice, Engine, Reconstructor, ERROR_LIMIT};
use super::regularization::Blur;
use super::start::{self, Start};
use super::weights::newton::{self, Vocabulary};
use super::weights::projected;
use super::{Fit, Precision, Prior, Problem};
use crate::geometry::Precise;
use crate::numeric::cast;
use crate::{Result, Runtime};
use epochs::{Epochs, Trained};
use fastrand::Rng;

pub fn fit(problem: &Problem, runtime: Runtime) -> Result<Fit> {
    let Problem { cost, settings, .. } = problem;
    // 1. Choose the kernel, and cluster the passages.
    runtime.announce("start");
    let blur = Blur::choose(*cost, settings.reg, runtime)?;
    let mut rng = Rng::with_seed(settings.seed);
    let epochs = Epochs::plan(problem, &mut rng, runtime);
    let start = start::find(problem, blur.reg, &mut rng, runtime)?;
    // Under a `reg` from the data, one step sums each term's own mass with the others', so no sum is small.
    let usual = settings.reg.map_or(Precision::Single, |reg| Precision::for_kernel(*cost, reg));
    match settings.precision.unwrap_or(usual) {
        Precision::Single => fit_from::<f32>(problem, blur, start, &epochs, rng, runtime),
        Precision::Double => fit_from::<f64>(problem, blur, start, &epochs, rng, runtime),
    }
}

fn fit_from<T: Precise>(
    problem: &Problem,
    blur: Blur,
    start: Start,
    epochs: &Epochs,
    mut rng: Rng,
    runtime: Runtime,
) -> Result<Fit> {
    let reconstructor = &mut Reconstructor::<T>::new(problem.cost, blur.reg, runtime)?;

    // 2. Train for a few epochs.
    let Trained { topics, order, losses } =
        epochs.train(problem, reconstructor, &start, blur, rng.fork())?;
    let profiles = reconstructor.profiles(&topics)?;

    // 3. Solve all passages' weights with the topics fixed, as those of new documents will be.
    let prior = start.prior(problem, (&profiles, &order), &mut rng, runtime)?;
    drop(start);
    let penalty = Prior::on_some(prior.as_ref(), problem.corpus.passages(), runtime)?;
    runtime.announce("infer");
    let weights = newton::solve(
        &profiles,
        problem.corpus.counts,
        penalty.as_ref(),
        Vocabulary::Coarse,
        runtime,
    )?;
    let mut fit = Fit {
        topics,
        profiles,
        weights,
        solved_under: None,
        prior: prior.clone(),
        engine: Engine::LINEAR,
        approximation_error: f64::NAN,
        losses,
        batch_size: epochs.batch_size,
        precision: Precision::of::<T>(),
        blur,
    };
    if problem.settings.is_for_weights_only {
        return Ok(fit);
    }

    // 4. Choose the cheapest engine whose reconstructions are close to the exact barycenters.
    let mut choice = choose_engine(problem, reconstructor, &fit)?;
    if is_worth_solving_again(problem, &choice) {
        runtime.announce("infer");
        let (under, loss) = ((&fit.topics, choice.engine), problem.settings.loss);
        fit.weights = projected::solve_counts(
            reconstructor,
            under,
            problem.corpus.counts,
            loss,
            penalty.as_ref(),
        )?;
        fit.solved_under = Some(choice.engine);
        choice = choose_engine(problem, reconstructor, &fit)?;
    }
    Ok(Fit { engine: choice.engine, approximation_error: choice.error, ..fit })
}

/// For whole documents, which are more mixed than their passages.
fn choose_engine<T: Precise>(
    problem: &Problem,
    reconstructor: &mut Reconstructor<T>,
    fit: &Fit,
) -> Result<Choice> {
    let weights = cast(&problem.corpus.documents.combine(&fit.weights, reconstructor.runtime)?);
    reconstruction::choose(
        reconstructor,
        &fit.topics,
        &weights,
        problem.settings.steps,
        fit.weights.ncols(),
    )
}

/// Weights from degree one are about as far from the best as its reconstructions are. So they are solved again
/// under the chosen engine only where that is next to free, or where degree one is far off.
fn is_worth_solving_again(problem: &Problem, choice: &Choice) -> bool {
    let (times, passages) =
        (Times::new(problem.cost, problem.settings.topics), problem.corpus.counts.ncols());
    let is_far = choice.linear_error.is_some_and(|error| error > 3.0 * ERROR_LIMIT);
    let seconds =
        if is_far { 10.0 * times.check_budget(passages) } else { 0.1 * times.check_budget(0) };
    matches!(choice.engine, Engine::Interpolated { degree: 2.., .. })
        && times.weights(choice.engine, passages) <= seconds
}
