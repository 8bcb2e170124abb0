//! Passes over all pairs of a problem, a few targets at a time, in search of the cheapest under some potentials.

use crate::geometry::{Cost, Side};
use crate::numeric::{vector, Columns};
use crate::runtime::ranges;
use crate::{Result, Runtime};
use pulp::{Arch, Simd, WithSimd};
use std::ops::Range;

/// A pair of positions among a [`Part`]'s bins.
#[derive(Clone, Copy, Default)]
pub struct Pair {
    pub source: u32,
    pub target: u32,
    pub cost: f64,
}

impl Pair {
    pub fn bin(&self, side: Side) -> usize {
        (if side == Side::Source { self.source } else { self.target }) as usize
    }
}

/// The costs between some bins of each side, which are in their order.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub cost: &'a dyn Cost,
    pub sources: &'a [usize],
    pub targets: &'a [usize],
    pub runtime: Runtime<'a>,
}

/// So many vectors of entries are tested at once for whether any is of interest.
const RUN: usize = 4;

impl Part<'_> {
    /// Deals the targets to so many `pieces` of work, each of which begins with a state from `begin`, and is shown
    /// the costs of each of its targets.
    fn fold<S: Send>(
        &self,
        pieces: usize,
        begin: impl Fn() -> S + Sync,
        visit: impl Fn(&mut S, usize, &[f64]) + Sync,
    ) -> Result<Vec<S>> {
        let (rows, columns) = (self.sources.len(), self.targets.len());
        if rows * columns == 0 {
            return Ok(vec![begin()]);
        }
        let is_whole =
            [rows, columns] == [Side::Source, Side::Target].map(|side| self.cost.bins(side));
        let width =
            if is_whole { self.cost.tile_width() } else { 32 }.min(columns.div_ceil(pieces));
        self.runtime.try_map(rows * columns, 0..pieces, |piece| {
            let (mut state, mut scratch) = (begin(), Vec::new());
            for block in ranges(columns, width).skip(piece).step_by(pieces) {
                self.runtime.check()?;
                let chosen;
                let costs = if is_whole {
                    self.cost.lines(Side::Target, block.clone(), &mut scratch)
                } else {
                    chosen = self.cost.between(self.sources, &self.targets[block.clone()])?;
                    chosen.values()
                };
                block
                    .zip(costs.chunks(rows))
                    .for_each(|(target, costs)| visit(&mut state, target, costs));
            }
            Ok(state)
        })
    }

    /// The largest potentials of the sources that those of the targets allow: their c-transform.
    pub fn largest_f(&self, g: &[f64]) -> Result<Vec<f64>> {
        let lower = |f: &mut Vec<f64>, costs: &[f64], g: f64| {
            vector::update_with(f, costs, move |f, cost| if cost - g < f { cost - g } else { f })
        };
        let mut pieces = self.fold(
            4,
            || vec![f64::INFINITY; self.sources.len()],
            |f, target, costs| lower(f, costs, g[target]),
        )?;
        let mut f = pieces.remove(0);
        pieces.iter().for_each(|other| lower(&mut f, other, 0.0));
        Ok(f)
    }

    /// The same for the targets.
    pub fn largest_g(&self, f: &[f64]) -> Result<Vec<f64>> {
        let mut g = vec![0.0; self.targets.len()];
        let found = self.fold(4, Vec::new, |found, target, costs| {
            found.push((target, -vector::max2(costs, f, |cost, f| f - cost)))
        })?;
        found.into_iter().flatten().for_each(|(target, largest)| g[target] = largest);
        Ok(g)
    }

    /// For each source and each target, about `count` of its pairs whose reduced costs `cost - f - g` are least, if
    /// those are below the `limit`.
    ///
    /// A target gets its very cheapest. A source gets its cheapest in each piece of the work, which is nearly as
    /// good and takes no sorting.
    pub fn cheapest(
        &self,
        (f, g): (&[f64], &[f64]),
        count: usize,
        limit: f64,
    ) -> Result<Vec<Pair>> {
        let begin = || Search {
            bars: f.iter().map(|f| f + limit).collect(),
            of_sources: vec![Pair { cost: f64::INFINITY, ..Pair::default() }; f.len()],
            of_target: Vec::new(),
            found: Vec::new(),
        };
        let searches = self.fold(count, begin, |search, target, costs| {
            Arch::new().dispatch(Visit {
                search,
                target,
                costs,
                f,
                g: g[target],
                count,
                bar: g[target] + limit,
            })
        })?;
        let mut pairs = Vec::new();
        for search in searches {
            pairs.extend(search.found);
            pairs.extend(search.of_sources.into_iter().filter(|pair| pair.cost.is_finite()));
        }
        pairs.sort_unstable_by_key(|pair| u64::from(pair.target) << 32 | u64::from(pair.source));
        pairs.dedup_by_key(|pair| (pair.target, pair.source));
        Ok(pairs)
    }
}

