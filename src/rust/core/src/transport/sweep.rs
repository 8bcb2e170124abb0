//! The three parts of a barycenter step, and their adjoints. `barycenter()` and dictionary
//! learning both build on these.
//!
//! ```text
//! push     u = a / Kv,                 then K'u
//! couple   log b = sum_s w_s log K'u_s,  v = b / K'u
//! pull     Kv
//! ```
//!
//! Where the barycenter's own marginal is only penalised, `b` is the power mean of the `K'u` with the
//! exponent `p = reg / (rho + reg)`, and `v = (b / K'u)^(1 - p)`.
//!
//! Everything is a logarithm, and so is each adjoint's variable, but for those of `a` and `w`.

use crate::geometry::{log_ratio, Geometry, Side};
use crate::numeric::vector;
use crate::numeric::{zeros, Columns, Matrix, Real};
use crate::Result;
use std::ops::Range;

/// Barycenters side by side: each owns a run of columns, and each column has a weight.
#[derive(Clone, Default)]
pub struct Mixtures<T> {
    pub columns: Vec<Range<usize>>,
    pub weights: Vec<T>,
    /// The exponent `p` of the power mean. Zero is the geometric mean, of a balanced barycenter.
    pub slack: T,
}

/// What the adjoint needs of one step: the `Kv` that it started from, and its `K'u`.
#[derive(Clone)]
pub struct Step<T> {
    pub log_kv: Matrix<T>,
    pub log_ktu: Matrix<T>,
}

impl<T: Real> Step<T> {
    pub fn push(
        geometry: &mut dyn Geometry<T>,
        log_a: &Matrix<T>,
        log_kv: Matrix<T>,
    ) -> Result<Self> {
        let mut log_u = log_a.clone();
        vector::update_with(log_u.values_mut(), log_kv.values(), log_ratio);
        Ok(Self { log_ktu: geometry.log_product(Side::Target, &log_u)?, log_kv })
    }

    /// From the adjoint of `log K'u` to this step's term in the adjoint of `a`.
    pub fn push_adjoint(
        &self,
        geometry: &mut dyn Geometry<T>,
        ktu_adjoint: &Matrix<T>,
    ) -> Result<Matrix<T>> {
        geometry.weighted_product(
            Side::Source,
            &inverse(&self.log_ktu),
            ktu_adjoint,
            &inverse(&self.log_kv),
        )
    }

    /// From this step's term in the adjoint of `a` to the adjoint of the `log_v` that it started from.
    pub fn pull_adjoint(
        &self,
        geometry: &mut dyn Geometry<T>,
        a: &Matrix<T>,
        a_term: &Matrix<T>,
        log_v: &Matrix<T>,
    ) -> Result<Matrix<T>> {
        let mut kv_adjoint = a_term.clone();
        vector::update_with(kv_adjoint.values_mut(), a.values(), move |term, a| -a * term);
        geometry.weighted_product(Side::Target, &inverse(&self.log_kv), &kv_adjoint, log_v)
    }
}

pub fn inverse<T: Real>(log: &Matrix<T>) -> Matrix<T> {
    let mut inverse = log.clone();
    vector::update(inverse.values_mut(), move |log| log_ratio(T::ZERO, log));
    inverse
}

/// Adds one column to all of `logs`.
pub fn add_to_each<T: Real>(logs: &mut Matrix<T>, column: &Matrix<T>) {
    logs.cols_mut().for_each(|logs| vector::add_scaled(logs, T::ONE, column.values()));
}

impl<T: Real> Mixtures<T> {
    pub fn add(&mut self, weights: impl IntoIterator<Item = T>) {
        let start = self.weights.len();
        self.weights.extend(weights);
        self.columns.push(start..self.weights.len());
    }

    /// `log b`, one column per barycenter.
    pub fn log_b(&self, log_ktu: &Matrix<T>) -> Matrix<T> {
        let mut log_b = zeros(log_ktu.nrows(), self.columns.len());
        for (log_b, columns) in log_b.cols_mut().zip(&self.columns) {
            if self.slack > T::ZERO {
                self.write_log_power_mean(log_ktu, columns.clone(), log_b);
                continue;
            }
            // A source of no weight must not forbid the bins that it cannot reach.
            for s in columns.clone().filter(|&s| self.weights[s] != T::ZERO) {
                vector::add_scaled(log_b, self.weights[s], log_ktu.col(s));
            }
        }
        log_b
    }

    /// `log(sum_s w_s exp(p x_s)) / p` of each row, for weights that sum to one. It keeps its digits
    /// as `p` goes to zero.
    fn write_log_power_mean(&self, logs: &Matrix<T>, columns: Range<usize>, mean: &mut [T]) {
        let (p, sources) = (self.slack, columns.filter(|&s| self.weights[s] > T::ZERO));
        mean.fill(T::neg_infinity());
        sources.clone().for_each(|s| vector::update_with(mean, logs.col(s), vector::larger));
        let mut deficits = vec![T::ZERO; mean.len()];
        for s in sources {
            let weight = self.weights[s];
            vector::update_with2(&mut deficits, logs.col(s), mean, move |deficit, log, largest| {
                deficit + weight * (p * (log - largest)).exp_m1()
            });
        }
        vector::update_with(mean, &deficits, move |largest, deficit| {
            vector::finite_or(largest + deficit.ln_1p() / p, T::neg_infinity())
        });
    }

