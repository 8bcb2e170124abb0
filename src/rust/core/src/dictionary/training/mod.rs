//! Training in stages: train on a reconstruction, measure its error, and go on with a better one
//! while the error is too large.

mod optimizer;
mod regimen;
mod schedule;
mod trainer;

pub use optimizer::{Optimizer, Rule};
pub use regimen::{EngineChoice, Regimen};
pub use schedule::Schedule;
pub use trainer::Trainer;

use super::inference;
use super::reconstruction::{self, Accuracy, Engine, Scheme};
use crate::geometry::Precise;
use crate::numeric::{cast, Sparse};
use crate::Result;

/// The documents whose weights are solved to measure an error: twenty for each that is sampled.
const PROBES: usize = 480;

/// Returns the scheme that training ended on, and its error.
pub fn in_stages<T: Precise>(
    trainer: &mut Trainer<T>,
    engine: &mut Engine<T>,
    schedule: &Schedule,
) -> Result<(Scheme, f64)> {
    let mut probes: Vec<usize> = (0..trainer.corpus.ncols()).collect();
    trainer.rng.shuffle(&mut probes);
    probes.truncate(PROBES);
    let (probes, epochs) = (trainer.corpus.select(&probes), trainer.regimen.epochs);

    // The first stage leaves some epochs to the later ones, and may start on a plateau.
    let (mut scheme, first_limit) = (schedule.first(), epochs - epochs.div_ceil(5).min(epochs / 2));
    let mut settled = trainer.train(engine, scheme, schedule.batch_size(scheme), first_limit, 3)?;
    loop {
        let accuracy = measure(trainer, engine, scheme, &probes)?;
        match schedule.next(scheme, &accuracy) {
            Some(better) => scheme = better,
            None if settled || trainer.losses.len() >= epochs => {
                return Ok((scheme, accuracy.error))
            }
            None => {}
        }
        settled = trainer.train(engine, scheme, schedule.batch_size(scheme), epochs, 1)?;
    }
}

fn measure<T: Precise>(
    trainer: &Trainer<T>,
    engine: &mut Engine<T>,
    scheme: Scheme,
    probes: &Sparse<T>,
) -> Result<Accuracy> {
    engine.runtime.announce("measure");
    let dictionary = engine.dictionary(cast(&trainer.topics()?), scheme)?;
    let weights =
        inference::by_projection(engine, &dictionary, probes, trainer.regimen.loss, None)?;
    reconstruction::measure(engine, &dictionary, &weights)
}
