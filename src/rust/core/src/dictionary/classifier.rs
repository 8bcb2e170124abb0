//! The weights that a passage is expected to have, from its terms and any encoder's vector.
//!
//! A short passage has too few words to tell which topics rebuild it best, so its weights are drawn toward these
//! (see [`super::Prior`]). Each topic has a score that is linear in the passage's tf-idf and its vector.
//!
//! * A theme's score is the log odds that the passage mentions it, whatever else it mentions. The themes share the
//!   passage with the chance that it mentions none, which is the *rest*.
//! * With an encoder, the free topics share that rest by a softmax of their scores.

use super::Passages;
use crate::numeric::products::general;
use crate::numeric::{from_vec, try_zeros, vector, Columns, Matrix, Real, Sparse, SparseView};
use crate::{Result, Runtime};

/// Two themes that are both nearly certain share a passage as their odds do to the power of one less this, or evenly
/// if themes overlap. Were rivals to share evenly too, their sizes would be 0.01 further off.
const RIVAL_INDEPENDENCE: f32 = 0.8;
/// A chance below this is mostly the regression's doubt, and fades. Else the error in themes' sizes is 0.17.
const LEAST_CHANCE: f32 = 0.1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Theme,
    Cluster,
    /// A free topic without an encoder. Its words alone decide its weight.
    Unscored,
}

/// How the topics' scores become their weights.
#[derive(Clone)]
pub struct Sharing {
    pub roles: Vec<Role>,
    /// From zero to one: how far the themes come together in passages, and are no rivals.
    pub overlap: f32,
    /// A factor on the rest. It is zero where every passage has some theme.
    pub rest_odds: f32,
    /// Each topic's share of the themes' labels, by which they split a rest that no free topic takes.
    pub usual_shares: Vec<f64>,
}

#[derive(Clone)]
pub struct Classifier {
    pub sharing: Sharing,
    /// Each term's inverse document frequency.
    pub rarities: Vec<f64>,
    /// The corpus's mean unit vector. It is empty without an encoder.
    pub centre: Vec<f64>,
    /// A column of topics for the constant, for each dimension of the vectors, and for each term.
    pub slopes: Matrix<f32>,
    /// Topics by terms: the log odds that each occurrence of a keyword adds.
    pub hit_odds: Sparse<f64>,
}

/// What scores are linear in.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub points: &'a Matrix<f32>,
    pub tf_idf: &'a Sparse<f32>,
}

impl Classifier {
    /// Topics by passages. An unscored topic has an even part of the rest.
    pub fn expected(&self, passages: Passages, runtime: Runtime) -> Result<Matrix<f32>> {
        const BLOCK: usize = 8192;
        let topics = self.slopes.nrows();
        let mut expected = try_zeros(topics, passages.counts.ncols())?;
        for (block, out) in expected.values_mut().chunks_mut(BLOCK * topics).enumerate() {
            let chosen: Vec<usize> = (BLOCK * block..).take(out.len() / topics).collect();
            let inputs = Inputs {
                points: &directions(passages, &chosen, &self.centre)?,
                tf_idf: &tf_idf(passages.counts, &chosen, &self.rarities, runtime)?,
            };
            out.copy_from_slice(scores(self.slopes.values(), topics, inputs, runtime)?.values());
            for (scores, &passage) in out.chunks_mut(topics).zip(&chosen) {
                let counts = passages.counts.column(passage);
                // A cluster's constant is what the mean passage's terms score, so one without terms has none.
                for k in (0..topics)
                    .filter(|&k| counts.len() == 0 && self.sharing.roles[k] == Role::Cluster)
                {
                    scores[k] -= self.slopes[[k, 0]];
                }
                let scale = count_scale(counts.clone().map(|entry| entry.1));
                for (term, count) in counts {
                    self.hit_odds
                        .column(term)
                        .for_each(|(k, odds)| scores[k] += (odds * count * scale) as f32);
                }
                self.sharing.apply(scores);
            }
        }
        Ok(expected)
    }

    /// With the topics in this `order`.
    pub fn reordered(&self, order: &[usize]) -> Self {
        let slopes = self.slopes.cols().flat_map(|slopes| order.iter().map(|&topic| slopes[topic]));
        // Only free topics move, and those have no hits and no usual share.
        let mut reordered = self.clone();
        reordered.sharing.roles = order.iter().map(|&topic| self.sharing.roles[topic]).collect();
        Self { slopes: from_vec(order.len(), self.slopes.ncols(), slopes.collect()), ..reordered }
    }
}

