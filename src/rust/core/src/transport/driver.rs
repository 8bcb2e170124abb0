//! The one scaling loop behind every solver.
//!
//! A step takes `log u`, lets the problem answer with its `v`, and reads the source marginals
//! `u * Kv`. The paper's next `u` is `a / Kv`; an accelerator may propose a better one. A lane is
//! a set of columns that converge together: one plan of a batch, or all sources of a barycenter.

use super::accelerator::Accelerator;
use super::{overflows, vanilla_offset, Convergence, Method, Scalings, Settings, Start};
use crate::geometry::{log_ratio, Geometry, Kernels, Side};
use crate::numeric::vector::{self, finite_or};
use crate::numeric::{from_columns, zeros, Columns, Matrix, Real};
use crate::{memory, Error, Result, Runtime};

/// Each stage of the schedule divides `reg` by this.
const STAGE_FACTOR: f64 = 4.0;
/// The schedule starts where the costs span at most this many times `reg`.
const FIRST_STAGE_SPREAD: f64 = 400.0;
const MAX_STAGES: i32 = 10;
/// An early stage ends at this L1 error, as a share of the mass.
const STAGE_TOLERANCE: f64 = 0.01;
/// Past this size, a log scaling has too few digits left for the masses.
const LARGEST_LOG: f64 = 1e11;
/// The vectors that a lane and its accelerator hold, for the memory check.
const VECTORS_PER_COLUMN: f64 = 40.0;

pub struct Response {
    pub log_v: Matrix<f64>,
    pub log_kv: Matrix<f64>,
    /// For each lane, the part of the dual objective other than `<a, log u>`.
    pub dual: Vec<f64>,
    /// The error of any condition besides the source marginals.
    pub other_error: f64,
}

pub trait Problem {
    /// The weight of each of a lane's columns in its dual objective.
    fn column_weights(&self) -> Vec<f64>;
    /// Whether `"auto"` may leave the paper's steps. That needs a concave dual in `log u` alone.
    fn accelerates(&self) -> bool;
    fn respond(
        &mut self,
        geometry: &mut dyn Geometry<f64>,
        lanes: &[usize],
        log_u: &Matrix<f64>,
    ) -> Result<Response>;
}

pub struct Solved<'a> {
    pub geometry: Box<dyn Geometry<f64> + 'a>,
    pub scalings: Scalings,
    /// `log Kv` of the start, unless `u` was given.
    pub first_log_kv: Option<Matrix<f64>>,
    pub convergence: Vec<Convergence>,
}

struct Lane<'a> {
    a: &'a [f64],
    log_a: &'a [f64],
    mass: f64,
    log_u: Vec<f64>,
    log_v: Vec<f64>,
    /// The paper's change to `log u`.
    step: Vec<f64>,
    accelerator: Option<Accelerator>,
    convergence: Convergence,
    active: bool,
}

#[derive(Clone, Copy)]
struct Stage<'s> {
    settings: &'s Settings,
    last: bool,
    rows: usize,
    vanilla_offset: f64,
}

