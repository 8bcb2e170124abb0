//! The weights of histograms under given topics, by the Gauss-Newton method.
//!
//! The loss is not convex in the weights, so each histogram begins at the best of some `starts`. There are
//! few weights, so finite differences give the Jacobian for less than adjoints would.

use crate::dictionary::reconstruction::unrolled::{Barycenters, BLOCK};
use crate::dictionary::Loss;
use crate::numeric::products::{add_combinations, dots};
use crate::numeric::simplex::minimize_quadratic;
use crate::numeric::{
    from_columns, from_fn, try_zeros, vector, zeros, Columns, Matrix, SparseView,
};
use crate::{memory, Result, Runtime};

/// The trained weights that a model keeps to begin at.
const STARTS: usize = 128;
const MAX_ITERATIONS: usize = 20;
/// The step of the finite differences, which must stay well above single precision's rounding.
const DIFFERENCE: f64 = 1e-3;
/// It ends once a step would move less weight than this, or gain less than this share of the loss.
const TOLERANCE: f64 = 2e-4;
/// The shares of a step that are tried.
const LENGTHS: [f64; 4] = [1.0, 0.4, 0.1, 0.02];

#[derive(Clone, Copy)]
pub struct WeightSolver<'a> {
    pub barycenters: &'a dyn Barycenters,
    pub loss: Loss,
    /// If only some bins are seen: one for those, and zero for the others.
    pub seen: Option<&'a [f64]>,
    pub runtime: Runtime<'a>,
}

/// Weights to begin at: each topic alone, and those of the `known` that lie furthest apart.
pub fn starts_among(known: &Matrix<f64>) -> Matrix<f64> {
    let topics = known.nrows();
    let mut starts = from_fn(topics, topics, |s, t| f64::from(s == t)).values().to_vec();
    let nearest = |w: &[f64]| {
        starts.chunks(topics).map(|start| vector::l1_distance(start, w)).fold(2.0, f64::min)
    };
    let mut gaps: Vec<f64> = known.cols().map(nearest).collect();
    for _ in 0..STARTS.min(known.ncols()) {
        let start = known.col(vector::argmax(&gaps));
        gaps.iter_mut()
            .zip(known.cols())
            .for_each(|(gap, w)| *gap = gap.min(vector::l1_distance(start, w)));
        starts.extend(start);
    }
    from_columns(topics, [&starts[..]])
}

/// A histogram `y`, with its weights so far, their barycenter and its loss.
struct Guess {
    y: Vec<f64>,
    weights: Vec<f64>,
    b: Vec<f64>,
    loss: f64,
}

