//! Routines that fit a topic model and put it to work.

use crate::arguments::Arguments;
use crate::cost::with_cost;
use crate::results::{filled_matrix, matrix, respond};
use crate::session::Session;
use extendr_api::prelude::*;
use wigrs_core::dictionary::{
    self, regularization, EngineChoice, Init, Loss, Model, Optimizer, Options, Precision, Rule,
    Scheme, Steps,
};
use wigrs_core::geometry::Cost;
use wigrs_core::Result;

fn loss(control: &Arguments) -> Loss {
    control.choice("loss", &[("kl", Loss::KullbackLeibler), ("quadratic", Loss::Quadratic)])
}

fn options(arguments: &Arguments, cost: &Cost, reg: f64) -> Options {
    let (wdl, barycenter, optimizer) = (
        arguments.list("wdl_control"),
        arguments.list("barycenter_control"),
        arguments.list("optimizer_control"),
    );
    Options {
        topics: wdl.count("num_topics"),
        reg,
        precision: if barycenter.text("method") == "log" {
            Precision::Double
        } else {
            Precision::for_kernel(cost, reg)
        },
        loss: loss(&wdl),
        sparsity: wdl.number("sparsity"),
        init: wdl.choice("init", &[("kmeans", Init::KMeans), ("random", Init::Random)]),
        engine: wdl.choice(
            "engine",
            &[
                ("auto", EngineChoice::Auto),
                ("exact", EngineChoice::Exact),
                ("interpolated", EngineChoice::Interpolated),
            ],
        ),
        steps: Steps {
            max: barycenter.count("max_iter"),
            tolerance: barycenter.number("zero_tol"),
        },
        optimizer: Optimizer {
            rule: optimizer.choice(
                "optimizer",
                &[("sgd", Rule::Sgd), ("adam", Rule::Adam), ("adamw", Rule::AdamW)],
            ),
            lr: optimizer.number("lr"),
            decay: optimizer.number("decay"),
            beta1: optimizer.number("beta1"),
            beta2: optimizer.number("beta2"),
            eps: optimizer.number("eps"),
        },
        batch_size: wdl.has("batch_size").then(|| wdl.count("batch_size")),
        epochs: wdl.count("epochs"),
        tolerance: wdl.number("tolerance"),
        shuffle: wdl.flag("shuffle"),
        seed: wdl.seed(),
    }
}

/// The `reconstruction` field of a saved model; [`with_model`] reads it back.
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

fn with_model(
    arguments: &Arguments,
    session: &Session,
    routine: impl FnOnce(&Model) -> Result<Robj>,
) -> Result<Robj> {
    let (topics, saved) = (arguments.matrix("topics")?, arguments.list("reconstruction"));
    let scheme = if saved.text("engine") == "exact" {
        Scheme::Exact(Steps { max: saved.count("steps"), tolerance: saved.number("zero_tol") })
    } else {
        Scheme::Interpolated { degree: saved.count("degree"), steps: saved.count("steps") }
    };
    let precision =
        saved.choice("precision", &[("single", Precision::Single), ("double", Precision::Double)]);
    with_cost(arguments, session, |cost| {
        routine(&Model {
            topics: &topics,
            cost,
            reg: arguments.number("reg"),
            precision,
            scheme,
            loss: loss(arguments),
        })
    })
}

fn work(cost: &Cost, terms: usize, documents: usize) -> f64 {
    cost.product_work() + 10.0 * terms as f64 * documents as f64
}

#[extendr]
fn fit_dictionary(arguments: List) -> List {
    respond(arguments, |arguments, session| {
        let (counts, embedding) =
            (arguments.sparse("counts")?, arguments.optional_matrix("embedding")?);
        let control = arguments.list("barycenter_control");
        with_cost(arguments, session, |cost| {
            let work = work(cost, counts.nrows, counts.ncols());
            let reg = if control.has("reg") {
                control.number("reg")
            } else {
                session.run(work, |runtime| regularization::choose(cost, runtime))?
            };
            let options = options(arguments, cost, reg);
            let (share, fit) = session.run(work, |runtime| {
                Ok((
                    regularization::diagonal_share(cost, reg, runtime)?,
                    dictionary::fit(&counts, cost, embedding.as_ref(), &options, runtime)?,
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
                kernel_underflows = cost.kernel_underflows(reg),
                diagonal_share = share
            )
            .into())
        })
    })
}

#[extendr]
fn infer_weights(arguments: List) -> List {
    respond(arguments, |arguments, session| {
        let counts = arguments.sparse("counts")?;
        with_model(arguments, session, |model| {
            matrix(&session.run(work(model.cost, counts.nrows, counts.ncols()), |runtime| {
                model.infer(&counts, runtime)
            })?)
        })
    })
}

#[extendr]
fn reconstruct(arguments: List) -> List {
    respond(arguments, |arguments, session| {
        let weights = arguments.matrix("weights")?;
        with_model(arguments, session, |model| {
            let (terms, documents) = (model.topics.nrows(), weights.ncols());
            filled_matrix(terms, documents, arguments.optional("dimnames"), |out| {
                session.run(work(model.cost, terms, documents), |runtime| {
                    model.reconstruct(&weights, out, runtime)
                })
            })
        })
    })
}

#[extendr]
fn document_losses(arguments: List) -> List {
    respond(arguments, |arguments, session| {
        let (counts, weights) = (arguments.sparse("counts")?, arguments.matrix("weights")?);
        with_model(arguments, session, |model| {
            Ok(session
                .run(work(model.cost, counts.nrows, counts.ncols()), |runtime| {
                    model.losses(&counts, &weights, runtime)
                })?
                .into())
        })
    })
}

#[extendr]
fn document_scores(arguments: List) -> List {
    respond(arguments, |arguments, session| {
        let weights = arguments.matrix("weights")?;
        let direction = arguments.has("direction").then(|| arguments.doubles("direction"));
        with_model(arguments, session, |model| {
            let scored = session
                .run(work(model.cost, model.topics.nrows(), weights.ncols()), |runtime| {
                    model.scores(&weights, direction, runtime)
                })?;
            Ok(list!(direction = scored.direction, scores = scored.scores).into())
        })
    })
}

extendr_module! {
    mod dictionary;
    fn fit_dictionary;
    fn infer_weights;
    fn reconstruct;
    fn document_losses;
    fn document_scores;
}
