//! How firmly one side's marginal is asked for: exactly, or by a penalty `rho KL(marginal | a)`
//! (Chizat, Peyré, Schmitzer and Vialard 2018).
//!
//! With `softness = reg / rho`, the dual objective of that side is `<a, (1 - u^-softness) /
//! softness>`. It asks for the marginal `a u^-softness`, and the step that meets this demand is
//! `u = (a / Kv)^power`. At a softness of zero all of these are the balanced ones.
//!
//! Under a relative entropy the same holds of `u / a`, as the kernel then carries the masses.

use super::{Entropy, Settings};
use crate::geometry::log_ratio;
use crate::numeric::{vector, Real};
use std::borrow::Cow;

#[derive(Debug, Clone, Copy)]
pub struct Penalty {
    pub softness: f64,
    /// What turns this side's log scalings into those of the kernel of `C` itself.
    offset: f64,
    pub is_relative: bool,
}

#[derive(Debug, Clone, Copy)]
pub struct Penalties {
    pub source: Penalty,
    pub target: Penalty,
}

/// Totals whose logarithms are this close differ by rounding, which a small softness would magnify.
const EQUAL_TOTALS: f64 = 1e-14;

impl Penalties {
    /// A relative entropy divides the kernel by `exp(log_bins)`.
    pub fn new(settings: &Settings, reg: f64, floor: f64, log_bins: f64) -> Self {
        let [source, target] = settings.unbalanced;
        let is_relative = settings.entropy == Entropy::Relative && source.min(target).is_finite();
        let offset = floor / reg + if is_relative { log_bins } else { 0.0 };
        Self {
            source: Penalty { softness: reg / source, offset, is_relative },
            target: Penalty { softness: reg / target, offset: 0.0, is_relative },
        }
    }

    pub fn are_exact(&self) -> bool {
        self.source.is_exact() && self.target.is_exact()
    }

    /// The best constant to add to `log u`, with `v` fitted again (Séjourné, Vialard and Peyré
    /// 2022). Plain steps find it at a rate of `1 - softness`.
    pub fn translation(&self, log_a: &[f64], log_u: &[f64], log_kv: &[f64]) -> f64 {
        let mut demand = self.source.log_demand(log_a, log_u);
        let mut supply = log_u.to_vec();
        vector::update_with(&mut supply, log_kv, move |u, kv| {
            vector::finite_or(u + kv, f64::NEG_INFINITY)
        });
        let gap = vector::softmax(&mut demand) - vector::softmax(&mut supply);
        Self::shift(gap, self.source.softness + self.target.slack())
    }

    /// The constant in `log u` that closes a `gap` between log totals, which it does at this `rate`.
    pub fn shift(gap: f64, rate: f64) -> f64 {
        if gap.abs() > EQUAL_TOTALS {
            vector::finite_or(gap / rate, 0.0)
        } else {
            0.0
        }
    }
}

impl Penalty {
    pub fn is_exact(&self) -> bool {
        self.softness == 0.0
    }

    /// `rho / (rho + reg)`.
    pub fn power(&self) -> f64 {
        (1.0 + self.softness).recip()
    }

    /// `1 - power`, with all its digits.
    pub fn slack(&self) -> f64 {
        self.softness * self.power()
    }

    /// The power of a mass in its demand.
    pub fn gain(&self) -> f64 {
        1.0 + if self.is_relative { self.softness } else { 0.0 }
    }

    /// The log scalings that `value` and `unit_value` take.
    pub fn priced<'s>(&self, log_mass: &[f64], log_scaling: &'s [f64]) -> Cow<'s, [f64]> {
        let mut priced = Cow::Borrowed(log_scaling);
        if self.is_relative {
            vector::update_with(priced.to_mut(), log_mass, log_ratio);
        }
        priced
    }

    /// Turns a log mass and its log product into the log scaling that meets the demand.
    pub fn fit(&self, log_mass: &mut [f64], log_product: &[f64]) {
        let (power, lift) = (self.power(), vector::finite_or(self.softness * self.offset, 0.0));
        let gain = self.gain();
        vector::update_with(log_mass, log_product, move |mass, product| {
            power * log_ratio(gain * mass - lift, product)
        });
    }

    /// A bin without a scaling has no partner, and demands nothing.
    pub fn log_demand(&self, log_mass: &[f64], log_scaling: &[f64]) -> Vec<f64> {
        let (Self { softness, offset, .. }, gain) = (*self, self.gain());
        let mut demand = log_mass.to_vec();
        vector::update_with(&mut demand, log_scaling, move |mass, scaling| {
            log_ratio(gain * mass, softness * (scaling + offset))
        });
        demand
    }

    pub fn demand(&self, log_mass: &[f64], log_scaling: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let logs = self.log_demand(log_mass, log_scaling);
        let mut demand = logs.clone();
        vector::update(
            &mut demand,
            #[inline(always)]
            move |log| log.exp_fast(),
        );
        (demand, logs)
    }

    /// The dual objective of a unit of mass, over `reg`. A bin without a scaling pays `rho`.
    pub fn unit_value(&self, log_scaling: f64) -> f64 {
        let log_scaling = log_scaling + self.offset;
        match (self.is_exact(), log_scaling.is_finite()) {
            (true, _) => vector::finite_or(log_scaling, 0.0),
            (false, true) => -(-self.softness * log_scaling).exp_m1() / self.softness,
            (false, false) => self.softness.recip(),
        }
    }

    /// This side's part of the dual objective over `reg`; without the offset if it is exact.
    pub fn value(&self, mass: &[f64], log_scaling: &[f64]) -> f64 {
        if self.is_exact() {
            return vector::expectation(mass, log_scaling);
        }
        mass.iter().zip(log_scaling).map(|(mass, &scaling)| mass * self.unit_value(scaling)).sum()
    }
}
