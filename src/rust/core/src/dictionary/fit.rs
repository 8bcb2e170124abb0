//! A whole fit: the start, training, the weights, and a reconstruction that is close enough.

use super::reconstruction::{self, Choice, Engine, Reconstructor, ERROR_LIMIT};
use super::start::{self, sizes, Init, Knowledge, Smoothing, Training};
use super::training::{self, Schedule, Trainer, TrainingSettings};
use super::weights::{newton, projected};
use super::{regularization, Loss, Prior};
use super::{Precision, Solver};
use crate::geometry::{Cost, Precise};
use crate::numeric::{cast, to_histograms, Matrix, SparseView};
use crate::{memory, Result, Runtime};
use fastrand::Rng;

/// Checking a reconstruction may take so many seconds, or as long as the weights did.
const CHECK_SECONDS: f64 = 0.6;

/// The linear recipe's epochs run over so many passages for each topic, and at least the second number.
/// Its start has seen all, and more would change its few steps little.
const EPOCH_SIZES: [usize; 2] = [500, 4000];

pub struct Corpus<'a> {
    /// Terms by passages.
    pub counts: SparseView<'a, f64>,
    /// The passages to train on, in order. None is empty.
    pub sample: Vec<usize>,
    /// Passages by documents: the shares in which their weights make a document's. None is empty.
    pub documents: SparseView<'a, f64>,
}

/// The two ways to fit. The host chooses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Recipe {
    /// For text under the KL loss, from the k-means start: soft topics, trained at degree one in single
    /// precision, and weights by Newton's method. Higher degrees were measured to leave its topics as they
    /// are, so exact barycenters are spent only on reconstructing.
    Linear,
    /// For all else: sharp topics, trained through the stages of [`training`] until the reconstruction is
    /// close, and weights by projected gradients under that.
    Staged,
}

#[derive(Debug, Clone, Copy)]
pub struct Options {
    pub recipe: Recipe,
    pub topics: usize,
    /// By default these two follow from the cost.
    pub reg: Option<f64>,
    pub precision: Option<Precision>,
    pub init: Init,
    /// Whether epochs must run over the whole sample.
    pub trains_on_all: bool,
    /// A fit that is wanted for its weights alone needs no reconstruction.
    pub is_checked: bool,
    pub settings: TrainingSettings,
    pub seed: u64,
}

pub struct Fit {
    /// Terms by topics: any steered or old ones, and then the others in order of their use in training.
    pub topics: Matrix<f64>,
    /// Each topic's barycenter with itself alone.
    pub profiles: Matrix<f64>,
    /// Topics by passages.
    pub weights: Matrix<f64>,
    /// The mean loss of each epoch.
    pub losses: Vec<f64>,
    pub solver: Solver,
    pub prior: Option<Prior>,
    pub engine: Engine,
    pub approximation_error: f64,
    pub batch_size: usize,
    pub kernel: Kernel,
}

#[derive(Debug, Clone, Copy)]
pub struct Kernel {
    pub reg: f64,
    pub precision: Precision,
    pub diagonal_share: f64,
}

