//! The cost between points, which are the columns of a matrix. It is computed a tile at a time and
//! never held. No cost is negative, and equal points have a cost of exactly zero.

use super::dense::Dense;
use super::dense_cost::Extremes;
use super::frame::{Frame, MAX_DIMENSIONS};
use super::gaussian::Gaussian;
use super::plan::{self, Plan};
use super::{Boxed, Cost, Geometry, KernelTile, Kernels, Storage};
use crate::numeric::products::set_product;
use crate::numeric::{from_columns, from_fn, try_zeros, vector, Columns, Matrix, Real};
use crate::runtime::ranges;
use crate::{memory, Result, Runtime, Side};
use std::ops::Range;
use wigrs_linalg::MatMut;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Metric {
    SquaredEuclidean,
    Euclidean,
    /// One minus the cosine, which is half the squared distance between unit vectors.
    Cosine,
    /// Kilometres along the Earth, between longitudes and latitudes in degrees.
    Haversine,
}

/// The Earth's mean radius in kilometres.
const EARTH_RADIUS: f64 = 6371.0088;

/// `|x|^2 + |y|^2 - 2 <x, y>` has lost digits when it is below this share of its first two terms.
const CANCELLED: f64 = 1e-4;
/// Up to this many coordinates, taking their differences beats a matrix product.
const FEW_DIMENSIONS: usize = 4;
/// A stored kernel makes a step several times quicker; this many entries take 256 MB.
const STORED_ENTRIES: f64 = 3.2e7;
/// The relative error of a plan's products through a lattice.
const PLAN_ERROR: f64 = 1e-10;

struct Cloud {
    points: Matrix<f64>,
    /// The points less a common centre, so that their products keep their digits.
    centred: Matrix<f64>,
    squares: Vec<f64>,
    /// One column per coordinate, if there are few.
    coordinates: Option<Matrix<f64>>,
}

pub struct PointCost {
    sources: Cloud,
    targets: Cloud,
    metric: Metric,
    symmetric: bool,
    storage: Storage,
    extremes: Extremes,
}

impl Cloud {
    fn new(points: Matrix<f64>, centre: &[f64]) -> Self {
        let centred = from_fn(points.nrows(), points.ncols(), |k, i| points[[k, i]] - centre[k]);
        Self::of(points, centred)
    }

    fn select(&self, bins: &[usize]) -> Self {
        let pick = |all: &Matrix<f64>| from_columns(all.nrows(), bins.iter().map(|&i| all.col(i)));
        Self::of(pick(&self.points), pick(&self.centred))
    }

    fn of(points: Matrix<f64>, centred: Matrix<f64>) -> Self {
        let (dim, count) = points.dim();
        Self {
            squares: centred.cols().map(|point| vector::dot(point, point)).collect(),
            coordinates: (dim <= FEW_DIMENSIONS)
                .then(|| from_fn(count, dim, |i, k| points[[k, i]])),
            centred,
            points,
        }
    }

    fn radius(&self) -> f64 {
        vector::max(&self.squares).sqrt()
    }

    /// Writes the squared distances from each of the `bins` to the `others` of another cloud.
    fn distances(&self, bins: Range<usize>, to: &Self, others: Range<usize>, out: &mut [f64]) {
        let len = others.len();
        if let Some(coordinates) = &to.coordinates {
            let differences = match coordinates.ncols() {
                1 => differences::<1>,
                2 => differences::<2>,
                3 => differences::<3>,
                _ => differences::<FEW_DIMENSIONS>,
            };
            for (bin, out) in bins.zip(out.chunks_mut(len)) {
                differences(self.points.col(bin), coordinates, others.start, out);
            }
            return;
        }
        set_product(
            to.centred.mat().subcols(others.start, len).transpose(),
            self.centred.mat().subcols(bins.start, bins.len()),
            MatMut::from_column_major_slice_mut(out, len, bins.len()),
        );
        for (bin, out) in bins.zip(out.chunks_mut(len)) {
            let square = self.squares[bin];
            vector::update_with(out, &to.squares[others.clone()], move |dot, other| {
                let cost = other + square - 2.0 * dot;
                if cost > CANCELLED * (other + square) {
                    cost
                } else {
                    f64::INFINITY
                }
            });
            if vector::max(out) == f64::INFINITY {
                for (other, cost) in others.clone().zip(out).filter(|(_, c)| c.is_infinite()) {
                    let pair = (to.points.col(other), self.points.col(bin));
                    *cost = vector::sum2(pair.0, pair.1, move |x, y| (x - y) * (x - y));
                }
            }
        }
    }
}

fn differences<const D: usize>(point: &[f64], others: &Matrix<f64>, first: usize, out: &mut [f64]) {
    let point: [f64; D] = std::array::from_fn(|k| point[k]);
    vector::vectorized(
        #[inline(always)]
        move || {
            let mut columns = [&[][..]; D];
            for (k, column) in columns.iter_mut().enumerate() {
                *column = &others.col(k)[first..][..out.len()];
            }
            for i in 0..out.len() {
                let mut sum = 0.0;
                for k in 0..D {
                    let gap: f64 = columns[k][i] - point[k];
                    sum += gap * gap;
                }
                out[i] = sum;
            }
        },
    );
}

