//! Chooses `reg` by the share of a kernel row's mass that stays on its own term.
//!
//! Near one, the cost is ignored and barycenters converge slowly. Near zero, all topics blur into
//! one.

use crate::geometry::{Cost, Side};
use crate::numeric::{vector, Real};
use crate::{memory, Result, Runtime};

/// A term then keeps a third of its mass, and lends the rest to terms near it.
const TARGET_SHARE: f64 = 0.32;
/// The far terms keep at least about `exp(-FAR_MARGIN)` of the diagonal's weight.
const FAR_MARGIN: f64 = 3.0;
/// Past this share, barycenters take hundreds of steps.
const ISOLATED_SHARE: f64 = 0.9;
/// Enough for the share to two digits.
const SAMPLED_TERMS: usize = 256;

/// How far the kernel spreads a term's mass.
#[derive(Debug, Clone, Copy)]
pub struct Blur {
    pub reg: f64,
    /// The share of a kernel row's mass that stays on its own term: the mean and the median over terms.
    pub diagonal_share: f64,
    pub median_share: f64,
}

impl Blur {
    /// Chooses `reg` unless it is `given`, and reports a given one that will be slow.
    pub fn choose(cost: &dyn Cost, given: Option<f64>, runtime: Runtime) -> Result<Self> {
        let sample = Sample::new(cost, runtime)?;
        let blur = sample.blur(given.map_or_else(|| sample.choose_reg(), Ok)?)?;
        if given.is_some() && blur.diagonal_share > ISOLATED_SHARE {
            runtime.report("slow_reg", 0, 0, sample.choose_reg()?);
        }
        Ok(blur)
    }

    /// Whether most terms are blurred far more than usual, as under word vectors of very uneven length.
    pub fn is_heavy(&self) -> bool {
        self.median_share < 0.5 * TARGET_SHARE
    }
}

/// A term's costs to all others, less the least.
struct Row {
    costs: Vec<f64>,
    least: f64,
    /// Nine costs in ten are below this.
    high: f64,
    /// The terms at no distance from it, which count as one.
    same: f64,
}

impl Row {
    fn new(cost: &dyn Cost, term: usize) -> Self {
        let mut costs = cost.lines(Side::Target, term..term + 1, &mut Vec::new()).to_vec();
        let least = -vector::max2(&costs, &costs, move |c, _| -c);
        vector::update(&mut costs, move |c| c - least);
        let high = ninth_decile(&costs);
        let same = vector::sum2(&costs, &costs, move |c, _| f64::from(c <= 1e-6 * high));
        Self { costs, least, high, same }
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
    /// Their rows, if `reg` may be searched for. A cost with a scale of its own can be too large for that.
    rows: Vec<Row>,
    runtime: Runtime<'a>,
}

impl<'a> Sample<'a> {
    pub fn new(cost: &'a dyn Cost, runtime: Runtime<'a>) -> Result<Self> {
        let count = cost.bins(Side::Target);
        // An odd stride does not fall in step with the sides of an image.
        let terms: Vec<usize> = (0..count).step_by((count / SAMPLED_TERMS) | 1).collect();
        let kept = if cost.natural_reg().is_none() { &terms[..] } else { &[] };
        memory::ensure_values::<f64>((kept.len() * count) as f64)?;
        let rows = runtime.map(kept.len() * count, kept, |&term| Row::new(cost, term))?;
        Ok(Self { cost, terms, rows, runtime })
    }

    fn shares(&self, reg: f64) -> Result<Vec<f64>> {
        let work = 8 * SAMPLED_TERMS * self.cost.bins(Side::Target);
        self.runtime.map(work, self.terms.iter().enumerate(), |(at, &term)| {
            match self.rows.get(at) {
                Some(row) => row.own_share(reg),
                None => Row::new(self.cost, term).own_share(reg),
            }
        })
    }

    pub fn blur(&self, reg: f64) -> Result<Blur> {
        let shares = self.shares(reg)?;
        let median_share = shares[vector::ranked(&shares)[shares.len() / 2]];
        Ok(Blur { reg, diagonal_share: mean(&shares), median_share })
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
        let above_floor = |of: fn(&Row) -> f64| -> Vec<f64> {
            self.rows.iter().map(|row| of(row) + (row.least - cost.floor())).collect()
        };
        // One term that is far from all others must not set that scale.
        let usual = mean(&above_floor(|row| mean(&row.costs)));
        let high = ninth_decile(&above_floor(|row| row.high));
        let typical = if high > 0.0 { usual.min(high) } else { usual.max(1e-6 * spread) };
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

/// From a sample of the `values`.
fn ninth_decile(values: &[f64]) -> f64 {
    let mut sample: Vec<f64> =
        values.iter().copied().step_by((values.len() / SAMPLED_TERMS) | 1).collect();
    let rank = 9 * sample.len() / 10;
    *sample.select_nth_unstable_by(rank, f64::total_cmp).1
}
