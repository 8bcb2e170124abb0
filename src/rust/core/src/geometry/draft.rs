//! A copy of a stored kernel in single precision, for the steps that are still far from the answer.
//!
//! Its products move half the bytes, take half the instructions, and are right to about seven digits. One whose
//! sums leave the range of single precision is refused, and so is every later one.

use super::fused::{self, Kernel};
use crate::numeric::products::multiply;
use crate::numeric::{try_zeros, vector, Columns, Matrix, Real};
use crate::{Result, Runtime};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Values of at most one are multiplied by this, and those then below `FLUSH` are dropped. So they use the whole
/// range, and no product of two is subnormal, which is very slow on some processors.
const LIFT: f64 = (1u64 << 52) as f64;
const FLUSH: f64 = 1.0 / (1u64 << 63) as f64;
/// A sum of lifted terms above this has lost nothing to those that were dropped.
const TRUSTED_SUM: f32 = (1u64 << 30) as f32;
/// The values that a thread converts at a time.
const RUN: usize = 1 << 14;

pub struct Draft {
    entries: Matrix<f32>,
    has_failed: AtomicBool,
}

impl Draft {
    /// From a kernel's `entries`, by columns of so many `rows`.
    pub fn new<T: Real>(entries: &[T], rows: usize, runtime: Runtime) -> Result<Self> {
        Ok(Self { entries: lifted(entries, rows, runtime)?, has_failed: AtomicBool::new(false) })
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed.load(Relaxed)
    }

    /// As [`multiply`], for an `x` from zero to one. Tells whether it has written `out`.
    pub fn multiply<T: Real>(
        &self,
        transposed: bool,
        x: &Matrix<T>,
        out: &mut Matrix<T>,
        runtime: Runtime,
    ) -> Result<bool> {
        let (x, mut sums) =
            (lifted(x.values(), x.nrows(), runtime)?, try_zeros(out.nrows(), out.ncols())?);
        multiply(runtime, self.entries.values(), transposed, &x, &mut sums)?;
        let runs = sums.values().chunks(RUN).zip(out.values_mut().chunks_mut(RUN));
        runtime.map(sums.len(), runs, |(sums, out)| self.restore(sums, LIFT * LIFT, out))?;
        Ok(!self.has_failed())
    }

    /// As [`fused::pass`], or `None` if it has failed.
    pub fn fused_pass<T: Real>(
        &self,
        u: &[T],
        fit: &(impl Fn(usize, T) -> T + Sync),
        kv: &mut [T],
        runtime: Runtime,
    ) -> Result<Option<Vec<T>>> {
        let (kernel, columns) = (Kernel::Stored(self.entries.values()), self.entries.ncols());
        let (u, mut sums) = (lifted(u, u.len(), runtime)?, vec![0.0; u.len()]);
        // `v` is not lifted, as it is large wherever `u` is small.
        let fit = |column, ktu| single(fit(column, T::of(f64::from(ktu) / (LIFT * LIFT))).double());
        let lifted_ktu = fused::pass(kernel, columns, u.values(), &fit, &mut sums, runtime)?;
        let mut ktu = vec![T::ZERO; columns];
        self.restore(&lifted_ktu, LIFT * LIFT, &mut ktu);
        self.restore(&sums, LIFT, kv);
        Ok((!self.has_failed()).then_some(ktu))
    }

    /// Takes the `lift` out of the `sums`, and fails if one of them is in doubt.
    fn restore<T: Real>(&self, sums: &[f32], lift: f64, out: &mut [T]) {
        let is_trusted = |sum: f32| (TRUSTED_SUM..f32::INFINITY).contains(&sum);
        if vector::max2(sums, sums, move |sum, _| f32::from(!is_trusted(sum))) > 0.0 {
            self.has_failed.store(true, Relaxed);
        }
        let factor = lift.recip();
        vector::update_with(out, sums, move |_, sum| T::of(f64::from(sum) * factor));
    }
}

fn lifted<T: Real>(values: &[T], rows: usize, runtime: Runtime) -> Result<Matrix<f32>> {
    let mut out = try_zeros(rows, values.len() / rows)?;
    let runs = out.values_mut().chunks_mut(RUN).zip(values.chunks(RUN));
    runtime.map(values.len(), runs, |(out, values)| {
        vector::update_with(out, values, move |_, value| single(value.double() * LIFT))
    })?;
    Ok(out)
}

#[inline(always)]
fn single(value: f64) -> f32 {
    (if value < FLUSH { 0.0 } else { value }) as f32
}
