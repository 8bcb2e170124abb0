//! All that the core takes from faer.
//!
//! It is a crate of its own to shorten the install, in two ways. Nothing here is generic, so faer's routines
//! are optimised while the core is still being type-checked. And cargo starts with the crates that most
//! others wait for, so one more behind faer moves that slow crate ahead of the core's other dependencies.

pub use faer::{Accum, MatMut, MatRef};

pub trait Multiply: Sized {
    /// Sets `out` to `a x`, or adds that to it, on the calling thread.
    fn multiply(out: MatMut<Self>, accum: Accum, a: MatRef<Self>, x: MatRef<Self>);
}

macro_rules! multiply {
    ($float:ty) => {
        impl Multiply for $float {
            fn multiply(out: MatMut<Self>, accum: Accum, a: MatRef<Self>, x: MatRef<Self>) {
                faer::linalg::matmul::matmul(out, accum, a, x, 1.0, faer::Par::Seq);
            }
        }
    };
}

multiply!(f32);
multiply!(f64);

/// The singular values in falling order, and the right singular vectors by columns. `None` if the
/// iteration fails.
pub fn singular_pairs(matrix: MatRef<f64>) -> Option<(Vec<f64>, Vec<f64>)> {
    let svd = matrix.thin_svd().ok()?;
    let vectors = svd.V().col_iter().flat_map(|vector| vector.iter()).copied().collect();
    Some((svd.S().column_vector().iter().copied().collect(), vectors))
}
