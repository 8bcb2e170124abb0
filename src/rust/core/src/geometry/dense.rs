//! The geometry of any cost whose entries can be read.
//!
//! A product is a plain matrix product with the kernel. Each sum is then checked: one so small
//! that underflow may have touched it is computed again, as a log-sum-exp over the cost. Once such
//! repairs have cost a column as much as a new kernel would, it gets a kernel that absorbs its
//! potentials. So the results are those of the log domain, at the price of the plain one.

use super::absorbed::Absorbed;
use super::exponents::Exponents;
use super::plan::{self, Plan};
use super::sums::{self, finish_log, finish_weighted, weigh};
use super::{fit_target_in_two_passes, Boxed, Cost, Geometry, Side, Storage};
use crate::numeric::vector::{self, finite_or};
use crate::numeric::{from_columns, try_zeros, zeros, Columns, Matrix, Real};
use crate::runtime::ranges;
use crate::{memory, Result, Runtime};
use pulp::bytemuck::cast_slice_mut;

/// Limits on the kernels that columns keep for themselves; past them, repairs go on.
const OWN_KERNEL_BYTES: usize = 1 << 30;
const OWN_KERNEL_COLUMNS: usize = 64;
/// The rough price of an `exp` or a `log`, in operations.
const EXP_WORK: usize = 16;
/// A draft does not pay for smaller products.
const DRAFT_WORK: usize = 1 << 21;

pub struct Dense<'a, T> {
    exponents: Exponents<'a>,
    runtime: Runtime<'a>,
    shared: Absorbed<'a, T>,
    columns: Vec<ColumnState<'a, T>>,
}

#[derive(Default)]
struct ColumnState<'a, T> {
    own: Option<Absorbed<'a, T>>,
    /// Repairs since the last absorption, in passes over the cost.
    debt: f64,
}

/// The columns of one product: with `weighted` values and factors, or else logarithmic.
#[derive(Clone, Copy)]
struct Request<'r, T> {
    onto: Side,
    x: &'r Matrix<T>,
    weighted: Option<(&'r Matrix<T>, &'r Matrix<T>)>,
}

impl<'a, T: Real> Dense<'a, T> {
    /// The geometry of `cost - floor`.
    pub fn new(cost: &'a dyn Cost, floor: f64, reg: f64, runtime: Runtime<'a>) -> Result<Self> {
        Self::in_room(cost, floor, reg, None, runtime)
    }

    /// The same, with its kernel in the `room` if there is one.
    pub fn in_room(
        cost: &'a dyn Cost,
        floor: f64,
        reg: f64,
        room: Option<&'a mut [T]>,
        runtime: Runtime<'a>,
    ) -> Result<Self> {
        let exponents = Exponents { cost, floor, rate: reg.recip() };
        let mut shared = Absorbed::allocate(exponents, room)?;
        shared.reset(exponents, runtime)?;
        Ok(Self { exponents, runtime, shared, columns: Vec::new() })
    }

