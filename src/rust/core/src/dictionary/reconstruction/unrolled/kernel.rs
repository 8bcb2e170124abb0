//! The kernel `K = exp(-C / reg)` without its negligible entries, and its products with many histograms.
//!
//! An "image" here is one value for each bin and each vector lane, with the lanes varying fastest. Each lane
//! belongs to another barycenter, so one loop serves lines, circles, grids and scattered points.

use crate::geometry::line::Line;
use crate::geometry::{Cost, Metric, PointCost, Side};
use crate::numeric::{from_fn, from_vec, Real};
use crate::runtime::ranges;
use crate::{memory, Result, Runtime};
use pulp::{Arch, Simd, WithSimd};
use std::ops::Range;

/// The rows of a band. With two columns at a time, their sums fill the registers.
const ROWS: usize = 6;
/// The columns that take all bands before the next ones do, and so stay in the cache.
const COLUMNS: usize = 24;

/// A precision in which scalings are held as plain numbers, and not as logarithms.
pub trait Plain: Real {
    /// The kernel keeps its entries above `exp(-CUTOFF)`.
    const CUTOFF: f64;
    /// Scalings are held between this and its inverse, so that nothing overflows.
    const LARGEST: Self;
}

/// Both limits are near the ends of its range. They change a barycenter whose mass moves far.
impl Plain for f32 {
    const CUTOFF: f64 = 80.0;
    const LARGEST: Self = 1e28;
}

/// While no scaling is at a bound, what the kernel leaves out of a sum is below rounding.
impl Plain for f64 {
    const CUTOFF: f64 = 500.0;
    const LARGEST: Self = 1e90;
}

pub struct Kernel<T> {
    bins: usize,
    /// The products that make one with `K`, in their order. A grid has one or two for each axis.
    onto_source: Vec<Pass<T>>,
    /// Those for `K'`, unless it is the same.
    onto_target: Option<Vec<Pass<T>>>,
}

/// A banded matrix, to be multiplied along an axis whose points are `stride` bins apart.
struct Pass<T> {
    inputs: usize,
    outputs: usize,
    stride: usize,
    bands: Vec<Band<T>>,
}

/// Some rows of a matrix: each column in which one of them has an entry, with their entries there.
type Band<T> = Vec<(u32, [T; ROWS])>;

impl<T: Plain> Kernel<T> {
    pub fn new(cost: &dyn Cost, reg: f64, runtime: Runtime) -> Result<Self> {
        let onto = |side| {
            let (mut passes, mut stride) = (Vec::new(), 1);
            for axis in cost.summands() {
                match through_nodes(axis, reg, stride, runtime)? {
                    Some(both) => passes.extend(both),
                    None => passes.push(Pass::new(axis, side, (reg, 1.0), stride, runtime)?),
                }
                stride *= axis.bins(side);
            }
            Ok(passes)
        };
        let onto_target = (!cost.is_symmetric()).then(|| onto(Side::Target)).transpose()?;
        Ok(Self { bins: cost.bins(Side::Source), onto_source: onto(Side::Source)?, onto_target })
    }

    pub fn bins(&self) -> usize {
        self.bins
    }

    /// The multiply-adds in a product with one histogram.
    pub fn work(&self) -> usize {
        let entries = |pass: &Pass<T>| ROWS * pass.bands.iter().map(Vec::len).sum::<usize>();
        self.onto_source
            .iter()
            .map(|pass| entries(pass) * (self.bins / pass.inputs.max(pass.outputs)))
            .sum()
    }

    /// Sets `out` to `K x` onto the source, or to `K' x` onto the target, for each image in `x`.
    pub fn multiply(&self, onto: Side, x: &[T], out: &mut [T], spare: &mut [T]) {
        let transposed = self.onto_target.as_ref().filter(|_| onto == Side::Target);
        let passes = transposed.unwrap_or(&self.onto_source);
        let (mut to, mut last, mut len) = (out, spare, x.len());
        if passes.len() % 2 == 0 {
            std::mem::swap(&mut to, &mut last);
        }
        for (index, pass) in passes.iter().enumerate() {
            let from = if index == 0 { x } else { &last[..len] };
            Arch::new().dispatch(Product { pass, from, to });
            std::mem::swap(&mut to, &mut last);
            len = len / pass.inputs * pass.outputs;
        }
    }
}

/// A wide blur on a line as two narrow ones, through a few evenly spaced nodes `z`:
///
/// ```text
/// exp(-(x - y)^2 / reg) = sqrt(4 / (pi reg)) * integral of exp(-2 (x - z)^2 / reg - 2 (z - y)^2 / reg) dz
/// ```
///
/// The integrand is a Gaussian of variance `reg / 8` about the midpoint. So a sum over nodes that are 0.8 of
/// its deviation apart, and go on for 8 deviations past the ends, has every entry right to 13 digits.
/// `None` if the cost is no squared distance on a line, or if this would save less than half.
fn through_nodes<T: Plain>(
    cost: &dyn Cost,
    reg: f64,
    stride: usize,
    runtime: Runtime,
) -> Result<Option<[Pass<T>; 2]>> {
    let (bins, deviation) = (cost.bins(Side::Source), (reg / 8.0).sqrt());
    let (gap, margin) = (0.8 * deviation, 8.0 * deviation);
    let count = (cost.spread().sqrt() + 2.0 * margin) / gap + 2.0;
    let line = (4.0 * count < bins as f64).then(|| Line::find(cost, bins)).flatten();
    let Some(Line { positions, .. }) = line.filter(|line| line.power == 2.0) else {
        return Ok(None);
    };
    let nodes = from_fn(1, count as usize, |_, node| node as f64 * gap - margin);
    let to_nodes =
        PointCost::unmeasured(from_vec(1, bins, positions), nodes, Metric::SquaredEuclidean)?;
    let factor = (gap / (deviation * std::f64::consts::TAU.sqrt())).sqrt();
    let pass = |onto| Pass::new(&to_nodes, onto, (reg / 2.0, factor), stride, runtime);
    Ok(Some([pass(Side::Target)?, pass(Side::Source)?]))
}

