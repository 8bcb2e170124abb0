//! Coordinates for histograms in which their barycenters are nearly linear, and the scales of their cost.
//!
//! On a line these are the quantiles, in which barycenters are exactly linear. Elsewhere they are the
//! potentials of the transport from the mean histogram, whose gradient is the transport map. A potential needs
//! no coordinates for the bins, and so serves any cost.

use crate::dictionary::reconstruction::unrolled::Kernel;
use crate::dictionary::reconstruction::unrolled::BLOCK;
use crate::geometry::line::{costs_from, Line};
use crate::geometry::{Cost, Side};
use crate::numeric::{from_columns, lanes, try_zeros, vector, Aligned, Columns, Matrix, Sparse};
use crate::{Result, Runtime};

/// The bins that a typical cost is taken from.
const SAMPLED_BINS: usize = 64;
const QUANTILES: usize = 256;
/// The potentials are blurred by this share of the mean cost between two units of mass.
const BLUR: f64 = 0.02;
/// Sinkhorn's steps between two histograms, and from one to itself.
const STEPS: [usize; 2] = [50, 8];

pub struct Maps {
    /// A column for each histogram.
    pub coordinates: Matrix<f64>,
    /// The cost of the transport from the mean to each histogram.
    pub moves: Vec<f64>,
}

/// Costs above the least, as the mean histogram's mass meets them.
#[derive(Debug, Clone, Copy)]
pub struct Scales {
    /// The median cost from a unit of mass to the next bin.
    pub spacing: f64,
    /// The least cost between two bins.
    pub least: f64,
    /// The mean cost between two units of mass.
    pub width: f64,
}

pub fn mean_histogram(data: &Sparse<f64>) -> Vec<f64> {
    data.row_sums().iter().map(|sum| sum / data.ncols() as f64).collect()
}

impl Scales {
    pub fn new(cost: &dyn Cost, mean: &[f64]) -> Self {
        let (mut nearest, mut width, mut below, mut bin) = (Vec::new(), 0.0, mean[0], 0);
        for level in (0..SAMPLED_BINS).map(|k| (k as f64 + 0.5) / SAMPLED_BINS as f64) {
            while below < level && bin + 1 < mean.len() {
                bin += 1;
                below += mean[bin];
            }
            let costs = costs_from(cost, bin);
            width += vector::dot(&costs, mean) / SAMPLED_BINS as f64;
            nearest.extend(costs.into_iter().filter(|&c| c > 0.0).reduce(f64::min));
        }
        nearest.sort_by(f64::total_cmp);
        let spacing = nearest.get(nearest.len() / 2).copied().unwrap_or(1.0);
        Self { spacing, least: nearest.first().copied().unwrap_or(1.0), width }
    }
}

impl Maps {
    pub fn new(
        cost: &dyn Cost,
        data: &Sparse<f64>,
        scales: Scales,
        runtime: Runtime,
    ) -> Result<Self> {
        match Line::find(cost, SAMPLED_BINS) {
            Some(line) => Ok(line.quantiles(data)),
            None => potentials(cost, data, scales.spacing.max(BLUR * scales.width), runtime),
        }
    }
}

impl Line {
    /// The mean position in each of some equal slices of a histogram's mass.
    fn quantiles(&self, data: &Sparse<f64>) -> Maps {
        let slices = |mut masses: Vec<(usize, f64)>| {
            masses.sort_by(|a, b| self.positions[a.0].total_cmp(&self.positions[b.0]));
            let (mut means, mut below) = (vec![0.0; QUANTILES], 0.0);
            for (bin, mass) in masses {
                let above = below + mass * QUANTILES as f64;
                let last = (above.ceil() as usize).min(QUANTILES);
                for (slice, mean) in means[..last].iter_mut().enumerate().skip(below as usize) {
                    *mean += self.positions[bin]
                        * (above.min(slice as f64 + 1.0) - below.max(slice as f64));
                }
                below = above;
            }
            means
        };
        let of_mean = slices(mean_histogram(data).into_iter().enumerate().collect());
        let columns: Vec<Vec<f64>> =
            (0..data.ncols()).map(|j| slices(data.column(j).collect())).collect();
        let moved = |x: &Vec<f64>| {
            x.iter().zip(&of_mean).map(|(x, mean)| (x - mean).abs().powf(self.power)).sum::<f64>()
        };
        let moves = columns.iter().map(|x| moved(x) / QUANTILES as f64).collect();
        Maps { coordinates: from_columns(QUANTILES, columns.iter().map(Vec::as_slice)), moves }
    }
}

