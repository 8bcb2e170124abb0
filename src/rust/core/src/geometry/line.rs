//! Finds out whether the bins of a cost lie on a line, be it a grid's axis, points or a matrix.

use super::{Cost, Side};
use crate::numeric::vector;

/// Bins whose cost is a `power` of the distance between their `positions`, the least of which is zero.
pub struct Line {
    pub positions: Vec<f64>,
    pub power: f64,
}

/// The costs above the least from one bin to all.
pub fn costs_from(cost: &dyn Cost, bin: usize) -> Vec<f64> {
    let (floor, mut scratch) = (cost.floor(), Vec::new());
    cost.lines(Side::Target, bin..bin + 1, &mut scratch).iter().map(|c| c - floor).collect()
}

impl Line {
    /// Takes the distances from an end as positions, and holds the costs of so many bins against those.
    pub fn find(cost: &dyn Cost, checked: usize) -> Option<Self> {
        let from_end = costs_from(cost, vector::argmax(&costs_from(cost, 0)));
        let (bins, slack) = (from_end.len(), 1e-12 * vector::max(&from_end));
        [2, 1].into_iter().find_map(|power| {
            let positions: Vec<f64> =
                from_end.iter().map(|&c| if power == 2 { c.sqrt() } else { c }).collect();
            let fits = |bin: usize| {
                let agrees = |(x, c): (&f64, f64)| {
                    ((x - positions[bin]).abs().powi(power) - c).abs() <= slack
                };
                positions.iter().zip(costs_from(cost, bin)).all(agrees)
            };
            let is_line = (0..bins).step_by(bins.div_ceil(checked)).all(fits);
            is_line.then_some(Self { positions, power: power.into() })
        })
    }
}
