//! The paper's start: random logits. Here the topics' lie around the corpus's histogram.

use super::point::{mean_histogram, Start};
use crate::dictionary::Problem;
use crate::numeric::{from_fn, try_zeros, Columns};
use crate::{Result, Runtime};
use fastrand::Rng;

pub fn start(problem: &Problem, rng: &mut Rng, runtime: Runtime) -> Result<Start> {
    let (corpus, count) = (&problem.corpus, problem.settings.topics);
    let mean = mean_histogram(&corpus.counts.histograms_of(&corpus.sample, runtime)?);
    let mut memberships = try_zeros(count, corpus.sample.len())?;
    memberships.values_mut().fill_with(|| (0.2 * (rng.f64() - 0.5)) as f32);
    let mut topics =
        from_fn(mean.len(), count, |term, _| mean[term] * (2.0 * rng.f64() - 1.0).exp());
    for (topic, keywords) in topics.cols_mut().zip(problem.keyword_terms()) {
        // Together, a topic's keywords get as much mass as all its other terms.
        let share: f64 = keywords.iter().map(|&term| mean[term]).sum();
        keywords.iter().for_each(|&term| topic[term] /= share);
    }
    Ok(Start { topics, memberships, topics_are_means: false, classifier: None })
}