/// One pass from coordinates to the exponents of the kernel.
fn exponent_line<const D: usize, const ROOT: bool>(
    point: &[f64],
    others: &Matrix<f64>,
    tile: &KernelTile,
    outer: f64,
    out: &mut [f64],
) {
    let point: [f64; D] = std::array::from_fn(|k| point[k]);
    let (first, inner, rate) = (tile.others.start, tile.inner, tile.rate);
    vector::vectorized(
        #[inline(always)]
        move || {
            let (mut columns, inner) = ([&[][..]; D], &inner[..out.len()]);
            for (k, column) in columns.iter_mut().enumerate() {
                *column = &others.col(k)[first..][..out.len()];
            }
            for i in 0..out.len() {
                let mut square = 0.0;
                for k in 0..D {
                    let gap: f64 = columns[k][i] - point[k];
                    square = gap.mul_add(gap, square);
                }
                let cost = if ROOT { square.sqrt() } else { square };
                out[i] = cost.mul_add(-rate, inner[i] + outer);
            }
        },
    );
}

/// The chord between two such points gives the arc between them.
fn on_unit_sphere(degrees: &Matrix<f64>) -> Matrix<f64> {
    from_fn(3, degrees.ncols(), |k, i| {
        let (longitude, latitude) = (degrees[[0, i]].rem_euclid(360.0), degrees[[1, i]]);
        let (longitude, latitude) = (longitude.to_radians(), latitude.to_radians());
        [latitude.cos() * longitude.cos(), latitude.cos() * longitude.sin(), latitude.sin()][k]
    })
}

impl PointCost {
    /// For reading entries only: its floor and spread are bounds, and it stores no kernel.
    pub fn unmeasured(mut x: Matrix<f64>, mut y: Matrix<f64>, metric: Metric) -> Result<Self> {
        memory::ensure_values::<f64>(2.0 * (x.len() + y.len()) as f64)?;
        if metric == Metric::Cosine {
            for point in x.cols_mut().chain(y.cols_mut()) {
                // Squares of very large or small coordinates would leave the range of a double.
                let size = vector::max_norm(point).max(f64::MIN_POSITIVE);
                vector::update(point, move |x| x / size);
                vector::normalize(point);
            }
        }
        if metric == Metric::Haversine {
            (x, y) = (on_unit_sphere(&x), on_unit_sphere(&y));
        }
        let (symmetric, mut centre) = (x == y, vec![0.0; x.nrows()]);
        x.cols().for_each(|point| vector::add_scaled(&mut centre, 1.0 / x.ncols() as f64, point));
        let (sources, targets) = (Cloud::new(x, &centre), Cloud::new(y, &centre));
        let mut ceiling = [(sources.radius() + targets.radius()).powi(2).min(f64::MAX)];
        metric.convert(&mut ceiling);
        let extremes = Extremes { floor: 0.0, ceiling: ceiling[0] };
        Ok(Self { sources, targets, metric, symmetric, storage: Storage::Tiled, extremes })
    }

    /// Without a `storage`, a large kernel is tiled. A small one is stored, and its cost measured,
    /// so that solvers take the very steps that they would on the matrix.
    pub fn new(
        x: Matrix<f64>,
        y: Matrix<f64>,
        metric: Metric,
        storage: Option<Storage>,
        runtime: Runtime,
    ) -> Result<Self> {
        let mut cost = Self::unmeasured(x, y, metric)?;
        let entries = cost.product_work();
        if let Some(storage) = storage {
            cost.storage = storage;
        } else if entries <= STORED_ENTRIES {
            let blocks = ranges(cost.bins(Side::Target), cost.tile_width());
            let parts = runtime.map(entries as usize, blocks, |block| {
                Extremes::of(cost.lines(Side::Target, block, &mut Vec::new()))
            })?;
            (cost.storage, cost.extremes) = (Storage::Stored, Extremes::join(&parts));
        }
        Ok(cost)
    }

    /// Writes the whole matrix, by columns.
    pub fn write(&self, out: &mut [f64], runtime: Runtime) -> Result<()> {
        let (rows, width) = (self.bins(Side::Source), self.tile_width());
        let work = 4 * out.len();
        let blocks = ranges(self.bins(Side::Target), width).zip(out.chunks_mut(rows * width));
        runtime
            .map(work, blocks, |(bins, out)| self.write_tile(Side::Target, bins, 0..rows, out))?;
        Ok(())
    }

