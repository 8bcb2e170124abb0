//! Routines that put a fitted model to work, whichever learner made it.

use crate::arguments::{choices, expected, record, Numbers, SparseSlots, Whole};
use crate::cost::Described;
use crate::prior::SavedPrior;
use crate::results::{doubles, filled_matrix, matrix, Outcome};
use crate::session::Session;
use extendr_api::prelude::*;
use wigrs_core::dictionary::reconstruction::time::Times;
use wigrs_core::dictionary::reconstruction::unrolled::BarycenterSettings;
use wigrs_core::dictionary::weights::newton::{self, Vocabulary};
use wigrs_core::dictionary::{
    Engine, EngineChoice, Loss, Model, Passages, Precision, Prior, Reconstruction, Solver, Steps,
};
use wigrs_core::geometry::Cost;
use wigrs_core::numeric::Matrix;
use wigrs_core::{Result, Runtime};

choices! {
    Loss { "kl" => KullbackLeibler, "quadratic" => Quadratic }
    Precision { "single" => Single, "double" => Double }
    EngineChoice { "auto" => Auto, "exact" => Exact, "interpolated" => Interpolated }
    Vocabulary { "vertex" => Whole, "coarse" => Coarse }
}

record! {
    /// `unrolled` has the rest of the barycenter's settings for a model of histograms.
    pub struct Saved {
        topics: Matrix<f64>, cost: Described, reg: f64, precision: Precision, loss: Loss,
        engine: SavedEngine, unrolled: Option<SavedUnrolled>, solver: SavedSolver,
        prior: Option<SavedPrior>,
    }

    /// As a model's `reconstruction` has it, and as [`describe`] writes it.
    pub struct SavedEngine {
        engine: EngineChoice, degree: Option<usize>, steps: usize, zero_tol: Option<f64>,
        accelerated: Option<bool>,
    }

    pub struct SavedUnrolled { rho: f64, debias: bool }

    /// Just one of the three is given.
    pub struct SavedSolver {
        newton: Option<SavedNewton>, projected: Option<SavedEngine>, starts: Option<Matrix<f64>>,
    }

    pub struct SavedNewton { profiles: Matrix<f64>, vocabulary: Vocabulary }

    pub struct Estimate { model: Saved, topics: Whole, documents: usize }

    pub struct Infer { model: Saved, counts: SparseSlots, vectors: Option<Numbers>, seen: Option<Numbers> }

    pub struct Reconstruct { model: Saved, weights: Matrix<f64>, dimnames: Option<Robj> }

    pub struct Errors { model: Saved, counts: SparseSlots, weights: Matrix<f64> }

    pub struct Losses { model: Saved, counts: SparseSlots, weights: Matrix<f64>, judged: Option<Whole> }

    pub struct Scores { model: Saved, weights: Matrix<f64>, direction: Option<Numbers> }
}

