//! The geometry of the squared distance between many points in few dimensions.
//!
//! It is exact until a solver tolerates an error. Then products go through a [`Lattice`] wherever that is
//! quicker. The few sums that it cannot vouch for are computed exactly, as are the terms of strays.
//! If such sums are many, a finer lattice is tried, and after the finest the exact products take over.

use super::dense::Dense;
use super::frame::Frame;
use super::lattice::Lattice;
use super::lattice_design::Design;
use super::plan::Plan;
use super::{fit_target_in_two_passes, Cost, Geometry};
use crate::numeric::{from_columns, try_zeros, vector, Columns, Matrix, Real};
use crate::{Result, Runtime, Side};

/// Rounding would be a good part of a smaller error.
const LEAST_ERROR: f64 = 1e-11;
/// The rough nanoseconds of an exact entry, and of its use by one column.
const ENTRY_WORK: f64 = 2.0;
const COLUMN_WORK: f64 = 0.06;
/// After this many products in a row have gone to the exact geometry, the rest at this `reg` do.
const MAX_FAILURES: usize = 4;

pub struct Gaussian<'a> {
    exact: Dense<'a, f64>,
    frame: Frame<'a>,
    reg: f64,
    runtime: Runtime<'a>,
    /// The relative error that the `designs` keep to.
    accuracy: f64,
    /// The first is that of the `lattice`.
    designs: Vec<Design>,
    lattice: Option<Lattice>,
    failures: usize,
}

impl<'a> Gaussian<'a> {
    pub fn new(
        cost: &'a dyn Cost,
        frame: Frame<'a>,
        reg: f64,
        runtime: Runtime<'a>,
    ) -> Result<Self> {
        let (exact, designs) = (Dense::new(cost, 0.0, reg, runtime)?, Vec::new());
        Ok(Self { exact, frame, reg, runtime, accuracy: 0.0, designs, lattice: None, failures: 0 })
    }

    fn design_for(&mut self, accuracy: f64) {
        (self.accuracy, self.designs, self.lattice, self.failures) =
            (accuracy, Vec::new(), None, 0);
        if accuracy >= LEAST_ERROR {
            self.designs = Design::ladder(&self.frame, self.reg, accuracy);
        }
    }

    fn exact_work(&self, columns: usize) -> f64 {
        let pairs = self.bins(Side::Source) as f64 * self.bins(Side::Target) as f64;
        pairs * (ENTRY_WORK + COLUMN_WORK * columns as f64)
    }

    /// The work of so many `columns` on a rung of the ladder, if that beats the exact products.
    fn work(&self, rung: usize, columns: usize) -> Option<f64> {
        let work = self.designs.get(rung)?.work * columns as f64;
        (work < self.exact_work(columns)).then_some(work)
    }

    fn lattice_product(&mut self, onto: Side, x: &Matrix<f64>) -> Result<Option<Matrix<f64>>> {
        while let Some(work) = self.work(0, x.ncols()) {
            self.runtime.check()?;
            let lattice = match &mut self.lattice {
                Some(lattice) => lattice,
                none => none.insert(Lattice::new(&self.frame, self.designs[0], self.runtime)?),
            };
            let (mut out, mut doubtful) =
                (try_zeros(self.frame.bins(onto), x.ncols())?, Vec::new());
            for (x, out) in x.cols().zip(out.cols_mut()) {
                doubtful.push(lattice.log_product(onto, x, out, self.runtime)?);
            }
            let pairs = doubtful.iter().map(Vec::len).sum::<usize>() as f64 * x.nrows() as f64;
            let repairs = 2.0 * ENTRY_WORK * pairs;
            if self.work(1, x.ncols()).is_some_and(|finer| finer < work + repairs) {
                self.designs.remove(0);
                self.lattice = None;
            } else if repairs < self.exact_work(x.ncols()) {
                self.failures = 0;
                doubtful.iter_mut().for_each(|bins| bins.extend(self.frame.strays(onto)));
                self.exact.add_terms(onto, x, self.frame.strays(onto.other()), &mut out)?;
                self.exact.repair_logs(onto, x, &doubtful, &mut out)?;
                return Ok(Some(out));
            } else {
                self.failures += 1;
                if self.failures == MAX_FAILURES {
                    (self.designs, self.lattice) = (Vec::new(), None);
                }
                break;
            }
        }
        Ok(None)
    }

    /// The mean of the `values` under the terms of each of the `log_sums`, which are those of `x`.
    fn means(
        &mut self,
        onto: Side,
        x: &[f64],
        log_sums: &[f64],
        values: &[f64],
    ) -> Result<Vec<f64>> {
        // Raised to lie between 1 and 3, they are scalings like any other.
        let size = vector::max_norm(values).max(f64::MIN_POSITIVE);
        let mut raised = from_columns(x.len(), [x]);
        vector::update_with(
            raised.values_mut(),
            values,
            #[inline(always)]
            move |x, value| x + (value / size + 2.0).ln_fast(),
        );
        let mut means = self.log_product(onto, &raised)?.values().to_vec();
        vector::update_with(
            &mut means,
            log_sums,
            #[inline(always)]
            move |raised, plain| size * ((raised - plain).exp_fast() - 2.0),
        );
        Ok(means)
    }

