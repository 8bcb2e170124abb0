//! Routines for transport problems and their costs.

use crate::arguments::Arguments;
use crate::cost::{metric, with_cost};
use crate::results::{filled_matrix, matrix, optional_matrix, respond};
use crate::session::Session;
use extendr_api::prelude::*;
use wigrs_core::geometry::{points, Cost};
use wigrs_core::numeric::Columns;
use wigrs_core::transport::{barycenter, sinkhorn, Convergence, Method, Scalings, Settings, Start};
use wigrs_core::Result;

fn settings(control: &Arguments) -> Settings {
    let methods = [
        ("auto", Method::Auto),
        ("vanilla", Method::Vanilla),
        ("parallel", Method::Vanilla),
        ("log", Method::Log),
    ];
    Settings {
        reg: control.number("reg"),
        method: control.choice("method", &methods),
        max_iter: control.count("max_iter"),
        zero_tol: control.number("zero_tol"),
        with_grad: control.flag("with_grad"),
        report_every: control.count("verbose"),
    }
}

fn start(arguments: &Arguments) -> Result<Start> {
    Ok(match (arguments.optional_matrix("f")?, arguments.optional_matrix("g")?) {
        (_, Some(g)) => Start::Target(g),
        (Some(f), None) => Start::Source(f),
        (None, None) => Start::Cold,
    })
}

/// What the results of all solvers have in common.
fn solution(
    scalings: &Scalings,
    convergence: &[Convergence],
    cost: &Cost,
    settings: &Settings,
) -> Result<List> {
    let (f, g) = scalings.potentials(cost, settings.reg);
    let (u, v) = scalings.plain(cost, settings).unzip();
    Ok(list!(
        f = matrix(&f)?,
        g = matrix(&g)?,
        u = optional_matrix(u.as_ref())?,
        v = optional_matrix(v.as_ref())?,
        iter = convergence.iter().map(|lane| lane.iter as i32).collect::<Vec<_>>(),
        err = convergence.iter().map(|lane| lane.err).collect::<Vec<_>>(),
        converged = convergence.iter().map(|lane| lane.converged).collect::<Vec<_>>()
    ))
}

fn plan(
    scalings: &Scalings,
    cost: &Cost,
    reg: f64,
    arguments: &Arguments,
    session: &Session,
) -> Result<Robj> {
    let (log_u, log_v) = (scalings.log_u.values(), scalings.log_v.values());
    filled_matrix(log_u.len(), log_v.len(), arguments.optional("dimnames"), |out| {
        session.run(out.len() as f64, |runtime| cost.write_plan(reg, log_u, log_v, out, runtime))
    })
}

#[extendr]
fn sinkhorn(arguments: List) -> List {
    respond(arguments, |arguments, session| {
        let (a, b) = (arguments.matrix("a")?, arguments.matrix("b")?);
        let (settings, start) = (settings(&arguments.list("control")), start(arguments)?);
        with_cost(arguments, session, |cost| {
            let work = cost.product_work() * a.ncols() as f64;
            let solved = session
                .run(work, |runtime| sinkhorn::solve(&a, &b, cost, &start, &settings, runtime))?;
            let plan = arguments
                .flag("with_plan")
                .then(|| plan(&solved.scalings, cost, settings.reg, arguments, session));
            Ok(list!(
                solution = solution(&solved.scalings, &solved.convergence, cost, &settings)?,
                plan = plan.unwrap_or(Ok(().into()))?,
                loss = solved.loss,
                cost = solved.cost,
                grad_a = optional_matrix(solved.grad_a.as_ref())?
            )
            .into())
        })
    })
}

#[extendr]
fn transport_plan(arguments: List) -> List {
    respond(arguments, |arguments, session| {
        let (f, g, reg) = (arguments.matrix("f")?, arguments.matrix("g")?, arguments.number("reg"));
        with_cost(arguments, session, |cost| {
            plan(&Scalings::from_potentials(&f, &g, cost, reg), cost, reg, arguments, session)
        })
    })
}

#[extendr]
fn barycenter(arguments: List) -> List {
    respond(arguments, |arguments, session| {
        let (a, control) = (arguments.matrix("a")?, arguments.list("control"));
        let (settings, start) = (settings(&control), start(arguments)?);
        let target = settings.with_grad.then(|| arguments.doubles("b_ext"));
        let sources = barycenter::Sources {
            a: &a,
            weights: arguments.doubles("w"),
            target,
            debias: control.flag("debias"),
        };
        with_cost(arguments, session, |cost| {
            let work = cost.product_work() * a.ncols() as f64;
            let solved = session.run(work, |runtime| {
                barycenter::solve(&sources, cost, &start, &settings, runtime)
            })?;
            let gradient: Robj = match solved.gradient {
                Some(gradient) => {
                    list!(loss = gradient.loss, a = matrix(&gradient.a)?, w = gradient.w).into()
                }
                None => ().into(),
            };
            Ok(list!(
                solution = solution(&solved.scalings, &[solved.convergence], cost, &settings)?,
                b = solved.b,
                gradient = gradient
            )
            .into())
        })
    })
}

#[extendr]
fn cost_matrix(arguments: List) -> List {
    respond(arguments, |arguments, session| {
        let (x, y, metric) = (arguments.matrix("x")?, arguments.matrix("y")?, metric(arguments));
        filled_matrix(x.ncols(), y.ncols(), arguments.optional("dimnames"), |out| {
            session
                .run(out.len() as f64, |runtime| points::write_costs(&x, &y, metric, out, runtime))
        })
    })
}

extendr_module! {
    mod transport;
    fn sinkhorn;
    fn transport_plan;
    fn barycenter;
    fn cost_matrix;
}
