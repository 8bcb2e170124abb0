//! The routine of the learner for histograms.

use crate::arguments::{choices, record, Numbers, Seed, SparseSlots, Whole};
use crate::cost::Described;
use crate::model::Saved;
use crate::results::{matrix, Outcome};
use crate::session::Session;
use extendr_api::prelude::*;
use wigrs_core::dictionary::histograms::{self, Given, Init, OldModel, Options, Stop};
use wigrs_core::dictionary::{Loss, Precision};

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

pub fn fit_histograms(call: Fit, session: &Session) -> Outcome<Robj> {
    let (options, counts, sample) = (call.options(), call.counts.view(), call.sample.positions());
    let fit = if let Some(SavedOldModel { model, new_documents }) = &call.old {
        let new = new_documents.positions();
        model.run(sample.len(), session, |model, runtime| {
            histograms::fit(
                counts,
                &sample,
                model.cost,
                Some(&OldModel { model, new }),
                &options,
                runtime,
            )
        })?
    } else {
        let cost = &*call.cost.build(session)?;
        let work = 10.0 * cost.product_work() * sample.len() as f64;
        session
            .run(work, |runtime| histograms::fit(counts, &sample, cost, None, &options, runtime))?
    };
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