    /// `P values` onto the source, or `P' values` onto the target, if the lattice is quicker.
    pub fn apply(
        &mut self,
        plan: Plan,
        onto: Side,
        values: &Matrix<f64>,
    ) -> Result<Option<Matrix<f64>>> {
        let (outer, inner) = plan.scalings(onto);
        if self.work(0, values.ncols() + 1).is_none() {
            return Ok(None);
        }
        let Some(log_sums) = self.lattice_product(onto, &from_columns(inner.len(), [inner]))?
        else {
            return Ok(None);
        };
        let mut out = try_zeros(outer.len(), values.ncols())?;
        for (out, values) in out.cols_mut().zip(values.cols()) {
            out.copy_from_slice(&self.means(onto, inner, log_sums.values(), values)?);
            weigh(out, log_sums.values(), outer);
        }
        Ok(Some(out))
    }

    /// From the mean and the mean square of where each source sends its mass.
    fn transport_cost(&mut self, log_u: &[f64], log_v: &[f64]) -> Result<f64> {
        let log_sums = self.log_product(Side::Source, &from_columns(log_v.len(), [log_v]))?;
        let (mut costs, mut squares) = (vec![0.0; log_u.len()], vec![0.0; log_v.len()]);
        for axis in 0..self.frame.dimensions() {
            let [x, y] =
                [Side::Source, Side::Target].map(|side| self.frame.coordinates(side, axis));
            let means = self.means(Side::Source, log_v, log_sums.values(), &y)?;
            vector::update_with2(&mut costs, &x, &means, move |cost, x, y| {
                cost + x * (x - 2.0 * y)
            });
            vector::update_with(&mut squares, &y, move |square, y| square + y * y);
        }
        vector::add_scaled(
            &mut costs,
            1.0,
            &self.means(Side::Source, log_v, log_sums.values(), &squares)?,
        );
        weigh(&mut costs, log_sums.values(), log_u);
        Ok(vector::sum(&costs))
    }
}

/// Turns means into sums.
fn weigh(means: &mut [f64], log_sums: &[f64], log_factor: &[f64]) {
    vector::update_with2(
        means,
        log_sums,
        log_factor,
        #[inline(always)]
        move |mean, sum, factor| mean * (sum + factor).exp_fast(),
    );
}

impl Geometry<f64> for Gaussian<'_> {
    fn bins(&self, side: Side) -> usize {
        self.frame.bins(side)
    }

    fn set_reg(&mut self, reg: f64) -> Result<()> {
        self.reg = reg;
        self.design_for(0.0);
        self.exact.set_reg(reg)
    }

    fn tolerate(&mut self, error: f64) -> f64 {
        // Some room, so that a tolerance that drifts does not rebuild the lattice at each step.
        if !(self.accuracy..=100.0 * self.accuracy).contains(&error) {
            self.design_for(0.8 * error);
        }
        self.work(0, 1).map_or(0.0, |_| self.accuracy)
    }

    fn neutral_log_v(&self) -> Option<Vec<f64>> {
        self.work(0, 1).map(|_| self.frame.offsets(Side::Target, self.reg))
    }

    fn log_product(&mut self, onto: Side, x: &Matrix<f64>) -> Result<Matrix<f64>> {
        self.lattice_product(onto, x)?.map_or_else(|| self.exact.log_product(onto, x), Ok)
    }

    fn weighted_product(
        &mut self,
        onto: Side,
        x: &Matrix<f64>,
        values: &Matrix<f64>,
        log_factor: &Matrix<f64>,
    ) -> Result<Matrix<f64>> {
        let Some(mut out) = self.lattice_product(onto, x)? else {
            return self.exact.weighted_product(onto, x, values, log_factor);
        };
        for (s, log_sums) in out.cols_mut().enumerate() {
            let mut means = self.means(onto, x.col(s), log_sums, values.col(s))?;
            weigh(&mut means, log_sums, log_factor.col(s));
            log_sums.copy_from_slice(&means);
        }
        Ok(out)
    }

    fn fit_target(
        &mut self,
        log_u: &Matrix<f64>,
        log_b: &Matrix<f64>,
        power: f64,
    ) -> Result<(Matrix<f64>, Matrix<f64>)> {
        match self.work(0, log_u.ncols()) {
            Some(_) => fit_target_in_two_passes(self, log_u, log_b, power),
            None => self.exact.fit_target(log_u, log_b, power),
        }
    }

    fn transport_costs(
        &mut self,
        log_u: &Matrix<f64>,
        log_v: &Matrix<f64>,
    ) -> Result<Option<Vec<f64>>> {
        let products = log_u.ncols() * (self.frame.dimensions() + 2);
        if self.failures > 0 || self.work(0, products).is_none() {
            return Ok(None);
        }
        let costs = log_u.cols().zip(log_v.cols()).map(|(u, v)| self.transport_cost(u, v));
        costs.collect::<Result<_>>().map(Some)
    }
}
