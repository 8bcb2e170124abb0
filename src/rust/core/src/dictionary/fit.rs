//! A whole fit: the start, training, the weights, and a reconstruction that is close enough.
//!
//! Text from the k-means start is trained at degree one. Higher degrees were measured to leave its
//! topics as they are, so exact barycenters are spent only on reconstructing, and there only where
//! documents have weight. Everything else goes through the stages of [`training`].

use super::inference::{self, newton, Solver};
use super::model::Precision;
use super::reconstruction::{self, step_work, Choice, Engine, Lattice, Scheme, ERROR_LIMIT};
use super::start::{self, Hints, Init, Shaping};
use super::training::{self, EngineChoice, Regimen, Schedule, Trainer};
use super::{regularization, Loss};
use crate::geometry::{Cost, Precise};
use crate::numeric::{cast, to_histograms, Matrix, Sparse};
use crate::{memory, Result, Runtime};
use fastrand::Rng;

/// Multiply-adds that take about half a second. Checking a reconstruction may cost this much, or as
/// much as the weights did.
const MOMENT: f64 = 3e10;

pub struct Corpus {
    /// Terms by passages.
    pub counts: Sparse<f64>,
    /// The passages to train on, in order. None is empty.
    pub sample: Vec<usize>,
    /// Passages by documents: the shares in which their weights make a document's. None is empty.
    pub documents: Sparse<f64>,
}

#[derive(Debug, Clone, Copy)]
pub struct Options {
    pub topics: usize,
    /// By default these two follow from the cost.
    pub reg: Option<f64>,
    pub precision: Option<Precision>,
    pub init: Init,
    pub regimen: Regimen,
    pub seed: u64,
}

pub struct Fit {
    /// Terms by topics: the steered ones, and then the others in order of their use in training.
    pub topics: Matrix<f64>,
    /// Each topic's barycenter with itself alone.
    pub profiles: Matrix<f64>,
    /// Topics by passages.
    pub weights: Matrix<f64>,
    /// The mean loss of each epoch.
    pub losses: Vec<f64>,
    pub solver: Solver,
    pub scheme: Scheme,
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
    hints: &Hints,
    options: &Options,
    runtime: Runtime,
) -> Result<Fit> {
    let (terms, passages) = (corpus.counts.nrows as f64, corpus.counts.ncols() as f64);
    memory::ensure_values::<f64>(options.topics as f64 * (20.0 * terms + 4.0 * passages))?;
    runtime.announce("start");
    let is_text = !hints.guides.is_empty()
        && (options.init, options.regimen.loss) == (Init::KMeans, Loss::KullbackLeibler)
        && options.regimen.engine == EngineChoice::Auto;
    let reg = options.reg.map_or_else(|| regularization::choose(cost, runtime), Ok)?;
    // One step sums each term's own mass with the others', so no sum is small, whatever the costs.
    let usual = if is_text && options.reg.is_none() {
        Precision::Single
    } else {
        Precision::for_kernel(cost, reg)
    };
    let (diagonal_share, median_share) = regularization::diagonal_shares(cost, reg, runtime)?;
    let kernel = Kernel { reg, precision: options.precision.unwrap_or(usual), diagonal_share };
    if options.reg.is_some() && kernel.diagonal_share > regularization::ISOLATED_SHARE {
        runtime.report("slow_reg", 0, 0, regularization::choose(cost, runtime)?);
    }
    let mut shaping = if is_text { Shaping::SOFT } else { Shaping::SHARP };
    // A kernel that blurs most terms far more than usual leaves the topics soft enough.
    if median_share < 0.5 * regularization::TARGET_SHARE {
        shaping.deblur_steps = Shaping::SHARP.deblur_steps;
    }
    let job = Job { corpus, hints, options, kernel, shaping, is_text };
    match kernel.precision {
        Precision::Single => job.run(&mut Engine::<f32>::new(cost, reg, runtime)?),
        Precision::Double => job.run(&mut Engine::<f64>::new(cost, reg, runtime)?),
    }
}

struct Job<'a> {
    corpus: &'a Corpus,
    hints: &'a Hints,
    options: &'a Options,
    kernel: Kernel,
    shaping: Shaping,
    is_text: bool,
}