pub fn describe(engine: Engine) -> Robj {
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

impl SavedSolver {
    fn solver(&self) -> Outcome<Solver> {
        Ok(if let Some(SavedNewton { profiles, vocabulary }) = &self.newton {
            Solver::Newton { profiles: profiles.clone(), vocabulary: *vocabulary }
        } else if let Some(engine) = &self.projected {
            Solver::Projected(engine.engine()?)
        } else {
            Solver::GaussNewton { starts: expected(self.starts.clone(), "given a solver")? }
        })
    }
}

impl Saved {
    /// Runs a `job` on so many `documents`.
    pub fn run<T: Send>(
        &self,
        documents: usize,
        session: &Session,
        job: impl FnOnce(Model, Runtime) -> Result<T> + Send,
    ) -> Outcome<T> {
        let Self { ref topics, reg, precision, loss, .. } = *self;
        let (cost, solver) = (&*self.cost.build(session)?, &self.solver.solver()?);
        let (reconstruction, work) = match self.unrolled {
            Some(SavedUnrolled { rho, debias }) => {
                let settings = BarycenterSettings { reg, steps: self.engine.steps, rho, debias };
                (Reconstruction::Unrolled(settings), 10.0 * cost.product_work() * documents as f64)
            }
            None => (
                Reconstruction::Entropic { reg, engine: self.engine.engine()? },
                work(cost, topics.nrows(), documents),
            ),
        };
        let prior = self.prior.as_ref().map(SavedPrior::prior);
        let model =
            Model { topics, cost, reconstruction, solver, precision, loss, prior: prior.as_ref() };
        session.run(work, |runtime| job(model, runtime))
    }
}

/// Enough to tell whether a job is worth starting threads for.
pub fn work(cost: &dyn Cost, terms: usize, documents: usize) -> f64 {
    cost.product_work() + 10.0 * terms as f64 * documents as f64
}

pub fn infer_weights(call: Infer, session: &Session) -> Outcome<Robj> {
    let Infer { model, counts, vectors, seen } = call;
    let (counts, seen) = (counts.view(), seen.as_ref().map(Numbers::values));
    let passages = Passages { counts, vectors: vectors.as_ref().map(Numbers::values) };
    let Some(SavedNewton { profiles, vocabulary }) = &model.solver.newton else {
        return matrix(&model.run(counts.ncols(), session, |model, runtime| {
            model.weights(passages, seen, runtime)
        })?);
    };
    // Building the cost would take longer than a few documents do, and Newton's method needs none.
    let prior = model.prior.as_ref().map(SavedPrior::prior);
    matrix(&session.run(profiles.len() as f64 * counts.ncols() as f64 / 10.0, |runtime| {
        let penalty = Prior::on_some(prior.as_ref(), passages, runtime)?;
        newton::solve(profiles, counts, penalty.as_ref(), *vocabulary, runtime)
    })?)
}

pub fn reconstruct(call: Reconstruct, session: &Session) -> Outcome<Robj> {
    let Reconstruct { model, weights, dimnames } = call;
    filled_matrix(model.topics.nrows(), weights.ncols(), dimnames, |out| {
        model.run(weights.ncols(), session, |model, runtime| {
            model.reconstruct(&weights, out, runtime)
        })
    })
}

pub fn document_errors(call: Errors, session: &Session) -> Outcome<Robj> {
    let (counts, weights) = (call.counts.view(), &call.weights);
    doubles(
        &call.model.run(counts.ncols(), session, |model, runtime| {
            model.errors(counts, weights, runtime)
        })?,
    )
}

pub fn document_losses(call: Losses, session: &Session) -> Outcome<Robj> {
    let (counts, weights) = (call.counts.view(), &call.weights);
    let judged = call.judged.as_ref().map(Whole::positions);
    doubles(&call.model.run(counts.ncols(), session, |model, runtime| {
        model.losses(counts, weights, judged.as_deref(), runtime)
    })?)
}

pub fn document_scores(call: Scores, session: &Session) -> Outcome<Robj> {
    let (weights, direction) = (&call.weights, call.direction.as_ref().map(Numbers::values));
    let scored = call.model.run(weights.ncols(), session, |model, runtime| {
        model.scores(weights, direction, runtime)
    })?;
    Ok(list!(direction = scored.direction, scores = doubles(&scored.scores)?).into())
}

/// For each number of `topics`: the seconds in which the model's engine would reconstruct so many
/// `documents`, and solve their weights.
pub fn estimate_seconds(call: Estimate, session: &Session) -> Outcome<Robj> {
    let (cost, engine) = (call.model.cost.build(session)?, call.model.engine.engine()?);
    let times = call.topics.counts().into_iter().map(|topics| Times::new(&*cost, topics));
    let (reconstructions, weights): (Vec<f64>, Vec<f64>) = times
        .map(|times| {
            (times.reconstructions(engine, call.documents), times.weights(engine, call.documents))
        })
        .unzip();
    Ok(list!(reconstructions = reconstructions, weights = weights).into())
}
