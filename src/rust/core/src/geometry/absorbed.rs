//! A kernel with potentials absorbed into it (Schmitzer 2019):
//! `exp(alpha_i + beta_j - C_ij / reg)`, where no entry is above one.
//!
//! Its entries are stored, or else computed again for each product, a tile at a time.

use super::draft::Draft;
use super::exponents::Exponents;
use super::fused::{self, Kernel, STRIP};
use super::KernelTile;
use crate::numeric::products::{add_product, multiply, set_product};
use crate::numeric::{try_zeros, vector, zeros, Columns, Matrix, Real};
use crate::runtime::ranges;
use crate::{memory, Result, Runtime, Side};
use pulp::bytemuck::{cast_slice, cast_slice_mut};
use std::ops::{DerefMut, Range};
use wigrs_linalg::MatMut;

/// A draft takes about as long to make as so many steps, so a kernel must first have lasted for those.
const STEPS_BEFORE_DRAFT: usize = 2;
/// A larger one would add too much to the peak of memory.
const DRAFT_BYTES: usize = 1 << 30;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    Stored,
    Tiled,
}

/// By columns, in memory that is owned or borrowed.
type Entries<'a, T> = Box<dyn DerefMut<Target = [T]> + Send + Sync + 'a>;

pub struct Absorbed<'a, T> {
    exponents: Exponents<'a>,
    entries: Option<Entries<'a, T>>,
    /// Whether the `entries` lie in memory that the caller gave.
    is_in_room: bool,
    alpha: Vec<T>,
    beta: Vec<T>,
    symmetric: bool,
    draft: Option<Draft>,
    /// The steps that have asked for a draft of these entries.
    requests: usize,
}

impl<'a, T: Real> Absorbed<'a, T> {
    /// Memory for a kernel, to be filled by [`Self::reset`] or [`Self::absorb`].
    pub fn allocate(exponents: Exponents<'a>, room: Option<&'a mut [T]>) -> Result<Self> {
        let [rows, columns] = [Side::Source, Side::Target].map(|side| exponents.cost.bins(side));
        let is_in_room = room.is_some();
        let entries: Option<Entries<T>> = match (room, exponents.cost.storage()) {
            (Some(room), _) => Some(Box::new(room)),
            (None, Storage::Stored) => {
                Some(Box::new(try_zeros(rows, columns)?.into_raw_vec_and_offset().0))
            }
            (None, Storage::Tiled) => None,
        };
        let (alpha, beta) = (vec![T::ZERO; rows], vec![T::ZERO; columns]);
        Ok(Self {
            exponents,
            entries,
            is_in_room,
            alpha,
            beta,
            symmetric: false,
            draft: None,
            requests: 0,
        })
    }

    /// Makes this the plain kernel of `exponents`.
    pub fn reset(&mut self, exponents: Exponents<'a>, runtime: Runtime) -> Result<()> {
        self.exponents = exponents;
        self.alpha.fill(T::ZERO);
        self.beta.fill(T::ZERO);
        self.symmetric = exponents.cost.is_symmetric();
        if self.fill_by_products(runtime)? {
            return Ok(());
        }
        self.fill(runtime)
    }

    /// The plain kernel of an embedding in single precision, without a pass through doubles. That is
    /// exact enough only while no exponent is the difference of large numbers.
    fn fill_by_products(&mut self, runtime: Runtime) -> Result<bool> {
        const WIDTH: usize = 96;
        let Exponents { cost, floor, rate } = self.exponents;
        let (Some(entries), Some((points, squares))) =
            (&mut self.entries, cost.as_inner_products())
        else {
            return Ok(false);
        };
        if size_of::<T>() > 4 || rate * vector::max(squares) > 8.0 {
            return Ok(false);
        }
        let points = points.mapv(|x| T::of(x * (2.0 * rate).sqrt()));
        let halves: Vec<T> =
            squares.iter().map(|square| T::of(rate * (square - 0.5 * floor))).collect();
        let (len, work) = (halves.len(), 4 * entries.len());
        runtime.map(
            work,
            ranges(len, WIDTH).zip(entries.chunks_mut(WIDTH * len)),
            |(block, panel)| {
                let own = points.mat().subcols(block.start, block.len());
                set_product(
                    points.mat().transpose(),
                    own,
                    MatMut::from_column_major_slice_mut(panel, len, block.len()),
                );
                for (column, &own) in panel.chunks_mut(len).zip(&halves[block]) {
                    vector::update_with(
                        column,
                        &halves,
                        #[inline(always)]
                        move |product, other| (product - (own + other)).exp_fast(),
                    );
                }
            },
        )?;
        Ok(true)
    }

    /// Centres the kernel on a product with `exp(x)`: each sum `onto` that side is then at least
    /// one, and each row and column has a largest entry of one.
    pub fn absorb(&mut self, onto: Side, x: &[T], runtime: Runtime) -> Result<()> {
        let outer = self.exponents.c_transform(onto, x, runtime)?;
        let inner = self.exponents.c_transform(onto.other(), &outer, runtime)?;
        (self.alpha, self.beta) =
            if onto == Side::Source { (outer, inner) } else { (inner, outer) };
        self.symmetric = false;
        self.fill(runtime)
    }

