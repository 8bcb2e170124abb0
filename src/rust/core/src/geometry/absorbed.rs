//! A stored kernel with potentials absorbed into it (Schmitzer 2019):
//! `exp(alpha_i + beta_j - C_ij / reg)`, where no entry is above one.

use super::{DenseCost, Side};
use crate::numeric::products::{
    add_combinations, column_parts, dots, product, sum_into, transposed_product,
};
use crate::numeric::{try_zeros, vector, Columns, Matrix, Real};
use crate::runtime::ranges;
use crate::{Result, Runtime};

pub struct Absorbed<T> {
    entries: Matrix<T>,
    alpha: Vec<T>,
    beta: Vec<T>,
    symmetric: bool,
}

impl<T: Real> Absorbed<T> {
    /// Memory for a kernel, to be filled by [`Self::reset`] or [`Self::absorb`].
    pub fn allocate(cost: &DenseCost) -> Result<Self> {
        let (rows, columns) = (cost.bins(Side::Source), cost.bins(Side::Target));
        let (alpha, beta) = (vec![T::ZERO; rows], vec![T::ZERO; columns]);
        Ok(Self { entries: try_zeros(rows, columns)?, alpha, beta, symmetric: false })
    }

    /// Makes this the plain kernel.
    pub fn reset(&mut self, cost: &DenseCost, reg: f64, runtime: Runtime) -> Result<()> {
        self.alpha.fill(T::ZERO);
        self.beta.fill(T::ZERO);
        self.symmetric = cost.is_symmetric();
        self.fill(cost, reg, runtime)
    }

    /// Centres the kernel on a product with `exp(x)`: each sum `onto` that side is then at least
    /// one, and each row and column has a largest entry of one.
    pub fn absorb(
        &mut self,
        cost: &DenseCost,
        reg: f64,
        onto: Side,
        x: &[T],
        runtime: Runtime,
    ) -> Result<()> {
        let outer = cost.c_transform(onto, reg, x, runtime)?;
        let inner = cost.c_transform(onto.other(), reg, &outer, runtime)?;
        (self.alpha, self.beta) =
            if onto == Side::Source { (outer, inner) } else { (inner, outer) };
        self.symmetric = false;
        self.fill(cost, reg, runtime)
    }

    fn fill(&mut self, cost: &DenseCost, reg: f64, runtime: Runtime) -> Result<()> {
        let (alpha, beta) = (&self.alpha, &self.beta);
        let (floor, rate) = (cost.floor, reg.recip());
        runtime.map(
            4 * self.entries.len(),
            self.entries.cols_mut().enumerate(),
            |(j, column)| {
                let beta = beta[j].double();
                vector::update_with2(
                    column,
                    alpha,
                    cost.column(j),
                    #[inline(always)]
                    move |_, alpha, c| T::of(alpha.double() + beta - (c - floor) * rate).exp_fast(),
                );
            },
        )?;
        Ok(())
    }

    pub fn offsets(&self, side: Side) -> &[T] {
        match side {
            Side::Source => &self.alpha,
            Side::Target => &self.beta,
        }
    }

    /// Writes `exp(x)` on `side` in this kernel's scale, divided by its largest entry, and returns
    /// the logarithm of that entry.
    pub fn scalings(&self, side: Side, x: &[T], out: &mut [T]) -> T {
        let offsets = self.offsets(side);
        let shift = vector::max2(x, offsets, move |x, offset| x - offset);
        vector::update_with2(
            out,
            x,
            offsets,
            #[inline(always)]
            move |_, x, offset| (x - offset - shift).exp_fast(),
        );
        shift
    }

    pub fn multiply(
        &self,
        onto: Side,
        x: &Matrix<T>,
        out: &mut Matrix<T>,
        runtime: Runtime,
    ) -> Result<()> {
        if onto == Side::Target || self.symmetric {
            transposed_product(runtime, &self.entries, x, out)
        } else {
            product(runtime, &self.entries, x, out)
        }
    }

    /// Returns `K'u`, and writes `K (b / K'u)`. Both use a block of the kernel while it is in
    /// cache, which halves the traffic from memory.
    pub fn fused_pass(&self, u: &[T], b: &[T], kv: &mut [T], runtime: Runtime) -> Result<Vec<T>> {
        const BLOCK: usize = 8;
        let rows = u.len();
        let parts = runtime.map(2 * self.entries.len(), column_parts(b.len()), |part| {
            let (mut ktu, mut kv) = (vec![T::ZERO; part.len()], vec![T::ZERO; rows]);
            for block in ranges(part.len(), BLOCK) {
                let first = part.start + block.start;
                let entries = &self.entries.values()[first * rows..][..block.len() * rows];
                dots(rows, entries, u, &mut ktu[block.clone()]);
                let mut v = [T::ZERO; BLOCK];
                for ((v, &b), &ktu) in v.iter_mut().zip(&b[first..]).zip(&ktu[block]) {
                    *v = b / ktu.max(T::TRUSTED_SUM);
                }
                add_combinations(rows, entries, &v, BLOCK, &mut kv);
            }
            (ktu, kv)
        })?;
        let (ktu, sums): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        sum_into(kv, &sums);
        Ok(ktu.concat())
    }
}
