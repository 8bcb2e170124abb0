//! Solves the [`Prior`] under which steered topics have the mean weights that the start found for them.

use super::Training;
use crate::dictionary::weights::newton;
use crate::dictionary::Prior;
use crate::numeric::{vector, Columns, Matrix, Sparse};
use crate::{Result, Runtime};
use fastrand::Rng;

/// What a document of nothing but a topic's keywords gains by that topic, in nats. The kernel blurs a keyword
/// into its neighbours, and without this a small topic loses documents that name it.
const KEYWORD_GAIN: f64 = 8.0;
/// The documents that the sizes are solved on, drawn so that each topic has about as many.
const SAMPLE: f64 = 3000.0;
const ROUNDS: usize = 12;
/// Solving ends once every size is right to this share.
const TOLERANCE: f64 = 0.02;

/// `memberships` are the first topics by the training documents. Topics without `keywords` are free.
pub fn solve(
    profiles: &Matrix<f64>,
    training: Training,
    memberships: &Matrix<f32>,
    keywords: &[Vec<usize>],
    rng: &mut Rng,
    runtime: Runtime,
) -> Result<Prior> {
    let mut by_topic = Sparse::new(profiles.nrows());
    for topic in 0..profiles.ncols() {
        let terms = keywords.get(topic).into_iter().flatten();
        by_topic.push_column(terms.map(|&term| (term, KEYWORD_GAIN)));
    }
    let mut prior = Prior { sizes: vec![0.0; profiles.ncols()], keywords: by_topic.transpose()? };
    let (chosen, stands_for) = draw(memberships, rng);
    let sample = training
        .counts
        .select(&chosen.iter().map(|&at| training.documents[at]).collect::<Vec<_>>());
    let steered: Vec<usize> = (0..keywords.len()).filter(|&k| !keywords[k].is_empty()).collect();
    let total = |weight: &dyn Fn(usize) -> f64| -> f64 {
        stands_for.iter().enumerate().map(|(at, times)| times * weight(at)).sum::<f64>() + 0.5
    };
    let mut searches: Vec<Search> = steered
        .iter()
        .map(|&topic| Search::new(total(&|at| f64::from(memberships[[topic, chosen[at]]]))))
        .collect();
    for _ in 0..ROUNDS {
        let weights = newton::solve(
            profiles,
            sample.view(),
            Some(&prior),
            newton::Vocabulary::Coarse,
            runtime.quiet(),
        )?;
        let found: Vec<f64> =
            steered.iter().map(|&topic| total(&|at| weights[[topic, at]])).collect();
        if searches.iter().zip(&found).all(|(search, &found)| search.gap(found).abs() < TOLERANCE) {
            break;
        }
        for ((search, found), &topic) in searches.iter_mut().zip(found).zip(&steered) {
            prior.sizes[topic] += search.step(found);
        }
    }
    Ok(prior)
}

/// Documents, and how many each stands for.
fn draw(memberships: &Matrix<f32>, rng: &mut Rng) -> (Vec<usize>, Vec<f64>) {
    let (topics, count) = (memberships.nrows() as f64, memberships.ncols() as f64);
    let mut rarities = vec![0.0; memberships.nrows()];
    memberships.cols().for_each(|shares| vector::add_scaled(&mut rarities, 1.0, shares));
    vector::update(&mut rarities, |size| size.max(1.0).recip());
    let chance = |shares: &[f32]| {
        (SAMPLE * (0.5 / count + 0.5 * f64::from(vector::dot(shares, &rarities)) / topics)).min(1.0)
    };
    let drawn =
        memberships.cols().map(chance).enumerate().filter(|&(_, chance)| rng.f64() < chance);
    drawn.map(|(document, chance)| (document, chance.recip())).unzip()
}

/// Finds one topic's entry of `sizes`. Its step size grows until a step goes too far.
struct Search {
    wanted: f64,
    step_size: f64,
    last_gap: f64,
}

impl Search {
    fn new(wanted: f64) -> Self {
        Self { wanted, step_size: 0.25, last_gap: 0.0 }
    }

    fn gap(&self, found: f64) -> f64 {
        (self.wanted / found).ln()
    }

    fn step(&mut self, found: f64) -> f64 {
        let gap = self.gap(found);
        if self.last_gap.abs() > TOLERANCE {
            self.step_size *= (1.0 - gap / self.last_gap).recip().abs().clamp(0.5, 1.6);
        }
        self.last_gap = gap;
        (self.step_size * gap).clamp(-1.0, 1.0)
    }
}
