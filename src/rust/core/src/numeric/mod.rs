//! Numerical building blocks: scalars, vectors, matrices and their decompositions.

mod cache;
mod interleaved;
pub mod jacobi;
pub mod kmeans;
mod matrix;
pub mod products;
mod real;
mod reduce;
mod skinny;
mod sparse;
pub mod svd;
pub mod vector;

pub use matrix::{
    cast, from_columns, from_fn, from_vec, to_histograms, try_zeros, zeros, Columns, Matrix,
};
pub use real::Real;
pub use sparse::{add_columns, take_bits, Sparse};
