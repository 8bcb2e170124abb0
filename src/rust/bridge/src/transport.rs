//! Routines for transport problems.

use crate::arguments::{choices, record, Each, Numbers, SparseSlots};
use crate::cost::Described;
use crate::results::{
    doubles, filled_matrix, filled_vector, integers, matrix, matrix_and_value, optional_matrix,
    Outcome,
};
use crate::session::Session;
use extendr_api::prelude::*;
use wigrs_core::geometry::{plan, Kernels, PerSourceCosts, Side};
use wigrs_core::numeric::Matrix;
use wigrs_core::transport::pairs::Pairs;
use wigrs_core::transport::{
    barycenter, exact, sinkhorn, Convergence, Entropy, Method, Scalings, Settings, Start,
};

choices! {
    Method { "auto" => Auto, "vanilla" => Vanilla, "parallel" => Vanilla, "log" => Log }
    Entropy { "plain" => Plain, "relative" => Relative }
}

record! {
    pub struct Control {
        reg: f64, method: Method, max_iter: usize, zero_tol: f64, with_grad: bool, verbose: usize,
        /// One for both sides, or one for each.
        unbalanced: Numbers,
        entropy: Entropy,
    }

    pub struct Potentials { f: Option<Matrix<f64>>, g: Option<Matrix<f64>> }

    pub struct Sinkhorn {
        a: Matrix<f64>, b: Matrix<f64>, cost: Described, control: Control, start: Potentials,
        with_plan: bool, dimnames: Option<Robj>,
    }

    pub struct Exact { a: Numbers, b: Numbers, cost: Described }

    pub struct Plan {
        f: Matrix<f64>, g: Matrix<f64>, cost: Described, reg: f64, dimnames: Option<Robj>,
    }

    pub struct Apply {
        f: Matrix<f64>, g: Matrix<f64>, cost: Described, reg: f64, values: Matrix<f64>,
        transpose: bool,
    }

    pub struct Divergences {
        from: SparseSlots, to: Option<SparseSlots>, cost: Described, reg: f64, max_iter: usize,
        zero_tol: f64,
    }

    pub struct Barycenter {
        a: Matrix<f64>, w: Numbers, b_ext: Option<Numbers>,
        /// One for all sources, or one for each.
        costs: Each<Described>,
        control: Control, debias: bool, start: Potentials,
    }
}

impl Control {
    fn settings(&self) -> Settings {
        let Self { reg, entropy, method, max_iter, zero_tol, with_grad, verbose, .. } = *self;
        let rho = self.unbalanced.values();
        let unbalanced = [rho.first(), rho.last()].map(|rho| *rho.unwrap_or(&f64::INFINITY));
        Settings {
            reg,
            unbalanced,
            entropy,
            method,
            max_iter,
            zero_tol,
            with_grad,
            report_every: verbose,
        }
    }
}

impl From<Potentials> for Start {
    fn from(Potentials { f, g }: Potentials) -> Self {
        g.map(Start::Target).or(f.map(Start::Source)).unwrap_or_default()
    }
}

