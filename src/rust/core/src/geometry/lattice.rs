//! Products with a Gaussian kernel in time linear in the points.
//!
//! A Gaussian is three Gaussians in a row. A narrow one spreads each point onto a lattice, a wide one
//! is convolved with that an axis at a time, and the narrow one gathers. All weights are positive, so
//! the error is relative. A second convolution, of each cell's mass, bounds it for every sum.

use super::frame::{Frame, Point, MAX_DIMENSIONS};
use super::lattice_design::{Design, KERNEL_RANGE, NARROW_WINDOW, WIDE_WINDOW};
use crate::numeric::products::set_product;
use crate::numeric::{from_fn, vector, view_of, Columns, Matrix, Real};
use crate::runtime::ranges;
use crate::{Result, Runtime, Side};
use wigrs_linalg::MatMut;

/// The largest scaling is `exp(LIFT)`, which leaves the whole range of a double below it.
const LIFT: f64 = 600.0;
/// A sum above this has lost nothing to underflow.
const TRUSTED_SUM: f64 = 1e-20;

/// A point's weight at the node `k` of its window is `ratio^k bell[k]` on each axis, times `factor`.
struct Site {
    ratios: Point,
    factor: f64,
    corner: u32,
    cell: u32,
    bin: u32,
}

/// Its sites are in the order of the lattice.
struct Cloud {
    sites: Vec<Site>,
    /// Infinite for a stray, which then neither gives nor gets.
    offsets: Vec<f64>,
}

pub struct Lattice {
    design: Design,
    nodes: Vec<usize>,
    bell: [f64; WIDE_WINDOW],
    clouds: Vec<Cloud>,
    wide: Band,
    kernel_bound: Band,
    tail_bound: Band,
}

impl Lattice {
    pub fn new(frame: &Frame, design: Design, runtime: Runtime) -> Result<Self> {
        let cells = &design.cells[..frame.dimensions()];
        let nodes: Vec<usize> = cells.iter().map(|cells| cells + design.window - 1).collect();
        let (middle, rate) = ((design.window - 1) as f64 / 2.0, design.narrow_rate());
        let longest = nodes.iter().copied().max().unwrap_or(1);
        let half = longest.min((KERNEL_RANGE * design.reg.sqrt() / design.spacing) as usize + 2);
        let sides = [Side::Source, Side::Target];
        let work = 100 * (frame.bins(sides[0]) + frame.bins(sides[1]));
        Ok(Self {
            clouds: runtime.map(work, sides, |side| Cloud::new(frame, side, &design, &nodes))?,
            bell: std::array::from_fn(|k| (-rate * (k as f64 - middle).powi(2)).exp()),
            wide: Band::new(half, longest, &|nodes| design.wide_kernel(nodes)),
            kernel_bound: Band::new(half, longest, &|cells| design.kernel_bound(cells)),
            tail_bound: Band::new(half, longest, &|cells| design.tail_bound(cells)),
            design,
            nodes,
        })
    }

    /// Writes `log(K exp(x))` without the strays, and lists the bins where it may be less accurate
    /// than designed.
    pub fn log_product(
        &self,
        onto: Side,
        x: &[f64],
        out: &mut [f64],
        runtime: Runtime,
    ) -> Result<Vec<usize>> {
        let (from, to) = (&self.clouds[onto.other() as usize], &self.clouds[onto as usize]);
        let shift = vector::max2(x, &from.offsets, move |x, offset| x - offset);
        if shift == f64::NEG_INFINITY {
            out.fill(shift);
            return Ok(Vec::new());
        }
        let (mut grid, masses) = self.spread(from, x, shift, runtime)?;
        for &nodes in &self.nodes {
            grid = self.wide.convolve(&grid, nodes, runtime)?;
        }
        let errors = self.tail_errors(masses, runtime)?;
        let parts = runtime.map(self.design.work as usize, pieces(&to.sites), |sites| {
            let mut sums = match self.design.window {
                NARROW_WINDOW => self.gather::<NARROW_WINDOW>(sites, &grid),
                _ => self.gather::<WIDE_WINDOW>(sites, &grid),
            };
            for (sum, site) in sums.iter_mut().zip(sites) {
                let least = (errors[site.cell as usize] / self.design.tail_error).max(TRUSTED_SUM);
                *sum = if *sum >= least { *sum } else { 0.0 };
            }
            vector::update(
                &mut sums,
                #[inline(always)]
                move |sum| sum.ln_fast() - LIFT,
            );
            sums
        })?;
        let mut doubtful = Vec::new();
        for (site, &log) in to.sites.iter().zip(parts.iter().flatten()) {
            out[site.bin as usize] = log;
            if !log.is_finite() {
                doubtful.push(site.bin as usize);
            }
        }
        vector::update_with(out, &to.offsets, move |log, offset| log + (shift - offset));
        Ok(doubtful)
    }

