//! Products with a grid's kernel that stay in the plain domain from the first axis to the last.
//!
//! That takes one `exp` and one `log` for each bin. It fails where a sum may have underflowed.

use super::sums::{self, finish_log, finish_weighted};
use super::Axis;
use crate::numeric::products::set_product;
use crate::numeric::{try_zeros, vector, view_of, Columns, Matrix, Real};
use crate::runtime::ranges;
use crate::{Result, Runtime};
use wigrs_linalg::MatMut;

/// The values that a thread takes at a time, which stay in its cache.
const PIECE: usize = 1 << 13;

pub struct Separable<T> {
    kernels: Vec<Matrix<T>>,
    /// An image's offsets.
    zeros: Vec<T>,
}

impl<T: Real> Separable<T> {
    pub fn new(axes: &[Axis], reg: f64) -> Result<Self> {
        let kernel = |axis: &Axis| {
            let mut kernel = try_zeros(axis.points, axis.points)?;
            for (j, column) in kernel.cols_mut().enumerate() {
                (0..)
                    .zip(&mut *column)
                    .for_each(|(i, entry)| *entry = T::of(-axis.entry(i, j) / reg));
                vector::exponentiate(column);
            }
            Ok(kernel)
        };
        let kernels: Vec<Matrix<T>> = axes.iter().map(kernel).collect::<Result<_>>()?;
        Ok(Self { zeros: vec![T::ZERO; kernels.iter().map(Matrix::nrows).product()], kernels })
    }

    /// As `weighted_product` for `weighted` values and log factors, and else as `log_product`.
    pub fn product(
        &self,
        x: &Matrix<T>,
        weighted: Option<(&Matrix<T>, &Matrix<T>)>,
        runtime: Runtime,
    ) -> Result<Option<Matrix<T>>> {
        let ((bins, count), zeros) = (x.dim(), &self.zeros[..]);
        let (mut out, size) = (try_zeros(bins, count)?, PIECE.div_ceil(bins));
        let pieces = ranges(count, size).zip(out.values_mut().chunks_mut(size * bins));
        let trusted = runtime.try_map(30 * x.len(), pieces, |(images, out)| {
            let enter = |(s, scalings): (usize, &mut [T])| {
                let shift = sums::scalings(x.col(s), zeros, scalings);
                (
                    s,
                    shift,
                    weighted.map_or(T::ONE, |(values, _)| sums::weigh(scalings, values.col(s))),
                )
            };
            let scales: Vec<_> = images.zip(out.chunks_mut(bins)).map(enter).collect();
            self.multiply(out, runtime)?;
            Ok(out.chunks_mut(bins).zip(scales).all(|(sums, (s, shift, size))| match weighted {
                None => finish_log(sums, zeros, shift, T::ONE).is_empty(),
                Some((_, factor)) => {
                    finish_weighted(sums, zeros, factor.col(s), shift, size).is_empty()
                }
            }))
        })?;
        Ok(trusted.into_iter().all(|trusted| trusted).then_some(out))
    }

    fn multiply(&self, images: &mut [T], runtime: Runtime) -> Result<()> {
        let mut spare = vec![T::ZERO; images.len()];
        let (mut from, mut to, mut stride) = (images, &mut spare[..], 1);
        for kernel in &self.kernels {
            along_axis(kernel, stride, from, to, runtime)?;
            std::mem::swap(&mut from, &mut to);
            stride *= kernel.nrows();
        }
        if self.kernels.len() % 2 == 1 {
            to.copy_from_slice(from);
        }
        Ok(())
    }
}

/// Multiplies along the axis whose points are `stride` values apart.
fn along_axis<T: Real>(
    kernel: &Matrix<T>,
    stride: usize,
    from: &[T],
    to: &mut [T],
    runtime: Runtime,
) -> Result<()> {
    let (points, kernel) = (kernel.nrows(), kernel.mat());
    // The first axis runs down the columns of one matrix, and a later one along the rows of each slab.
    let (rows, slab) = if stride == 1 { (points, from.len()) } else { (stride, stride * points) };
    let width = (4 * PIECE / rows).max(64);
    let slabs = from.chunks(slab).zip(to.chunks_mut(slab));
    let pieces = slabs.flat_map(|(from, to)| {
        ranges(slab / rows, width)
            .zip(to.chunks_mut(width * rows))
            .map(move |(run, to)| (from, run, to))
    });
    runtime.map(from.len() * points / 4, pieces, |(from, run, to)| {
        let (from, to) =
            (view_of(from, rows), MatMut::from_column_major_slice_mut(to, rows, run.len()));
        if stride == 1 {
            set_product(kernel, from.subcols(run.start, run.len()), to);
        } else {
            set_product(from, kernel.subcols(run.start, run.len()), to);
        }
    })?;
    Ok(())
}