    pub fn boxed(cost: &'a dyn Cost, reg: f64, runtime: Runtime<'a>) -> Result<Boxed<'a, T>> {
        Ok(Box::new(Self::new(cost, cost.floor(), reg, runtime)?))
    }

    fn product(&mut self, request: Request<T>) -> Result<Matrix<T>> {
        self.runtime.check()?;
        let (rows, count) = (self.bins(request.onto), request.x.ncols());
        if self.columns.len() != count {
            self.columns.clear();
            self.columns.resize_with(count, ColumnState::default);
        }
        let mut out = try_zeros(rows, count)?;
        let mut doubtful = vec![Vec::new(); count];
        if self.columns.iter().any(|column| column.own.is_none()) {
            doubtful = self.attempt(&self.shared, request, 0, &mut out)?;
        }
        for (s, doubtful) in doubtful.iter_mut().enumerate() {
            if self.columns[s].own.is_some() {
                *doubtful = self.attempt_alone(request, s, out.col_mut(s))?;
            }
            self.columns[s].debt += doubtful.len() as f64 / rows as f64;
            if self.columns[s].debt >= 1.0 && self.absorb(request, s)? {
                *doubtful = self.attempt_alone(request, s, out.col_mut(s))?;
            }
        }
        self.repair(request, &doubtful, &mut out)?;
        Ok(out)
    }

    /// Fills `out` for the request's columns from `first`, and lists each one's doubtful bins.
    fn attempt(
        &self,
        kernel: &Absorbed<T>,
        request: Request<T>,
        first: usize,
        out: &mut Matrix<T>,
    ) -> Result<Vec<Vec<usize>>> {
        let Request { onto, x, weighted } = request;
        let mut scalings = try_zeros(x.nrows(), out.ncols())?;
        let work = EXP_WORK * scalings.len();
        let scales =
            self.runtime.map(work, (first..).zip(scalings.cols_mut()), |(s, scalings)| {
                let shift = sums::scalings(x.col(s), kernel.offsets(onto.other()), scalings);
                let Some((values, _)) = weighted else { return (shift, T::ONE) };
                (shift, weigh(scalings, values.col(s)))
            })?;
        kernel.multiply(onto, &scalings, out, self.runtime)?;
        let offsets = kernel.offsets(onto);
        self.runtime.map(
            EXP_WORK * out.len(),
            (first..).zip(out.cols_mut()).zip(scales),
            |((s, sums), (shift, size))| match weighted {
                None => finish_log(sums, offsets, shift, T::ONE),
                Some((_, log_factor)) => {
                    finish_weighted(sums, offsets, log_factor.col(s), shift, size)
                }
            },
        )
    }

    fn attempt_alone(&self, request: Request<T>, s: usize, out: &mut [T]) -> Result<Vec<usize>> {
        let mut column = zeros(out.len(), 1);
        let kernel = self.columns[s].own.as_ref().unwrap_or(&self.shared);
        let doubtful = self.attempt(kernel, request, s, &mut column)?;
        out.copy_from_slice(column.values());
        Ok(doubtful.concat())
    }

    /// Gives column `s` a kernel centred on this request, if there is room for one.
    fn absorb(&mut self, request: Request<T>, s: usize) -> Result<bool> {
        let count = self.columns.len();
        let (rows, columns) = (self.bins(Side::Source), self.bins(Side::Target));
        let column = &mut self.columns[s];
        if count > 1 && column.own.is_none() {
            let stored = usize::from(self.exponents.cost.storage() == Storage::Stored);
            let bytes = stored * rows * columns * size_of::<T>();
            if count > OWN_KERNEL_COLUMNS
                || count * bytes > OWN_KERNEL_BYTES
                || memory::ensure(2.0 * bytes as f64).is_err()
            {
                return Ok(false);
            }
            column.own = Some(Absorbed::allocate(self.exponents, None)?);
        }
        column.debt = 0.0;
        let kernel = column.own.as_mut().unwrap_or(&mut self.shared);
        kernel.absorb(request.onto, request.x.col(s), self.runtime)?;
        Ok(true)
    }

    /// Computes some bins of each column of a `log_product`.
    pub fn repair_logs(
        &self,
        onto: Side,
        x: &Matrix<T>,
        bins: &[Vec<usize>],
        out: &mut Matrix<T>,
    ) -> Result<()> {
        self.repair(Request { onto, x, weighted: None }, bins, out)
    }

    /// Adds the terms of some `bins` of `x` to a `log_product` that lacks them.
    pub fn add_terms(
        &self,
        onto: Side,
        x: &Matrix<f64>,
        bins: &[usize],
        out: &mut Matrix<f64>,
    ) -> Result<()> {
        const RUN: usize = 1024;
        let (exponents, rows) = (self.exponents, out.nrows());
        for (x, out) in x.cols().zip(out.cols_mut()).filter(|_| !bins.is_empty()) {
            let runs = ranges(rows, RUN).zip(out.chunks_mut(RUN));
            self.runtime.map(EXP_WORK * rows * bins.len(), runs, |(run, sums)| {
                let (mut scratch, mut terms) = (Vec::new(), vec![0.0; run.len()]);
                for &bin in bins {
                    let line =
                        exponents.cost.tile(onto.other(), bin..bin + 1, run.clone(), &mut scratch);
                    exponents.add(line, &vec![x[bin]; run.len()], &mut terms);
                    vector::update_with(
                        sums,
                        &terms,
                        #[inline(always)]
                        move |sum, term| {
                            vector::larger(sum, term)
                                + (1.0 + (-(sum - term).abs()).exp_fast()).ln_fast()
                        },
                    );
                }
            })?;
        }
        Ok(())
    }

    /// Computes the doubtful bins from the cost, entry by entry.
    fn repair(
        &self,
        request: Request<T>,
        doubtful: &[Vec<usize>],
        out: &mut Matrix<T>,
    ) -> Result<()> {
        let len = request.x.nrows();
        let pieces: Vec<_> = doubtful
            .iter()
            .enumerate()
            .flat_map(|(s, bins)| {
                bins.chunks(((1 << 22) / len).clamp(1, 64)).map(move |bins| (s, bins))
            })
            .collect();
        let work = EXP_WORK * len * doubtful.iter().map(Vec::len).sum::<usize>();
        let repaired = self.runtime.map(work, &pieces, |&(s, bins)| {
            let (mut terms, mut scratch) = (vec![0.0; len], Vec::new());
            let exact = |&bin: &usize| {
                let line = self.exponents.cost.lines(request.onto, bin..bin + 1, &mut scratch);
                self.exponents.add(line, request.x.col(s), &mut terms);
                let Some((values, log_factor)) = request.weighted else {
                    return log_sum_exp(&mut terms);
                };
                let log_factor = log_factor[[bin, s]].double();
                // The cap keeps a sum of huge terms of both signs from becoming NaN.
                let cap = T::TRUSTED_EXPONENT.double();
                vector::update_with(
                    &mut terms,
                    values.col(s),
                    #[inline(always)]
                    move |term, value| {
                        let exponent = term + log_factor;
                        (if exponent > cap { cap } else { exponent }).exp_fast() * value.double()
                    },
                );
                vector::sum(&terms)
            };
            bins.iter().map(exact).collect::<Vec<f64>>()
        })?;
        for ((s, bins), values) in pieces.into_iter().zip(repaired) {
            bins.iter().zip(values).for_each(|(&bin, value)| out[[bin, s]] = T::of(value));
        }
        Ok(())
    }

    /// One pass over the kernel for one column, or `None` if a sum that matters is in doubt.
    fn fused(&self, log_u: &[T], log_b: &[T], power: T) -> Result<Option<(Matrix<T>, Matrix<T>)>> {
        let kernel = &self.shared;
        let (mut u, mut log_kv) = (vec![T::ZERO; log_u.len()], zeros(log_u.len(), 1));
        let shift = sums::scalings(log_u, kernel.offsets(Side::Source), &mut u);
        // In the kernel's scale, `v` is this over a power of the sum.
        let mut b = log_b.to_vec();
        vector::update_with(&mut b, kernel.offsets(Side::Target), move |b, offset| {
            power * b - (T::ONE - power) * offset
        });
        let b_shift = vector::max(&b);
        vector::update(
            &mut b,
            #[inline(always)]
            move |b| (b - b_shift).exp_fast(),
        );
        let mut ktu = kernel.fused_pass(&u, (&b, power), log_kv.values_mut(), self.runtime)?;
        // Entries of `b` too small for a double count as flushed, at the size of `1 / ktu`.
        let largest_v =
            vector::max2(
                log_b,
                &ktu,
                move |b, ktu| if b > T::neg_infinity() { ktu.recip() } else { T::ZERO },
            );
        let doubtful = finish_log(&mut ktu, kernel.offsets(Side::Target), shift, T::ONE);
        if doubtful.iter().any(|&j| log_b[j].is_finite()) {
            return Ok(None);
        }
        let doubtful = finish_log(
            log_kv.values_mut(),
            kernel.offsets(Side::Source),
            b_shift - power * shift,
            largest_v.powf(power),
        );
        if doubtful.iter().any(|&i| log_u[i].is_finite()) {
            return Ok(None);
        }
        vector::update_with(&mut ktu, log_b, move |ktu, b| power * super::log_ratio(b, ktu));
        Ok(Some((from_columns(ktu.len(), [&ktu[..]]), log_kv)))
    }
}

