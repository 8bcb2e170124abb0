//! Chooses `reg` by the share of a kernel row's mass that stays on its own term.
//!
//! Near one, the cost is ignored and barycenters converge slowly. Near zero, all topics blur into
//! one.

use crate::geometry::{Cost, Side};
use crate::numeric::{vector, Real};
use crate::{Result, Runtime};

const TARGET_SHARE: f64 = 0.32;
/// The far terms keep at least about `exp(-FAR_MARGIN)` of the diagonal's weight.
const FAR_MARGIN: f64 = 3.0;
const SAMPLED_TERMS: usize = 256;

/// An odd stride does not fall in step with the sides of an image.
fn sampled_terms(terms: usize) -> impl Iterator<Item = usize> {
    (0..terms).step_by((terms / SAMPLED_TERMS) | 1)
}

/// The mean share over evenly spaced terms. Terms at no distance from each other count as one.
pub fn diagonal_share(cost: &dyn Cost, reg: f64, runtime: Runtime) -> Result<f64> {
    let terms = cost.bins(Side::Target);
    let same = 1e-6 * cost.spread();
    let shares = runtime.map(8 * SAMPLED_TERMS * terms, sampled_terms(terms), |term| {
        let mut scratch = Vec::new();
        let column = cost.lines(Side::Target, term..term + 1, &mut scratch);
        let nearest = -vector::max2(column, column, move |c, _| -c);
        let own = vector::sum2(column, column, move |c, _| f64::from(c - nearest <= same));
        own / vector::sum2(
            column,
            column,
            #[inline(always)]
            move |c, _| ((nearest - c) / reg).exp_fast(),
        )
    })?;
    Ok(vector::sum(&shares) / shares.len() as f64)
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
    let terms = cost.bins(Side::Target);
    let mut scratch = Vec::new();
    let mean_cost = |term| {
        vector::sum(cost.lines(Side::Target, term..term + 1, &mut scratch)) / terms as f64
            - cost.floor()
    };
    let means: Vec<f64> = sampled_terms(terms).map(mean_cost).collect();
    let typical = (vector::sum(&means) / means.len() as f64).max(1e-6 * spread);
    let (mut low, mut high) = (typical / ((terms as f64).ln() + FAR_MARGIN), 0.4 * typical);
    for _ in 0..9 {
        let middle = low.sqrt() * high.sqrt();
        *if diagonal_share(cost, middle, runtime)? > TARGET_SHARE { &mut low } else { &mut high } =
            middle;
    }
    Ok(high)
}
