//! Decides which reconstruction to train on, from its cost and its measured error.

use super::settings::{EngineChoice, TrainingSettings};
use crate::dictionary::reconstruction::{
    step_work, Accuracy, Engine, LagrangeBasis, Steps, CLOSE_GOAL, ERROR_GOAL, MAX_DEGREE,
};
use crate::geometry::{Cost, Side};

/// One more degree divided the error by about this, on text and on images.
const GAIN_PER_DEGREE: f64 = 5.0;
/// The most multiply-adds in an epoch, about half a minute's, that interpolation may cost unless it was
/// asked for by name. The exact engine gets a twentieth: it needs more epochs, and solves documents
/// one by one at the end.
const BUDGET: f64 = 2e12;
const EXACT_BUDGET: f64 = BUDGET / 20.0;
/// The steps assumed before any were measured: what a `reg` from the data needs.
const USUAL_STEPS: usize = 6;

pub struct Schedule {
    pub choice: EngineChoice,
    pub terms: usize,
    pub topics: usize,
    pub documents: usize,
    pub step_work: f64,
    pub steps: Steps,
    pub batch_size: Option<usize>,
    pub stays_linear: bool,
}

impl Schedule {
    pub fn new(
        settings: &TrainingSettings,
        cost: &dyn Cost,
        topics: usize,
        documents: usize,
        stays_linear: bool,
    ) -> Self {
        let TrainingSettings { engine: choice, steps, batch_size, .. } = *settings;
        let (terms, step_work) = (cost.bins(Side::Source), step_work(cost));
        Self { choice, terms, topics, documents, step_work, steps, batch_size, stays_linear }
    }

    /// The setting, if any, that makes an epoch take many seconds.
    pub fn slow_setting(&self) -> Option<&'static str> {
        let batches = self.documents.div_ceil(self.batch_size(Engine::LINEAR)) as f64;
        // A narrow product takes as long as reading the kernel does.
        let linear_work = batches * self.step_work * self.topics.max(16) as f64;
        let work = if self.stays_linear {
            linear_work
        } else {
            linear_work + self.nodes_work(2, USUAL_STEPS)
        };
        match self.choice {
            EngineChoice::Exact => {
                (self.exact_work(USUAL_STEPS) > BUDGET / 4.0).then_some("slow_engine")
            }
            _ if work < BUDGET / 4.0 => None,
            _ if self.batch_size.is_some() && batches > 4.0 => Some("slow_batches"),
            _ => Some(if self.stays_linear { "slow_terms" } else { "slow_pairs" }),
        }
    }

    /// Degree one is nearly free, so training starts there unless exact barycenters are too.
    pub fn first(&self) -> Engine {
        let few_documents =
            (self.documents * self.topics) as f64 <= self.basis(2).columns().max(16.0);
        match self.choice {
            EngineChoice::Exact => Engine::Exact(self.steps),
            EngineChoice::Auto
                if few_documents && self.exact_work(USUAL_STEPS) < 0.01 * EXACT_BUDGET =>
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
        let (exact_budget, nodes_budget) = (EXACT_BUDGET / slowdown, BUDGET / slowdown);
        let (now, steps_now) = match current {
            Engine::Interpolated { degree, steps } => (degree, steps),
            // Training can move the topics to where the steps taken so far are too few.
            Engine::Exact(taken) | Engine::Accelerated(taken) => {
                let more = accuracy.steps.max(taken.max);
                let helps = accuracy.error > ERROR_GOAL && taken.max < self.steps.max;
                return (helps && self.exact_work(more) <= exact_budget).then(|| self.exact(more));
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
            self.nodes_work(degree, steps) <= nodes_budget
                && self.basis(degree).nodes() * self.terms as f64 <= 1e8
        };
        let degree = (now + 1..=wanted.min(MAX_DEGREE)).rfind(affordable);
        let exact_work = self.exact_work(steps);
        let exact_is_better = degree
            .is_none_or(|degree| degree < wanted || exact_work < self.nodes_work(degree, steps));
        if self.choice == EngineChoice::Auto && exact_is_better && exact_work <= exact_budget {
            return Some(self.exact(steps));
        }
        degree.map(|degree| Engine::Interpolated { degree, steps })
    }

    /// Each batch solves all nodes again, so interpolation gets one batch an epoch. So does
    /// a fit that stays linear: its start is close, and more steps cost products and change nothing.
    pub fn batch_size(&self, engine: Engine) -> usize {
        let basis = matches!(engine, Engine::Interpolated { degree: 2.., .. });
        self.batch_size.unwrap_or(
            self.documents.div_ceil(if basis || self.stays_linear { 1 } else { 4 }).max(64),
        )
    }

    /// Twice the steps that reach the goal leave room for the topics to change.
    fn exact(&self, steps: usize) -> Engine {
        Engine::Exact(Steps { max: (2 * steps).min(self.steps.max), ..self.steps })
    }

    fn basis(&self, degree: usize) -> LagrangeBasis {
        LagrangeBasis { topics: self.topics, degree }
    }

    /// Each step but the first, which is shared, is taken forward and back.
    fn column_work(&self, steps: usize) -> f64 {
        2.0 * (steps - 1) as f64 * self.step_work
    }

    fn exact_work(&self, steps: usize) -> f64 {
        (self.documents * self.topics) as f64 * self.column_work(steps)
    }

    fn nodes_work(&self, degree: usize, steps: usize) -> f64 {
        let batches =
            self.documents.div_ceil(self.batch_size(Engine::Interpolated { degree, steps }));
        batches as f64 * self.basis(degree).columns() * self.column_work(steps)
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
                terms: 1000,
                topics: 4,
                documents,
                step_work: 2.2e6,
                steps: steps(20),
                batch_size: None,
                stays_linear: false,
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
