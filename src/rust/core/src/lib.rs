//! The numerical core of `wigrs`, free of R.
//!
//! Data flows one way: [`text`], [`embedding`], [`geometry`], [`transport`], [`dictionary`].

pub mod dictionary;
pub mod embedding;
mod error;
pub mod geometry;
pub mod limits;
pub mod memory;
pub mod numeric;
pub mod runtime;
pub mod sharing;
mod side;
pub mod text;
pub mod transport;

pub use error::{Error, Result};
pub use fastrand::Rng;
pub use runtime::Runtime;
pub use side::Side;
