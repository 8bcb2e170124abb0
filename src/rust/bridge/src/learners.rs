//! The routines of the learners for text and of the paper.

use crate::arguments::{choices, record, Each, Numbers, Seed, SparseSlots, Whole};
use crate::cost::Described;
use crate::model::{describe, work};
use crate::prior;
use crate::results::{matrix, Outcome};
use crate::session::Session;
use extendr_api::prelude::*;
use wigrs_core::dictionary::{
    self, paper, text, Corpus, EngineChoice, Fit, Init, Loss, OldModel, Optimizer, Precision,
    Problem, Rule, Settings, Steering, Steps,
};
use wigrs_core::numeric::{from_fn, Matrix};
use wigrs_core::{Result, Runtime};

choices! {
    Init { "kmeans" => KMeans, "random" => Random }
    Rule { "sgd" => Sgd, "adam" => Adam, "adamw" => AdamW }
}

record! {
    /// The core's [`Problem`] says what each part is.
    pub struct Call {
        corpus: GivenCorpus, space: Space, steering: Option<GivenSteering>,
        old_model: Option<GivenOldModel>, specs: Specs, is_for_weights_only: bool,
    }

    pub struct GivenCorpus { counts: SparseSlots, vectors: Option<Numbers>, sample: Whole, documents: SparseSlots }

    /// The corpus's own vectors are those of the `cost`, unless that has the user's.
    pub struct Space {
        cost: Described, own_vectors: Option<Matrix<f64>>, fades: Option<Numbers>, importance: Numbers,
    }

    pub struct GivenSteering {
        terms: Each<Whole>, hits: Matrix<f64>, matches: Matrix<f64>, codes: Matrix<f64>, documents: Whole,
    }

    pub struct GivenOldModel { weights: Matrix<f64>, new_documents: Whole, growth: Numbers }

    pub struct Specs {
        wdl_control: WdlControl, barycenter_control: BarycenterControl,
        optimizer_control: OptimizerControl,
    }

    pub struct WdlControl {
        num_topics: usize, loss: Loss, sparsity: f64, init: Init, engine: EngineChoice,
        precision: Option<Precision>, batch_size: Option<usize>, epochs: usize, tolerance: f64,
        shuffle: bool, max_docs: usize, seed: Seed,
    }

    pub struct BarycenterControl { reg: Option<f64>, max_iter: usize, zero_tol: f64 }

    pub struct OptimizerControl {
        optimizer: Rule, lr: f64, decay: f64, beta1: f64, beta2: f64, eps: f64,
    }
}

pub fn fit_paper(call: Call, session: &Session) -> Outcome<Robj> {
    run(paper::fit, call, session)
}

pub fn fit_text(call: Call, session: &Session) -> Outcome<Robj> {
    run(text::fit, call, session)
}

fn run(
    learner: fn(&Problem, Runtime) -> Result<Fit>,
    call: Call,
    session: &Session,
) -> Outcome<Robj> {
    let Call { corpus, space, steering, old_model, specs, is_for_weights_only } = call;
    let (counts, cost) = (corpus.counts.view(), &*space.cost.build(session)?);
    let problem = Problem {
        corpus: Corpus {
            counts,
            vectors: corpus.vectors.as_ref().map(Numbers::values),
            sample: corpus.sample.positions(),
            documents: corpus.documents.view(),
        },
        cost,
        embeddings: space.embeddings(),
        importance: space.importance.values().to_vec(),
        steering: steering.map(|GivenSteering { terms, hits, matches, codes, documents }| {
            Steering {
                terms: terms.0.iter().map(Whole::positions).collect(),
                hits,
                matches,
                codes,
                documents: documents.positions(),
            }
        }),
        old_model: old_model.map(|old| OldModel {
            weights: old.weights,
            new_documents: old.new_documents.positions(),
            growth: old.growth.values().to_vec(),
        }),
        settings: specs.settings(is_for_weights_only),
    };
    let work = work(cost, counts.nrows, counts.ncols());
    result(session.run(work, |runtime| learner(&problem, runtime))?)
}

impl Space {
    /// The corpus's faded vectors, and then any of the user's.
    fn embeddings(&self) -> Vec<Matrix<f64>> {
        let (Some(of_cost), Some(fades)) = (&self.cost.vectors, &self.fades) else {
            return Vec::new();
        };
        let (own, fades) = (self.own_vectors.as_ref().unwrap_or(&of_cost.rows), fades.values());
        let faded = from_fn(own.ncols(), own.nrows(), |k, term| fades[k] * own[[term, k]]);
        [faded].into_iter().chain(self.own_vectors.is_some().then(|| of_cost.columns())).collect()
    }
}

impl Specs {
    fn settings(&self, is_for_weights_only: bool) -> Settings {
        let (wdl, barycenter) = (&self.wdl_control, &self.barycenter_control);
        let OptimizerControl { optimizer, lr, decay, beta1, beta2, eps } = self.optimizer_control;
        Settings {
            topics: wdl.num_topics,
            loss: wdl.loss,
            init: wdl.init,
            reg: barycenter.reg,
            precision: wdl.precision,
            engine: wdl.engine,
            steps: Steps { max: barycenter.max_iter, tolerance: barycenter.zero_tol },
            sparsity: wdl.sparsity,
            optimizer: Optimizer { rule: optimizer, lr, decay, beta1, beta2, eps },
            batch_size: wdl.batch_size,
            shuffle: wdl.shuffle,
            epochs: wdl.epochs,
            tolerance: wdl.tolerance,
            // R stores `max_docs = Inf` as its largest integer.
            trains_on_all: wdl.batch_size.is_some() || wdl.max_docs == i32::MAX as usize,
            is_for_weights_only,
            seed: wdl.seed.0,
        }
    }
}

fn result(fit: Fit) -> Outcome<Robj> {
    Ok(list!(
        prior = prior::describe(fit.prior.as_ref())?,
        topics = matrix(&fit.topics)?,
        profiles = matrix(&fit.profiles)?,
        weights = matrix(&fit.weights)?,
        losses = fit.losses,
        engine = describe(fit.engine),
        solver = fit.solved_under.map_or("newton".into(), describe),
        precision = if fit.precision == Precision::Single { "single" } else { "double" },
        batch_size = fit.batch_size as i32,
        approximation_error = fit.approximation_error,
        error_limit = dictionary::ERROR_LIMIT,
        reg = fit.blur.reg,
        diagonal_share = fit.blur.diagonal_share
    )
    .into())
}
