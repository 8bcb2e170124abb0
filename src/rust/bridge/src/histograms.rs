//! Routines that fit a model of histograms and put it to work.

use crate::arguments::{choices, record, Numbers, Seed, SparseSlots, Whole};
use crate::cost::Described;
use crate::results::{doubles, filled_matrix, matrix, Outcome};
use crate::session::Session;
use extendr_api::prelude::*;
use wigrs_core::dictionary::histograms::{
    self, Given, Init, Model, OldModel, Options, Settings, Stop,
};
use wigrs_core::dictionary::{Loss, Precision};
use wigrs_core::geometry::Cost;
use wigrs_core::numeric::Matrix;
use wigrs_core::{Result, Runtime};

choices! {
    Init { "extremes" => Extremes, "kmeans" => KMeans, "random" => Random }
}

record! {
    pub struct Fit {
        counts: SparseSlots, sample: Whole, cost: Described, old: Option<SavedOldModel>,
        wdl_control: WdlControl, barycenter_control: BarycenterControl,
    }

    pub struct SavedOldModel { model: Saved, new_documents: Whole }

    pub struct WdlControl {
        num_topics: usize, loss: Loss, init: Init, precision: Option<Precision>,
        epochs: Option<usize>, tolerance: f64, seed: Seed,
    }

    /// The last value of `unbalanced` is the penalty on the barycenter's side.
    pub struct BarycenterControl {
        reg: Option<f64>, unbalanced: Option<Numbers>, debias: Option<bool>, max_iter: usize, zero_tol: f64,
    }

    pub struct Saved {
        topics: Matrix<f64>, cost: Described, reg: f64, steps: usize, rho: f64, debias: bool,
        precision: Precision, loss: Loss, starts: Matrix<f64>,
    }

    pub struct Infer { model: Saved, counts: SparseSlots, seen: Option<Numbers> }

    pub struct Reconstruct { model: Saved, weights: Matrix<f64>, dimnames: Option<Robj> }

    pub struct Errors { model: Saved, counts: SparseSlots, weights: Matrix<f64> }
}

impl Fit {
    fn options(&self) -> Options {
        let WdlControl { num_topics: topics, loss, init, precision, epochs, tolerance, .. } =
            self.wdl_control;
        let BarycenterControl { reg, ref unbalanced, debias, max_iter, zero_tol } =
            self.barycenter_control;
        let rho = unbalanced.as_ref().and_then(|sides| sides.values().last().copied());
        let given =
            Given { reg, rho, debias, max_steps: max_iter, takes_all_steps: zero_tol == 0.0 };
        let (stop, seed) =
            (Stop { epochs, tolerance, rival: f64::INFINITY }, self.wdl_control.seed.0);
        Options { topics, loss, init, given, precision, stop, seed }
    }
}

impl Saved {
    fn model<'a>(&'a self, cost: &'a dyn Cost) -> Model<'a> {
        let Self { ref topics, reg, steps, rho, debias, precision, loss, ref starts, .. } = *self;
        Model {
            topics,
            cost,
            settings: Settings { reg, steps, rho, debias },
            precision,
            loss,
            starts,
        }
    }

    /// Runs a `job` on so many `histograms`.
    fn run<T: Send>(
        &self,
        histograms: usize,
        session: &Session,
        job: impl FnOnce(Model, Runtime) -> Result<T> + Send,
    ) -> Outcome<T> {
        let cost = &*self.cost.build(session)?;
        let model = self.model(cost);
        session.run(cost.product_work() * histograms as f64, |runtime| job(model, runtime))
    }
}

pub fn fit_histograms(call: Fit, session: &Session) -> Outcome<Robj> {
    let (options, cost) = (call.options(), &*call.cost.build(session)?);
    let (counts, sample) = (call.counts.view(), call.sample.positions());
    let old = call
        .old
        .as_ref()
        .map(|old| OldModel { model: old.model.model(cost), new: old.new_documents.positions() });
    let work = 10.0 * cost.product_work() * sample.len() as f64;
    let fit = session.run(work, |runtime| {
        histograms::fit(counts, &sample, cost, old.as_ref(), &options, runtime)
    })?;
    Ok(list!(
        topics = matrix(&fit.topics)?,
        starts = matrix(&fit.starts)?,
        losses = fit.losses,
        reg = fit.settings.reg,
        steps = fit.settings.steps as i32,
        rho = fit.settings.rho,
        debias = fit.settings.debias,
        precision = if fit.precision == Precision::Single { "single" } else { "double" },
        spacing = fit.spacing,
        diagonal_share = fit.diagonal_share
    )
    .into())
}

pub fn infer_histogram_weights(
    Infer { model, counts, seen }: Infer,
    session: &Session,
) -> Outcome<Robj> {
    let (counts, seen) = (counts.view(), seen.as_ref().map(Numbers::values));
    matrix(&model.run(counts.ncols() + model.starts.ncols(), session, |model, runtime| {
        model.infer(counts, seen, runtime)
    })?)
}

pub fn reconstruct_histograms(call: Reconstruct, session: &Session) -> Outcome<Robj> {
    let Reconstruct { model, weights, dimnames } = call;
    filled_matrix(model.topics.nrows(), weights.ncols(), dimnames, |out| {
        model.run(weights.ncols(), session, |model, runtime| {
            model.reconstruct(&weights, out, runtime)
        })
    })
}

pub fn histogram_errors(
    Errors { model, counts, weights }: Errors,
    session: &Session,
) -> Outcome<Robj> {
    let counts = counts.view();
    doubles(
        &model.run(counts.ncols(), session, |model, runtime| {
            model.errors(counts, &weights, runtime)
        })?,
    )
}
