//! A set of columns that converge together: one plan of a batch, or all sources of a barycenter.
//! An instance measures its error and chooses its next `log u`.

use super::accelerator::{Accelerator, Trial};
use super::penalty::Penalties;
use super::{overflows, Convergence, Method, Settings};
use crate::geometry::Side;
use crate::numeric::vector::{self, finite_or};
use crate::numeric::Real;
use crate::{Error, Result};

/// An early stage ends at this L1 error, as a share of the mass.
const STAGE_TOLERANCE: f64 = 0.01;
/// The relative error that products may have in an early stage, and at most in the last.
const STAGE_PRODUCT_ERROR: f64 = 1e-4;
const LAST_PRODUCT_ERROR: f64 = 1e-7;
/// The share of `zero_tol` that inexact products may use up.
const PRODUCT_SHARE: f64 = 0.1;
/// What a draft's products may add to the objective, as a share of the mass.
const DRAFT_NOISE: f64 = 1e-5;
/// Drafts end at this relative error, or after so many steps without a new least error.
const DRAFT_END: f64 = 3e-6;
const DRAFT_PATIENCE: usize = 8;
/// Past this size, a log scaling has too few digits left for the masses.
const LARGEST_LOG: f64 = 1e11;

/// One value of `reg` on the way to the one asked for.
#[derive(Clone, Copy)]
pub struct Stage<'s> {
    pub settings: &'s Settings,
    pub penalties: Penalties,
    pub last: bool,
    pub rows: usize,
    pub vanilla_offset: f64,
}

/// An instance's part of what the problem answered.
pub struct Answer<'r> {
    pub log_v: &'r [f64],
    pub log_kv: &'r [f64],
    pub dual: f64,
    pub shift: f64,
    pub other_error: f64,
    /// A bound on the relative error of the products.
    pub product_error: f64,
    /// Whether they may have been taken in single precision.
    pub is_draft: bool,
}

pub struct Instance<'a> {
    pub a: &'a [f64],
    log_a: &'a [f64],
    mass: f64,
    /// The Euclidean norms of the marginals that are asked for.
    norm: f64,
    target_norm: f64,
    pub log_u: Vec<f64>,
    /// Both are set when the instance stops.
    pub log_v: Vec<f64>,
    pub log_kv: Vec<f64>,
    /// The paper's change to `log u`.
    step: Vec<f64>,
    pub accelerator: Option<Accelerator>,
    pub convergence: Convergence,
    pub active: bool,
    /// Whether products in single precision are good enough for its next step.
    pub takes_drafts: bool,
    /// The step of this stage with the least error.
    best: Option<Convergence>,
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

impl<'a> Instance<'a> {
    pub fn new(a: &'a [f64], log_a: &'a [f64], rows: usize, target_norm: f64) -> Self {
        Self {
            a,
            log_a,
            mass: vector::sum(&a[..rows]),
            norm: vector::dot(a, a).sqrt(),
            target_norm,
            log_u: Vec::new(),
            log_v: Vec::new(),
            log_kv: Vec::new(),
            step: vec![0.0; a.len()],
            accelerator: None,
            convergence: Convergence::default(),
            active: true,
            takes_drafts: false,
            best: None,
        }
    }

    pub fn begin(&mut self, stage: Stage, accelerator: Option<Accelerator>) {
        self.active = stage.last || self.convergence.iter < stage.settings.max_iter / 2;
        self.takes_drafts =
            accelerator.is_some() && self.convergence.iter + 1 < stage.settings.max_iter;
        (self.accelerator, self.best) = (accelerator, None);
    }

    /// Carries the potentials over to a `reg` that is `factor` times smaller.
    pub fn sharpen(&mut self, factor: f64) {
        vector::update_with(&mut self.log_u, self.log_a, move |u, a| {
            finite_or(a + (u - a) * factor, a)
        });
    }

    /// The relative error that its products may have. The paper's iterates allow none.
    pub fn tolerated_error(&self, settings: &Settings, is_last: bool) -> f64 {
        if settings.method != Method::Auto {
            return 0.0;
        }
        if !is_last {
            return STAGE_PRODUCT_ERROR;
        }
        let norm = self.norm.max(self.target_norm);
        (PRODUCT_SHARE * self.tolerance(settings) / norm).min(LAST_PRODUCT_ERROR)
    }

    /// A small total mass would meet an absolute tolerance before the plan has its shape.
    fn tolerance(&self, settings: &Settings) -> f64 {
        let is_auto = settings.method == Method::Auto;
        settings.zero_tol * if is_auto { self.mass.clamp(1e-280, 1.0) } else { 1.0 }
    }

    pub fn has_lost_precision(&self) -> bool {
        vector::max2(&self.log_u, self.a, move |u, a| {
            if a > 0.0 && u > f64::NEG_INFINITY {
                u.abs()
            } else {
                0.0
            }
        }) > LARGEST_LOG
    }

