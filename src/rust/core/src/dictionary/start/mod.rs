//! Where the learners `paper` and `text` begin: from [`clusters`] of documents, or at [`random`].

mod centres;
mod clusters;
mod codes;
mod consensus;
mod evidence;
mod features;
mod growth;
mod keywords;
mod learnt;
mod logistic;
mod meanings;
mod merging;
mod mixture;
mod point;
mod random;
mod regression;
mod sizes;
mod steering;

pub use point::Start;

use super::{Init, Problem};
use crate::{memory, Result, Runtime};
use fastrand::Rng;

/// The start that the settings ask for. It needs no kernel, so its memory is free again before that is made.
pub fn find(problem: &Problem, reg: f64, rng: &mut Rng, runtime: Runtime) -> Result<Start> {
    let (terms, passages) = (problem.corpus.counts.nrows, problem.corpus.counts.ncols());
    // What the whole fit will hold for each topic.
    memory::ensure_values::<f64>(
        problem.settings.topics as f64 * (20 * terms + 4 * passages) as f64,
    )?;
    let start = match problem.settings.init {
        Init::KMeans => clusters::start(problem, reg, rng, runtime)?,
        Init::Random => random::start(problem, rng, runtime)?,
    };
    memory::give_back();
    Ok(start)
}