    fn gaussian<'g>(&'g self, reg: f64, runtime: Runtime<'g>) -> Result<Option<Gaussian<'g>>> {
        let clouds = [&self.sources.points, &self.targets.points];
        let applies = self.metric == Metric::SquaredEuclidean
            && self.storage == Storage::Tiled
            && (1..=MAX_DIMENSIONS).contains(&clouds[0].nrows())
            && self.extremes.ceiling < f64::MAX;
        applies.then(|| Gaussian::new(self, Frame::new(clouds), reg, runtime)).transpose()
    }

    fn cloud(&self, side: Side) -> &Cloud {
        match side {
            Side::Source => &self.sources,
            Side::Target => &self.targets,
        }
    }

    fn write_tile(&self, side: Side, bins: Range<usize>, others: Range<usize>, out: &mut [f64]) {
        self.cloud(side).distances(bins, self.cloud(side.other()), others, out);
        self.metric.convert(out);
    }
}

impl Metric {
    /// Turns squared distances into costs.
    fn convert(self, squares: &mut [f64]) {
        match self {
            Self::SquaredEuclidean => {}
            Self::Euclidean => vector::update(squares, f64::sqrt),
            Self::Cosine => vector::scale(squares, 0.5),
            Self::Haversine => vector::update(squares, |square| {
                2.0 * EARTH_RADIUS * (0.5 * square.sqrt()).min(1.0).asin()
            }),
        }
    }
}

impl Kernels for PointCost {
    fn bins(&self, side: Side) -> usize {
        self.cloud(side).points.ncols()
    }

    fn floor(&self) -> f64 {
        self.extremes.floor
    }

    fn spread(&self) -> f64 {
        self.extremes.ceiling - self.extremes.floor
    }

    fn geometry<'g>(&'g self, reg: f64, runtime: Runtime<'g>) -> Result<Boxed<'g, f64>> {
        match self.gaussian(reg, runtime)? {
            Some(gaussian) => Ok(Box::new(gaussian)),
            None => Dense::boxed(self, reg, runtime),
        }
    }
}

impl Cost for PointCost {
    fn tile<'s>(
        &'s self,
        side: Side,
        bins: Range<usize>,
        others: Range<usize>,
        scratch: &'s mut Vec<f64>,
    ) -> &'s [f64] {
        scratch.resize(bins.len() * others.len(), 0.0);
        self.write_tile(side, bins, others, scratch);
        scratch
    }

    fn apply_plan(
        &self,
        plan: Plan,
        onto: Side,
        values: &Matrix<f64>,
        runtime: Runtime,
    ) -> Result<Matrix<f64>> {
        if let Some(mut gaussian) = self.gaussian(plan.reg, runtime)? {
            gaussian.tolerate(PLAN_ERROR);
            if let Some(applied) = gaussian.apply(plan, onto, values)? {
                return Ok(applied);
            }
        }
        plan::apply(self, plan, onto, values, runtime)
    }

    fn write_kernel(&self, tile: KernelTile, out: &mut [f64]) -> bool {
        let Some(others) = &self.cloud(tile.side.other()).coordinates else { return false };
        let write_line = match (others.ncols(), self.metric) {
            (2, Metric::SquaredEuclidean) => exponent_line::<2, false>,
            (3, Metric::SquaredEuclidean) => exponent_line::<3, false>,
            (2, Metric::Euclidean) => exponent_line::<2, true>,
            (3, Metric::Euclidean) => exponent_line::<3, true>,
            _ => return false,
        };
        for ((bin, &outer), out) in
            tile.bins.clone().zip(tile.outer).zip(out.chunks_mut(tile.others.len()))
        {
            write_line(self.cloud(tile.side).points.col(bin), others, &tile, outer, out);
            vector::update(
                out,
                #[inline(always)]
                move |exponent| exponent.exp_series::<false>(),
            );
        }
        true
    }

    fn between(&self, sources: &[usize], targets: &[usize]) -> Result<Matrix<f64>> {
        let mut costs = try_zeros(sources.len(), targets.len())?;
        let (from, to) = (self.sources.select(sources), self.targets.select(targets));
        to.distances(0..targets.len(), &from, 0..sources.len(), costs.values_mut());
        self.metric.convert(costs.values_mut());
        Ok(costs)
    }

    fn is_symmetric(&self) -> bool {
        self.symmetric
    }

    fn single_geometry<'g>(&'g self, reg: f64, runtime: Runtime<'g>) -> Result<Boxed<'g, f32>> {
        Dense::boxed(self, reg, runtime)
    }

    fn storage(&self) -> Storage {
        self.storage
    }

    fn as_inner_products(&self) -> Option<(&Matrix<f64>, &[f64])> {
        (self.symmetric && self.metric == Metric::SquaredEuclidean)
            .then_some((&self.sources.centred, &self.sources.squares))
    }

    fn positions(&self, side: Side) -> Option<Vec<f64>> {
        let points = &self.cloud(side).points;
        (points.nrows() == 1).then(|| points.values().to_vec())
    }

    fn tile_width(&self) -> usize {
        if self.sources.coordinates.is_some() {
            8
        } else {
            48
        }
    }
}
