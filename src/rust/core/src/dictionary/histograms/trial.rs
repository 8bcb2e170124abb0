//! Chooses among the candidates by a short training of each, on a few of the histograms.

use super::candidates::{Candidates, STEPS};
use super::training::{first_precision, train, Dictionary, Stop, Task, Trained, ROUND};
use crate::dictionary::reconstruction::unrolled::BarycenterSettings;
use crate::dictionary::Precision;
use crate::numeric::{from_columns, vector, Columns};
use crate::Result;

/// A trial has so many histograms for each topic, and more where they have few bins.
const PER_TOPIC: usize = 8;
const LEAST_VALUES: usize = 25_000;

/// The most promising settings, and their start.
pub fn best<'d>(
    task: Task,
    candidates: &Candidates,
    transport_start: &'d Dictionary,
    linear: &'d Trained,
    stop: Stop,
) -> Result<(BarycenterSettings, &'d Dictionary)> {
    let (count, topics) = (task.data.ncols(), transport_start.topics.ncols());
    let size = (PER_TOPIC * topics).max(LEAST_VALUES / task.data.nrows).min(count);
    let few: Vec<usize> = (0..size).map(|at| at * count / size).collect();
    let on_few = Task { data: &task.data.select(&few), runtime: task.runtime.quiet(), ..task };
    let tally = task.runtime.tally("try", candidates.reaching.len() + 2);
    let error_of = |settings: BarycenterSettings, start: &Dictionary| {
        let weights = from_columns(topics, few.iter().map(|&column| start.weights.col(column)));
        let epochs = stop.epochs.unwrap_or(ROUND).min(ROUND);
        let stop = Stop { epochs: Some(epochs), tolerance: 0.0, ..stop };
        let start = &Dictionary { topics: start.topics.clone(), weights };
        let precision = Some(first_precision(on_few, settings, start)?);
        let Trained { error, losses, .. } =
            train(Task { precision, ..on_few }, settings, start, stop)?;
        // A start that is still gaining fast will go on to gain, and one that was trained before will not.
        let error = error * losses.last().map_or(1.0, |last| last / losses[(losses.len() - 1) / 2]);
        // A slow candidate will get fewer epochs.
        let slowness = settings.steps as f64 / STEPS as f64
            * if precision == Some(Precision::Double) { 2.0 } else { 1.0 };
        let error = error * slowness.powf(0.25);
        tally.advance(1).map(|()| vector::finite_or(error, f64::MAX))
    };

    let (mut best, mut least) = ((candidates.sharp, transport_start), f64::INFINITY);
    for &(settings, blur) in &candidates.reaching {
        let error = error_of(settings, transport_start)?;
        if error > least {
            break;
        }
        (best, least) = ((settings, transport_start), error);
        // The later ones differ by having less blur.
        if blur < 0.5 * error {
            break;
        }
    }
    // The sharp one moves mass a little, so it cannot win where the linear dictionary is far behind.
    if least > 0.4 * linear.error {
        for start in [transport_start, &linear.dictionary] {
            let error = error_of(candidates.sharp, start)?;
            if error < least {
                (best, least) = ((candidates.sharp, start), error);
            }
        }
    }
    Ok(best)
}
