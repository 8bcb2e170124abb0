//! Gives coded themes their sizes. Without this, the error in the sizes of twenty themes is 0.37, and not 0.2.

use crate::dictionary::start::evidence::Ramp;
use crate::dictionary::start::learnt::Learnt;
use crate::dictionary::start::logistic::Labels;
use crate::numeric::{vector, Columns, Matrix};

/// Themes overlap by the share of their passages that have two of them.
const OVERLAP: Ramp = Ramp { full: 0.1, none: 0.02 };
/// The least odds of the rest: for rival themes, so that free topics keep some passages, and for themes that overlap.
/// Under lower odds a doubtful theme would outweigh each of two sure ones, and precision be 0.02 lower.
const LEAST_REST: [f32; 2] = [0.05, 2.0];
const MOST_REST: f32 = 20.0;
const ROUNDS: usize = 10;

/// Shifts the themes' constants and the odds of the rest, until the examples with these log `odds` have the mean
/// weights of their `labels`.
pub fn calibrate(learnt: &mut Learnt, mut odds: Matrix<f32>, labels: &Labels) {
    let with_more_than = |count: f32| {
        labels.targets.cols().filter(|targets| vector::sum(targets) > count).count() as f32
    };
    learnt.overlap = OVERLAP.at(with_more_than(1.5) / with_more_than(0.5));
    let (themes, least_rest) = (odds.nrows(), LEAST_REST[0].max(learnt.overlap * LEAST_REST[1]));
    // Of each theme, and then the rest.
    let total_of = |weights_of: &dyn Fn(usize) -> Vec<f32>| {
        let mut total = vec![1e-4; themes + 1];
        for (example, &importance) in labels.importance.row(0).iter().enumerate() {
            vector::add_scaled(&mut total, importance, &weights_of(example));
        }
        total
    };
    let wanted = total_of(&|example| {
        let (targets, sum) =
            (labels.targets.col(example), vector::sum(labels.targets.col(example)));
        targets.iter().map(|target| target / sum.max(1.0)).chain([(1.0 - sum).max(0.0)]).collect()
    });
    for _ in 0..ROUNDS {
        let sharing = learnt.sharing(true);
        let found = total_of(&|example| {
            let mut weights = [odds.col(example), &[0.0]].concat();
            sharing.apply(&mut weights);
            weights
        });
        let of_all_themes = vector::sum(&wanted[..themes]) / vector::sum(&found[..themes]);
        let factor = |k: usize| wanted[k] / found[k] / of_all_themes;
        learnt.rest_odds = (learnt.rest_odds * factor(themes)).clamp(least_rest, MOST_REST);
        for theme in 0..themes {
            let shift = factor(theme).ln().clamp(-0.5, 0.5);
            learnt.slopes[[theme, 0]] += shift;
            odds.row_mut(theme).mapv_inplace(|odds| odds + shift);
        }
    }
}