impl Sharing {
    /// Turns the `scores` into weights.
    pub fn apply(&self, scores: &mut [f32]) {
        let softplus = |x: f32| x.max(0.0) + (-x.abs()).exp().ln_1p();
        let (themes, free): (Vec<usize>, Vec<usize>) =
            (0..scores.len()).partition(|&topic| self.roles[topic] == Role::Theme);
        let independence = RIVAL_INDEPENDENCE + self.overlap * (1.0 - RIVAL_INDEPENDENCE);
        let (mut shares, mut rest) = (Vec::new(), self.rest_odds.ln());
        for odds in themes.iter().map(|&topic| scores[topic]) {
            let fading = softplus(4.0 * (LEAST_CHANCE.ln() + softplus(-odds)));
            shares.push(odds - independence * softplus(odds) - fading);
            rest -= independence * softplus(odds);
        }
        shares.push(rest);
        vector::softmax(&mut shares);
        let rest = shares[themes.len()];
        let mut of_rest: Vec<f32> = free.iter().map(|&topic| scores[topic]).collect();
        vector::softmax(&mut of_rest);
        free.iter().zip(of_rest).for_each(|(&topic, share)| scores[topic] = rest * share);
        for (&topic, share) in themes.iter().zip(shares) {
            scores[topic] =
                share + if free.is_empty() { rest * self.usual_shares[topic] as f32 } else { 0.0 };
        }
    }
}

/// `classes` by documents, under `slopes` that are laid out as a classifier's.
pub fn scores(
    slopes: &[f32],
    classes: usize,
    inputs: Inputs,
    runtime: Runtime,
) -> Result<Matrix<f32>> {
    let (constants, slopes) = slopes.split_at(classes);
    let (dense, sparse) = slopes.split_at(classes * inputs.points.nrows());
    let columns = |values: &[f32]| from_vec(classes, values.len() / classes, values.to_vec());
    let mut scores = inputs.tf_idf.combine(&columns(sparse), runtime)?;
    if !dense.is_empty() {
        let mut of_points = try_zeros(classes, scores.ncols())?;
        general(runtime, columns(dense).mat(), inputs.points.mat(), of_points.mat_mut())?;
        scores += &of_points;
    }
    for scores in scores.cols_mut() {
        scores.iter_mut().zip(constants).for_each(|(score, constant)| *score += constant);
    }
    Ok(scores)
}

/// The number of terms that a passage would have if each came once: one over the sum of its squared shares.
pub fn effective_length<T: Real>(counts: impl Iterator<Item = T> + Clone) -> f64 {
    let total: f64 = counts.clone().map(T::double).sum();
    counts.map(|count| (count.double() / total).powi(2)).sum::<f64>().recip()
}

/// What brings counts to a sum of their effective length, so that only their shares matter.
fn count_scale(counts: impl Iterator<Item = f64> + Clone) -> f64 {
    effective_length(counts.clone()) / counts.sum::<f64>()
}

/// Of the `chosen` passages, each of length one.
pub fn tf_idf(
    counts: SparseView<f64>,
    chosen: &[usize],
    rarities: &[f64],
    runtime: Runtime,
) -> Result<Sparse<f32>> {
    counts.convert(chosen, runtime, &|terms, counts, out| {
        let scale = count_scale(counts.iter().copied());
        for ((out, &term), &count) in out.iter_mut().zip(terms).zip(counts) {
            *out = ((count * scale) as f32).ln_1p() * rarities[term as usize] as f32;
        }
        vector::normalize(out);
    })
}

/// The directions of the `chosen` passages' unit vectors from the `centre`. They have no rows if that is empty,
/// and are zero for a passage without a vector.
pub fn directions(passages: Passages, chosen: &[usize], centre: &[f64]) -> Result<Matrix<f32>> {
    let (mut directions, mut unit) = (try_zeros(centre.len(), chosen.len())?, centre.to_vec());
    let Some(vectors) = passages.vectors else { return Ok(directions) };
    for (out, &passage) in directions.cols_mut().zip(chosen) {
        unit.copy_from_slice(&vectors[passage * centre.len()..][..centre.len()]);
        if vector::normalize(&mut unit) > 0.0 {
            vector::add_scaled(&mut unit, -1.0, centre);
            // What is left of a vector that is the centre would be rounding.
            let length = vector::dot(&unit, &unit).sqrt().max(1e-6);
            out.iter_mut().zip(&unit).for_each(|(out, value)| *out = (value / length) as f32);
        }
    }
    Ok(directions)
}