pub fn solve<'a>(
    problem: &mut impl Problem,
    cost: &'a dyn Kernels,
    a: &Matrix<f64>,
    start: &Start,
    settings: &Settings,
    runtime: Runtime<'a>,
) -> Result<Solved<'a>> {
    let (rows, targets) = (a.nrows(), cost.bins(Side::Target));
    memory::ensure_values::<f64>(VECTORS_PER_COLUMN * a.ncols() as f64 * rows.max(targets) as f64)?;
    if !settings.reg.recip().is_finite() {
        return Err(Error::RegTooSmall { reg: settings.reg, spread: cost.spread() });
    }
    let accelerated = settings.method == Method::Auto && problem.accelerates();
    let regs = schedule(cost, settings, accelerated && matches!(start, Start::Cold));
    let mut geometry = cost.geometry(regs[0], runtime)?;
    let log_a = a.mapv(f64::ln);
    let (log_u, first_log_kv) =
        first_scalings(&mut *geometry, &log_a, start, cost.floor(), regs[0])?;

    let weights = problem.column_weights();
    let len = rows * weights.len();
    let parts =
        a.values().chunks(len).zip(log_a.values().chunks(len)).zip(log_u.values().chunks(len));
    let mut lanes: Vec<Lane> =
        parts.map(|((a, log_a), log_u)| Lane::new(a, log_a, log_u, rows)).collect();

    for (index, &reg) in regs.iter().enumerate() {
        if index > 0 {
            geometry.set_reg(reg)?;
            lanes.iter_mut().for_each(|lane| lane.sharpen(regs[index - 1] / reg));
        }
        for lane in &mut lanes {
            lane.accelerator =
                accelerated.then(|| Accelerator::new(lane.a, &weights, cost.product_work()));
            lane.active = index + 1 == regs.len() || lane.convergence.iter < settings.max_iter / 2;
        }
        let stage = Stage {
            settings,
            last: index + 1 == regs.len(),
            rows,
            vanilla_offset: vanilla_offset(cost, reg),
        };
        while step(problem, &mut *geometry, &mut lanes, stage, runtime)? {
            if lanes.iter().any(|lane| lane.active && lane.has_lost_precision()) {
                return Err(Error::RegTooSmall { reg: settings.reg, spread: cost.spread() });
            }
        }
    }
    let scalings = Scalings {
        log_u: from_columns(rows, lanes.iter().map(|lane| &lane.log_u[..])),
        log_v: from_columns(targets, lanes.iter().map(|lane| &lane.log_v[..])),
    };
    if lanes.iter().any(Lane::has_lost_precision) {
        return Err(Error::RegTooSmall { reg: settings.reg, spread: cost.spread() });
    }
    Ok(Solved {
        geometry,
        scalings,
        first_log_kv,
        convergence: lanes.iter().map(|lane| lane.convergence).collect(),
    })
}

/// The values of `reg` to pass through: blurred problems are quick, and start sharper ones well.
fn schedule(cost: &dyn Kernels, settings: &Settings, wanted: bool) -> Vec<f64> {
    let excess = cost.spread() / settings.reg / FIRST_STAGE_SPREAD;
    let stages =
        if wanted { (excess.log(STAGE_FACTOR).ceil() as i32).clamp(0, MAX_STAGES) } else { 0 };
    (0..=stages).rev().map(|stage| settings.reg * STAGE_FACTOR.powi(stage)).collect()
}

fn first_scalings(
    geometry: &mut dyn Geometry<f64>,
    log_a: &Matrix<f64>,
    start: &Start,
    floor: f64,
    reg: f64,
) -> Result<(Matrix<f64>, Option<Matrix<f64>>)> {
    let mut log_u = log_a.clone();
    let log_v = match start {
        Start::Cold => zeros(geometry.bins(Side::Target), log_a.ncols()),
        Start::Target(g) => g.mapv(|g| g / reg),
        Start::Source(f) => {
            vector::update_with(log_u.values_mut(), f.values(), move |a, f| {
                if a.is_finite() {
                    finite_or((f - floor) / reg, a)
                } else {
                    a
                }
            });
            return Ok((log_u, None));
        }
    };
    let log_kv = geometry.log_product(Side::Source, &log_v)?;
    for (log_a, log_kv) in log_a.cols().zip(log_kv.cols()) {
        check_partners(Side::Source, log_a, log_kv)?;
    }
    vector::update_with(log_u.values_mut(), log_kv.values(), log_ratio);
    Ok((log_u, Some(log_kv)))
}

/// Fails if a bin with mass has a product of zero.
pub fn check_partners(side: Side, log_mass: &[f64], log_product: &[f64]) -> Result<()> {
    let stranded =
        |mass: f64, product: f64| mass > f64::NEG_INFINITY && product == f64::NEG_INFINITY;
    if vector::max2(log_mass, log_product, move |mass, product| f64::from(stranded(mass, product)))
        == 0.0
    {
        return Ok(());
    }
    let bin =
        log_mass.iter().zip(log_product).position(|(&mass, &product)| stranded(mass, product));
    Err(Error::NoPartner { side, bin: bin.unwrap_or(0) })
}