struct Search {
    /// For each source, the `cost - g` that a pair must be below to be its cheapest so far, and that pair.
    bars: Vec<f64>,
    of_sources: Vec<Pair>,
    /// The cheapest pairs of the target at hand, in the order of their `cost - f`.
    of_target: Vec<(f64, Pair)>,
    found: Vec<Pair>,
}

/// A [`Search`] at one target.
struct Visit<'v> {
    search: &'v mut Search,
    target: usize,
    costs: &'v [f64],
    f: &'v [f64],
    g: f64,
    count: usize,
    /// The `cost - f` that a pair must be below to be among the target's cheapest so far.
    bar: f64,
}

impl WithSimd for Visit<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let width = RUN * S::F64_LANES;
        let (runs, g) = (self.costs.len() / width, simd.splat_f64s(self.g));
        // Among equal costs the first win, so each target begins at another source.
        let first = self.target * 7919 % runs.max(1);
        for part in [first..runs, 0..first] {
            let mut run = part.start;
            while run < part.end {
                let rest = run * width..part.end * width;
                let runs_of = |all| S::as_simd_f64s(all).0.chunks_exact(RUN);
                let bar = simd.splat_f64s(self.bar);
                let entries =
                    runs_of(&self.costs[rest.clone()]).zip(runs_of(&self.f[rest.clone()]));
                for ((costs, f), bars) in entries.zip(runs_of(&self.search.bars[rest])) {
                    let mut is_below = simd.less_than_f64s(bar, bar);
                    for k in 0..RUN {
                        let of_target = simd.less_than_f64s(simd.sub_f64s(costs[k], f[k]), bar);
                        let of_source = simd.less_than_f64s(simd.sub_f64s(costs[k], g), bars[k]);
                        is_below = simd.or_m64s(is_below, simd.or_m64s(of_target, of_source));
                    }
                    if simd.first_true_m64s(is_below) < S::F64_LANES {
                        break;
                    }
                    run += 1;
                }
                if run < part.end {
                    self.offer(run * width..(run + 1) * width);
                    run += 1;
                }
            }
        }
        self.offer(runs * width..self.costs.len());
        self.search.found.extend(self.search.of_target.drain(..).map(|(_, pair)| pair));
    }
}

impl Visit<'_> {
    /// Keeps those pairs of some `sources` that are among the cheapest so far.
    fn offer(&mut self, sources: Range<usize>) {
        let Search { bars, of_sources, of_target, .. } = &mut *self.search;
        for source in sources {
            let pair = Pair {
                source: source as u32,
                target: self.target as u32,
                cost: self.costs[source],
            };
            if pair.cost - self.g < bars[source] {
                (bars[source], of_sources[source]) = (pair.cost - self.g, pair);
            }
            let value = pair.cost - self.f[source];
            if value < self.bar {
                of_target.truncate(self.count - 1);
                of_target
                    .insert(of_target.partition_point(|other| other.0 <= value), (value, pair));
                self.bar = of_target.get(self.count - 1).map_or(self.bar, |last| last.0);
            }
        }
    }
}