    pub fn advance(&mut self, answer: Answer, stage: Stage) -> Result<()> {
        let Stage { settings, rows, penalties: Penalties { source, .. }, .. } = stage;
        self.accept(&answer, stage)?;
        let relaxed = (!source.is_exact()).then(|| source.demand(self.log_a, &self.log_u));
        let (demand, log_demand) = match &relaxed {
            Some((demand, logs)) => (&demand[..], &logs[..]),
            None => (self.a, self.log_a),
        };
        if relaxed.is_some() {
            self.mass = vector::sum(demand) / (demand.len() / rows) as f64;
            self.norm = vector::dot(demand, demand).sqrt();
        }
        let residual = self.measure(demand, log_demand, answer.log_kv);
        vector::scale(&mut self.step, source.power());
        self.judge(&residual, &answer, stage);
        match &mut self.accelerator {
            _ if !self.active => {
                (self.log_v, self.log_kv) = (answer.log_v.to_vec(), answer.log_kv.to_vec());
            }
            Some(accelerator) => {
                let (sources, size) =
                    accelerator.source_value(source, &source.priced(self.log_a, &self.log_u));
                if relaxed.is_some() {
                    accelerator.set_curvature(demand, 1.0 + source.softness);
                }
                let (objective, size) = (sources + answer.dual, size + answer.dual.abs());
                let noise =
                    if answer.is_draft { DRAFT_NOISE } else { answer.product_error } * self.mass;
                let trial = Trial { step: &self.step, residual: &residual, objective, size, noise };
                // A proposal may be refused, so the step that must be returned is a plain one.
                let plain = self.convergence.iter + 1 == settings.max_iter;
                accelerator.advance(&mut self.log_u, trial, plain);
            }
            None => {
                self.log_u.copy_from_slice(self.log_a);
                source.fit(&mut self.log_u, answer.log_kv);
            }
        }
        Ok(())
    }

    /// Moves to the point that was answered, if the answer can be used.
    fn accept(&mut self, answer: &Answer, stage: Stage) -> Result<()> {
        let Stage { settings, rows, .. } = stage;
        if stage.penalties.source.is_exact() {
            for (log_a, log_kv) in self.log_a.chunks(rows).zip(answer.log_kv.chunks(rows)) {
                check_partners(Side::Source, log_a, log_kv)?;
            }
        } else {
            vector::update_with(&mut self.log_u, answer.log_kv, move |u, kv| {
                if kv > f64::NEG_INFINITY {
                    u
                } else {
                    kv
                }
            });
        }
        if answer.shift != 0.0 {
            let shift = answer.shift;
            vector::update(&mut self.log_u, move |u| u + shift);
        }
        let is_vanilla = settings.method == Method::Vanilla;
        if is_vanilla && overflows(&self.log_u, answer.log_v, stage.vanilla_offset) {
            return Err(Error::Underflow { reg: settings.reg });
        }
        Ok(())
    }

    /// Returns the demand less the source marginals, and leaves their log ratio in `step`.
    fn measure(&mut self, demand: &[f64], log_demand: &[f64], log_kv: &[f64]) -> Vec<f64> {
        self.step.copy_from_slice(log_demand);
        vector::update_with2(&mut self.step, &self.log_u, log_kv, move |a, u, kv| {
            finite_or(a - kv - u, 0.0)
        });
        let mut residual = demand.to_vec();
        vector::update_with2(
            &mut residual,
            &self.step,
            log_demand,
            #[inline(always)]
            move |a, step, log_a| {
                let is_near = step.abs() < 1.0;
                let (factor, exponent) = if is_near { (a, -step) } else { (1.0, log_a - step) };
                a - factor * exponent.exp_fast()
            },
        );
        residual
    }

    /// Counts the step, and decides whether the instance goes on.
    fn judge(&mut self, residual: &[f64], answer: &Answer, stage: Stage) {
        let Stage { settings, rows, .. } = stage;
        let measured = if settings.method == Method::Log { &self.step } else { residual };
        let other_error = answer.other_error + answer.product_error * self.norm;
        let err = vector::dot(measured, measured).sqrt() + other_error;
        let iter = self.convergence.iter + 1;
        let tolerance = self.tolerance(settings);
        self.convergence =
            Convergence { iter, err, converged: err < tolerance && !answer.is_draft };
        let best = self.best.filter(|best| best.err <= err).unwrap_or(self.convergence);
        self.best = Some(best);
        // The step that is returned must be exact.
        self.takes_drafts &= err > (2.0 * tolerance).max(DRAFT_END * self.norm)
            && iter < best.iter + DRAFT_PATIENCE
            && iter + 1 < settings.max_iter;
        self.active = if stage.last {
            !self.convergence.converged && iter < settings.max_iter
        } else {
            vector::l1_norm(residual) > STAGE_TOLERANCE * self.mass * (self.a.len() / rows) as f64
                && iter < settings.max_iter / 2
        };
    }
}
