//! Refuses allocations that would end the process: a failed Rust allocation aborts, and Linux and
//! macOS grant memory that they do not have and kill the process later.

use crate::{limits, Error, Result};
use std::path::Path;

/// Requests below this size skip the look at the system's limits.
const SMALL: f64 = 64e6;
/// Left free for the small allocations that nothing checks.
const MARGIN: f64 = 64e6;

/// Checks that `bytes` more can be had. The size is a float so that no product overflows.
pub fn ensure(bytes: f64) -> Result<()> {
    if bytes < SMALL {
        return Ok(());
    }
    let available = limits::memory(Path::new("/"));
    if available.is_some_and(|free| bytes + MARGIN > free) {
        return Err(Error::Memory { needed: bytes, available });
    }
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact((bytes + MARGIN) as usize);
    // Without a use, the compiler may drop the allocation and assume that it succeeded.
    std::hint::black_box(&mut probe);
    granted.map_err(|_| Error::Memory { needed: bytes, available: None })
}

/// Checks that `count` more values of type `T` can be had.
pub fn ensure_values<T>(count: f64) -> Result<()> {
    ensure(count * size_of::<T>() as f64)
}

/// Asks Linux to back a large, untouched buffer with huge pages. Faulting in small ones takes longer
/// than computing a kernel does.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn prefer_huge_pages<T>(buffer: &mut [T]) {
    #[cfg(target_os = "linux")]
    {
        const PAGE: usize = 2 << 20;
        let start = buffer.as_mut_ptr().cast::<u8>();
        let skipped = start.align_offset(PAGE);
        let len = size_of_val(buffer).saturating_sub(skipped) / PAGE * PAGE;
        if len >= 2 * PAGE {
            // SAFETY: the range lies inside the buffer, and the advice changes no contents.
            unsafe { libc::madvise(start.add(skipped).cast(), len, libc::MADV_HUGEPAGE) };
        }
    }
}

/// Checks memory for a history that grows by small pieces, once for many pieces.
#[derive(Default)]
pub struct Budget {
    credit: f64,
}

impl Budget {
    pub fn spend(&mut self, bytes: usize) -> Result<()> {
        self.credit -= bytes as f64;
        if self.credit < -SMALL / 2.0 {
            self.credit = SMALL.max(bytes as f64);
            ensure(2.0 * self.credit)?;
        }
        Ok(())
    }
}

/// Gives memory back now and then, while many small pieces are moved into a large one.
#[derive(Default)]
pub struct Freed {
    bytes: usize,
}

impl Freed {
    pub fn add(&mut self, bytes: usize) {
        self.bytes += bytes;
        if self.bytes as f64 > SMALL {
            self.bytes = 0;
            give_back();
        }
    }
}

/// Returns freed memory to the system. glibc keeps it for the threads that used it, which have ended.
pub fn give_back() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this only releases pages that hold no allocation.
    unsafe {
        libc::malloc_trim(0);
    }
}