impl WeightSolver<'_> {
    /// Topics by the columns of `counts`. An empty one gets the first start.
    pub fn solve(&self, counts: SparseView<f64>, starts: &Matrix<f64>) -> Result<Matrix<f64>> {
        let ((bins, count), topics) = ((counts.nrows, counts.ncols()), starts.nrows());
        memory::ensure_values::<f64>((2 * BLOCK * (topics + 3) * bins) as f64)?;
        let mut at_starts = try_zeros(bins, starts.ncols())?;
        let blocks = starts
            .values()
            .chunks(BLOCK * topics)
            .zip(at_starts.values_mut().chunks_mut(BLOCK * bins));
        self.runtime.try_map(
            self.barycenters.work() * starts.ncols(),
            blocks,
            |(starts, out)| self.barycenters.reconstruct(starts, out, self.runtime),
        )?;
        self.keep_seen(&mut at_starts);
        let log_starts = at_starts.mapv(|b| b.max(f64::MIN_POSITIVE).ln());

        let (mut weights, tally) = (try_zeros(topics, count)?, self.runtime.tally("infer", count));
        let blocks = weights.values_mut().chunks_mut(BLOCK * topics).enumerate();
        self.runtime.try_map(10 * self.barycenters.work() * count, blocks, |(block, out)| {
            let first_guess = |column| {
                let (mut y, mut likelihoods) = (zeros(bins, 1), vec![0.0; starts.ncols()]);
                counts.column(column).for_each(|(bin, count)| y[[bin, 0]] = count);
                self.keep_seen(&mut y);
                dots(bins, log_starts.values(), y.values(), &mut likelihoods);
                let best = vector::argmax(&likelihoods);
                let (y, b) = (y.values().to_vec(), at_starts.col(best).to_vec());
                Guess {
                    loss: self.differentiate(&y, &b).0,
                    y,
                    weights: starts.col(best).to_vec(),
                    b,
                }
            };
            let mut guesses: Vec<Guess> =
                (BLOCK * block..).take(out.len() / topics).map(first_guess).collect();
            let mut open: Vec<&mut Guess> = guesses.iter_mut().filter(|_| topics > 1).collect();
            open.retain(|guess| vector::sum(&guess.y) > 0.0);
            for _ in 0..MAX_ITERATIONS {
                open = self.improve(open, bins)?;
            }
            out.chunks_mut(topics)
                .zip(&guesses)
                .for_each(|(out, guess)| out.copy_from_slice(&guess.weights));
            tally.advance(guesses.len())
        })?;
        Ok(weights)
    }

    /// Rescales each column to sum to one over the bins that are seen.
    fn keep_seen(&self, histograms: &mut Matrix<f64>) {
        for histogram in histograms.cols_mut() {
            self.seen.inspect(|seen| vector::update_with(histogram, seen, |x, seen| x * seen));
            let total = vector::sum(histogram).max(f64::MIN_POSITIVE);
            vector::update(histogram, move |x| x / total);
        }
    }

    fn reconstruct(&self, weights: &[Vec<f64>], bins: usize) -> Result<Matrix<f64>> {
        let mut b = zeros(bins, weights.len());
        if !weights.is_empty() {
            self.barycenters.reconstruct(&weights.concat(), b.values_mut(), self.runtime)?;
        }
        self.keep_seen(&mut b);
        Ok(b)
    }

    /// The loss, and its gradient in `log b`.
    fn differentiate(&self, y: &[f64], b: &[f64]) -> (f64, Vec<f64>) {
        let mut gradient = b.to_vec();
        (self.loss.differentiate_dense(y, &mut gradient), gradient)
    }

    /// Takes one step for each guess, and returns those that moved.
    fn improve<'g>(&self, guesses: Vec<&'g mut Guess>, bins: usize) -> Result<Vec<&'g mut Guess>> {
        let nudged: Vec<Vec<f64>> =
            guesses.iter().flat_map(|guess| nudges(&guess.weights)).collect();
        let at_nudged = self.reconstruct(&nudged, bins)?;
        let each = at_nudged.values().chunks((at_nudged.len() / guesses.len().max(1)).max(1));
        let with_target = |(guess, at_nudged): (&'g mut Guess, _)| {
            self.target(guess, at_nudged).map(|target| (guess, target))
        };
        let mut waiting: Vec<_> = guesses.into_iter().zip(each).filter_map(with_target).collect();
        let mut moved = Vec::new();
        for length in LENGTHS {
            let trials: Vec<_> = waiting
                .iter()
                .map(|(guess, target)| toward(&guess.weights, target, length))
                .collect();
            let at_trials = self.reconstruct(&trials, bins)?;
            for (((guess, target), weights), b) in
                std::mem::take(&mut waiting).into_iter().zip(trials).zip(at_trials.cols())
            {
                let loss = self.differentiate(&guess.y, b).0;
                if loss < guess.loss {
                    (guess.weights, guess.b, guess.loss) = (weights, b.to_vec(), loss);
                    moved.push(guess);
                } else {
                    waiting.push((guess, target));
                }
            }
        }
        Ok(moved)
    }

    /// The minimum of the loss's quadratic model, from the barycenters at the guess's [`nudges`]. `None` if
    /// that is no real gain.
    fn target(&self, Guess { y, weights, b, loss }: &Guess, at_nudged: &[f64]) -> Option<Vec<f64>> {
        let (bins, topics, heaviest) = (y.len(), weights.len(), vector::argmax(weights));
        // Column `s` is the change of `log b` on the way to topic `s`. Under the weights, these sum to zero.
        let (before, after) = at_nudged.split_at(heaviest * bins);
        let mut jacobian = from_columns(bins, [before, b, after]);
        for column in jacobian.cols_mut() {
            vector::update_with(column, b, |nudged, b| {
                vector::finite_or((nudged / b - 1.0) / DIFFERENCE, 0.0)
            });
        }
        let mut others = vec![0.0; bins];
        add_combinations(bins, jacobian.values(), weights, 0, &mut others);
        vector::add_scaled(jacobian.col_mut(heaviest), -weights[heaviest].recip(), &others);

        let (mut gradient, mut hessian, mut weighted) =
            (vec![0.0; topics], zeros(topics, topics), jacobian.clone());
        dots(bins, jacobian.values(), &self.differentiate(y, b).1, &mut gradient);
        let curvatures = self.loss.curvatures(y, b);
        weighted
            .cols_mut()
            .for_each(|column| vector::update_with(column, &curvatures, |x, c| x * c));
        dots(bins, jacobian.values(), weighted.values(), hessian.values_mut());
        let mut target = weights.clone();
        let gain = minimize_quadratic(&mut target, gradient, &hessian, 0.0);
        (gain > TOLERANCE * loss && vector::l1_distance(&target, weights) > TOLERANCE)
            .then_some(target)
    }
}

/// The weights moved a little toward each topic but the heaviest.
fn nudges(weights: &[f64]) -> impl Iterator<Item = Vec<f64>> + '_ {
    let heaviest = vector::argmax(weights);
    (0..weights.len()).filter(move |&s| s != heaviest).map(|s| {
        let mut nudged: Vec<f64> = weights.iter().map(|w| (1.0 - DIFFERENCE) * w).collect();
        nudged[s] += DIFFERENCE;
        nudged
    })
}

fn toward(from: &[f64], to: &[f64], share: f64) -> Vec<f64> {
    from.iter().zip(to).map(|(from, to)| (1.0 - share) * from + share * to).collect()
}
