//! Chooses `reg` by the share of a kernel row's mass that stays on its own term.
//!
//! Near one, the cost is ignored and barycenters converge slowly. Near zero, all topics blur into
//! one.

use crate::geometry::{Cost, Side};
use crate::numeric::{vector, Real};
use crate::{memory, Result, Runtime};

/// A term then keeps a third of its mass, and lends the rest to terms near it.
pub const TARGET_SHARE: f64 = 0.32;
/// The far terms keep at least about `exp(-FAR_MARGIN)` of the diagonal's weight.
const FAR_MARGIN: f64 = 3.0;
/// Past this share, barycenters take hundreds of steps.
pub const ISOLATED_SHARE: f64 = 0.9;
/// Enough for the share to two digits.
const SAMPLED_TERMS: usize = 256;

/// An odd stride does not fall in step with the sides of an image.
fn sampled_terms(terms: usize) -> impl Iterator<Item = usize> {
    (0..terms).step_by((terms / SAMPLED_TERMS) | 1)
}

/// The costs of evenly spaced terms to all others.
fn sampled_lines(cost: &dyn Cost, runtime: Runtime) -> Result<Vec<Vec<f64>>> {
    let terms = cost.bins(Side::Target);
    memory::ensure_values::<f64>((2 * SAMPLED_TERMS * terms) as f64)?;
    runtime.map(SAMPLED_TERMS * terms, sampled_terms(terms), |term| {
        cost.lines(Side::Target, term..term + 1, &mut Vec::new()).to_vec()
    })
}

/// The mean and the median share over evenly spaced terms.
pub fn diagonal_shares(cost: &dyn Cost, reg: f64, runtime: Runtime) -> Result<(f64, f64)> {
    let terms = cost.bins(Side::Target);
    let shares = runtime.map(8 * SAMPLED_TERMS * terms, sampled_terms(terms), |term| {
        own_share(cost.lines(Side::Target, term..term + 1, &mut Vec::new()), cost.spread(), reg)
    })?;
    Ok((mean(&shares), shares[vector::ranked(&shares)[shares.len() / 2]]))
}

/// Terms at no distance from each other count as one.
fn own_share(line: &[f64], spread: f64, reg: f64) -> f64 {
    let (nearest, same) = (-vector::max2(line, line, move |c, _| -c), 1e-6 * spread);
    let own = vector::sum2(line, line, move |c, _| f64::from(c - nearest <= same));
    own / vector::sum2(
        line,
        line,
        #[inline(always)]
        move |c, _| ((nearest - c) / reg).exp_fast(),
    )
}

fn mean(values: &[f64]) -> f64 {
    vector::sum(values) / values.len() as f64
}

pub fn choose(cost: &dyn Cost, runtime: Runtime) -> Result<f64> {
    let spread = cost.spread();
    if let Some(reg) = cost.natural_reg() {
        return Ok(reg);
    }
    if spread == 0.0 {
        return Ok(1.0);
    }
    // Where terms lie in tight clusters, the share would pick a `reg` on the clusters' own scale,
    // and mass could hardly pass between them. So the far terms together must keep some weight.
    let (terms, lines) = (cost.bins(Side::Target), sampled_lines(cost, runtime)?);
    let means: Vec<f64> = lines.iter().map(|line| mean(line) - cost.floor()).collect();
    let typical = mean(&means).max(1e-6 * spread);
    let (mut low, mut high) = (typical / ((terms as f64).ln() + FAR_MARGIN), 0.4 * typical);
    for _ in 0..9 {
        let middle = low.sqrt() * high.sqrt();
        let shares = runtime
            .map(8 * SAMPLED_TERMS * terms, &lines, |line| own_share(line, spread, middle))?;
        *if mean(&shares) > TARGET_SHARE { &mut low } else { &mut high } = middle;
    }
    Ok(high)
}
