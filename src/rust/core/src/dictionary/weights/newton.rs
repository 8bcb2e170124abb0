//! Newton's method on the few topics that a document needs.
//!
//! With `T` the log profiles, the KL loss of the linear reconstruction `b = softmax(T w)` is
//!
//! ```text
//! log sum exp(T w) - y' T w
//! ```
//!
//! which is convex. Its gradient is `T'(b - y)`, and its Hessian the covariance of `T` under `b`.
//! A document starts at its best single topic, and others join while the gradient asks for them.
//!
//! With many terms, that is done on a [`coarse`] vocabulary. A step or two with the exact gradient
//! and the coarse Hessian then end it, unless those steps are long.

use super::coarse;
use crate::dictionary::Penalty;
use crate::numeric::products::{dots, transposed_product};
use crate::numeric::simplex::minimize_quadratic;
use crate::numeric::{
    add_columns, cast, from_fn, try_zeros, vector, Columns, Matrix, Real, SparseView,
};
use crate::runtime::ranges;
use crate::{Result, Runtime};

/// The documents that a thread takes at a time.
const BLOCK: usize = 32;
/// Steps shrink quadratically, so after one this short the weights are right to about 0.001.
const LAST_STEP: f64 = 0.01;
/// A slope below this, in nats per unit of weight, is rounding.
const FLAT: f64 = 1e-4;
/// More newcomers in a step would save steps, and cost more in the Hessian than they save.
const NEWCOMERS: usize = 3;
/// The same for a step under the coarse Hessian, which is off by some percent.
const LAST_CORRECTION: f64 = 0.03;
/// A topic whose coarse slope is this far above the level of the others cannot be wanted.
const MARGIN: f64 = 0.1;
const MAX_EVALUATIONS: usize = 50;

/// The terms that the first steps sum over. Models of format 2 keep the whole vocabulary, as the last digits of
/// their weights would change.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Vocabulary {
    Whole,
    Coarse,
}

struct Profiles {
    /// Terms by topics.
    log: Matrix<f32>,
    roots: Matrix<f32>,
    /// `T' b` at each single topic, and the total of that `b`.
    at_vertices: Matrix<f32>,
    totals: Vec<f32>,
}

impl Profiles {
    fn new(profiles: &Matrix<f64>, runtime: Runtime) -> Result<Self> {
        let (log, plain) = (profiles.mapv(|p| p.max(1e-30).ln() as f32), cast(profiles));
        let mut at_vertices = try_zeros(profiles.ncols(), profiles.ncols())?;
        transposed_product(runtime, &log, &plain, &mut at_vertices)?;
        let totals: Vec<f32> = plain.cols().map(vector::sum).collect();
        at_vertices
            .cols_mut()
            .zip(&totals)
            .for_each(|(sums, total)| vector::scale(sums, total.recip()));
        Ok(Self { log, roots: plain.mapv(f32::sqrt), at_vertices, totals })
    }
}

/// `profiles` are terms by topics, and each sums to one.
pub fn solve(
    profiles: &Matrix<f64>,
    counts: SparseView<f64>,
    penalty: Option<&Penalty>,
    vocabulary: Vocabulary,
    runtime: Runtime,
) -> Result<Matrix<f64>> {
    let ((terms, topics), exact) = (profiles.dim(), Profiles::new(profiles, runtime)?);
    let coarse = (vocabulary == Vocabulary::Coarse)
        .then(|| coarse::profiles(profiles))
        .flatten()
        .map(|coarse| Profiles::new(&coarse, runtime))
        .transpose()?;
    let by_term = from_fn(topics, terms, |topic, term| exact.log[[term, topic]]);
    let (mut weights, tally) =
        (try_zeros(topics, counts.ncols())?, runtime.tally("infer", counts.ncols()));
    let blocks = weights.values_mut().chunks_mut(BLOCK * topics).enumerate();
    runtime.try_map(terms * topics * counts.ncols(), blocks, |(block, weights)| {
        let (mut search, mut rough) = (Search::new(&exact), coarse.as_ref().map(Search::new));
        for (document, weights) in (BLOCK * block..).zip(weights.chunks_mut(topics)) {
            let counts = counts.column(document);
            if counts.len() == 0 {
                weights.fill(1.0 / topics as f64);
                penalty.inspect(|penalty| penalty.fill_empty(document, weights));
                continue;
            }
            let total: f64 = counts.clone().map(|entry| entry.1).sum();
            let shares = counts.map(|(term, count)| (term, (count / total) as f32));
            search.seen.fill(0.0);
            vector::vectorized(
                #[inline(always)]
                || add_columns(&mut search.seen, by_term.values(), shares.clone()),
            );
            penalty.inspect(|penalty| {
                penalty.add_terms(document, shares, &mut search.seen, &mut search.pulls)
            });
            search.minimize(rough.as_mut(), weights);
        }
        tally.advance(weights.len() / topics)
    })?;
    Ok(weights)
}

