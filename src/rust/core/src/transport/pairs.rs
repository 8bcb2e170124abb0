//! Sinkhorn divergences between many sparse histograms on one set of bins, or their exact costs at a `reg` of zero.
//! A pair is solved on its own bins alone, and pairs go to threads whole.

use super::{exact, sinkhorn, Settings};
use crate::geometry::{Cost, DenseCost};
use crate::numeric::{from_vec, try_zeros, Columns, Matrix, SparseView};
use crate::runtime::ranges;
use crate::{Result, Runtime};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The partners that share one reading of a histogram's costs. More would leave threads idle.
const PARTNERS: usize = 256;

pub struct Pairs<'a> {
    cost: &'a dyn Cost,
    settings: Settings,
    runtime: Runtime<'a>,
    unconverged: AtomicUsize,
}

struct Histogram {
    bins: Vec<usize>,
    masses: Matrix<f64>,
    /// Half its loss against itself.
    half_loss: f64,
}

impl<'a> Pairs<'a> {
    pub fn new(cost: &'a dyn Cost, settings: Settings, runtime: Runtime<'a>) -> Self {
        Self { cost, settings, runtime, unconverged: AtomicUsize::new(0) }
    }

    /// How many problems have run out of steps.
    pub fn unconverged(&self) -> usize {
        self.unconverged.load(Relaxed)
    }

    /// Writes the divergences of the columns of `from` by those of `to`, by columns. Without `to`,
    /// it writes those below the diagonal among `from`. Columns must sum to one, or be empty,
    /// which gives `missing`.
    pub fn divergences(
        &self,
        from: SparseView<f64>,
        to: Option<SparseView<f64>>,
        missing: f64,
        out: &mut [f64],
    ) -> Result<()> {
        self.runtime.announce("distances");
        let sources = self.histograms(from)?;
        let others = to.map(|to| self.histograms(to)).transpose()?;
        let tally = self.runtime.tally("distances", out.len());
        let (mut pieces, mut rest) = (Vec::new(), out);
        for (j, target) in others.as_ref().unwrap_or(&sources).iter().enumerate() {
            let first = if to.is_some() { 0 } else { j + 1 };
            for Range { start, end } in ranges(sources.len() - first, PARTNERS) {
                let piece;
                (piece, rest) = rest.split_at_mut(end - start);
                pieces.push((target, &sources[first + start..first + end], piece));
            }
        }
        self.runtime.try_map(usize::MAX, pieces, |(target, sources, out)| {
            out.fill(missing);
            self.against(target, sources, out)?;
            tally.advance(out.len())
        })?;
        Ok(())
    }

    fn histograms(&self, columns: SparseView<f64>) -> Result<Vec<Histogram>> {
        self.runtime.try_map(usize::MAX, 0..columns.ncols(), |j| {
            let (bins, masses): (Vec<_>, Vec<_>) = columns.column(j).filter(|e| e.1 > 0.0).unzip();
            let masses = from_vec(bins.len(), 1, masses);
            let mut half_loss = 0.0;
            if !bins.is_empty() && self.settings.reg > 0.0 {
                half_loss = 0.5 * self.loss(&masses, &masses, self.cost.between(&bins, &bins)?)?;
            }
            Ok(Histogram { bins, masses, half_loss })
        })
    }

    fn against(&self, target: &Histogram, sources: &[Histogram], out: &mut [f64]) -> Result<()> {
        let mut bins: Vec<usize> =
            sources.iter().flat_map(|source| &source.bins).copied().collect();
        bins.sort_unstable();
        bins.dedup();
        if target.bins.is_empty() || bins.is_empty() {
            return Ok(());
        }
        let costs = self.cost.between(&bins, &target.bins)?;
        for (source, out) in sources.iter().zip(out).filter(|(source, _)| !source.bins.is_empty()) {
            if self.settings.reg > 0.0
                && source.bins == target.bins
                && source.masses == target.masses
            {
                *out = 0.0;
                continue;
            }
            let rows: Vec<usize> =
                source.bins.iter().map(|bin| bins.partition_point(|other| other < bin)).collect();
            let mut own = try_zeros(rows.len(), target.bins.len())?;
            for (own, costs) in own.cols_mut().zip(costs.cols()) {
                own.iter_mut().zip(&rows).for_each(|(own, &row)| *own = costs[row]);
            }
            let loss = self.loss(&source.masses, &target.masses, own)?;
            *out = loss - source.half_loss - target.half_loss;
        }
        Ok(())
    }

    fn loss(&self, a: &Matrix<f64>, b: &Matrix<f64>, costs: Matrix<f64>) -> Result<f64> {
        let cost = DenseCost::new(costs.values(), a.len(), self.runtime)?;
        if self.settings.reg == 0.0 {
            return exact::optimal_cost(a.values(), b.values(), &cost, self.runtime);
        }
        let (loss, converged) = sinkhorn::optimal_loss(a, b, &cost, &self.settings, self.runtime)?;
        self.unconverged.fetch_add(usize::from(!converged), Relaxed);
        Ok(loss)
    }
}