/// Each potential is centred and weighted by the mean histogram. The moves are Sinkhorn divergences.
fn potentials(cost: &dyn Cost, data: &Sparse<f64>, reg: f64, runtime: Runtime) -> Result<Maps> {
    let (kernel, mean) = (Kernel::new(cost, reg, runtime)?, mean_histogram(data));
    let (bins, lanes) = (mean.len(), lanes::<f64>());
    // A little of the mean in each histogram bounds the scalings.
    let as_images = |columns: &mut dyn Iterator<Item = usize>| {
        let mut images = Aligned::zeros(bins * BLOCK);
        for (at, column) in columns.enumerate() {
            let image = &mut images[at / lanes * bins * lanes + at % lanes..];
            mean.iter().enumerate().for_each(|(bin, mean)| image[bin * lanes] = 1e-6 * mean);
            data.column(column).for_each(|(bin, share)| image[bin * lanes] += (1.0 - 1e-6) * share);
        }
        images
    };
    let lane_of = |images: &[f64], at: usize| -> Vec<f64> {
        images[at / lanes * bins * lanes + at % lanes..]
            .iter()
            .step_by(lanes)
            .take(bins)
            .copied()
            .collect()
    };
    let mut means = Aligned::zeros(bins * BLOCK);
    means.chunks_mut(lanes).zip(mean.iter().cycle()).for_each(|(out, &mean)| out.fill(mean));
    let self_costs = |masses: &[f64]| {
        let [_, log_kv] = sinkhorn(&kernel, masses, None, runtime)?;
        Ok((0..BLOCK)
            .map(|at| -2.0 * reg * vector::expectation(&lane_of(masses, at), &lane_of(&log_kv, at)))
            .collect::<Vec<_>>())
    };
    let within_mean = self_costs(&means)?[0];

    let mut coordinates = try_zeros(bins, data.ncols())?;
    let blocks = coordinates.values_mut().chunks_mut(bins * BLOCK).enumerate();
    let moves =
        runtime.try_map(STEPS[0] * kernel.work() * data.ncols(), blocks, |(block, out)| {
            let rows = as_images(&mut (BLOCK * block..).take(out.len() / bins));
            let ([log_ktu, log_kv], within) =
                (sinkhorn(&kernel, &means, Some(&rows), runtime)?, self_costs(&rows)?);
            let write = |(at, out): (usize, &mut [f64])| {
                let log_kv = lane_of(&log_kv, at);
                let centre = vector::expectation(&mean, &log_kv);
                vector::update_with2(out, &log_kv, &mean, move |_, log, mean| {
                    vector::finite_or((log - centre) * mean.sqrt(), 0.0)
                });
                let between = -reg
                    * (centre + vector::expectation(&lane_of(&rows, at), &lane_of(&log_ktu, at)));
                (between - 0.5 * (within_mean + within[at])).max(0.0)
            };
            Ok(out.chunks_mut(bins).enumerate().map(write).collect::<Vec<_>>())
        })?;
    Ok(Maps { coordinates, moves: moves.concat() })
}

/// `log K'u` and `log Kv` of the transport from each image of `a` to that of `b`, or else to itself.
fn sinkhorn(
    kernel: &Kernel<f64>,
    a: &[f64],
    b: Option<&[f64]>,
    runtime: Runtime,
) -> Result<[Aligned<f64>; 2]> {
    let [mut scalings, mut ktu, mut kv, mut spare] = [a.len(); 4].map(Aligned::zeros);
    let ratio = |mass: f64, product: f64| (mass / vector::larger(1e-150, product)).min(1e150);
    scalings.copy_from_slice(b.unwrap_or(a));
    for _ in 0..STEPS[usize::from(b.is_none())] {
        runtime.check()?;
        kernel.multiply(Side::Source, &scalings, &mut kv, &mut spare);
        if let Some(b) = b {
            vector::update_with2(&mut scalings, a, &kv, move |_, a, kv| ratio(a, kv));
            kernel.multiply(Side::Target, &scalings, &mut ktu, &mut spare);
            vector::update_with2(&mut scalings, b, &ktu, move |_, b, ktu| ratio(b, ktu));
        } else {
            // The geometric mean of two steps converges at once, where they alone would swing.
            vector::update_with2(&mut scalings, a, &kv, move |v, a, kv| (v * ratio(a, kv)).sqrt());
        }
    }
    kernel.multiply(Side::Source, &scalings, &mut kv, &mut spare);
    vector::update(&mut ktu, f64::ln);
    vector::update(&mut kv, f64::ln);
    Ok([ktu, kv])
}
