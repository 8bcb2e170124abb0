//! What the product kernels do for the processor's caches.

use super::Real;
use std::ops::{Deref, DerefMut};

pub const LINE_BYTES: usize = 64;

/// Values that start on a cache line. A vector that straddles two lines takes twice as long to move.
pub struct Aligned<T> {
    padded: Vec<T>,
    start: usize,
}

impl<T: Real> Aligned<T> {
    pub fn zeros(len: usize) -> Self {
        let slack = LINE_BYTES / size_of::<T>();
        let mut padded = vec![T::ZERO; len + slack];
        let start = padded.as_ptr().align_offset(LINE_BYTES).min(slack);
        padded.truncate(start + len);
        Self { padded, start }
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.padded[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.padded[self.start..]
    }
}

/// Starts to bring `values[index]` into the second-level cache. The index may be out of bounds.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub fn prefetch<T>(values: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_mm_prefetch, _MM_HINT_T1};
        // SAFETY: every x86-64 processor has this hint, and it cannot fault at any address.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(values.as_ptr().wrapping_add(index).cast()) };
    }
}
