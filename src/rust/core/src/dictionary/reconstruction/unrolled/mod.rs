//! Barycenters after a set number of steps, which may be debiased and unbalanced, and the gradient of
//! their loss through those very steps. Histograms are rebuilt by these.

mod barycenters;
mod kernel;
mod rebuild;
mod step;

pub use barycenters::{
    barycenters, BarycenterSettings, Barycenters, Gradient, BLOCK, RECORD_BYTES,
};
pub use kernel::Kernel;
pub use rebuild::{distances, l1_distance_to, Rebuilder};
