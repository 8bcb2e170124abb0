//! Two clouds in at most three dimensions, moved and stretched to lie on each other.
//!
//! With `x' = l (x - mean x)` and `y' = (y - mean y) / l` on each axis, `|x - y|^2` is `|x' - y'|^2`
//! plus a term in `x` and one in `y`. Those go into the scalings, and mass has less far to travel.
//!
//! A few points far from the rest of their cloud would stretch the box. These strays are left out of it.

use crate::numeric::{Columns, Matrix};
use crate::Side;

pub const MAX_DIMENSIONS: usize = 3;
/// A flat cloud would be stretched without limit.
const MAX_STRETCH: f64 = 30.0;
/// The most strays at each end of an axis. Each costs about a thirtieth of a lattice's product.
const MAX_STRAYS: usize = 32;

pub type Point = [f64; MAX_DIMENSIONS];

pub struct Frame<'a> {
    clouds: [&'a Matrix<f64>; 2],
    centres: [Point; 2],
    stretches: [Point; 2],
    /// In increasing order.
    strays: [Vec<usize>; 2],
    /// The box that holds all other points.
    pub low: Point,
    pub high: Point,
}

/// The points that lie beyond the bulk of the `cloud` by more than half its width.
fn strays(cloud: &Matrix<f64>) -> Vec<usize> {
    let rank = MAX_STRAYS.min(cloud.ncols() / 100);
    let ends = |axis: usize| {
        let mut values = cloud.row(axis).to_vec();
        [rank, values.len() - 1 - rank]
            .map(|at| *values.select_nth_unstable_by(at, f64::total_cmp).1)
    };
    let bulk: Vec<[f64; 2]> = (0..cloud.nrows()).map(ends).collect();
    let margin = bulk.iter().map(|[low, high]| (high - low) / 2.0).fold(0.0, f64::max);
    let is_stray = |&bin: &usize| {
        cloud
            .col(bin)
            .iter()
            .zip(&bulk)
            .any(|(&x, [low, high])| x < low - margin || x > high + margin)
    };
    (0..cloud.ncols()).filter(is_stray).collect()
}

fn all_but(count: usize, strays: &[usize]) -> impl Iterator<Item = usize> + '_ {
    (0..count).filter(|bin| strays.binary_search(bin).is_err())
}

fn mean(cloud: &Matrix<f64>, strays: &[usize], term: impl Fn(usize, f64) -> f64) -> Point {
    let mut sums = Point::default();
    for bin in all_but(cloud.ncols(), strays) {
        cloud.col(bin).iter().enumerate().for_each(|(k, &x)| sums[k] += term(k, x));
    }
    sums.map(|sum| sum / (cloud.ncols() - strays.len()) as f64)
}

impl<'a> Frame<'a> {
    /// The sources and the targets, with a point in each column.
    pub fn new(clouds: [&'a Matrix<f64>; 2]) -> Self {
        let strays = clouds.map(strays);
        let centres = [0, 1].map(|s| mean(clouds[s], &strays[s], |_, x| x));
        let [from, to] =
            [0, 1].map(|s| mean(clouds[s], &strays[s], |k, x| (x - centres[s][k]).powi(2)));
        let stretch: Point = std::array::from_fn(|k| match (to[k] / from[k]).powf(0.25) {
            ratio if ratio.is_nan() => 1.0,
            ratio => ratio.clamp(MAX_STRETCH.recip(), MAX_STRETCH),
        });
        let stretches = [stretch, stretch.map(f64::recip)];
        let frame = Self { clouds, centres, stretches, strays, low: [0.0; 3], high: [0.0; 3] };
        let (mut low, mut high) = (frame.low, frame.high);
        for side in [Side::Source, Side::Target] {
            for bin in frame.members(side) {
                for (k, x) in frame.position(side, bin).into_iter().enumerate() {
                    (low[k], high[k]) = (low[k].min(x), high[k].max(x));
                }
            }
        }
        Self { low, high, ..frame }
    }

    pub fn dimensions(&self) -> usize {
        self.clouds[0].nrows()
    }

    pub fn bins(&self, side: Side) -> usize {
        self.clouds[side as usize].ncols()
    }

    pub fn strays(&self, side: Side) -> &[usize] {
        &self.strays[side as usize]
    }

    /// The bins inside the box.
    pub fn members(&self, side: Side) -> impl Iterator<Item = usize> + '_ {
        all_but(self.bins(side), self.strays(side))
    }

    pub fn position(&self, side: Side, bin: usize) -> Point {
        let (s, mut position) = (side as usize, Point::default());
        for (k, x) in self.clouds[s].col(bin).iter().enumerate() {
            position[k] = (x - self.centres[s][k]) * self.stretches[s][k];
        }
        position
    }

    /// One coordinate of each point on `side`, from the targets' mean.
    pub fn coordinates(&self, side: Side, axis: usize) -> Vec<f64> {
        self.clouds[side as usize].cols().map(|point| point[axis] - self.centres[1][axis]).collect()
    }

    /// Each point's own term of the cost, over `reg`.
    pub fn offsets(&self, side: Side, reg: f64) -> Vec<f64> {
        let s = side as usize;
        let term = |(k, x): (usize, &f64)| {
            let (p, gap) = (x - self.centres[s][k], self.centres[0][k] - self.centres[1][k]);
            let moved = if side == Side::Source { gap * (2.0 * p + gap) } else { -2.0 * gap * p };
            (1.0 - self.stretches[s][k].powi(2)) * p * p + moved
        };
        let cloud = self.clouds[s].cols();
        cloud.map(|point| point.iter().enumerate().map(term).sum::<f64>() / reg).collect()
    }
}
