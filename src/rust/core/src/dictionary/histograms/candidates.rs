//! The barycenters that may suit some histograms, from the bins' spacing and from how far the mass moves.
//!
//! `reg` must reach as far as the mass moves, and yet not blur away the histograms' detail. Real data ask for
//! both, so several values are offered, and a short trial of each decides.

use super::maps::Scales;
use super::training::{Task, FLOOR};
use crate::dictionary::reconstruction::unrolled::distances;
use crate::dictionary::reconstruction::unrolled::{barycenters, BarycenterSettings};
use crate::dictionary::Precision;
use crate::numeric::{from_fn, vector, Columns};
use crate::Result;

/// The cost of a far move over `reg`, and the steps that carry mass so far. The first number of steps also
/// undoes most of the blur.
const REACHES: [(f64, usize); 5] =
    [(6.0, STEPS), (12.0, STEPS), (24.0, 18), (48.0, 30), (96.0, 60)];
pub const STEPS: usize = 15;

/// The least penalty, in units of `reg`. `barycenter()` takes no penalty of zero.
const LEAST_RHO: f64 = 1e-5;

/// What the user has set.
#[derive(Debug, Clone, Copy)]
pub struct Given {
    pub reg: Option<f64>,
    /// Zero asks for the [`linear`] barycenter.
    pub rho: Option<f64>,
    pub debias: Option<bool>,
    pub max_steps: usize,
    /// Whether exactly `max_steps` are to be taken.
    pub takes_all_steps: bool,
}

impl Given {
    /// Whether the model may be the [`linear`] one.
    pub fn allows_linear(&self) -> bool {
        self.reg.is_none()
            && self.rho.is_none()
            && self.debias != Some(true)
            && !self.takes_all_steps
    }
}

/// The barycenter that is the weighted mean: no mass moves, and none is blurred.
pub fn linear(scales: Scales) -> BarycenterSettings {
    let reg = 1e-4 * scales.least;
    BarycenterSettings { reg, steps: 1, rho: LEAST_RHO * reg, debias: false }
}

pub struct Candidates {
    /// Those that carry mass as far as it moves. Each has half the blur of the one before, and comes
    /// with the error that this blur alone would cause.
    pub reaching: Vec<(BarycenterSettings, f64)>,
    /// One that blurs over about a bin, for data whose mass moves a little.
    pub sharp: BarycenterSettings,
}

/// `moves` are the costs from the mean to the histograms. No `reg` is offered whose blur alone would cost as much
/// as the `linear_error`.
pub fn candidates(
    task: Task,
    given: Given,
    scales: Scales,
    moves: &[f64],
    linear_error: f64,
) -> Result<Candidates> {
    let settings = |reg: f64, steps: usize| BarycenterSettings {
        reg,
        steps: if given.takes_all_steps { given.max_steps } else { steps.min(given.max_steps) },
        rho: given.rho.unwrap_or(f64::INFINITY).max(LEAST_RHO * reg),
        debias: given.debias.unwrap_or(task.cost.is_symmetric()),
    };
    // Nine histograms in ten are nearer to the mean than this.
    let far = moves[vector::ranked(moves)[moves.len() / 10]];
    let sharp = settings(
        given.reg.unwrap_or((far / 4.0).clamp(0.5 * scales.spacing, 2.0 * scales.spacing)),
        STEPS,
    );
    let mut reaching = Vec::new();
    for (reach, steps) in REACHES {
        let candidate = settings(given.reg.unwrap_or(sharp.reg.max(far / reach)), steps);
        let is_new = candidate != sharp && reaching.iter().all(|&(known, _)| known != candidate);
        if is_new && far > 0.5 * reach * candidate.reg {
            reaching.push((candidate, blur_error(task, candidate)?));
        }
    }
    reaching.retain(|&(_, blur)| blur < linear_error);
    Ok(Candidates { reaching, sharp })
}

/// The mean L1 distance from a few histograms to their barycenters with themselves alone.
fn blur_error(Task { data, cost, runtime, .. }: Task, settings: BarycenterSettings) -> Result<f64> {
    let columns = (0..data.ncols()).step_by(data.ncols().div_ceil(4));
    let errors = runtime.try_map(usize::MAX, columns, |column| {
        let mut topic = from_fn(data.nrows, 1, |_, _| FLOOR / data.nrows as f64);
        data.column(column).for_each(|(bin, share)| topic.values_mut()[bin] += share);
        let mut solver = barycenters(cost, settings, Precision::Single, 0, runtime)?;
        solver.set_topics(&topic);
        Ok(distances(&*solver, &from_fn(1, 1, |_, _| 1.0), data.select(&[column]).view(), runtime)?
            [0])
    })?;
    Ok(vector::sum(&errors) / errors.len() as f64)
}
