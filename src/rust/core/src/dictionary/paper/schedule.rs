//! Decides which engine to train under, from its time and its measured error.

use crate::dictionary::reconstruction::time::{Times, SLOW_EPOCH};
use crate::dictionary::reconstruction::{
    Accuracy, Engine, Steps, CLOSE_GOAL, ERROR_GOAL, MAX_DEGREE,
};
use crate::dictionary::{EngineChoice, Settings};
use crate::geometry::Cost;

/// One more degree divides the error by about this, on text and on images.
const GAIN_PER_DEGREE: f64 = 5.0;
/// The seconds that an epoch may take under an engine that was not asked for by name. The exact one gets
/// fewer: it needs more epochs, and solves documents one by one at the end.
const INTERPOLATED_SECONDS: f64 = 40.0;
const EXACT_SECONDS: f64 = 2.0;
/// The steps assumed before any were measured: what a `reg` from the data needs.
const USUAL_STEPS: usize = 6;

pub struct Schedule {
    pub choice: EngineChoice,
    pub times: Times,
    pub documents: usize,
    pub steps: Steps,
    pub batch_size: Option<usize>,
}

impl Schedule {
    pub fn new(settings: &Settings, cost: &dyn Cost, documents: usize) -> Self {
        let Settings { topics, engine: choice, steps, batch_size, .. } = *settings;
        let times = Times::new(cost, topics);
        Self { choice, times, documents, steps, batch_size }
    }

    /// The setting, if any, that makes an epoch take many seconds.
    pub fn slow_setting(&self) -> Option<&'static str> {
        let batches = self.documents.div_ceil(self.batch_size(Engine::LINEAR));
        match self.choice {
            EngineChoice::Exact => {
                (self.exact_seconds(USUAL_STEPS) > SLOW_EPOCH).then_some("slow_engine")
            }
            _ if self.interpolated_seconds(2, USUAL_STEPS) < SLOW_EPOCH => None,
            _ if self.batch_size.is_some() && batches > 4 => Some("slow_batches"),
            _ => Some("slow_pairs"),
        }
    }

    /// Degree one is nearly free, so training starts there unless exact barycenters are too.
    pub fn first(&self) -> Engine {
        let few_documents =
            (self.documents * self.times.topics) as f64 <= self.times.basis(2).columns().max(16.0);
        match self.choice {
            EngineChoice::Exact => Engine::Exact(self.steps),
            EngineChoice::Auto
                if few_documents && self.exact_seconds(USUAL_STEPS) < 0.01 * EXACT_SECONDS =>
            {
                Engine::Exact(self.steps)
            }
            _ => Engine::LINEAR,
        }
    }

    /// The engine to go on with, or `None` if this one is good enough or no better is affordable.
    pub fn next(&self, current: Engine, accuracy: &Accuracy) -> Option<Engine> {
        // Where steps stall, sums underflow and are taken again with an `exp` per entry.
        let slowdown = if accuracy.stalled { 25.0 } else { 1.0 };
        let (exact_budget, nodes_budget) =
            (EXACT_SECONDS / slowdown, INTERPOLATED_SECONDS / slowdown);
        let (now, steps_now) = match current {
            Engine::Interpolated { degree, steps } => (degree, steps),
            // Training can move the topics to where the steps taken so far are too few.
            Engine::Exact(taken) | Engine::Accelerated(taken) => {
                let more = accuracy.steps.max(taken.max);
                let helps = accuracy.error > ERROR_GOAL && taken.max < self.steps.max;
                return (helps && self.exact_seconds(more) <= exact_budget)
                    .then(|| self.exact(more));
            }
        };
        let steps = accuracy.steps.max(steps_now).max(2).min(self.steps.max);
        // Degree two is cheap, so degree one must leave a wider margin.
        let goal = if now == 1 { CLOSE_GOAL } else { ERROR_GOAL };
        if accuracy.error <= goal || steps == 1 {
            return None;
        }
        let wanted = now
            + (accuracy.error / ERROR_GOAL).log(GAIN_PER_DEGREE).ceil().clamp(1.0, 9.0) as usize;
        let affordable = |&degree: &usize| {
            self.interpolated_seconds(degree, steps) <= nodes_budget
                && self.times.basis(degree).nodes() * self.times.terms as f64 <= 1e8
        };
        let degree = (now + 1..=wanted.min(MAX_DEGREE)).rfind(affordable);
        let exact_seconds = self.exact_seconds(steps);
        let exact_is_better = degree.is_none_or(|degree| {
            degree < wanted || exact_seconds < self.interpolated_seconds(degree, steps)
        });
        if self.choice == EngineChoice::Auto && exact_is_better && exact_seconds <= exact_budget {
            return Some(self.exact(steps));
        }
        degree.map(|degree| Engine::Interpolated { degree, steps })
    }

    /// Each batch solves all nodes again, so interpolation gets one batch an epoch.
    pub fn batch_size(&self, engine: Engine) -> usize {
        let has_nodes = matches!(engine, Engine::Interpolated { degree: 2.., .. });
        self.batch_size.unwrap_or(self.documents.div_ceil(if has_nodes { 1 } else { 4 }).max(64))
    }

    /// Twice the steps that reach the goal leave room for the topics to change.
    fn exact(&self, steps: usize) -> Engine {
        Engine::Exact(Steps { max: (2 * steps).min(self.steps.max), ..self.steps })
    }

    fn exact_seconds(&self, steps: usize) -> f64 {
        self.epoch_seconds(Engine::Exact(Steps { max: steps, ..self.steps }))
    }

    fn interpolated_seconds(&self, degree: usize, steps: usize) -> f64 {
        self.epoch_seconds(Engine::Interpolated { degree, steps })
    }

    fn epoch_seconds(&self, engine: Engine) -> f64 {
        self.times.epoch(engine, self.documents, self.batch_size(engine))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scheme_follows_the_error_and_the_cost() {
        let steps = |max| Steps { max, tolerance: 0.0 };
        let next = |documents, current, error| {
            let schedule = Schedule {
                choice: EngineChoice::Auto,
                times: Times { terms: 1000, topics: 4, step: 4e-5 },
                documents,

                steps: steps(20),
                batch_size: None,
            };
            schedule.next(current, &Accuracy { error, steps: 6, stalled: false })
        };
        assert_eq!(next(10_000, Engine::LINEAR, 0.025), None);
        assert_eq!(
            next(10_000, Engine::LINEAR, 0.035),
            Some(Engine::Interpolated { degree: 2, steps: 6 })
        );
        assert_eq!(next(5, Engine::LINEAR, 0.5), Some(Engine::Exact(steps(12))));
        assert_eq!(next(5, Engine::Exact(steps(4)), 0.4), Some(Engine::Exact(steps(12))));
        assert_eq!(next(5, Engine::Exact(steps(20)), 0.4), None);
    }
}
