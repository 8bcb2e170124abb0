//! The exponents of a kernel, `-(C - floor) / reg`, read from a cost.

use super::Cost;
use crate::numeric::products::column_parts;
use crate::numeric::vector::{self, finite_or};
use crate::numeric::Real;
use crate::runtime::ranges;
use crate::{Result, Runtime, Side};

#[derive(Clone, Copy)]
pub struct Exponents<'a> {
    pub cost: &'a dyn Cost,
    pub floor: f64,
    /// `1 / reg`.
    pub rate: f64,
}

impl Exponents<'_> {
    /// Writes `x` plus the exponents of one `line` of costs.
    pub fn add<T: Real>(&self, line: &[f64], x: &[T], out: &mut [f64]) {
        let Self { floor, rate, .. } = *self;
        vector::update_with2(out, line, x, move |_, c, x| x.double() - (c - floor) * rate);
    }

    /// Writes `exp(inner + outer + exponent)` for a tile of `costs`, with a line for each `outer`.
    pub fn write_kernel<T: Real>(&self, costs: &[f64], inner: &[T], outer: &[T], out: &mut [T]) {
        let Self { floor, rate, .. } = *self;
        let lines = out.chunks_mut(inner.len()).zip(costs.chunks(inner.len()));
        for ((out, costs), outer) in lines.zip(outer) {
            let outer = outer.double();
            vector::update_with2(
                out,
                inner,
                costs,
                #[inline(always)]
                move |_, inner, c| {
                    let exponent = T::of(inner.double() + outer - (c - floor) * rate);
                    if size_of::<T>() == size_of::<f64>() {
                        exponent.exp_fast()
                    } else {
                        exponent
                    }
                },
            );
            // Singles fill their vectors only in a pass of their own. Either choice saves a fifth of the time.
            if size_of::<T>() < size_of::<f64>() {
                vector::exponentiate(out);
            }
        }
    }

    /// `min(C / reg - x)` over the other side, for each bin on `side`; zero where that is infinite.
    pub fn c_transform<T: Real>(&self, side: Side, x: &[T], runtime: Runtime) -> Result<Vec<T>> {
        let Self { cost, floor, rate } = *self;
        let (rows, columns) = (cost.bins(Side::Source), cost.bins(Side::Target));
        // Both sides are served by reading columns, which a stored matrix has in order.
        let parts = runtime.try_map(rows * columns, column_parts(columns), |part| {
            let (mut by_row, mut by_column) = (vec![f64::NEG_INFINITY; rows], Vec::new());
            let mut scratch = Vec::new();
            for block in ranges(part.len(), cost.tile_width()) {
                runtime.check()?;
                let block = part.start + block.start..part.start + block.end;
                let lines = cost.lines(Side::Target, block.clone(), &mut scratch).chunks(rows);
                for (j, line) in block.zip(lines) {
                    if side == Side::Target {
                        self.add(line, x, &mut by_row);
                        by_column.push(vector::max(&by_row));
                    } else {
                        let x = x[j].double();
                        vector::update_with(&mut by_row, line, move |highest, c| {
                            vector::larger(highest, x - (c - floor) * rate)
                        });
                    }
                }
            }
            Ok(if side == Side::Target { by_column } else { by_row })
        })?;
        let highest = match side {
            Side::Target => parts.concat(),
            Side::Source => (0..rows)
                .map(|i| parts.iter().map(|part| part[i]).fold(f64::NEG_INFINITY, f64::max))
                .collect(),
        };
        Ok(highest.into_iter().map(|h| T::of(finite_or(-h, 0.0))).collect())
    }
}
