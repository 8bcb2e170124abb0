//! The one scaling loop behind every solver.
//!
//! A step takes `log u`, lets the problem answer with its `v`, and reads the source marginals
//! `u * Kv`. The paper's next `u` is `a / Kv`; an accelerator may propose a better one.

use super::accelerator::Accelerator;
use super::instance::{check_partners, Answer, Instance, Stage};
use super::penalty::{Penalties, Penalty};
use super::{vanilla_offset, Convergence, Method, Scalings, Settings, Start};
use crate::geometry::{Geometry, Kernels, Side};
use crate::numeric::vector::{self, finite_or};
use crate::numeric::{from_columns, zeros, Columns, Matrix};
use crate::{memory, Error, Result, Runtime};

/// Each stage of the schedule divides `reg` by this.
const STAGE_FACTOR: f64 = 4.0;
/// The schedule starts where the costs span at most this many times `reg`.
const FIRST_STAGE_SPREAD: f64 = 400.0;
const MAX_STAGES: i32 = 10;
/// The vectors that an instance holds besides those of the moves that it remembers, for the memory check.
const VECTORS_PER_COLUMN: f64 = 16.0;

pub struct Response {
    pub log_v: Matrix<f64>,
    pub log_kv: Matrix<f64>,
    /// For each instance, the part of the dual objective other than the source's.
    pub dual: Vec<f64>,
    /// For each instance, a constant that was added to `log u` before the answer.
    pub shifts: Vec<f64>,
    /// The error of any condition besides the source marginals.
    pub other_error: f64,
}

pub trait Problem {
    /// The weight of each of an instance's columns in its dual objective.
    fn column_weights(&self) -> Vec<f64>;
    /// Whether `"auto"` may leave the paper's steps. That needs a concave dual in `log u` alone.
    fn accelerates(&self) -> bool;
    /// Whether its answers make up for any constant added to a column of `log u`.
    fn is_translation_invariant(&self, penalties: Penalties) -> bool;
    /// The log of the number of bins, if a relative entropy takes the target as uniform.
    fn log_reference_bins(&self) -> f64 {
        0.0
    }
    /// The Euclidean norm of an instance's target, if it has one.
    fn target_norm(&self, _instance: usize) -> f64 {
        0.0
    }
    /// Improves the first `log u` of an accelerated cold start.
    fn prepare(&self, _a: &Matrix<f64>, _log_u: &mut Matrix<f64>, _penalties: Penalties) {}
    fn respond(
        &mut self,
        geometry: &mut dyn Geometry<f64>,
        instances: &[usize],
        log_u: &Matrix<f64>,
        penalties: Penalties,
    ) -> Result<Response>;
}

pub struct Solved<'a> {
    pub geometry: Box<dyn Geometry<f64> + 'a>,
    pub scalings: Scalings,
    /// `log Kv` of the answer, where `u` is not zero.
    pub log_kv: Matrix<f64>,
    /// `log Kv` of the start, unless `u` was given.
    pub first_log_kv: Option<Matrix<f64>>,
    pub convergence: Vec<Convergence>,
}

