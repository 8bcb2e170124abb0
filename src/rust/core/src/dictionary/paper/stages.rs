//! Training in stages. The exact engine is slow, so training begins under a cheap one, measures its error, and
//! goes on under a better one while that error is too large.

use super::algorithm::Trainer;
use super::schedule::Schedule;
use crate::dictionary::reconstruction::{self, Accuracy, Engine, Reconstructor};
use crate::dictionary::weights::projected;
use crate::geometry::Precise;
use crate::numeric::{cast, Sparse};
use crate::Result;

/// To measure an error, so many documents get weights. The exact barycenters of a twentieth of them are then
/// solved, from the least mixed to the most.
const PROBES: usize = 480;

/// Returns the engine that training ended on, and its error.
pub fn train<T: Precise>(
    trainer: &mut Trainer<T>,
    reconstructor: &mut Reconstructor<T>,
    schedule: &Schedule,
) -> Result<(Engine, f64)> {
    let mut probes: Vec<usize> = (0..trainer.corpus.ncols()).collect();
    trainer.rng.shuffle(&mut probes);
    probes.truncate(PROBES);
    let (probes, epochs) = (trainer.corpus.select(&probes), trainer.settings.epochs);

    // The first stage leaves some epochs to the later ones, and may start on a plateau.
    let (mut engine, first_limit) = (schedule.first(), epochs - epochs.div_ceil(5).min(epochs / 2));
    let mut settled =
        trainer.train(reconstructor, engine, schedule.batch_size(engine), first_limit, 3)?;
    loop {
        let accuracy = measure(trainer, reconstructor, engine, &probes)?;
        match schedule.next(engine, &accuracy) {
            Some(better) => engine = better,
            None if settled || trainer.losses.len() >= epochs => {
                return Ok((engine, accuracy.error))
            }
            None => {}
        }
        settled = trainer.train(reconstructor, engine, schedule.batch_size(engine), epochs, 1)?;
    }
}

fn measure<T: Precise>(
    trainer: &Trainer<T>,
    reconstructor: &mut Reconstructor<T>,
    engine: Engine,
    probes: &Sparse<T>,
) -> Result<Accuracy> {
    reconstructor.runtime.announce("measure");
    let prepared = reconstructor.prepare(cast(&trainer.topics(&trainer.order())?), engine)?;
    let weights = projected::solve(reconstructor, &prepared, probes, trainer.settings.loss, None)?;
    reconstruction::measure(reconstructor, &prepared, &weights)
}
