//! Small quadratic programs over weights that are at least zero and sum to one.

use super::{Columns, Matrix};

/// Sweeps of one exchange for each weight. Only a nearly singular Hessian needs them all.
const SWEEPS: usize = 100;

/// Moves `x` to the minimum of a convex quadratic, whose `gradient` at `x` is given, and returns by how much
/// it fell. Each exchange moves weight from the steepest entry that has some to the least steep one, which a
/// singular Hessian allows. It ends once their slopes differ by no more than `flat`.
pub fn minimize_quadratic(
    x: &mut [f64],
    mut gradient: Vec<f64>,
    hessian: &Matrix<f64>,
    flat: f64,
) -> f64 {
    let mut fall = 0.0;
    for _ in 0..SWEEPS * x.len() {
        let by_slope = |a: &usize, b: &usize| gradient[*a].total_cmp(&gradient[*b]);
        let giver = (0..x.len()).filter(|&s| x[s] > 0.0).max_by(by_slope);
        let (Some(from), Some(to)) = (giver, (0..x.len()).min_by(by_slope)) else { break };
        let slope = gradient[from] - gradient[to];
        let curvature = hessian[[from, from]] + hessian[[to, to]] - 2.0 * hessian[[from, to]];
        let moved = (slope / curvature.max(f64::MIN_POSITIVE)).min(x[from]);
        if !(slope > flat && (moved > 1e-9 || moved == x[from])) {
            break;
        }
        (x[from], x[to]) = (x[from] - moved, x[to] + moved);
        fall += moved * (slope - 0.5 * curvature * moved);
        for ((slope, to), from) in gradient.iter_mut().zip(hessian.col(to)).zip(hessian.col(from)) {
            *slope += moved * (to - from);
        }
    }
    fall
}