    /// The scalings on the nodes, and their sum in each cell.
    fn spread(
        &self,
        from: &Cloud,
        x: &[f64],
        shift: f64,
        runtime: Runtime,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let mut scalings = x.to_vec();
        vector::update_with(
            &mut scalings,
            &from.offsets,
            #[inline(always)]
            move |x, offset| (x - offset - shift + LIFT).exp_fast(),
        );
        let parts = runtime.map(self.design.work as usize, pieces(&from.sites), |sites| {
            let scalings: Vec<f64> = sites.iter().map(|site| scalings[site.bin as usize]).collect();
            let first = sites[0].cell;
            let mut masses = vec![0.0; (sites[sites.len() - 1].cell - first) as usize + 1];
            for (site, scaling) in sites.iter().zip(&scalings) {
                masses[(site.cell - first) as usize] += scaling;
            }
            let slab = match self.design.window {
                NARROW_WINDOW => self.spread_on_slab::<NARROW_WINDOW>(sites, &scalings),
                _ => self.spread_on_slab::<WIDE_WINDOW>(sites, &scalings),
            };
            (&sites[0], slab, masses)
        })?;
        let mut grid = vec![0.0; self.nodes.iter().product()];
        let mut masses = vec![0.0; self.design.cells.iter().product()];
        for (first, slab, own) in parts {
            vector::add_scaled(&mut grid[first.corner as usize..][..slab.len()], 1.0, &slab);
            vector::add_scaled(&mut masses[first.cell as usize..][..own.len()], 1.0, &own);
        }
        Ok((grid, masses))
    }

    /// For the second and the third axis, the nodes of a window and the step between them.
    fn spans(&self) -> [(usize, usize); 2] {
        let span = |axis: usize| match self.nodes.get(axis) {
            Some(_) => (self.design.window, self.nodes[..axis].iter().product()),
            None => (1, 0),
        };
        [span(1), span(2)]
    }

    #[inline(always)]
    fn weights<const W: usize>(&self, site: &Site, axis: usize) -> [f64; W] {
        let mut weights = [1.0; W];
        if axis < self.nodes.len() {
            let (ratio, square) = (site.ratios[axis], site.ratios[axis] * site.ratios[axis]);
            let mut powers = [1.0, ratio, square, square * ratio];
            for (weights, bell) in weights.chunks_exact_mut(4).zip(self.bell.chunks_exact(4)) {
                for k in 0..4 {
                    weights[k] = powers[k] * bell[k];
                    powers[k] *= square * square;
                }
            }
        }
        weights
    }

    /// The run of the lattice that the windows of these `sites` cover.
    fn spread_on_slab<const W: usize>(&self, sites: &[Site], scalings: &[f64]) -> Vec<f64> {
        let ([(rows, row_step), (planes, plane_step)], first) = (self.spans(), sites[0].corner);
        let last = (sites[sites.len() - 1].corner - first) as usize;
        let mut slab = vec![0.0; last + (planes - 1) * plane_step + (rows - 1) * row_step + W];
        vector::vectorized(
            #[inline(always)]
            move || {
                for (site, scaling) in sites.iter().zip(scalings) {
                    let along = self.weights::<W>(site, 0);
                    let (across, up) = (self.weights::<W>(site, 1), self.weights::<W>(site, 2));
                    for (plane, up) in up[..planes].iter().enumerate() {
                        let corner = (site.corner - first) as usize + plane * plane_step;
                        let scaling = scaling * site.factor * up;
                        for (row, across) in across[..rows].iter().enumerate() {
                            let (line, scaling) =
                                (&mut slab[corner + row * row_step..][..W], scaling * across);
                            for k in 0..W {
                                line[k] = scaling.mul_add(along[k], line[k]);
                            }
                        }
                    }
                }
                slab
            },
        )
    }

    fn gather<const W: usize>(&self, sites: &[Site], grid: &[f64]) -> Vec<f64> {
        let ([(rows, row_step), (planes, plane_step)], mut sums) =
            (self.spans(), vec![0.0; sites.len()]);
        vector::vectorized(
            #[inline(always)]
            move || {
                for (site, sum) in sites.iter().zip(&mut sums) {
                    let (across, up) = (self.weights::<W>(site, 1), self.weights::<W>(site, 2));
                    let mut totals = [0.0; W];
                    for (plane, up) in up[..planes].iter().enumerate() {
                        let corner = site.corner as usize + plane * plane_step;
                        for (row, across) in across[..rows].iter().enumerate() {
                            let (line, weight) =
                                (&grid[corner + row * row_step..][..W], up * across);
                            for k in 0..W {
                                totals[k] = weight.mul_add(line[k], totals[k]);
                            }
                        }
                    }
                    let (along, mut lanes) = (self.weights::<W>(site, 0), [0.0; 4]);
                    for k in 0..W {
                        lanes[k % 4] = along[k].mul_add(totals[k], lanes[k % 4]);
                    }
                    *sum = site.factor * ((lanes[0] + lanes[2]) + (lanes[1] + lanes[3]));
                }
                sums
            },
        )
    }

