//! Routines that fit a topic model and put it to work.

use crate::arguments::{choices, expected, record, Each, Numbers, Seed, SparseSlots, Whole};
use crate::cost::Described;
use crate::results::{doubles, filled_matrix, matrix, sparse, Outcome};
use crate::session::Session;
use extendr_api::prelude::*;
use wigrs_core::dictionary::inference::newton;
use wigrs_core::dictionary::{
    self, Corpus, Engine, EngineChoice, Init, Knowledge, Loss, Model, OldModel, Optimizer, Options,
    Precision, Prior, Recipe, Rule, Settings, Solver, Steps,
};
use wigrs_core::geometry::Cost;
use wigrs_core::numeric::Matrix;
use wigrs_core::{Result, Runtime};

choices! {
    Loss { "kl" => KullbackLeibler, "quadratic" => Quadratic }
    Recipe { "linear" => Linear, "staged" => Staged }
    newton::Vocabulary { "vertex" => Whole, "coarse" => Coarse }
    Init { "kmeans" => KMeans, "random" => Random }
    EngineChoice { "auto" => Auto, "exact" => Exact, "interpolated" => Interpolated }
    Rule { "sgd" => Sgd, "adam" => Adam, "adamw" => AdamW }
    Precision { "single" => Single, "double" => Double }
}

record! {
    pub struct Fit {
        counts: SparseSlots, sample: Whole, documents: SparseSlots, cost: Described,
        embeddings: Each<Matrix<f64>>, importance: Numbers, keywords: Each<Whole>, hits: Matrix<f64>,
        old_model: Option<SavedOldModel>, recipe: Recipe, trains_on_all: bool, is_checked: bool,
        wdl_control: WdlControl, barycenter_control: BarycenterControl,
        optimizer_control: OptimizerControl,
    }

    pub struct SavedOldModel { weights: Matrix<f64>, new_documents: Whole, growth: Numbers }

    pub struct WdlControl {
        num_topics: usize, loss: Loss, sparsity: f64, init: Init, engine: EngineChoice,
        precision: Option<Precision>, batch_size: Option<usize>, epochs: usize, tolerance: f64,
        shuffle: bool, seed: Seed,
    }

    pub struct BarycenterControl { reg: Option<f64>, max_iter: usize, zero_tol: f64 }

    pub struct OptimizerControl {
        optimizer: Rule, lr: f64, decay: f64, beta1: f64, beta2: f64, eps: f64,
    }

    /// An engine as a saved model has it, and as [`describe`] writes it.
    pub struct SavedEngine {
        engine: EngineChoice, degree: Option<usize>, steps: usize, zero_tol: Option<f64>,
        accelerated: Option<bool>,
    }

    pub struct Saved {
        topics: Matrix<f64>, cost: Described, reg: f64, precision: Precision, loss: Loss,
        engine: SavedEngine,
        /// None stands for Newton's method.
        solver: Option<SavedEngine>,
        prior: Option<SavedPrior>,
    }

    pub struct SavedPrior { sizes: Numbers, keywords: SparseSlots }

    pub struct InferLinear { profiles: Matrix<f64>, counts: SparseSlots, prior: Option<SavedPrior>, start: newton::Vocabulary }

    pub struct Infer { model: Saved, counts: SparseSlots }

    pub struct Reconstruct { model: Saved, weights: Matrix<f64>, dimnames: Option<Robj> }

    pub struct Losses { model: Saved, counts: SparseSlots, weights: Matrix<f64> }

    pub struct Scores { model: Saved, weights: Matrix<f64>, direction: Option<Numbers> }
}

impl Fit {
    fn options(&self) -> Options {
        let (wdl, barycenter) = (&self.wdl_control, &self.barycenter_control);
        let OptimizerControl { optimizer, lr, decay, beta1, beta2, eps } = self.optimizer_control;
        let settings = Settings {
            loss: wdl.loss,
            sparsity: wdl.sparsity,
            engine: wdl.engine,
            steps: Steps { max: barycenter.max_iter, tolerance: barycenter.zero_tol },
            optimizer: Optimizer { rule: optimizer, lr, decay, beta1, beta2, eps },
            batch_size: wdl.batch_size,
            epochs: wdl.epochs,
            tolerance: wdl.tolerance,
            shuffle: wdl.shuffle,
        };
        let WdlControl { num_topics: topics, precision, init, .. } = *wdl;
        Options {
            recipe: self.recipe,
            trains_on_all: self.trains_on_all,
            is_checked: self.is_checked,
            topics,
            reg: barycenter.reg,
            precision,
            init,
            settings,
            seed: wdl.seed.0,
        }
    }
}

fn describe(engine: Engine) -> Robj {
    match engine {
        Engine::Interpolated { degree, steps } => {
            list!(engine = "interpolated", degree = degree as i32, steps = steps as i32)
        }
        Engine::Exact(Steps { max, tolerance }) => {
            list!(engine = "exact", steps = max as i32, zero_tol = tolerance)
        }
        Engine::Accelerated(Steps { max, tolerance }) => {
            list!(engine = "exact", steps = max as i32, zero_tol = tolerance, accelerated = true)
        }
    }
    .into()
}

