//! Routines that fit a topic model and put it to work.

use crate::arguments::{choices, expected, record, Numbers, Seed};
use crate::cost::Described;
use crate::results::{filled_matrix, matrix, Outcome};
use crate::session::Session;
use extendr_api::prelude::*;
use wigrs_core::dictionary::{
    self, regularization, EngineChoice, Init, Loss, Model, Optimizer, Options, Precision, Rule,
    Scheme, Steps,
};
use wigrs_core::geometry::Cost;
use wigrs_core::numeric::{Matrix, Sparse};
use wigrs_core::{Result, Runtime};

choices! {
    Loss { "kl" => KullbackLeibler, "quadratic" => Quadratic }
    Init { "kmeans" => KMeans, "random" => Random }
    EngineChoice { "auto" => Auto, "exact" => Exact, "interpolated" => Interpolated }
    Rule { "sgd" => Sgd, "adam" => Adam, "adamw" => AdamW }
    Precision { "single" => Single, "double" => Double }
}

record! {
    pub struct Fit {
        counts: Sparse<f64>, cost: Described, embedding: Option<Matrix<f64>>,
        wdl_control: WdlControl, barycenter_control: BarycenterControl,
        optimizer_control: OptimizerControl,
    }

    pub struct WdlControl {
        num_topics: usize, loss: Loss, sparsity: f64, init: Init, engine: EngineChoice,
        precision: Option<Precision>, batch_size: Option<usize>, epochs: usize, tolerance: f64,
        shuffle: bool, seed: Seed,
    }

    pub struct BarycenterControl { reg: Option<f64>, max_iter: usize, zero_tol: f64 }

    pub struct OptimizerControl {
        optimizer: Rule, lr: f64, decay: f64, beta1: f64, beta2: f64, eps: f64,
    }

    /// The `reconstruction` field of a saved model, as [`describe`] writes it.
    pub struct Reconstruction {
        engine: EngineChoice, degree: Option<usize>, steps: usize, zero_tol: Option<f64>,
        precision: Precision,
    }

    pub struct Saved {
        topics: Matrix<f64>, cost: Described, reg: f64, reconstruction: Reconstruction, loss: Loss,
    }

    pub struct Infer { model: Saved, counts: Sparse<f64> }

    pub struct Reconstruct { model: Saved, weights: Matrix<f64>, dimnames: Option<Robj> }

    pub struct Losses { model: Saved, counts: Sparse<f64>, weights: Matrix<f64> }

    pub struct Scores { model: Saved, weights: Matrix<f64>, direction: Option<Numbers> }
}

impl Fit {
    fn options(&self, cost: &dyn Cost, reg: f64) -> Options {
        let (wdl, barycenter) = (&self.wdl_control, &self.barycenter_control);
        let OptimizerControl { optimizer, lr, decay, beta1, beta2, eps } = self.optimizer_control;
        Options {
            topics: wdl.num_topics,
            reg,
            precision: wdl.precision.unwrap_or(Precision::for_kernel(cost, reg)),
            loss: wdl.loss,
            sparsity: wdl.sparsity,
            init: wdl.init,
            engine: wdl.engine,
            steps: Steps { max: barycenter.max_iter, tolerance: barycenter.zero_tol },
            optimizer: Optimizer { rule: optimizer, lr, decay, beta1, beta2, eps },
            batch_size: wdl.batch_size,
            epochs: wdl.epochs,
            tolerance: wdl.tolerance,
            shuffle: wdl.shuffle,
            seed: wdl.seed.0,
        }
    }
}

fn describe(scheme: Scheme, precision: Precision) -> List {
    let precision = if precision == Precision::Single { "single" } else { "double" };
    match scheme {
        Scheme::Interpolated { degree, steps } => list!(
            engine = "interpolated",
            degree = degree as i32,
            steps = steps as i32,
            precision = precision
        ),
        Scheme::Exact(steps) => list!(
            engine = "exact",
            steps = steps.max as i32,
            zero_tol = steps.tolerance,
            precision = precision
        ),
    }
}

impl Reconstruction {
    fn scheme(&self) -> Outcome<Scheme> {
        let steps = self.steps;
        Ok(if self.engine == EngineChoice::Exact {
            Scheme::Exact(Steps {
                max: steps,
                tolerance: expected(self.zero_tol, "given a tolerance")?,
            })
        } else {
            Scheme::Interpolated { degree: expected(self.degree, "given a degree")?, steps }
        })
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
        let cost = self.cost.build(session)?;
        let model = Model {
            topics: &self.topics,
            cost: &*cost,
            reg: self.reg,
            precision: self.reconstruction.precision,
            scheme: self.reconstruction.scheme()?,
            loss: self.loss,
        };
        session.run(work(&*cost, self.topics.nrows(), documents), |runtime| job(&model, runtime))
    }
}

fn work(cost: &dyn Cost, terms: usize, documents: usize) -> f64 {
    cost.product_work() + 10.0 * terms as f64 * documents as f64
}

pub fn fit_dictionary(call: Fit, session: &Session) -> Outcome<Robj> {
    let (counts, embedding, cost) =
        (&call.counts, call.embedding.as_ref(), &*call.cost.build(session)?);
    let work = work(cost, counts.nrows, counts.ncols());
    let reg = match call.barycenter_control.reg {
        Some(reg) => reg,
        None => session.run(work, |runtime| regularization::choose(cost, runtime))?,
    };
    let options = call.options(cost, reg);
    let (share, fit) = session.run(work, |runtime| {
        Ok((
            regularization::diagonal_share(cost, reg, runtime)?,
            dictionary::fit(counts, cost, embedding, &options, runtime)?,
        ))
    })?;
    Ok(list!(
        topics = matrix(&fit.topics)?,
        profiles = matrix(&fit.profiles)?,
        weights = matrix(&fit.weights)?,
        losses = fit.losses,
        reconstruction = describe(fit.scheme, options.precision),
        batch_size = fit.batch_size as i32,
        approximation_error = fit.approximation_error,
        error_limit = dictionary::ERROR_LIMIT,
        reg = reg,
        diagonal_share = share
    )
    .into())
}

pub fn infer_weights(Infer { model, counts }: Infer, session: &Session) -> Outcome<Robj> {
    matrix(&model.run(counts.ncols(), session, |model, runtime| model.infer(&counts, runtime))?)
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
    Ok(model
        .run(counts.ncols(), session, |model, runtime| model.losses(&counts, &weights, runtime))?
        .into())
}

pub fn document_scores(call: Scores, session: &Session) -> Outcome<Robj> {
    let (weights, direction) = (&call.weights, call.direction.as_ref().map(Numbers::values));
    let scored = call.model.run(weights.ncols(), session, |model, runtime| {
        model.scores(weights, direction, runtime)
    })?;
    Ok(list!(direction = scored.direction, scores = scored.scores).into())
}