/// `room` is as for [`Kernels::geometry_in`].
pub fn solve<'a>(
    problem: &mut impl Problem,
    cost: &'a dyn Kernels,
    a: &Matrix<f64>,
    start: &Start,
    settings: &Settings,
    room: Option<&'a mut [f64]>,
    runtime: Runtime<'a>,
) -> Result<Solved<'a>> {
    let (rows, targets) = (a.nrows(), cost.bins(Side::Target));
    let accelerated = settings.method == Method::Auto && problem.accelerates();
    let moves = if accelerated { Accelerator::memory(a.len(), rows) } else { 0 };
    let vectors = VECTORS_PER_COLUMN + 2.5 * moves as f64;
    memory::ensure_values::<f64>(vectors * a.ncols() as f64 * rows.max(targets) as f64)?;
    if !settings.reg.recip().is_finite() {
        return Err(Error::RegTooSmall { reg: settings.reg, spread: cost.spread() });
    }
    let is_free = accelerated && matches!(start, Start::Cold);
    let regs = schedule(cost, settings, is_free);
    let mut geometry = match room {
        Some(room) => cost.geometry_in(room, regs[0], runtime)?,
        None => cost.geometry(regs[0], runtime)?,
    };
    let log_a = a.mapv(f64::ln);
    let log_bins = problem.log_reference_bins();
    let penalties_at = |reg| Penalties::new(settings, reg, cost.floor(), log_bins);
    let weights = problem.column_weights();
    let len = rows * weights.len();
    let parts = a.values().chunks(len).zip(log_a.values().chunks(len)).enumerate();
    let mut instances: Vec<Instance> = parts
        .map(|(s, (a, log_a))| Instance::new(a, log_a, rows, problem.target_norm(s)))
        .collect();

    let first = penalties_at(regs[0]);
    tolerate(&mut *geometry, &instances, settings, regs.len() == 1);
    let (mut log_u, first_log_kv) =
        first_scalings(&mut *geometry, &log_a, start, cost.floor(), regs[0], first.source)?;
    if is_free {
        problem.prepare(a, &mut log_u, first);
    }
    for (instance, log_u) in instances.iter_mut().zip(log_u.values().chunks(len)) {
        instance.log_u = log_u.to_vec();
    }
    drop(log_u);

    for (index, &reg) in regs.iter().enumerate() {
        if index > 0 {
            geometry.set_reg(reg)?;
            instances.iter_mut().for_each(|instance| instance.sharpen(regs[index - 1] / reg));
        }
        let penalties = penalties_at(reg);
        let invariant = problem.is_translation_invariant(penalties);
        let stage = Stage {
            settings,
            penalties,
            last: index + 1 == regs.len(),
            rows,
            vanilla_offset: vanilla_offset(cost, reg),
        };
        for instance in &mut instances {
            let accelerator =
                accelerated.then(|| Accelerator::new(instance.a, &weights, moves, invariant));
            instance.begin(stage, accelerator);
        }
        while step(problem, &mut *geometry, &mut instances, stage, runtime)? {
            if instances.iter().any(|instance| instance.active && instance.has_lost_precision()) {
                return Err(Error::RegTooSmall { reg: settings.reg, spread: cost.spread() });
            }
        }
    }
    let scalings = Scalings {
        log_u: from_columns(rows, instances.iter().map(|instance| &instance.log_u[..])),
        log_v: from_columns(targets, instances.iter().map(|instance| &instance.log_v[..])),
    };
    if instances.iter().any(Instance::has_lost_precision) {
        return Err(Error::RegTooSmall { reg: settings.reg, spread: cost.spread() });
    }
    Ok(Solved {
        geometry,
        scalings,
        log_kv: from_columns(rows, instances.iter().map(|instance| &instance.log_kv[..])),
        first_log_kv,
        convergence: instances.iter().map(|instance| instance.convergence).collect(),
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
    penalty: Penalty,
) -> Result<(Matrix<f64>, Option<Matrix<f64>>)> {
    let mut log_u = log_a.clone();
    let log_v = match start {
        Start::Cold => match geometry.neutral_log_v() {
            Some(log_v) => from_columns(log_v.len(), vec![&log_v[..]; log_a.ncols()]),
            None => zeros(geometry.bins(Side::Target), log_a.ncols()),
        },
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
    for (log_a, log_kv) in log_a.cols().zip(log_kv.cols()).filter(|_| penalty.is_exact()) {
        check_partners(Side::Source, log_a, log_kv)?;
    }
    penalty.fit(log_u.values_mut(), log_kv.values());
    Ok((log_u, Some(log_kv)))
}

/// Returns the relative error that products will have.
fn tolerate(
    geometry: &mut dyn Geometry<f64>,
    instances: &[Instance],
    settings: &Settings,
    is_last: bool,
) -> f64 {
    let errors = instances.iter().map(|instance| instance.tolerated_error(settings, is_last));
    geometry.tolerate(errors.fold(f64::INFINITY, f64::min))
}

/// Advances the active instances by one step, and tells whether there were any.
fn step(
    problem: &mut impl Problem,
    geometry: &mut dyn Geometry<f64>,
    instances: &mut [Instance],
    stage: Stage,
    runtime: Runtime,
) -> Result<bool> {
    runtime.check()?;
    let product_error = tolerate(geometry, instances, stage.settings, stage.last);
    let is_draft = geometry
        .draft(instances.iter().any(|instance| instance.active && instance.takes_drafts))?;
    // Instances that need exact products wait until all do.
    let is_due = |instance: &Instance| instance.active && (instance.takes_drafts || !is_draft);
    let (indices, mut active): (Vec<_>, Vec<_>) =
        instances.iter_mut().enumerate().filter(|(_, instance)| is_due(instance)).unzip();
    if active.is_empty() {
        return Ok(false);
    }
    let log_u = from_columns(stage.rows, active.iter().map(|instance| &instance.log_u[..]));
    let Response { log_v, log_kv, dual, shifts, other_error } =
        problem.respond(geometry, &indices, &log_u, stage.penalties)?;
    let (targets, sources) = (log_v.len() / active.len(), log_kv.len() / active.len());
    runtime.try_map(30 * log_u.len(), active.iter_mut().enumerate(), |(s, instance)| {
        let answer = Answer {
            log_v: &log_v.values()[s * targets..][..targets],
            log_kv: &log_kv.values()[s * sources..][..sources],
            dual: dual[s],
            shift: shifts[s],
            other_error,
            product_error,
            is_draft,
        };
        instance.advance(answer, stage)
    })?;

    let iter = active.iter().map(|instance| instance.convergence.iter).max().unwrap_or(0);
    if stage.settings.report_every > 0 && iter % stage.settings.report_every == 0 {
        let worst = active.iter().map(|instance| instance.convergence.err).fold(0.0, f64::max);
        runtime.report("solve", iter, stage.settings.max_iter, worst);
    }
    Ok(true)
}