struct Search<'a> {
    profiles: &'a Profiles,
    /// `T'y` with any prior's gains, and `T'b`.
    seen: Vec<f32>,
    expected: Vec<f32>,
    /// The prior's curvature in each weight.
    pulls: Vec<f32>,
    /// `b` before it is scaled to sum to one, its square root, and its total.
    b: Vec<f32>,
    root: Vec<f32>,
    total: f32,
    deviations: Vec<f32>,
}

impl<'a> Search<'a> {
    fn new(profiles: &'a Profiles) -> Self {
        let (terms, topics) = profiles.log.dim();
        let (seen, expected) = (vec![0.0; topics], vec![0.0; topics]);
        Self {
            profiles,
            seen,
            expected,
            pulls: vec![0.0; topics],
            b: vec![0.0; terms],
            root: vec![0.0; terms],
            total: 1.0,
            deviations: Vec::new(),
        }
    }

    /// `weights` start at zero, and `seen` is set.
    fn minimize(&mut self, rough: Option<&mut Search>, weights: &mut [f64]) {
        let best = vector::argmax(&self.seen);
        weights[best] = 1.0;
        self.expected.copy_from_slice(self.profiles.at_vertices.col(best));
        if self.working_set(weights, FLAT, 1).len() == 1 {
            return;
        }
        let Some(rough) = rough else { return self.descend_from(best, weights) };
        // The coarse gradient is made exact at the first topic, and so stays closer near it.
        let vertex = rough.profiles.at_vertices.col(best);
        rough.seen.copy_from_slice(&self.seen);
        rough.pulls.copy_from_slice(&self.pulls);
        vector::update_with2(&mut rough.seen, vertex, &self.expected, |seen, own, exact| {
            seen + own - exact
        });
        rough.descend_from(best, weights);
        let topics = rough.working_set(weights, -MARGIN, usize::MAX);
        let hessian = rough.hessian(&topics);
        let mut from: Vec<f64> = topics.iter().map(|&topic| weights[topic]).collect();
        for _ in 0..2 {
            self.expect_of(&topics, &from);
            let slopes = topics.iter().map(|&topic| self.slope(topic, weights)).collect();
            let mut to = from.clone();
            minimize_quadratic(&mut to, slopes, &hessian, FLAT);
            topics.iter().zip(&to).for_each(|(&topic, &weight)| weights[topic] = weight);
            if is_within(&std::mem::replace(&mut from, to), &from, LAST_CORRECTION) {
                return;
            }
        }
        let loss = self.evaluate(&topics, &from);
        self.expect();
        self.descend(loss, weights);
    }

    fn descend_from(&mut self, topic: usize, weights: &mut [f64]) {
        self.root.copy_from_slice(self.profiles.roots.col(topic));
        self.total = self.profiles.totals[topic];
        self.expected.copy_from_slice(self.profiles.at_vertices.col(topic));
        self.descend(
            f64::from(self.total.ln() - self.seen[topic] + 0.5 * self.pulls[topic]),
            weights,
        );
    }

    /// From `weights` at which all of the state is set.
    fn descend(&mut self, mut loss: f64, weights: &mut [f64]) {
        let mut evaluations = 0;
        while evaluations < MAX_EVALUATIONS {
            let topics = self.working_set(weights, FLAT, NEWCOMERS);
            let from: Vec<f64> = topics.iter().map(|&topic| weights[topic]).collect();
            let slopes = topics.iter().map(|&topic| self.slope(topic, weights)).collect();
            let mut to = from.clone();
            minimize_quadratic(&mut to, slopes, &self.hessian(&topics), FLAT);
            // Halve the step until the loss falls.
            loop {
                topics.iter().zip(&to).for_each(|(&topic, &weight)| weights[topic] = weight);
                if is_within(&from, &to, LAST_STEP) {
                    return;
                }
                evaluations += 1;
                let trial = self.evaluate(&topics, &to);
                if trial <= loss + 0.1 * FLAT {
                    loss = trial;
                    break;
                }
                to.iter_mut().zip(&from).for_each(|(to, from)| *to = 0.5 * (*to + from));
            }
            self.expect();
        }
    }

    fn expect(&mut self) {
        dots(self.b.len(), self.profiles.log.values(), &self.b, &mut self.expected);
        vector::scale(&mut self.expected, self.total.recip());
    }

