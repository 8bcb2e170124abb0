//! Chooses the regression's prior by cross-validation. The subjects of news are plain from a few codes, while finer
//! themes need caution: any one setting loses 0.1 of F1 on the first, or 0.02 of correlation on the second.

use crate::dictionary::classifier::scores;
use crate::dictionary::start::logistic::Labels;
use crate::dictionary::start::regression::Examples;
use crate::numeric::{vector, Columns, Matrix};
use crate::{Result, Runtime};
use fastrand::Rng;

#[derive(Clone, Copy)]
pub struct Setting {
    /// What a label counts for against the prior.
    pub strength: f32,
    /// The scale of the mean word vector among the features.
    pub word_scale: f32,
}

const SETTINGS: [Setting; 3] = [
    Setting { strength: 2.0, word_scale: 0.3 },
    Setting { strength: 2.0, word_scale: 1.0 },
    Setting { strength: 20.0, word_scale: 1.3 },
];
const FOLDS: usize = 3;
/// At most so many examples take part, which bounds the time.
const SAMPLE: usize = 2000;

/// The setting that best predicts the `labels` of `documents` that were held out. `derived` gives the features for a
/// word scale.
pub fn choose(
    examples: &Examples,
    derived: &(dyn Fn(f32) -> Matrix<f32> + Sync),
    (labels, documents): (&Labels, &[usize]),
    runtime: Runtime,
) -> Result<Setting> {
    let sample: Vec<usize> =
        (0..documents.len()).step_by(documents.len().div_ceil(SAMPLE)).collect();
    let fold_of = |example: usize| Rng::with_seed(documents[example] as u64).usize(..FOLDS);
    let trials = SETTINGS.iter().flat_map(|setting| (0..FOLDS).map(move |fold| (setting, fold)));
    let losses = runtime.try_map(usize::MAX, trials, |(setting, fold)| {
        let (held_out, kept): (Vec<usize>, Vec<usize>) =
            sample.iter().partition(|&&example| fold_of(example) == fold);
        if held_out.is_empty() || kept.is_empty() {
            return Ok(0.0);
        }
        let (derived, mut own) = (derived(setting.word_scale), labels.select(&kept));
        own.importance *= setting.strength;
        let design = Examples::select(examples.inputs(), &kept).with_features(&derived, runtime)?;
        let (slopes, unseen) =
            (design.regress(&own, runtime)?, Examples::select(examples.inputs(), &held_out));
        Ok(labels.select(&held_out).loss(&scores(
            slopes.values(),
            slopes.nrows(),
            unseen.inputs(),
            runtime,
        )?))
    })?;
    let gains: Vec<f64> = losses.chunks(FOLDS).map(|losses| -vector::sum(losses)).collect();
    Ok(SETTINGS[vector::argmax(&gains)])
}
