//! Runs a job for R: threads, interrupts and progress.
//!
//! A large job gets a thread pool that lives for that job alone, so a forked child never inherits
//! one. R's own thread then waits, and it alone ever calls R.
//!
//! R's thread waits on a `Condvar` and by `join` only. Channels, and scopes whose threads are still
//! running, would park it. On macOS that uses a libdispatch semaphore, which a fork leaves broken.

use crate::arguments::record;
use crate::results::Outcome;
use extendr_api::prelude::*;
use std::ffi::{c_int, c_void};
use std::panic::{catch_unwind, resume_unwind, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex};
use std::time::{Duration, Instant};
use wigrs_core::runtime::{Host, Progress};
use wigrs_core::{limits, memory, sharing, Result, Runtime};

const POLL: Duration = Duration::from_millis(25);
/// A job whose typical step has fewer operations than this is done before threads would help.
const THREADED_WORK: f64 = 1e5;

extern "C" {
    /// Checks for an interrupt, then calls `callback(report)` unless that is null. Returns zero if
    /// R tried to jump out; see `entrypoint.c`.
    fn wigrs_poll(callback: *mut c_void, report: *mut c_void) -> c_int;
}

record! {
    /// What R says of itself with every call.
    pub struct Caller { threads: usize, thread_limit: usize, progress: Option<Robj> }

    pub struct Nothing {}
}

pub fn available_cores(_: Nothing, _: &Session) -> Outcome<Robj> {
    Ok((limits::cores() as i32).into())
}

pub fn give_memory_back(_: Nothing, _: &Session) -> Outcome<Robj> {
    memory::give_back();
    Ok(().into())
}

pub struct Session {
    /// Zero for as many as there are cores.
    threads: usize,
    thread_limit: usize,
    /// An R function that the argument list keeps alive, or null.
    callback: AtomicPtr<c_void>,
    reports: Mutex<Vec<Progress>>,
    cancelled: AtomicBool,
    started: Instant,
    next_poll: AtomicU64,
    polls: AtomicU64,
}

impl Session {
    pub fn new(caller: Caller) -> Self {
        // SAFETY: only takes the pointer, which is used while the arguments are alive.
        let callback = caller
            .progress
            .map_or(std::ptr::null_mut(), |callback| unsafe { callback.get() }.cast());
        Self {
            threads: caller.threads,
            thread_limit: caller.thread_limit,
            callback: AtomicPtr::new(callback),
            reports: Mutex::default(),
            cancelled: AtomicBool::new(false),
            started: Instant::now(),
            polls: AtomicU64::new(0),
            next_poll: AtomicU64::new(POLL.as_millis() as u64),
        }
    }

    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) {
            return Err(wigrs_core::Error::Interrupted);
        }
        Ok(())
    }

    /// `work` is a rough count of the operations in one step of the job.
    pub fn run<T: Send>(
        &self,
        work: f64,
        job: impl FnOnce(Runtime) -> Result<T> + Send,
    ) -> Outcome<T> {
        let threads = match self.threads {
            _ if work < THREADED_WORK => 1,
            0 => limits::cores(),
            asked => asked,
        };
        let (mut job, mut outcome) = (Some(job), None);
        let mut perform = || outcome = job.take().map(|job| job(Runtime::new(self)));
        let threads = threads.min(self.thread_limit);
        // If the system refuses threads, the job is still there to run without them.
        if threads > 1 {
            self.on_threads(threads, &mut perform);
        }
        if let Some(job) = job {
            outcome = Some(job(Runtime::new(self)));
        }
        self.poll();
        Ok(self.check().and(outcome.expect("the job has run"))?)
    }

    /// After a job that took a while, and so may have taken much memory. A solver's next call, often one of
    /// many, would only have to fetch that again.
    pub fn tidy(&self, is_solver: bool) {
        if self.started.elapsed() > if is_solver { Duration::from_secs(1) } else { POLL } {
            memory::give_back();
        }
    }

    fn on_threads(&self, threads: usize, job: &mut (dyn FnMut() + Send)) {
        let (is_done, done) = (Mutex::new(false), Condvar::new());
        let lead_pool = || {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
            let outcome = catch_unwind(AssertUnwindSafe(|| {
                let work = || {
                    job();
                    sharing::dismiss();
                };
                _ = pool.build_scoped(|thread| thread.run(), |pool| pool.install(work));
            }));
            *is_done.lock().expect("no panic holds this lock") = true;
            done.notify_one();
            outcome
        };
        std::thread::scope(|scope| {
            let Ok(leader) = std::thread::Builder::new().spawn_scoped(scope, lead_pool) else {
                return;
            };
            let times_out = || {
                let guard = is_done.lock().expect("no panic holds this lock");
                done.wait_timeout_while(guard, POLL, |is_done| !*is_done)
                    .is_ok_and(|wait| wait.1.timed_out())
            };
            while times_out() {
                self.poll();
            }
            if let Ok(Err(panic)) | Err(panic) = leader.join() {
                resume_unwind(panic);
            }
        });
    }

    /// Must run on R's thread.
    fn poll(&self) {
        let mut reports =
            std::mem::take(&mut *self.reports.lock().expect("no panic holds this lock"));
        // A silent stage must still move the progress bar's clock.
        if self.polls.fetch_add(1, Relaxed) % 8 == 7 && !self.callback.load(Relaxed).is_null() {
            reports.push(Progress { task: "wait", done: 0, total: 0, value: f64::NAN });
        }
        let call = |callback, report: Robj| {
            // SAFETY: this is R's thread, both objects are protected, and `wigrs_poll` holds back
            // any jump.
            if !self.cancelled.load(Relaxed)
                && unsafe { wigrs_poll(callback, report.get().cast()) } == 0
            {
                self.cancelled.store(true, Relaxed);
            }
        };
        call(std::ptr::null_mut(), ().into());
        for Progress { task, done, total, value } in reports {
            call(
                self.callback.load(Relaxed),
                list!(task = task, done = done as f64, total = total as f64, value = value).into(),
            );
        }
    }
}

impl Host for Session {
    fn cancelled(&self) -> bool {
        // Outside a pool, the job is on R's thread and must do the polling itself.
        if rayon::current_thread_index().is_none() {
            let now = self.started.elapsed();
            if now.as_millis() as u64 >= self.next_poll.load(Relaxed) {
                self.poll();
                self.next_poll.store((self.started.elapsed() + POLL).as_millis() as u64, Relaxed);
            }
        }
        self.cancelled.load(Relaxed)
    }

    fn report(&self, progress: Progress) {
        if !self.callback.load(Relaxed).is_null() {
            self.reports.lock().expect("no panic holds this lock").push(progress);
        }
    }
}
