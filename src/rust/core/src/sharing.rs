//! Shares numbered pieces of work among the threads of the current rayon pool.
//!
//! Solvers alternate between parallel and serial steps of under a millisecond. rayon's idle threads fall
//! asleep in each serial one, and waking them can take as long as the step, so here they wait awake.

use crate::Result;
use rayon::Yield;
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

/// How long an idle thread stays awake.
const PATIENCE: Duration = Duration::from_micros(500);

thread_local! {
    /// Whether this thread has something to go back to, and so must not linger.
    static IS_ENGAGED: Cell<bool> = const { Cell::new(false) };
    /// Whether its pool has no more work.
    static IS_DISMISSED: Cell<bool> = const { Cell::new(false) };
}

/// Lets the threads of the current pool end without their wait, for which every call would otherwise pay.
pub fn dismiss() {
    rayon::spawn_broadcast(|_| IS_DISMISSED.set(true));
}

/// Runs `job` on each of `0..count`, until one fails.
pub fn share(count: usize, job: &(dyn Fn(usize) -> Result<()> + Sync)) -> Result<()> {
    let threads = rayon::current_num_threads().min(count);
    let cursors: Vec<_> = (0..threads).map(|run| AtomicUsize::new(run * count / threads)).collect();
    let (failure, helpers) = (OnceLock::new(), AtomicUsize::new(threads - 1));
    // Each thread starts on a run of its own, whose data its cache may still hold.
    let work = || {
        let own = rayon::current_thread_index().unwrap_or(0);
        for run in (own..own + threads).map(|run| run % threads) {
            let indices = std::iter::repeat_with(|| cursors[run].fetch_add(1, Relaxed));
            let end = (run + 1) * count / threads;
            for index in indices.take_while(|&index| index < end && failure.get().is_none()) {
                if let Err(error) = job(index) {
                    _ = failure.set(error);
                }
            }
        }
    };
    let was_engaged = IS_ENGAGED.replace(true);
    rayon::in_place_scope(|scope| {
        for _ in 1..threads {
            scope.spawn(|_| {
                work();
                rayon::spawn(linger);
                helpers.fetch_sub(1, Relaxed);
            });
        }
        work();
        stay_awake(&|| helpers.load(Relaxed) > 0);
    });
    IS_ENGAGED.set(was_engaged);
    failure.into_inner().map_or(Ok(()), Err)
}

fn linger() {
    if !IS_ENGAGED.replace(true) {
        stay_awake(&|| !IS_DISMISSED.get());
        IS_ENGAGED.set(false);
    }
}

/// Takes any work that comes while this thread `is_wanted`, until none has for a while.
fn stay_awake(is_wanted: &dyn Fn() -> bool) {
    let mut last_work = Instant::now();
    while is_wanted() && last_work.elapsed() < PATIENCE {
        match rayon::yield_now() {
            Some(Yield::Executed) => last_work = Instant::now(),
            _ => std::thread::yield_now(),
        }
    }
}
