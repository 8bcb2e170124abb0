//! The numerical core of `wigrs`, free of R.
//!
//! Data flows one way: counts, [`embedding`], [`geometry`], [`transport`], [`dictionary`].

pub mod dictionary;
pub mod embedding;
mod error;
pub mod geometry;
pub mod memory;
pub mod numeric;
pub mod runtime;
pub mod transport;

pub use error::{Error, Result};
pub use fastrand::Rng;
pub use runtime::Runtime;
pub fn knob(name: &str, default: f64) -> f64 {
    std::env::var(format!("K_{name}")).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}