pub fn fit(
    corpus: &Corpus,
    cost: &dyn Cost,
    known: &Knowledge,
    options: &Options,
    runtime: Runtime,
) -> Result<Fit> {
    let (terms, passages) = (corpus.counts.nrows as f64, corpus.counts.ncols() as f64);
    memory::ensure_values::<f64>(options.topics as f64 * (20.0 * terms + 4.0 * passages))?;
    runtime.announce("start");
    let lines = regularization::Sample::new(cost, runtime)?;
    let reg = options.reg.map_or_else(|| lines.choose_reg(), Ok)?;
    let (usual, mut smoothing) = match options.recipe {
        // One step sums each term's own mass with the others', so no sum is small, whatever the costs.
        Recipe::Linear if options.reg.is_none() => (Precision::Single, Smoothing::SOFT),
        Recipe::Linear => (Precision::for_kernel(cost, reg), Smoothing::SOFT),
        Recipe::Staged => (Precision::for_kernel(cost, reg), Smoothing::SHARP),
    };
    let (diagonal_share, median_share) = lines.diagonal_shares(reg)?;
    let kernel = Kernel { reg, precision: options.precision.unwrap_or(usual), diagonal_share };
    if options.reg.is_some() && kernel.diagonal_share > regularization::ISOLATED_SHARE {
        runtime.report("slow_reg", 0, 0, lines.choose_reg()?);
    }
    drop(lines);
    // A kernel that blurs most terms far more than usual leaves the topics soft enough.
    if median_share < 0.5 * regularization::TARGET_SHARE {
        smoothing.deblur_steps = Smoothing::SHARP.deblur_steps;
    }
    let mut rng = Rng::with_seed(options.seed);
    let trained = trained(corpus.sample.len(), options, &mut rng);
    let training = Training { counts: corpus.counts, documents: &corpus.sample, trained: &trained };
    let is_linear = options.recipe == Recipe::Linear;
    let schedule = Schedule::new(&options.settings, cost, options.topics, trained.len(), is_linear);
    schedule.slow_setting().inspect(|cause| runtime.announce(cause));
    // The clusters come first, so that their memory is free again for the kernel.
    let clusters = (options.init == Init::KMeans)
        .then(|| start::clusters(training, known, options.topics, (cost, reg), &mut rng, runtime))
        .transpose()?;
    memory::give_back();
    let job = Job { corpus, training, known, options, schedule, kernel, smoothing };
    match kernel.precision {
        Precision::Single => {
            job.run(&mut Reconstructor::<f32>::new(cost, reg, runtime)?, clusters, rng)
        }
        Precision::Double => {
            job.run(&mut Reconstructor::<f64>::new(cost, reg, runtime)?, clusters, rng)
        }
    }
}

/// The positions in the sample that epochs run over.
fn trained(sample: usize, options: &Options, rng: &mut Rng) -> Vec<usize> {
    let mut trained: Vec<usize> = (0..sample).collect();
    if options.recipe == Recipe::Linear && !options.trains_on_all {
        rng.shuffle(&mut trained);
        trained.truncate((EPOCH_SIZES[0] * options.topics).max(EPOCH_SIZES[1]));
        trained.sort_unstable();
    }
    trained
}

struct Job<'a> {
    corpus: &'a Corpus<'a>,
    training: Training<'a>,
    schedule: Schedule,
    known: &'a Knowledge,
    options: &'a Options,
    kernel: Kernel,
    smoothing: Smoothing,
}