/// Advances the active lanes by one step, and tells whether there were any.
fn step(
    problem: &mut impl Problem,
    geometry: &mut dyn Geometry<f64>,
    lanes: &mut [Lane],
    stage: Stage,
    runtime: Runtime,
) -> Result<bool> {
    runtime.check()?;
    let (indices, mut active): (Vec<_>, Vec<_>) =
        lanes.iter_mut().enumerate().filter(|(_, lane)| lane.active).unzip();
    if active.is_empty() {
        return Ok(false);
    }
    let log_u = from_columns(stage.rows, active.iter().map(|lane| &lane.log_u[..]));
    let response = problem.respond(geometry, &indices, &log_u)?;
    let log_v = response.log_v.values().chunks(response.log_v.len() / active.len());
    let log_kv = response.log_kv.values().chunks(log_u.len() / active.len());
    let pieces = active.iter_mut().zip(log_v.zip(log_kv)).zip(&response.dual);
    runtime.try_map(30 * log_u.len(), pieces, |((lane, (log_v, log_kv)), &dual)| {
        lane.advance(log_v, log_kv, dual, response.other_error, stage)
    })?;

    let iter = active.iter().map(|lane| lane.convergence.iter).max().unwrap_or(0);
    if stage.settings.report_every > 0 && iter % stage.settings.report_every == 0 {
        let worst = active.iter().map(|lane| lane.convergence.err).fold(0.0, f64::max);
        runtime.report("solve", iter, stage.settings.max_iter, worst);
    }
    Ok(true)
}

impl<'a> Lane<'a> {
    fn new(a: &'a [f64], log_a: &'a [f64], log_u: &[f64], rows: usize) -> Self {
        Self {
            a,
            log_a,
            mass: vector::sum(&a[..rows]),
            log_u: log_u.to_vec(),
            log_v: Vec::new(),
            step: vec![0.0; a.len()],
            accelerator: None,
            convergence: Convergence::default(),
            active: true,
        }
    }

    /// Carries the potentials over to a `reg` that is `factor` times smaller.
    fn sharpen(&mut self, factor: f64) {
        vector::update_with(&mut self.log_u, self.log_a, move |u, a| {
            finite_or(a + (u - a) * factor, a)
        });
    }

    fn has_lost_precision(&self) -> bool {
        vector::max2(&self.log_u, self.a, move |u, a| if a > 0.0 { u.abs() } else { 0.0 })
            > LARGEST_LOG
    }

    fn advance(
        &mut self,
        log_v: &[f64],
        log_kv: &[f64],
        dual: f64,
        other_error: f64,
        stage: Stage,
    ) -> Result<()> {
        let Stage { settings, rows, .. } = stage;
        for (log_a, log_kv) in self.log_a.chunks(rows).zip(log_kv.chunks(rows)) {
            check_partners(Side::Source, log_a, log_kv)?;
        }
        if settings.method == Method::Vanilla && overflows(&self.log_u, log_v, stage.vanilla_offset)
        {
            return Err(Error::Underflow { reg: settings.reg });
        }
        self.step.copy_from_slice(self.log_a);
        vector::update_with2(&mut self.step, &self.log_u, log_kv, move |a, u, kv| {
            finite_or(a - kv - u, 0.0)
        });
        // `a` less the source marginals.
        let mut residual = self.a.to_vec();
        vector::update_with2(
            &mut residual,
            &self.step,
            self.log_a,
            #[inline(always)]
            move |a, step, log_a| {
                if step.abs() < 1.0 {
                    a - a * (-step).exp_fast()
                } else {
                    a - (log_a - step).exp_fast()
                }
            },
        );
        let measured = if settings.method == Method::Log { &self.step } else { &residual };
        let err = vector::dot(measured, measured).sqrt() + other_error;
        // A small total mass would meet an absolute tolerance before the plan has its shape.
        let tolerance = settings.zero_tol
            * if settings.method == Method::Auto { self.mass.min(1.0) } else { 1.0 };
        let iter = self.convergence.iter + 1;
        self.convergence = Convergence { iter, err, converged: err < tolerance };
        self.active = if stage.last {
            !self.convergence.converged && iter < settings.max_iter
        } else {
            let l1 = vector::l1_norm(&residual);
            l1 > STAGE_TOLERANCE * self.mass * (self.a.len() / rows) as f64
                && iter < settings.max_iter / 2
        };
        match &mut self.accelerator {
            _ if !self.active => self.log_v = log_v.to_vec(),
            // A proposal may be refused, so the step that must be returned is a plain one.
            Some(accelerator) => accelerator.advance(
                &mut self.log_u,
                &self.step,
                &residual,
                dual,
                iter + 1 == settings.max_iter,
            ),
            None => {
                self.log_u.copy_from_slice(self.log_a);
                vector::update_with(&mut self.log_u, log_kv, log_ratio);
            }
        }
        Ok(())
    }
}
