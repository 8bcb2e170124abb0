//! Both products of a step of Sinkhorn's, in one pass over the kernel.
//!
//! An entry of `v` needs only its own entry of `K'u`. So a few columns serve `K'u` and then `Kv` while they are in
//! the cache, and each entry of the kernel is read from memory, or computed, once.

use crate::numeric::products::{add_combinations, column_parts, dots, sum_into};
use crate::numeric::{vector, Real};
use crate::runtime::ranges;
use crate::{Result, Runtime};
use std::ops::Range;

/// The length of a tile's lines: a few dozen of them, with their costs, fit the second cache.
pub const STRIP: usize = 512;
/// The stored columns that are read together.
const STORED_WIDTH: usize = 8;

/// Writes the entries in some columns and rows, with scratch space for their costs.
type WriteTile<'a, T> = dyn Fn(&Range<usize>, &Range<usize>, &mut Vec<f64>, &mut [T]) + Sync + 'a;

pub enum Kernel<'a, T> {
    /// By columns.
    Stored(&'a [T]),
    /// Computed so many columns at a time.
    Tiled(usize, &'a WriteTile<'a, T>),
}

/// Returns `K'u` for so many `columns`, and writes `Kv`. `fit` turns a column's number and its sum into its `v`.
pub fn pass<T: Real>(
    kernel: Kernel<T>,
    columns: usize,
    u: &[T],
    fit: &(dyn Fn(usize, T) -> T + Sync),
    kv: &mut [T],
    runtime: Runtime,
) -> Result<Vec<T>> {
    let rows = u.len();
    let width = if let Kernel::Tiled(width, _) = kernel { width } else { STORED_WIDTH };
    let parts = runtime.try_map(2 * rows * columns, column_parts(columns), |part| {
        let (mut ktu, mut kv) = (vec![T::ZERO; part.len()], vec![T::ZERO; rows]);
        let (mut v, mut panel) = (vec![T::ZERO; width], Panel::default());
        for (block, ktu) in ranges(part.len(), width).zip(ktu.chunks_mut(width)) {
            let block = part.start + block.start..part.start + block.end;
            let (entries, strip) = match kernel {
                Kernel::Stored(entries) => {
                    let entries = &entries[block.start * rows..block.end * rows];
                    dots(rows, entries, u, ktu);
                    (entries, rows)
                }
                Kernel::Tiled(_, write_tile) => {
                    runtime.check()?;
                    (panel.compute(write_tile, &block, u, ktu), STRIP)
                }
            };
            for ((v, column), &ktu) in v.iter_mut().zip(block.clone()).zip(&*ktu) {
                *v = fit(column, ktu);
            }
            for (tile, kv) in entries.chunks(strip * block.len()).zip(kv.chunks_mut(strip)) {
                add_combinations(kv.len(), tile, &v, width, kv);
            }
        }
        Ok((ktu, kv))
    })?;
    let (ktu, sums): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
    sum_into(kv, &sums);
    Ok(ktu.concat())
}

/// A few whole columns of a kernel that is not stored, as one tile after another.
#[derive(Default)]
struct Panel<T> {
    tiles: Vec<T>,
    costs: Vec<f64>,
}

impl<T: Real> Panel<T> {
    /// Computes the columns `block`, and adds their products with `u` to `ktu`.
    fn compute(
        &mut self,
        write_tile: &WriteTile<T>,
        block: &Range<usize>,
        u: &[T],
        ktu: &mut [T],
    ) -> &[T] {
        self.tiles.resize(u.len() * block.len(), T::ZERO);
        let mut sums = vec![T::ZERO; block.len()];
        for (strip, tile) in ranges(u.len(), STRIP).zip(self.tiles.chunks_mut(STRIP * block.len()))
        {
            write_tile(block, &strip, &mut self.costs, tile);
            dots(strip.len(), tile, &u[strip], &mut sums);
            vector::add_scaled(ktu, T::ONE, &sums);
        }
        &self.tiles
    }
}
