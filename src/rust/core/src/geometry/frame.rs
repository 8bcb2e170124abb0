//! Two clouds in at most three dimensions, moved and stretched to lie on each other.
//!
//! With `x' = l (x - mean x)` and `y' = (y - mean y) / l` on each axis, `|x - y|^2` is `|x' - y'|^2`
//! plus a term in `x` and one in `y`. Those go into the scalings, and mass has less far to travel.

use crate::numeric::{Columns, Matrix};
use crate::Side;

pub const MAX_DIMENSIONS: usize = 3;
/// A flat cloud would be stretched without limit.
const MAX_STRETCH: f64 = 30.0;

pub type Point = [f64; MAX_DIMENSIONS];

pub struct Frame<'a> {
    clouds: [&'a Matrix<f64>; 2],
    centres: [Point; 2],
    stretches: [Point; 2],
    /// The box that holds both clouds.
    pub low: Point,
    pub high: Point,
}

fn mean(cloud: &Matrix<f64>, term: impl Fn(usize, f64) -> f64) -> Point {
    let mut sums = Point::default();
    for point in cloud.cols() {
        point.iter().enumerate().for_each(|(k, &x)| sums[k] += term(k, x));
    }
    sums.map(|sum| sum / cloud.ncols() as f64)
}

impl<'a> Frame<'a> {
    /// The sources and the targets, with a point in each column.
    pub fn new(clouds: [&'a Matrix<f64>; 2]) -> Self {
        let centres = clouds.map(|cloud| mean(cloud, |_, x| x));
        let [from, to] = [0, 1].map(|s| mean(clouds[s], |k, x| (x - centres[s][k]).powi(2)));
        let stretch: Point = std::array::from_fn(|k| match (to[k] / from[k]).powf(0.25) {
            ratio if ratio.is_nan() => 1.0,
            ratio => ratio.clamp(MAX_STRETCH.recip(), MAX_STRETCH),
        });
        let stretches = [stretch, stretch.map(f64::recip)];
        let mut frame = Self { clouds, centres, stretches, low: [0.0; 3], high: [0.0; 3] };
        for side in [Side::Source, Side::Target] {
            for bin in 0..frame.bins(side) {
                for (k, x) in frame.position(side, bin).into_iter().enumerate() {
                    (frame.low[k], frame.high[k]) = (frame.low[k].min(x), frame.high[k].max(x));
                }
            }
        }
        frame
    }

    pub fn dimensions(&self) -> usize {
        self.clouds[0].nrows()
    }

    pub fn bins(&self, side: Side) -> usize {
        self.clouds[side as usize].ncols()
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
