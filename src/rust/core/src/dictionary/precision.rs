//! The floating-point type in which barycenters are computed.

use crate::geometry::Cost;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    Single,
    Double,
}

impl Precision {
    pub fn of<T>() -> Self {
        if size_of::<T>() == size_of::<f32>() {
            Self::Single
        } else {
            Self::Double
        }
    }

    /// Single precision is twice as fast, as long as its range holds the kernel.
    pub fn for_kernel(cost: &dyn Cost, reg: f64) -> Self {
        if cost.spread() / reg <= 50.0 {
            Self::Single
        } else {
            Self::Double
        }
    }
}