fn log_sum_exp(terms: &mut [f64]) -> f64 {
    finite_or(vector::softmax(terms), f64::NEG_INFINITY)
}

impl<T: Real> Geometry<T> for Dense<'_, T> {
    fn bins(&self, side: Side) -> usize {
        self.exponents.cost.bins(side)
    }

    fn set_reg(&mut self, reg: f64) -> Result<()> {
        self.exponents.rate = reg.recip();
        self.columns.clear();
        self.shared.reset(self.exponents, self.runtime)
    }

    fn draft(&mut self, wanted: bool) -> Result<bool> {
        let work = self.bins(Side::Source) * self.bins(Side::Target) * self.columns.len().max(1);
        let is_shared = self.columns.iter().all(|column| column.own.is_none());
        self.shared.draft(wanted && is_shared && work >= DRAFT_WORK, self.runtime)
    }

    fn leave_plan(mut self: Box<Self>, plan: Plan) -> Result<Option<f64>> {
        let Some(kernel) = self.shared.plain_room().filter(|_| size_of::<T>() == size_of::<f64>())
        else {
            return Ok(None);
        };
        plan::scale_kernel(self.exponents.cost, plan, cast_slice_mut(kernel), self.runtime)
    }

    fn log_product(&mut self, onto: Side, x: &Matrix<T>) -> Result<Matrix<T>> {
        self.product(Request { onto, x, weighted: None })
    }

    fn weighted_product(
        &mut self,
        onto: Side,
        x: &Matrix<T>,
        values: &Matrix<T>,
        log_factor: &Matrix<T>,
    ) -> Result<Matrix<T>> {
        self.product(Request { onto, x, weighted: Some((values, log_factor)) })
    }

    fn fit_target(
        &mut self,
        log_u: &Matrix<T>,
        log_b: &Matrix<T>,
        power: T,
    ) -> Result<(Matrix<T>, Matrix<T>)> {
        if log_u.ncols() == 1 {
            if let Some(fitted) = self.fused(log_u.values(), log_b.values(), power)? {
                return Ok(fitted);
            }
        }
        fit_target_in_two_passes(self, log_u, log_b, power)
    }
}
