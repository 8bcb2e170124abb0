//! Routines that fit a topic model and put it to work.

use crate::arguments::{choices, record, Each, Numbers, Seed, SparseSlots, Whole};
use crate::cost::Described;
use crate::model::{describe, work};
use crate::results::{doubles, matrix, sparse, Outcome};
use crate::session::Session;
use extendr_api::prelude::*;
use wigrs_core::dictionary::{
    self, Corpus, EngineChoice, Init, Knowledge, Loss, OldModel, Optimizer, Options, Precision,
    Prior, Recipe, Rule, Solver, Steps, TrainingSettings,
};
use wigrs_core::numeric::Matrix;

choices! {
    Recipe { "linear" => Linear, "staged" => Staged }
    Init { "kmeans" => KMeans, "random" => Random }
    Rule { "sgd" => Sgd, "adam" => Adam, "adamw" => AdamW }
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

}

impl Fit {
    fn options(&self) -> Options {
        let (wdl, barycenter) = (&self.wdl_control, &self.barycenter_control);
        let OptimizerControl { optimizer, lr, decay, beta1, beta2, eps } = self.optimizer_control;
        let settings = TrainingSettings {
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
        Solver::Newton { .. } | Solver::GaussNewton { .. } => "newton".into(),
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
