//! Threads, cancellation and progress: all that a computation knows of its host.
//!
//! Work goes to threads only inside a rayon pool that the host made, so the global pool is never
//! started. Callers cut their work into pieces by its size alone and combine the pieces in order,
//! which makes every result independent of the number of threads.

use crate::{sharing, Error, Result};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::Mutex;

/// Below this many operations, waking a thread costs more than it saves.
const PARALLEL_WORK: usize = 200_000;

/// `done` of at most `total` units of a `task`, with its current error or loss. A total of zero is
/// unknown.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Progress {
    pub task: &'static str,
    pub done: usize,
    pub total: usize,
    pub value: f64,
}

pub trait Host: Sync {
    fn cancelled(&self) -> bool;
    fn report(&self, progress: Progress);
}

struct Unattended;

impl Host for Unattended {
    fn cancelled(&self) -> bool {
        false
    }
    fn report(&self, _: Progress) {}
}

#[derive(Clone, Copy)]
pub struct Runtime<'a> {
    host: &'a dyn Host,
    is_quiet: bool,
}

impl Default for Runtime<'_> {
    fn default() -> Self {
        Self::new(&Unattended)
    }
}

impl<'a> Runtime<'a> {
    pub fn new(host: &'a dyn Host) -> Self {
        Self { host, is_quiet: false }
    }

    /// For a step within a task, whose own progress is not to be shown.
    pub fn quiet(self) -> Self {
        Self { is_quiet: true, ..self }
    }

    pub fn check(&self) -> Result<()> {
        if self.host.cancelled() {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    pub fn report(&self, task: &'static str, done: usize, total: usize, value: f64) {
        if !self.is_quiet {
            self.host.report(Progress { task, done, total, value });
        }
    }

    /// Reports that a task has begun.
    pub fn announce(&self, task: &'static str) {
        self.report(task, 0, 0, f64::NAN);
    }

    pub fn tally(&self, task: &'static str, total: usize) -> Tally<'a> {
        Tally { runtime: *self, task, total, done: AtomicUsize::new(0) }
    }

    /// Runs `job` on each piece and returns the results in order. `work` is a rough count of all
    /// pieces' operations.
    pub fn try_map<P: Send, R: Send>(
        &self,
        work: usize,
        pieces: impl IntoIterator<Item = P>,
        job: impl Fn(P) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        // The pieces wait in slots, so that rayon is compiled once and not for every job.
        let slots: Vec<_> =
            pieces.into_iter().map(|piece| Mutex::new((Some(piece), None))).collect();
        self.for_each_index(work, slots.len(), &|index| {
            let mut slot = slots[index].lock().expect("a slot of its own");
            slot.1 = slot.0.take().map(&job).transpose()?;
            Ok(())
        })?;
        Ok(slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect())
    }

    fn for_each_index(
        &self,
        work: usize,
        count: usize,
        job: &(dyn Fn(usize) -> Result<()> + Sync),
    ) -> Result<()> {
        if work < PARALLEL_WORK {
            return (0..count).try_for_each(job);
        }
        let checked = |index| self.check().and_then(|()| job(index));
        if count > 1 && rayon::current_thread_index().is_some() {
            sharing::share(count, &checked)
        } else {
            (0..count).try_for_each(checked)
        }
    }

    /// [`Self::try_map`] for a job that cannot fail.
    pub fn map<P: Send, R: Send>(
        &self,
        work: usize,
        pieces: impl IntoIterator<Item = P>,
        job: impl Fn(P) -> R + Sync,
    ) -> Result<Vec<R>> {
        self.try_map(work, pieces, |piece| Ok(job(piece)))
    }
}

/// Counts the units of a task that threads have done, and reports each hundredth.
pub struct Tally<'a> {
    runtime: Runtime<'a>,
    task: &'static str,
    total: usize,
    done: AtomicUsize,
}

impl Tally<'_> {
    /// Also checks for cancellation.
    pub fn advance(&self, units: usize) -> Result<()> {
        let (before, step) = (self.done.fetch_add(units, Relaxed), self.total.div_ceil(100).max(1));
        if (before + units) / step > before / step {
            self.runtime.report(self.task, before + units, self.total, f64::NAN);
        }
        self.runtime.check()
    }
}

/// Cuts `0..len` into ranges of `size`, the last one shorter.
pub fn ranges(len: usize, size: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    let size = size.max(1);
    (0..len).step_by(size).map(move |start| start..len.min(start + size))
}
