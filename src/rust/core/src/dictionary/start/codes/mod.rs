//! Learns themes from documents that were coded. The figures in this folder are those of `bench/codes.R`.
//!
//! 1. Each passage of a coded document is labelled with its codes. Passages that the codes plainly avoid have no theme
//!    (see [`coverage`]).
//! 2. [`tuning`] finds how far the regression may trust those labels.
//! 3. A code is for a whole document, whose passages may be about other things. So in a few rounds, it is shared out
//!    among the [`passages`] that the regression finds most like the theme.
//! 4. The themes get the [`sizes`] that they have in the labels.

mod coverage;
mod passages;
mod sizes;
mod tuning;

use super::features::Features;
use super::learnt::Learnt;
use super::logistic::Labels;
use super::regression::{word_features, Examples};
use crate::dictionary::classifier::{scores, Inputs};
use crate::numeric::{from_fn, stack, zeros, Columns, Matrix};
use crate::{Result, Runtime};
use fastrand::Rng;

/// Without these rounds, a long document's weight is 0.16 from its theme's share, and not 0.05. More of them leave a
/// theme ever fewer passages.
const ROUNDS: usize = 3;
/// An encoder says most of what the corpus's word vectors do. At their full scale, precision is 0.01 lower.
const WORDS_BESIDE_ENCODER: f32 = 0.25;
/// The scale of a keywords' score as a feature. It adds 0.07 to the precision of 40 codes, and more would overfit.
const HINT_SCALE: f32 = 0.15;

pub struct Codes {
    /// Themes by passages, from zero to one. An uncoded passage has NaN.
    pub values: Matrix<f32>,
    /// The document of each passage.
    pub documents: Vec<usize>,
    /// The number of all topics.
    pub topics: usize,
}

impl Codes {
    fn is_coded(&self, passage: usize) -> bool {
        !self.values[[0, passage]].is_nan()
    }
}

/// What keywords have taught, as derived features: each theme's score without its keywords, and the keywords alone.
pub fn hints(slopes: &Matrix<f32>, keywords: &[&[usize]], terms: usize) -> Matrix<f32> {
    let (mut context, mut own) = (slopes * HINT_SCALE, zeros(slopes.nrows(), slopes.ncols()));
    context.col_mut(0).fill(0.0);
    for (theme, keywords) in keywords.iter().enumerate() {
        keywords.iter().for_each(|term| own[[theme, slopes.ncols() - terms + term]] = 1.0);
    }
    stack(&context, &own)
}

/// The `inputs` are all passages, in the order of the `codes`' columns.
pub fn learn(
    features: &Features,
    inputs: Inputs,
    codes: &Codes,
    hints: &Matrix<f32>,
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Learnt> {
    let themes = codes.values.nrows();
    let coded: Vec<usize> =
        (0..codes.documents.len()).filter(|&passage| codes.is_coded(passage)).collect();
    let (avoided, coded_share) = coverage::avoided(features, codes, rng, runtime)?;
    let chosen = [&coded[..], &avoided].concat();
    let documents: Vec<usize> = chosen.iter().map(|&passage| codes.documents[passage]).collect();
    let given = from_fn(themes, chosen.len(), |k, j| {
        coded.get(j).map_or(0.0, |&passage| codes.values[[k, passage]])
    });
    // The avoided passages count as if they had been coded as often as the others.
    let importance =
        from_fn(themes, chosen.len(), |_, j| if j < coded.len() { 1.0 } else { coded_share });
    let mut labels = Labels { targets: given.clone(), importance };

    let examples = Examples::select(inputs, &chosen);
    let words = word_features(features.embedding(), &examples, runtime)?
        * if inputs.points.is_empty() { 1.0 } else { WORDS_BESIDE_ENCODER };
    let derived = |scale: f32| stack(&(&words * scale), hints);
    let setting = tuning::choose(&examples, &derived, (&labels, &documents), runtime)?;
    labels.importance *= setting.strength;
    let derived = derived(setting.word_scale);
    let design = Examples::select(inputs, &chosen).with_features(&derived, runtime)?;

    let (mut slopes, long) =
        (design.regress(&labels, runtime)?, passages::of_long_documents(&documents[..coded.len()]));
    let odds_under =
        |slopes: &Matrix<f32>| scores(slopes.values(), themes, examples.inputs(), runtime);
    for _ in 0..if long.is_empty() { 0 } else { ROUNDS } {
        passages::share_out(&given, &odds_under(&slopes)?, &long, &mut labels.targets);
        slopes = design.regress(&labels, runtime)?;
    }

    let odds = odds_under(&slopes)?;
    let mut learnt = Learnt {
        slopes,
        sizes: labels.shares(),
        ..Learnt::blank(themes, 0, codes.documents.len())
    };
    sizes::calibrate(&mut learnt, odds, &labels);
    Ok(learnt)
}
