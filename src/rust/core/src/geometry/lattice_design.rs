//! The lattices that could serve a problem: their spacing, their work and their errors.
//!
//! For a pair at a distance `D` on one axis, the terms of the sum over a window are a Gaussian of
//! squared width `share (1 - share) reg`, whose peak is `share D` off the point. With `fineness` as that
//! squared width in nodes, the sum misses its integral by `2 exp(-pi^2 fineness)`, and the window
//! cuts off its tails.

use super::frame::{Frame, MAX_DIMENSIONS};
use crate::Side;
use std::f64::consts::PI;

pub const NARROW_WINDOW: usize = 16;
pub const WIDE_WINDOW: usize = 24;
/// Several grids are held at once, of 64 MB each at this size.
const MAX_NODES: f64 = 8e6;
/// Past this many roots of `reg`, the kernel underflows.
pub const KERNEL_RANGE: f64 = 27.0;
/// What the corners of a cloud and the looseness of the bound add to a window's tail.
const TAIL_MARGIN: f64 = 40.0;

#[derive(Clone, Copy)]
pub struct Design {
    pub reg: f64,
    /// The relative error that cutting off the tails may cause.
    pub tail_error: f64,
    /// The nodes along one axis that a point touches.
    pub window: usize,
    /// The share of `reg` in each of the two narrow Gaussians.
    pub share: f64,
    fineness: f64,
    pub spacing: f64,
    pub cells: [usize; MAX_DIMENSIONS],
    /// About the nanoseconds of a product with one column.
    pub work: f64,
}

impl Design {
    /// Designs with this relative `accuracy`, each dearer than the last and good for longer moves.
    pub fn ladder(frame: &Frame, reg: f64, accuracy: f64) -> Vec<Self> {
        let shares = (0..24).map(|halvings| 0.2 * 0.7_f64.powi(halvings));
        let mut designs: Vec<Self> = shares
            .flat_map(|share| [(NARROW_WINDOW, share), (WIDE_WINDOW, share)])
            .filter_map(|(window, share)| Self::new(frame, reg, accuracy, window, share))
            .collect();
        designs.sort_by(|a, b| a.work.total_cmp(&b.work));
        let mut ladder: Vec<Self> = Vec::new();
        while let Some(cheapest) = designs.first() {
            let alike = designs.iter().filter(|design| design.work <= 1.25 * cheapest.work);
            let best = alike.fold(*cheapest, |a, &b| if b.reach() > a.reach() { b } else { a });
            designs.retain(|design| design.reach() > 1.3 * best.reach());
            ladder.push(best);
        }
        ladder
    }

    fn new(frame: &Frame, reg: f64, accuracy: f64, window: usize, share: f64) -> Option<Self> {
        let dimensions = frame.dimensions();
        // Half of the error goes to the spacing of two windows on each axis.
        let fineness = (8.1 * dimensions as f64 / accuracy).ln() / (PI * PI);
        let spacing = (share * (1.0 - share) * reg / fineness).sqrt();
        let cells: [f64; MAX_DIMENSIONS] =
            std::array::from_fn(|k| ((frame.high[k] - frame.low[k]) / spacing).floor() + 1.0);
        let sides = cells[..dimensions].iter().map(|cells| cells + window as f64 - 1.0);
        let band = 2.0 * KERNEL_RANGE * reg.sqrt() / spacing;
        let nodes: f64 = sides.clone().product();
        let points = (frame.bins(Side::Source) + frame.bins(Side::Target)) as f64;
        let work = points * (25.0 + 0.12 * (window as f64).powi(dimensions as i32))
            + nodes * (20.0 + 0.15 * sides.map(|side| side.min(band)).sum::<f64>());
        let (tail_error, cells) = (accuracy / 2.0, cells.map(|cells| cells as usize));
        let design = Self { reg, tail_error, window, share, fineness, spacing, cells, work };
        let least_tail = (-(1.0 - share) * (window as f64 / 2.0).powi(2) / fineness).exp();
        (nodes <= MAX_NODES && TAIL_MARGIN * least_tail <= tail_error && design.reach() > 0.0)
            .then_some(design)
    }

    /// About the longest move whose entry of the kernel is accurate.
    fn reach(&self) -> f64 {
        let needed = (-self.fineness * self.tail_error.ln()).sqrt();
        (self.window as f64 / 2.0 - needed) * self.spacing / self.share
    }

    /// The kernel at a distance of so many nodes.
    fn kernel(&self, nodes: f64) -> f64 {
        (-(nodes.max(0.0) * self.spacing).powi(2) / self.reg).exp()
    }

    /// A narrow Gaussian is `exp(-narrow_rate nodes^2)`.
    pub fn narrow_rate(&self) -> f64 {
        (1.0 - self.share) / self.fineness
    }

    /// The Gaussian between nodes, with the constant that makes the three of them the kernel.
    pub fn wide_kernel(&self, nodes: f64) -> f64 {
        let root = (1.0 - 2.0 * self.share).sqrt();
        self.kernel(nodes / root) * self.narrow_rate() / (PI * root)
    }

    /// The most that the kernel can be between two cells so far apart.
    pub fn kernel_bound(&self, cells: f64) -> f64 {
        self.kernel(cells - 1.0)
    }

    /// The most that the windows can cut off from it.
    pub fn tail_bound(&self, cells: f64) -> f64 {
        const STEP: f64 = 0.125;
        let tail = |gap: f64| {
            let first = (-gap * gap / self.fineness).exp() / (PI * self.fineness).sqrt();
            if gap < 1.0 {
                1.0
            } else {
                first / -(-2.0 * gap / self.fineness).exp_m1()
            }
        };
        let half = self.window as f64 / 2.0;
        let between = |near: f64| {
            let tails = tail(half - self.share * (near + STEP)) + tail(half + self.share * near);
            self.kernel(near) * (2.0 * tails).min(1.0)
        };
        (0..16)
            .map(|step| between((cells - 1.0 + STEP * f64::from(step)).max(0.0)))
            .fold(0.0, f64::max)
    }
}