    /// For each cell, a bound on what the windows cut off: the tails on one axis, with the kernel
    /// on the others, summed over the axes.
    fn tail_errors(&self, mut masses: Vec<f64>, runtime: Runtime) -> Result<Vec<f64>> {
        let mut errors = Vec::new();
        for (axis, &cells) in self.design.cells[..self.nodes.len()].iter().enumerate() {
            let mut tails = self.tail_bound.convolve(&masses, cells, runtime)?;
            if axis > 0 {
                vector::add_scaled(
                    &mut tails,
                    1.0,
                    &self.kernel_bound.convolve(&errors, cells, runtime)?,
                );
            }
            if axis + 1 < self.nodes.len() {
                masses = self.kernel_bound.convolve(&masses, cells, runtime)?;
            }
            errors = tails;
        }
        Ok(errors)
    }
}

fn pieces(sites: &[Site]) -> std::slice::Chunks<'_, Site> {
    sites.chunks(sites.len().div_ceil(16).max(2500))
}

impl Cloud {
    fn new(frame: &Frame, side: Side, design: &Design, nodes: &[usize]) -> Self {
        let (rate, window) = (design.narrow_rate(), design.window as f64);
        let site = |bin: usize| {
            let (position, mut exponent) = (frame.position(side, bin), 0.0);
            let (mut ratios, mut corner, mut cell) = ([1.0; MAX_DIMENSIONS], 0, 0);
            for k in (0..nodes.len()).rev() {
                let place = (position[k] - frame.low[k]) / design.spacing;
                let off_centre = place - place.floor() - 0.5;
                ratios[k] = (2.0 * rate * off_centre).exp();
                exponent -= rate * off_centre * (off_centre + window - 1.0);
                corner = corner * nodes[k] as u32 + place as u32;
                cell = cell * design.cells[k] as u32 + place as u32;
            }
            Site { ratios, factor: exponent.exp(), corner, cell, bin: bin as u32 }
        };
        let mut sites: Vec<Site> = Vec::with_capacity(frame.bins(side));
        sites.extend(frame.members(side).map(site));
        sites.sort_unstable_by_key(|site| (site.corner, site.bin));
        let mut offsets = frame.offsets(side, design.reg);
        frame.strays(side).iter().for_each(|&bin| offsets[bin] = f64::INFINITY);
        Self { sites, offsets }
    }
}

/// Some columns of a banded Toeplitz matrix, which stand for any run of as many.
struct Band {
    columns: Matrix<f64>,
    half: usize,
}

impl Band {
    fn new(half: usize, longest: usize, entry: &dyn Fn(f64) -> f64) -> Self {
        let width = longest.div_ceil(4).next_multiple_of(6).min(96);
        // Arithmetic on subnormal numbers can be very slow.
        let normal =
            |distance| Some(entry(distance as f64)).filter(|x| x.is_normal()).unwrap_or(0.0);
        let entries: Vec<f64> = (0..half + width).map(normal).collect();
        Self {
            columns: from_fn(width + 2 * half, width, |i, j| entries[i.abs_diff(half + j)]),
            half,
        }
    }

    /// Convolves the first axis, of length `len`, and makes it the last.
    fn convolve(&self, values: &[f64], len: usize, runtime: Runtime) -> Result<Vec<f64>> {
        let (lines, width) = (values.len() / len, self.columns.ncols());
        let mut out = vec![0.0; values.len()];
        let work = values.len() * len.min(2 * self.half);
        runtime.map(
            work,
            ranges(len, width).zip(out.chunks_mut(width * lines)),
            |(run, out)| {
                let (start, end) =
                    (run.start.saturating_sub(self.half), len.min(run.end + self.half));
                set_product(
                    view_of(values, len).subrows(start, end - start).transpose(),
                    self.columns.mat().submatrix(
                        start + self.half - run.start,
                        0,
                        end - start,
                        run.len(),
                    ),
                    MatMut::from_column_major_slice_mut(out, lines, run.len()),
                );
            },
        )?;
        Ok(out)
    }
}