    pub fn log_v(&self, log_b: &Matrix<T>, log_ktu: &Matrix<T>) -> Matrix<T> {
        let (mut log_v, power) = (log_ktu.clone(), T::ONE - self.slack);
        for (log_b, columns) in log_b.cols().zip(&self.columns) {
            for s in columns.clone() {
                vector::update_with(log_v.col_mut(s), log_b, move |ktu, b| {
                    power * log_ratio(b, ktu)
                });
            }
        }
        log_v
    }

    /// The adjoint of `log b` that comes through `log v`.
    pub fn b_adjoint(&self, v_adjoint: &Matrix<T>) -> Matrix<T> {
        let weights = vec![T::ONE; self.weights.len()];
        Self { columns: self.columns.clone(), weights, slack: T::ZERO }.log_b(v_adjoint)
    }

    /// From the adjoints of `log b` and `log v` to that of `log K'u`; adds to the weights' adjoint.
    pub fn couple_adjoint(
        &self,
        log_ktu: &Matrix<T>,
        b_adjoint: &Matrix<T>,
        v_adjoint: Option<Matrix<T>>,
        w_adjoint: &mut [T],
    ) -> Matrix<T> {
        let mut adjoint = v_adjoint.unwrap_or_else(|| zeros(log_ktu.nrows(), log_ktu.ncols()));
        if self.slack > T::ZERO {
            self.power_mean_adjoint(log_ktu, b_adjoint, &mut adjoint, w_adjoint);
            return adjoint;
        }
        for (b_adjoint, columns) in b_adjoint.cols().zip(&self.columns) {
            for s in columns.clone() {
                let weight = self.weights[s];
                w_adjoint[s] += vector::expectation(b_adjoint, log_ktu.col(s));
                vector::update_with(adjoint.col_mut(s), b_adjoint, move |v, b| weight * b - v);
            }
        }
        adjoint
    }

    /// As `couple_adjoint`, in place of the adjoint of `log v`. Source `s` has the share `w_s (1 + excess)`
    /// of the power mean.
    fn power_mean_adjoint(
        &self,
        log_ktu: &Matrix<T>,
        b_adjoint: &Matrix<T>,
        adjoint: &mut Matrix<T>,
        w_adjoint: &mut [T],
    ) {
        let (p, log_means) = (self.slack, self.log_b(log_ktu));
        let mut mean_adjoint = b_adjoint.clone();
        vector::add_scaled(mean_adjoint.values_mut(), -p, self.b_adjoint(adjoint).values());
        for (j, columns) in self.columns.iter().enumerate() {
            for s in columns.clone() {
                let (weight, mut excess) = (self.weights[s], log_ktu.col(s).to_vec());
                vector::update_with(&mut excess, log_means.col(j), move |ktu, mean| {
                    vector::finite_or((p * (ktu - mean)).exp_m1(), T::ZERO)
                });
                w_adjoint[s] += vector::dot(mean_adjoint.col(j), &excess) / p;
                let passed =
                    move |v: T, mean, excess| weight * (T::ONE + excess) * mean - (T::ONE - p) * v;
                vector::update_with2(adjoint.col_mut(s), mean_adjoint.col(j), &excess, passed);
            }
        }
    }

    /// Runs the adjoint from the last step's `log b` back to the first step's `log K'u`, which is
    /// where callers differ. `debias`, if any, offers its part of `log b`.
    pub fn unroll(
        &self,
        geometry: &mut dyn Geometry<T>,
        a: &Matrix<T>,
        steps: &[Step<T>],
        mut b_adjoint: Matrix<T>,
        mut debias: Option<&mut dyn Correction<T>>,
    ) -> Result<Adjoints<T>> {
        let (mut a_adjoint, mut w) =
            (zeros(a.nrows(), a.ncols()), vec![T::ZERO; self.weights.len()]);
        let mut ktu_adjoint =
            self.couple_adjoint(&steps[steps.len() - 1].log_ktu, &b_adjoint, None, &mut w);
        for (index, pair) in steps.windows(2).enumerate().rev() {
            let (earlier, step) = (&pair[0], &pair[1]);
            let a_term = step.push_adjoint(geometry, &ktu_adjoint)?;
            vector::add_scaled(a_adjoint.values_mut(), T::ONE, a_term.values());
            let mut log_v = self.log_v(&self.log_b(&earlier.log_ktu), &earlier.log_ktu);
            if let Some(debias) = &debias {
                add_to_each(&mut log_v, debias.log_factor(index));
            }
            let v_adjoint = step.pull_adjoint(geometry, a, &a_term, &log_v)?;
            let later = std::mem::replace(&mut b_adjoint, self.b_adjoint(&v_adjoint));
            if let Some(debias) = &mut debias {
                debias.add_adjoint(geometry, index, &later, &mut b_adjoint)?;
            }
            ktu_adjoint =
                self.couple_adjoint(&earlier.log_ktu, &b_adjoint, Some(v_adjoint), &mut w);
        }
        Ok(Adjoints { a: a_adjoint, w, first_ktu: ktu_adjoint })
    }
}

/// A factor on `b` and on each `v` that is itself updated from `b` at each step.
pub trait Correction<T> {
    /// The factor that step `index` used.
    fn log_factor(&self, index: usize) -> &Matrix<T>;
    /// Adds to the adjoint of step `index`'s `log b` what reaches it through later factors.
    fn add_adjoint(
        &mut self,
        geometry: &mut dyn Geometry<T>,
        index: usize,
        later_b_adjoint: &Matrix<T>,
        b_adjoint: &mut Matrix<T>,
    ) -> Result<()>;
}

pub struct Adjoints<T> {
    /// Lacks the first step's term, which is the `push_adjoint` of `first_ktu`.
    pub a: Matrix<T>,
    pub w: Vec<T>,
    pub first_ktu: Matrix<T>,
}