impl Job<'_> {
    fn run<T: Precise>(&self, engine: &mut Engine<T>) -> Result<Fit> {
        let mut fit = self.train(engine)?;
        self.solve_weights(engine, &mut fit)?;
        let is_cut = self.corpus.documents.values.len() > self.corpus.documents.ncols();
        if self.is_text || is_cut {
            let choice = self.settle_reconstruction(engine, &mut fit)?;
            if self.is_text && self.is_worth_solving_on(&choice, engine) {
                fit.solver = Solver::Projected(choice.scheme);
                self.solve_weights(engine, &mut fit)?;
                self.settle_reconstruction(engine, &mut fit)?;
            }
        }
        Ok(fit)
    }

    /// A fit without weights.
    fn train<T: Precise>(&self, engine: &mut Engine<T>) -> Result<Fit> {
        let Options { topics, init, regimen, seed, .. } = *self.options;
        let (counts, mut rng) =
            (self.corpus.counts.select(&self.corpus.sample), Rng::with_seed(seed));
        let histograms = counts.histograms::<T>()?;
        let schedule = Schedule::new(&regimen, engine.cost, topics, counts.ncols(), self.is_text);
        if let Some(cause) = schedule.slow_setting() {
            engine.runtime.announce(cause);
        }
        let start = match init {
            Init::KMeans => start::clustered(
                engine,
                (&counts, &histograms),
                self.hints,
                (topics, self.shaping),
                &mut rng,
            )?,
            Init::Random => start::random(&histograms, self.hints, topics, &mut rng)?,
        };
        let mut trainer = Trainer::new(&histograms, &regimen, start, self.hints.seeds.len(), rng)?;
        let (scheme, approximation_error) = if self.is_text {
            trainer.train(
                engine,
                Scheme::LINEAR,
                schedule.batch_size(Scheme::LINEAR),
                regimen.epochs,
                1,
            )?;
            (Scheme::LINEAR, f64::NAN)
        } else {
            training::in_stages(&mut trainer, engine, &schedule)?
        };
        let topics = trainer.topics()?;
        Ok(Fit {
            profiles: to_histograms(&engine.atoms(cast(&topics))?.log_profiles().mapv(T::exp)),
            topics,
            weights: Matrix::default((0, 0)),
            losses: trainer.losses,
            solver: if self.is_text { Solver::Newton } else { Solver::Projected(scheme) },
            scheme,
            approximation_error,
            batch_size: schedule.batch_size(scheme),
            kernel: self.kernel,
        })
    }

    fn solve_weights<T: Precise>(&self, engine: &mut Engine<T>, fit: &mut Fit) -> Result<()> {
        let counts = &self.corpus.counts;
        engine.runtime.announce("infer");
        fit.weights = match fit.solver {
            Solver::Newton => newton::solve(&fit.profiles, counts, engine.runtime)?,
            Solver::Projected(scheme) => {
                let (dictionary, loss) =
                    (engine.dictionary(cast(&fit.topics), scheme)?, self.options.regimen.loss);
                to_histograms(&inference::by_projection(
                    engine,
                    &dictionary,
                    &counts.histograms()?,
                    loss,
                )?)
            }
        };
        Ok(())
    }

    /// Chooses the reconstruction for whole documents, which are more mixed than their passages.
    fn settle_reconstruction<T: Precise>(
        &self,
        engine: &mut Engine<T>,
        fit: &mut Fit,
    ) -> Result<Choice> {
        engine.runtime.announce("measure");
        let weights = cast(&self.corpus.documents.combine(&fit.weights, engine.runtime)?);
        let (atoms, limits) = (engine.atoms(cast(&fit.topics))?, self.options.regimen.steps);
        let choice = reconstruction::choose(engine, &atoms, &weights, limits, self.budget())?;
        (fit.scheme, fit.approximation_error) = (choice.scheme, choice.error);
        Ok(choice)
    }

    /// Newton's method takes about 400 multiply-adds for each term of the vocabulary.
    fn budget(&self) -> f64 {
        MOMENT.max(400.0 * self.corpus.counts.nrows as f64 * self.corpus.counts.ncols() as f64)
    }

    /// Weights from degree one are about as far from the best as its reconstructions are. So they
    /// are solved again only where that is next to free, or where degree one is far off.
    fn is_worth_solving_on<T: Precise>(&self, choice: &Choice, engine: &Engine<T>) -> bool {
        let Scheme::Interpolated { degree: degree @ 2.., steps } = choice.scheme else {
            return false;
        };
        let (lattice, counts) =
            (Lattice { topics: self.options.topics, degree }, &self.corpus.counts);
        let table = lattice.columns() * steps as f64 * step_work(engine.cost);
        // Some twenty evaluations, each at a fifth of a matrix product's rate.
        let solving = 100.0
            * (counts.nrows * counts.ncols()) as f64
            * (lattice.topics as f64 + lattice.nodes());
        let is_far = choice.linear_error.is_some_and(|error| error > 3.0 * ERROR_LIMIT);
        table + solving <= if is_far { 10.0 * self.budget() } else { 0.1 * MOMENT }
    }
}