impl SavedEngine {
    fn engine(&self) -> Outcome<Engine> {
        if self.engine != EngineChoice::Exact {
            let degree = expected(self.degree, "given a degree")?;
            return Ok(Engine::Interpolated { degree, steps: self.steps });
        }
        let steps =
            Steps { max: self.steps, tolerance: expected(self.zero_tol, "given a tolerance")? };
        Ok(if self.accelerated == Some(true) {
            Engine::Accelerated(steps)
        } else {
            Engine::Exact(steps)
        })
    }
}

impl SavedPrior {
    fn prior(&self) -> Prior {
        let keywords = self.keywords.view();
        Prior {
            sizes: self.sizes.values().to_vec(),
            keywords: keywords.select(&(0..keywords.ncols()).collect::<Vec<_>>()),
        }
    }
}

impl Saved {
    /// Runs a `job` on so many `documents`.
    fn run<T: Send>(
        &self,
        documents: usize,
        session: &Session,
        job: impl FnOnce(&Model, Runtime) -> Result<T> + Send,
    ) -> Outcome<T> {
        let (cost, prior) = (self.cost.build(session)?, self.prior.as_ref().map(SavedPrior::prior));
        let model = Model {
            topics: &self.topics,
            cost: &*cost,
            reg: self.reg,
            precision: self.precision,
            engine: self.engine.engine()?,
            solver: self
                .solver
                .as_ref()
                .map_or(Ok(Solver::Newton), |on| on.engine().map(Solver::Projected))?,
            loss: self.loss,
            prior: prior.as_ref(),
        };
        session.run(work(&*cost, self.topics.nrows(), documents), |runtime| job(&model, runtime))
    }
}

fn work(cost: &dyn Cost, terms: usize, documents: usize) -> f64 {
    cost.product_work() + 10.0 * terms as f64 * documents as f64
}

pub fn fit_dictionary(call: Fit, session: &Session) -> Outcome<Robj> {
    let (options, cost) = (call.options(), &*call.cost.build(session)?);
    let corpus = Corpus {
        counts: call.counts.view(),
        sample: call.sample.positions(),
        documents: call.documents.view(),
    };
    let known = Knowledge {
        embeddings: call.embeddings.0,
        importance: call.importance.values().to_vec(),
        keywords: call.keywords.0.iter().map(Whole::positions).collect(),
        hits: call.hits,
        old_model: call.old_model.map(|SavedOldModel { weights, new_documents, growth }| {
            OldModel {
                weights,
                new_documents: new_documents.positions(),
                growth: growth.values().to_vec(),
            }
        }),
    };
    let work = work(cost, corpus.counts.nrows, corpus.counts.ncols());
    let fit =
        session.run(work, |runtime| dictionary::fit(&corpus, cost, &known, &options, runtime))?;
    let solver = match fit.solver {
        Solver::Newton => "newton".into(),
        Solver::Projected(engine) => describe(engine),
    };
    let prior: Robj = match &fit.prior {
        Some(Prior { sizes, keywords }) => {
            list!(sizes = doubles(sizes)?, keywords = sparse(vec![keywords.clone()])?).into()
        }
        None => ().into(),
    };
    Ok(list!(
        prior = prior,
        topics = matrix(&fit.topics)?,
        profiles = matrix(&fit.profiles)?,
        weights = matrix(&fit.weights)?,
        losses = fit.losses,
        engine = describe(fit.engine),
        solver = solver,
        precision = if fit.kernel.precision == Precision::Single { "single" } else { "double" },
        batch_size = fit.batch_size as i32,
        approximation_error = fit.approximation_error,
        error_limit = dictionary::ERROR_LIMIT,
        reg = fit.kernel.reg,
        diagonal_share = fit.kernel.diagonal_share
    )
    .into())
}

pub fn infer_linear_weights(
    InferLinear { profiles, counts, prior, start }: InferLinear,
    session: &Session,
) -> Outcome<Robj> {
    let counts = counts.view();
    let work = profiles.len() as f64 * counts.ncols() as f64 / 10.0;
    let prior = prior.as_ref().map(SavedPrior::prior);
    matrix(
        &session.run(work, |runtime| {
            newton::solve(&profiles, counts, prior.as_ref(), start, runtime)
        })?,
    )
}

pub fn infer_weights(Infer { model, counts }: Infer, session: &Session) -> Outcome<Robj> {
    let counts = counts.view();
    matrix(&model.run(counts.ncols(), session, |model, runtime| model.infer(counts, runtime))?)
}

pub fn reconstruct(call: Reconstruct, session: &Session) -> Outcome<Robj> {
    let Reconstruct { model, weights, dimnames } = call;
    filled_matrix(model.topics.nrows(), weights.ncols(), dimnames, |out| {
        model.run(weights.ncols(), session, |model, runtime| {
            model.reconstruct(&weights, out, runtime)
        })
    })
}

pub fn document_losses(
    Losses { model, counts, weights }: Losses,
    session: &Session,
) -> Outcome<Robj> {
    let counts = counts.view();
    Ok(model
        .run(counts.ncols(), session, |model, runtime| model.losses(counts, &weights, runtime))?
        .into())
}

pub fn document_scores(call: Scores, session: &Session) -> Outcome<Robj> {
    let (weights, direction) = (&call.weights, call.direction.as_ref().map(Numbers::values));
    let scored = call.model.run(weights.ncols(), session, |model, runtime| {
        model.scores(weights, direction, runtime)
    })?;
    Ok(list!(direction = scored.direction, scores = doubles(&scored.scores)?).into())
}