/// What the results of all solvers have in common.
fn solution(
    scalings: &Scalings,
    convergence: &[Convergence],
    cost: &dyn Kernels,
    settings: &Settings,
) -> Outcome<List> {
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

pub fn sinkhorn(call: Sinkhorn, session: &Session) -> Outcome<Robj> {
    let Sinkhorn { a, b, cost, control, start, with_plan, dimnames } = call;
    let (cost, settings, start) = (&*cost.build(session)?, control.settings(), start.into());
    let work = cost.product_work() * a.ncols() as f64;
    let solve = |plan: Option<&mut [f64]>| {
        session.run(work, |runtime| {
            sinkhorn::solve_with_plan(&a, &b, cost, &start, &settings, plan, runtime)
        })
    };
    let (plan, solved) = if with_plan && a.ncols() == 1 {
        matrix_and_value(a.nrows(), b.nrows(), dimnames, |out| solve(Some(out)))?
    } else {
        (().into(), solve(None)?)
    };
    Ok(list!(
        solution = solution(&solved.scalings, &solved.convergence, cost.as_kernels(), &settings)?,
        plan = plan,
        loss = solved.loss,
        cost = solved.cost,
        mass = solved.mass,
        grad_a = optional_matrix(solved.grad_a.as_ref())?
    )
    .into())
}

/// The plan is a list of its entries, whose rows and columns count from one.
pub fn exact_transport(call: Exact, session: &Session) -> Outcome<Robj> {
    let (a, b, cost) = (call.a.values(), call.b.values(), &*call.cost.build(session)?);
    let work = 100.0 * a.len() as f64 * b.len() as f64;
    let solved = session.run(work, |runtime| exact::solve(a, b, cost, runtime))?;
    Ok(list!(
        rows = integers(solved.plan.iter().map(|entry| entry.0 as i32 + 1))?,
        columns = integers(solved.plan.iter().map(|entry| entry.1 as i32 + 1))?,
        masses = doubles(&solved.plan.iter().map(|entry| entry.2).collect::<Vec<_>>())?,
        f = doubles(&solved.potentials.f)?,
        g = doubles(&solved.potentials.g)?,
        cost = solved.cost
    )
    .into())
}

pub fn transport_plan(call: Plan, session: &Session) -> Outcome<Robj> {
    let cost = call.cost.build(session)?;
    let scalings = Scalings::from_potentials(&call.f, &call.g, cost.as_kernels(), call.reg);
    let (cost, plan) = (&*cost, scalings.plan(call.reg));
    filled_matrix(plan.log_u.len(), plan.log_v.len(), call.dimnames, |out| {
        session.run(out.len() as f64, |runtime| plan::write(cost, plan, out, runtime).map(drop))
    })
}

pub fn apply_plan(call: Apply, session: &Session) -> Outcome<Robj> {
    let (cost, values) = (&*call.cost.build(session)?, &call.values);
    let scalings = Scalings::from_potentials(&call.f, &call.g, cost.as_kernels(), call.reg);
    let (plan, onto) =
        (scalings.plan(call.reg), if call.transpose { Side::Target } else { Side::Source });
    matrix(
        &session
            .run(cost.product_work(), |runtime| cost.apply_plan(plan, onto, values, runtime))?,
    )
}

pub fn divergences(call: Divergences, session: &Session) -> Outcome<Robj> {
    let (cost, from, to) =
        (&*call.cost.build(session)?, call.from.view(), call.to.as_ref().map(SparseSlots::view));
    let settings = Settings::converged(call.reg, call.max_iter, call.zero_tol);
    let count = from.ncols() as f64;
    let count = to.map_or(count * (count - 1.0) / 2.0, |to| count * to.ncols() as f64);
    let mut unconverged = 0;
    let values = filled_vector(count, |out| {
        session.run(1e4 * count, |runtime| {
            let pairs = Pairs::new(cost, settings, runtime);
            pairs.divergences(from, to, f64::na(), out)?;
            unconverged = pairs.unconverged();
            Ok(())
        })
    })?;
    Ok(list!(values = values, unconverged = unconverged as f64).into())
}

pub fn barycenter(call: Barycenter, session: &Session) -> Outcome<Robj> {
    let (settings, start) = (call.control.settings(), call.start.into());
    let sources = barycenter::Sources {
        a: &call.a,
        weights: call.w.values(),
        target: call.b_ext.as_ref().filter(|_| settings.with_grad).map(Numbers::values),
        debias: call.debias,
    };
    let costs = call.costs.0.iter().map(|cost| cost.build(session));
    let costs = PerSourceCosts(costs.collect::<Outcome<_>>()?);
    let cost = if let [shared] = &costs.0[..] { shared.as_kernels() } else { &costs };
    let work = cost.product_work() * call.a.ncols() as f64;
    let solved = session
        .run(work, |runtime| barycenter::solve(&sources, cost, &start, &settings, runtime))?;
    let gradient: Robj = match solved.gradient {
        Some(gradient) => {
            list!(loss = gradient.loss, a = matrix(&gradient.a)?, w = gradient.w).into()
        }
        None => ().into(),
    };
    Ok(list!(
        solution = solution(&solved.scalings, &[solved.convergence], cost, &settings)?,
        b = doubles(&solved.b)?,
        gradient = gradient
    )
    .into())
}
