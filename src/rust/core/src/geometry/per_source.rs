//! One cost for each column: sources on supports of their own, with a common target.

use super::dense::Dense;
use super::{Boxed, Cost, Geometry, Kernels, Side};
use crate::numeric::{from_columns, zeros, Columns, Matrix, Real};
use crate::{Result, Runtime};

/// Shorter sources are padded with empty bins.
pub struct PerSourceCosts<'a>(pub Vec<Box<dyn Cost + 'a>>);

impl Kernels for PerSourceCosts<'_> {
    fn bins(&self, side: Side) -> usize {
        self.0.iter().map(|cost| cost.bins(side)).max().unwrap_or(0)
    }

    fn floor(&self) -> f64 {
        self.0.iter().map(|cost| cost.floor()).fold(f64::INFINITY, f64::min)
    }

    fn spread(&self) -> f64 {
        let floor = self.floor();
        self.0.iter().map(|cost| cost.floor() - floor + cost.spread()).fold(0.0, f64::max)
    }

    fn geometry<'g>(&'g self, reg: f64, runtime: Runtime<'g>) -> Result<Boxed<'g, f64>> {
        let sources = self.0.iter().map(|cost| {
            if cost.floor() == self.floor() {
                return cost.geometry(reg, runtime);
            }
            Ok(Box::new(Dense::new(&**cost, self.floor(), reg, runtime)?) as Boxed<f64>)
        });
        Ok(Box::new(PerSource(sources.collect::<Result<_>>()?)))
    }
}

struct PerSource<'a, T>(Vec<Boxed<'a, T>>);

impl<'a, T: Real> PerSource<'a, T> {
    /// Gathers each source's `product`. Padding bins get zero, which is harmless in either domain.
    fn gather(
        &mut self,
        onto: Side,
        product: impl Fn(&mut Boxed<'a, T>, usize) -> Result<Matrix<T>>,
    ) -> Result<Matrix<T>> {
        let mut out = zeros(self.bins(onto), self.0.len());
        for (s, source) in self.0.iter_mut().enumerate() {
            let column = product(source, s)?;
            out.col_mut(s)[..column.len()].copy_from_slice(column.values());
        }
        Ok(out)
    }
}

fn unpadded<T: Real>(matrix: &Matrix<T>, s: usize, bins: usize) -> Matrix<T> {
    from_columns(bins, [&matrix.col(s)[..bins]])
}

impl<T: Real> Geometry<T> for PerSource<'_, T> {
    fn bins(&self, side: Side) -> usize {
        self.0.iter().map(|source| source.bins(side)).max().unwrap_or(0)
    }

    fn set_reg(&mut self, reg: f64) -> Result<()> {
        self.0.iter_mut().try_for_each(|source| source.set_reg(reg))
    }

    fn tolerate(&mut self, error: f64) -> f64 {
        self.0.iter_mut().map(|source| source.tolerate(error)).fold(0.0, f64::max)
    }

    fn log_product(&mut self, onto: Side, x: &Matrix<T>) -> Result<Matrix<T>> {
        self.gather(onto, |source, s| {
            source.log_product(onto, &unpadded(x, s, source.bins(onto.other())))
        })
    }

    fn weighted_product(
        &mut self,
        onto: Side,
        x: &Matrix<T>,
        values: &Matrix<T>,
        log_factor: &Matrix<T>,
    ) -> Result<Matrix<T>> {
        self.gather(onto, |source, s| {
            let (inner, outer) = (source.bins(onto.other()), source.bins(onto));
            source.weighted_product(
                onto,
                &unpadded(x, s, inner),
                &unpadded(values, s, inner),
                &unpadded(log_factor, s, outer),
            )
        })
    }
}
