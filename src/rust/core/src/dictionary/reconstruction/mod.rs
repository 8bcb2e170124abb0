//! From topics and weights to barycenters, with their gradients and their error.
//!
//! A [`Reconstructor`] gives the paper's barycenters by an [`Engine`]: one for each document (`barycenters.rs`), or
//! interpolated between a few (`interpolated.rs`). `accuracy.rs` measures an engine's error, and `choice.rs` picks
//! the cheapest that is close. Histograms have debiased barycenters, in [`unrolled`].

mod accuracy;
mod barycenters;
mod batch;
mod choice;
mod engine;
mod interpolated;
mod lagrange;
mod reconstructor;
pub mod time;
pub mod unrolled;

pub use accuracy::{measure, Accuracy, CLOSE_GOAL, ERROR_GOAL, ERROR_LIMIT};
pub use barycenters::Steps;
pub use batch::Batch;
pub use choice::{choose, Choice};
pub use engine::Engine;
pub use interpolated::{Interpolant, Nodes, Scratch};
pub use lagrange::{LagrangeBasis, MAX_DEGREE};
pub use reconstructor::{Gradient, PreparedEngine, PreparedTopics, Reconstructor};