impl Job<'_> {
    fn run<T: Precise>(
        &self,
        reconstructor: &mut Reconstructor<T>,
        clusters: Option<Matrix<f32>>,
        rng: Rng,
    ) -> Result<Fit> {
        let mut fit = self.train(reconstructor, clusters, rng)?;
        self.solve_weights(reconstructor, &mut fit)?;
        let is_cut = self.corpus.documents.values.len() > self.corpus.documents.ncols();
        match self.options.recipe {
            _ if !self.options.is_checked => {}
            Recipe::Linear => {
                let choice = self.settle_reconstruction(reconstructor, &mut fit)?;
                if self.is_worth_solving_on(&choice) {
                    fit.solver = Solver::Projected(choice.engine);
                    self.solve_weights(reconstructor, &mut fit)?;
                    self.settle_reconstruction(reconstructor, &mut fit)?;
                }
            }
            Recipe::Staged if is_cut => _ = self.settle_reconstruction(reconstructor, &mut fit)?,
            Recipe::Staged => {}
        }
        Ok(fit)
    }

    /// A fit without weights.
    fn train<T: Precise>(
        &self,
        reconstructor: &mut Reconstructor<T>,
        clusters: Option<Matrix<f32>>,
        mut rng: Rng,
    ) -> Result<Fit> {
        let Self { training, known, ref schedule, smoothing, .. } = *self;
        let Options { recipe, topics, settings, .. } = *self.options;
        let (runtime, keywords) = (reconstructor.runtime, &known.keywords);
        let histograms = training.counts.histograms_of::<f32>(training.documents, runtime)?;
        let mut start = match clusters {
            Some(scores) => {
                start::clustered(reconstructor, (training, &histograms), &scores, known, smoothing)?
            }
            None => start::random(&histograms, known, topics, &mut rng)?,
        };
        let columns: Vec<usize> =
            training.trained.iter().map(|&at| training.documents[at]).collect();
        let histograms = training.counts.histograms_of::<T>(&columns, runtime)?;
        // The prior is in the units of the KL loss.
        let themes = start.themes.take().filter(|_| settings.loss == Loss::KullbackLeibler);
        let mut trainer =
            Trainer::new(&histograms, &settings, start, known.fixed_topics(), rng.fork())?;
        let (engine, solver, approximation_error) = match recipe {
            Recipe::Linear => {
                let batch_size = schedule.batch_size(Engine::LINEAR);
                trainer.train(reconstructor, Engine::LINEAR, batch_size, settings.epochs, 1)?;
                (
                    Engine::LINEAR,
                    Solver::Newton {
                        profiles: Matrix::default((0, 0)),
                        vocabulary: newton::Vocabulary::Coarse,
                    },
                    f64::NAN,
                )
            }
            Recipe::Staged => {
                let (engine, error) = training::in_stages(&mut trainer, reconstructor, schedule)?;
                (engine, Solver::Projected(engine), error)
            }
        };
        let topics = trainer.topics()?;
        let profiles =
            to_histograms(&reconstructor.atoms(cast(&topics))?.log_profiles().mapv(T::exp));
        let prior = themes
            .map(|themes| sizes::solve(&profiles, training, &themes, keywords, &mut rng, runtime));
        Ok(Fit {
            profiles,
            topics,
            weights: Matrix::default((0, 0)),
            losses: trainer.losses,
            solver,
            prior: prior.transpose()?,
            engine,
            approximation_error,
            batch_size: schedule.batch_size(engine),
            kernel: self.kernel,
        })
    }

    fn solve_weights<T: Precise>(
        &self,
        reconstructor: &mut Reconstructor<T>,
        fit: &mut Fit,
    ) -> Result<()> {
        let (counts, prior) = (self.corpus.counts, fit.prior.as_ref());
        reconstructor.runtime.announce("infer");
        fit.weights = match fit.solver {
            Solver::Newton { .. } => newton::solve(
                &fit.profiles,
                counts,
                prior,
                newton::Vocabulary::Coarse,
                reconstructor.runtime,
            )?,
            Solver::GaussNewton { .. } => unreachable!(),
            Solver::Projected(engine) => {
                let (prepared, loss) =
                    (reconstructor.prepare(cast(&fit.topics), engine)?, self.options.settings.loss);
                to_histograms(&projected::solve(
                    reconstructor,
                    &prepared,
                    &counts.histograms(reconstructor.runtime)?,
                    loss,
                    prior,
                )?)
            }
        };
        Ok(())
    }

    /// Chooses the reconstruction for whole documents, which are more mixed than their passages.
    fn settle_reconstruction<T: Precise>(
        &self,
        reconstructor: &mut Reconstructor<T>,
        fit: &mut Fit,
    ) -> Result<Choice> {
        reconstructor.runtime.announce("measure");
        let weights = cast(&self.corpus.documents.combine(&fit.weights, reconstructor.runtime)?);
        let (atoms, limits) =
            (reconstructor.atoms(cast(&fit.topics))?, self.options.settings.steps);
        let choice =
            reconstruction::choose(reconstructor, &atoms, &weights, limits, self.budget())?;
        (fit.engine, fit.approximation_error) = (choice.engine, choice.error);
        Ok(choice)
    }

    fn budget(&self) -> f64 {
        CHECK_SECONDS.max(self.schedule.times.newton_weights(self.corpus.counts.ncols()))
    }

    /// Weights from degree one are about as far from the best as its reconstructions are. So they
    /// are solved again only where that is next to free, or where degree one is far off.
    fn is_worth_solving_on(&self, choice: &Choice) -> bool {
        let is_far = choice.linear_error.is_some_and(|error| error > 3.0 * ERROR_LIMIT);
        let seconds = self.schedule.times.weights(choice.engine, self.corpus.counts.ncols());
        matches!(choice.engine, Engine::Interpolated { degree: 2.., .. })
            && seconds <= if is_far { 10.0 * self.budget() } else { 0.1 * CHECK_SECONDS }
    }
}