    /// Sets `expected` for these `topics` alone, in one pass that keeps no `b`.
    fn expect_of(&mut self, topics: &[usize], weights: &[f64]) {
        const STRIP: usize = 1024;
        let (log, len) = (&self.profiles.log, self.b.len());
        let (mut sums, mut total) = (vec![0.0; topics.len()], 0.0);
        let mixture = nonzero(topics, weights);
        for strip in ranges(len, STRIP) {
            let b = &mut self.b[..strip.len()];
            let column = |topic: usize| &log.col(topic)[strip.clone()];
            let (first, weight) = mixture[0];
            vector::update_with(b, column(first), move |_, log| weight * log);
            mixture[1..]
                .iter()
                .for_each(|&(topic, weight)| vector::add_scaled(b, weight, column(topic)));
            vector::update(
                b,
                #[inline(always)]
                move |log| log.exp_fast(),
            );
            total += vector::sum(b);
            sums.iter_mut()
                .zip(topics)
                .for_each(|(sum, &topic)| *sum += vector::dot(column(topic), b));
        }
        topics.iter().zip(sums).for_each(|(&topic, sum)| self.expected[topic] = sum / total);
    }

    fn slope(&self, topic: usize, weights: &[f64]) -> f64 {
        f64::from(self.expected[topic] - self.seen[topic])
            + f64::from(self.pulls[topic]) * weights[topic]
    }

    /// The topics with weight, the heaviest first, and at most so many of those whose slope is
    /// `lower` than theirs.
    fn working_set(&self, weights: &[f64], lower: f64, most: usize) -> Vec<usize> {
        let mut topics: Vec<usize> =
            (0..weights.len()).filter(|&topic| weights[topic] > 0.0).collect();
        topics.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
        let slope = |topic: usize| self.slope(topic, weights);
        let level: f64 = topics.iter().map(|&topic| weights[topic] * slope(topic)).sum();
        let helps = |&topic: &usize| weights[topic] == 0.0 && slope(topic) < level - lower;
        let mut newcomers: Vec<usize> = (0..weights.len()).filter(helps).collect();
        newcomers.sort_by(|&a, &b| slope(a).total_cmp(&slope(b)));
        topics.extend(newcomers.into_iter().take(most));
        topics
    }

    /// Weights sum to one, so the differences from the first topic are all that count.
    fn hessian(&mut self, topics: &[usize]) -> Matrix<f64> {
        let (log, len, others) = (&self.profiles.log, self.b.len(), topics.len() - 1);
        let mut products = vec![0.0; others * others];
        if others > 0 {
            self.deviations.resize(self.deviations.len().max(others * len), 0.0);
            for (&topic, out) in topics[1..].iter().zip(self.deviations.chunks_mut(len)) {
                let mean = self.expected[topic] - self.expected[topics[0]];
                let inputs = (log.col(topic), log.col(topics[0]), &self.root[..]);
                vector::vectorized(
                    #[inline(always)]
                    move || {
                        let (own, first, root) =
                            (&inputs.0[..len], &inputs.1[..len], &inputs.2[..len]);
                        for (i, out) in out[..len].iter_mut().enumerate() {
                            *out = (own[i] - first[i] - mean) * root[i];
                        }
                    },
                );
            }
            let deviations = &self.deviations[..others * len];
            dots(len, deviations, deviations, &mut products);
        }
        from_fn(others + 1, others + 1, |i, j| {
            let of_loss =
                if i.min(j) == 0 { 0.0 } else { products[(j - 1) * others + i - 1] / self.total };
            f64::from(of_loss + if i == j { self.pulls[topics[i]] } else { 0.0 })
        })
    }

    /// Sets `b`, and returns the loss less a constant.
    fn evaluate(&mut self, topics: &[usize], weights: &[f64]) -> f64 {
        let mixture = nonzero(topics, weights);
        let gain = |topic: usize, weight: f32| {
            weight * (self.seen[topic] - 0.5 * self.pulls[topic] * weight)
        };
        let fit: f64 = mixture.iter().map(|&(topic, weight)| f64::from(gain(topic, weight))).sum();
        let (b, root, log) = (&mut self.b[..], &mut self.root[..], self.profiles.log.values());
        b.fill(0.0);
        vector::vectorized(
            #[inline(always)]
            move || {
                add_columns(b, log, mixture.into_iter());
                // A mean of log shares neither overflows nor underflows, so it needs no shift.
                for (b, root) in b.iter_mut().zip(root) {
                    *root = (0.5 * *b).exp_fast();
                    *b = *root * *root;
                }
            },
        );
        self.total = vector::sum(&self.b);
        f64::from(self.total).ln() - fit
    }
}

/// The topics that have weight.
fn nonzero(topics: &[usize], weights: &[f64]) -> Vec<(usize, f32)> {
    let parts = topics.iter().zip(weights).filter(|part| *part.1 > 0.0);
    parts.map(|(&topic, &weight)| (topic, weight as f32)).collect()
}

fn is_within(from: &[f64], to: &[f64], step: f64) -> bool {
    from.iter().zip(to).all(|(from, to)| (from - to).abs() < step)
}
