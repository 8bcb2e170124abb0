//! From topics and weights to barycenters, with their gradients and their error.

mod accuracy;
mod barycenters;
mod batch;
mod choice;
mod engine;
mod interpolated;
mod lattice;
mod scheme;

pub use accuracy::{measure, Accuracy, CLOSE_GOAL, ERROR_GOAL, ERROR_LIMIT};
pub use barycenters::Steps;
pub use batch::Batch;
pub use choice::{choose, Choice};
pub use engine::{Dictionary, Engine, Gradient, Route};
pub use interpolated::{Nodes, Scratch, Table};
pub use lattice::{Lattice, MAX_DEGREE};
pub use scheme::{step_work, Scheme};