    fn fill(&mut self, runtime: Runtime) -> Result<()> {
        (self.draft, self.requests) = (None, 0);
        let Self { exponents, entries: Some(entries), alpha, beta, .. } = self else {
            return Ok(());
        };
        let (work, width) = (4 * entries.len(), exponents.cost.tile_width());
        let panels = entries.chunks_mut(width * alpha.len());
        runtime.map(work, ranges(beta.len(), width).zip(panels), |(block, panel)| {
            let mut scratch = Vec::new();
            let costs = exponents.cost.lines(Side::Target, block.clone(), &mut scratch);
            exponents.write_kernel(costs, alpha, &beta[block], panel);
        })?;
        Ok(())
    }

    /// As [`super::Geometry::draft`].
    pub fn draft(&mut self, wanted: bool, runtime: Runtime) -> Result<bool> {
        let Some(entries) = self.entries.as_ref().filter(|_| wanted) else {
            (self.draft, self.requests) = (None, 0);
            return Ok(false);
        };
        let bytes = entries.len() * size_of::<f32>();
        if self.requests == STEPS_BEFORE_DRAFT
            && bytes <= DRAFT_BYTES
            && memory::ensure(2.0 * bytes as f64).is_ok()
        {
            self.draft = Some(Draft::new(entries, self.alpha.len(), runtime)?);
        }
        self.requests += 1;
        self.draft.take_if(|draft| draft.has_failed());
        Ok(self.draft.is_some())
    }

    /// The caller's memory, if it holds the plain kernel.
    pub fn plain_room(&mut self) -> Option<&mut [T]> {
        let is_plain = self.alpha.iter().chain(&self.beta).all(|&offset| offset == T::ZERO);
        Some(self.entries.as_mut().filter(|_| self.is_in_room && is_plain)?)
    }

    pub fn offsets(&self, side: Side) -> &[T] {
        match side {
            Side::Source => &self.alpha,
            Side::Target => &self.beta,
        }
    }

    pub fn multiply(
        &self,
        onto: Side,
        x: &Matrix<T>,
        out: &mut Matrix<T>,
        runtime: Runtime,
    ) -> Result<()> {
        let Some(entries) = &self.entries else {
            return self.multiply_by_tiles(onto, x, out, runtime);
        };
        let transposed = onto == Side::Target || self.symmetric;
        match &self.draft {
            Some(draft)
                if !draft.has_failed() && draft.multiply(transposed, x, out, runtime)? =>
            {
                Ok(())
            }
            _ => multiply(runtime, entries, transposed, x, out),
        }
    }

    fn write_tile(
        &self,
        side: Side,
        bins: &Range<usize>,
        others: &Range<usize>,
        scratch: &mut Vec<f64>,
        out: &mut [T],
    ) {
        let Exponents { cost, floor, rate } = self.exponents;
        let inner = &self.offsets(side.other())[others.clone()];
        let outer = &self.offsets(side)[bins.clone()];
        if size_of::<T>() == size_of::<f64>() && floor == 0.0 {
            let (outer, inner) = (cast_slice(outer), cast_slice(inner));
            let tile =
                KernelTile { side, bins: bins.clone(), others: others.clone(), outer, inner, rate };
            if cost.write_kernel(tile, cast_slice_mut(out)) {
                return;
            }
        }
        self.exponents.write_kernel(
            cost.tile(side, bins.clone(), others.clone(), scratch),
            inner,
            outer,
            out,
        );
    }

    fn multiply_by_tiles(
        &self,
        onto: Side,
        x: &Matrix<T>,
        out: &mut Matrix<T>,
        runtime: Runtime,
    ) -> Result<()> {
        const WIDTH: usize = 48;
        let work = x.len() * out.nrows();
        let blocks = runtime.map(work, ranges(out.nrows(), WIDTH), |bins| {
            let (mut sums, mut scratch) = (zeros(bins.len(), x.ncols()), Vec::new());
            let mut tile = zeros(0, 0);
            for strip in ranges(x.nrows(), STRIP) {
                if tile.nrows() != strip.len() {
                    tile = zeros(strip.len(), bins.len());
                }
                self.write_tile(onto, &bins, &strip, &mut scratch, tile.values_mut());
                let x = x.mat().subrows(strip.start, strip.len());
                add_product(tile.mat().transpose(), x, sums.mat_mut());
            }
            sums
        })?;
        for (s, out) in out.cols_mut().enumerate() {
            for (out, sums) in out.chunks_mut(WIDTH).zip(&blocks) {
                out.copy_from_slice(sums.col(s));
            }
        }
        Ok(())
    }

    /// Returns `K'u`, and writes `K (b / (K'u)^power)`, in one [`fused`] pass.
    pub fn fused_pass(
        &self,
        u: &[T],
        (b, power): (&[T], T),
        kv: &mut [T],
        runtime: Runtime,
    ) -> Result<Vec<T>> {
        let fit = |column: usize, ktu: T| {
            let ktu = ktu.max(T::TRUSTED_SUM);
            b[column] / if power == T::ONE { ktu } else { ktu.powf(power) }
        };
        if let Some(draft) = &self.draft {
            if let Some(ktu) = draft.fused_pass(u, &fit, kv, runtime)? {
                return Ok(ktu);
            }
        }
        let write_tile = |block: &_, strip: &_, costs: &mut _, tile: &mut _| {
            self.write_tile(Side::Target, block, strip, costs, tile)
        };
        let kernel = match &self.entries {
            Some(entries) => Kernel::Stored(entries),
            None => Kernel::Tiled(self.exponents.cost.tile_width(), &write_tile),
        };
        fused::pass(kernel, b.len(), u, &fit, kv, runtime)
    }
}
