//! Numerical building blocks: scalars, vectors, matrices and their decompositions.

mod cache;
mod gather;
mod interleaved;
pub mod jacobi;
pub mod kmeans;
pub mod lbfgs;
mod matrix;
pub mod products;
pub mod projected_gradient;
mod real;
mod reduce;
pub mod simplex;
mod skinny;
mod sparse;
pub mod subspace;
pub mod svd;
pub mod vector;

pub use cache::{prefetch, Aligned};
pub use interleaved::lanes;
pub use matrix::{
    cast, from_columns, from_fn, from_vec, stack, to_histograms, try_zeros, view_of, zeros,
    Columns, Matrix,
};
pub use real::Real;
pub use sparse::{add_columns, Sparse, SparseView};