impl<T: Plain> Pass<T> {
    /// The entries are `factor * exp(-C / reg)`.
    fn new(
        cost: &dyn Cost,
        onto: Side,
        (reg, factor): (f64, f64),
        stride: usize,
        runtime: Runtime,
    ) -> Result<Self> {
        let (inputs, outputs, floor) = (cost.bins(onto.other()), cost.bins(onto), cost.floor());
        let limit = floor + T::CUTOFF * reg;
        let band = |rows: Range<usize>| {
            let (mut band, mut scratch) = (Band::new(), Vec::new());
            for run in cost
                .within(rows.clone(), limit)
                .unwrap_or_else(|| std::iter::once(0..inputs).collect())
            {
                let costs = cost.tile(onto, rows.clone(), run.clone(), &mut scratch);
                for (at, column) in run.clone().enumerate() {
                    let mut entries = [T::ZERO; ROWS];
                    for (entry, line) in entries.iter_mut().zip(costs.chunks(run.len())) {
                        if line[at] <= limit {
                            *entry = T::of(factor * ((floor - line[at]) / reg).exp());
                        }
                    }
                    if entries != [T::ZERO; ROWS] {
                        band.push((column as u32, entries));
                    }
                }
            }
            band
        };
        // The size is known only as the bands are made.
        let (mut bands, mut budget) = (Vec::new(), memory::Budget::default());
        for part in ranges(outputs, 64 * ROWS) {
            let starts = part.clone().step_by(ROWS);
            let made =
                runtime.map(8 * part.len() * inputs, starts, |i| band(i..outputs.min(i + ROWS)))?;
            budget.spend(made.iter().map(|band| size_of_val(&band[..])).sum())?;
            bands.extend(made);
        }
        Ok(Self { inputs, outputs, stride, bands })
    }
}

/// One pass over all its "columns", which are the lines along its axis.
struct Product<'a, T> {
    pass: &'a Pass<T>,
    from: &'a [T],
    to: &'a mut [T],
}

impl<T: Real> WithSimd for Product<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Pass { inputs, outputs, stride, ref bands } = *self.pass;
        let (from, to) = (T::vectors::<S>(self.from).0, T::vectors_mut::<S>(self.to).0);
        let mut starts = [[0; 2]; COLUMNS];
        for columns in ranges(from.len() / inputs, COLUMNS) {
            for (start, column) in starts.iter_mut().zip(columns.clone()) {
                *start = [inputs, outputs]
                    .map(|points| column / stride * stride * points + column % stride);
            }
            for (rows, band) in ranges(outputs, ROWS).zip(bands) {
                for starts in starts[..columns.len()].chunks(2) {
                    let band = (rows.clone(), band);
                    match *starts {
                        [first, second] => {
                            tile::<T, S, 2>(simd, band, stride, [first, second], from, to)
                        }
                        _ => tile::<T, S, 1>(simd, band, stride, [starts[0]], from, to),
                    }
                }
            }
        }
    }
}

/// Multiplies a band with the columns that begin at `starts`, in `from` and in `to`.
#[inline(always)]
fn tile<T: Real, S: Simd, const N: usize>(
    simd: S,
    (rows, band): (Range<usize>, &Band<T>),
    stride: usize,
    starts: [[usize; 2]; N],
    from: &[T::Vector<S>],
    to: &mut [T::Vector<S>],
) {
    // Sums that start here are never subnormal, which some processors take a hundred times as long for.
    let least = T::splat(simd, T::min_positive_value() * T::of(10.0));
    // Columns of one length share one check of the bounds.
    let (len, mut columns) = (from.len() - starts[N - 1][0], [from; N]);
    for n in 0..N {
        columns[n] = &from[starts[n][0]..][..len];
    }
    let mut sums = [[least; N]; ROWS];
    for (input, entries) in band {
        let (at, mut x) = (*input as usize * stride, [least; N]);
        for n in 0..N {
            x[n] = columns[n][at];
        }
        for row in 0..ROWS {
            let entry = T::splat(simd, entries[row]);
            for n in 0..N {
                sums[row][n] = T::fma(simd, entry, x[n], sums[row][n]);
            }
        }
    }
    for (row, sums) in sums.iter().enumerate() {
        if row < rows.len() {
            for n in 0..N {
                to[starts[n][1] + (rows.start + row) * stride] = sums[n];
            }
        }
    }
}
