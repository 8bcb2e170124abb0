use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use wigrs_core::{Error, Runtime};

const MUCH_WORK: usize = usize::MAX;

fn on_threads(threads: usize, job: impl FnOnce() + Send) {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(job);
}

#[test]
fn nested_pieces_run_once_and_come_back_in_order() {
    let runtime = Runtime::default();
    for threads in [1, 2, 5] {
        on_threads(threads, || {
            for count in 0..40 {
                let runs = AtomicUsize::new(0);
                let row = |i: usize| {
                    runtime.map(MUCH_WORK, 0..7, |j| {
                        runs.fetch_add(1, Relaxed);
                        7 * i + j
                    })
                };
                let found = runtime.try_map(MUCH_WORK, 0..count, row).unwrap().concat();
                assert_eq!(found, (0..7 * count).collect::<Vec<_>>());
                assert_eq!(runs.into_inner(), 7 * count);
            }
        });
    }
}

#[test]
fn a_failure_or_a_panic_in_any_piece_ends_the_job() {
    on_threads(3, || {
        for bad in [0, 17, 49] {
            let failing = |i| if i == bad { Err(Error::Decomposition) } else { Ok(()) };
            let outcome = Runtime::default().try_map(MUCH_WORK, 0..50, failing);
            assert!(matches!(outcome, Err(Error::Decomposition)));
            let panicking = || Runtime::default().map(MUCH_WORK, 0..50, |i| assert_ne!(i, bad));
            assert!(std::panic::catch_unwind(panicking).is_err());
        }
    });
}
