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

/// A term's costs to all others, less the least.
struct Line {
    costs: Vec<f64>,
    least: f64,
    /// The terms at no distance from it, which count as one.
    same: f64,
}

impl Line {
    fn new(cost: &dyn Cost, term: usize) -> Self {
        let mut costs = cost.lines(Side::Target, term..term + 1, &mut Vec::new()).to_vec();
        let (least, spread) = (-vector::max2(&costs, &costs, move |c, _| -c), cost.spread());
        vector::update(&mut costs, move |c| c - least);
        let same = vector::sum2(&costs, &costs, move |c, _| f64::from(c <= 1e-6 * spread));
        Self { costs, least, same }
    }

    fn own_share(&self, reg: f64) -> f64 {
        let rate = reg.recip();
        self.same
            / vector::sum2(
                &self.costs,
                &self.costs,
                #[inline(always)]
                move |c, _| (-c * rate).exp_fast(),
            )
    }
}

/// Evenly spaced terms.
pub struct Sample<'a> {
    cost: &'a dyn Cost,
    terms: Vec<usize>,
    /// Their lines, if `reg` may be searched for. A cost with a scale of its own can be too large for that.
    lines: Vec<Line>,
    runtime: Runtime<'a>,
}

impl<'a> Sample<'a> {
    pub fn new(cost: &'a dyn Cost, runtime: Runtime<'a>) -> Result<Self> {
        let count = cost.bins(Side::Target);
        // An odd stride does not fall in step with the sides of an image.
        let terms: Vec<usize> = (0..count).step_by((count / SAMPLED_TERMS) | 1).collect();
        let kept = if cost.natural_reg().is_none() { &terms[..] } else { &[] };
        memory::ensure_values::<f64>((kept.len() * count) as f64)?;
        let lines = runtime.map(kept.len() * count, kept, |&term| Line::new(cost, term))?;
        Ok(Self { cost, terms, lines, runtime })
    }

    fn shares(&self, reg: f64) -> Result<Vec<f64>> {
        let work = 8 * SAMPLED_TERMS * self.cost.bins(Side::Target);
        self.runtime.map(work, self.terms.iter().enumerate(), |(at, &term)| {
            match self.lines.get(at) {
                Some(line) => line.own_share(reg),
                None => Line::new(self.cost, term).own_share(reg),
            }
        })
    }

    /// The mean and the median.
    pub fn diagonal_shares(&self, reg: f64) -> Result<(f64, f64)> {
        let shares = self.shares(reg)?;
        Ok((mean(&shares), shares[vector::ranked(&shares)[shares.len() / 2]]))
    }

    pub fn choose_reg(&self) -> Result<f64> {
        let (cost, spread) = (self.cost, self.cost.spread());
        if let Some(reg) = cost.natural_reg() {
            return Ok(reg);
        }
        if spread == 0.0 {
            return Ok(1.0);
        }
        // Where terms lie in tight clusters, the share would pick a `reg` on the clusters' own scale,
        // and mass could hardly pass between them. So the far terms together must keep some weight.
        let above_floor = |line: &Line| mean(&line.costs) + (line.least - cost.floor());
        let typical =
            mean(&self.lines.iter().map(above_floor).collect::<Vec<_>>()).max(1e-6 * spread);
        let terms = cost.bins(Side::Target) as f64;
        let (mut low, mut high) = (typical / (terms.ln() + FAR_MARGIN), 0.4 * typical);
        for _ in 0..9 {
            let middle = low.sqrt() * high.sqrt();
            *if mean(&self.shares(middle)?) > TARGET_SHARE { &mut low } else { &mut high } = middle;
        }
        Ok(high)
    }
}

fn mean(values: &[f64]) -> f64 {
    vector::sum(values) / values.len() as f64
}
