//! The ways in which a computation can fail.

use crate::Side;
use std::fmt;

pub type Result<T> = std::result::Result<T, Error>;

/// Positions count from zero here, and from one in the messages.
#[derive(Debug, Clone, PartialEq)]
pub enum Error {
    Interrupted,
    Memory {
        needed: f64,
        available: Option<f64>,
    },
    BadCost {
        row: usize,
        column: usize,
        value: f64,
    },
    /// The costs divided by `reg` leave no digits for the masses.
    RegTooSmall {
        reg: f64,
        spread: f64,
    },
    /// A bin has mass, and every pair that could move it is forbidden.
    NoPartner {
        side: Side,
        bin: usize,
    },
    /// Forbidden pairs leave this share of the mass with nowhere to go.
    Infeasible {
        unplaced: f64,
    },
    /// The scalings of the vanilla iteration left the range of a double.
    Underflow {
        reg: f64,
    },
    Diverged {
        epoch: usize,
    },
    Decomposition,
    /// A fault in an embedding file; the text names the place.
    File(String),
    /// A fault in the folder of a sentence encoder, or something in it that cannot be run.
    Encoder(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Interrupted => write!(f, "The computation was interrupted."),
            Self::Memory { needed, available } => {
                write!(f, "This problem needs {:.1} GB of memory", needed / 1e9)?;
                match available {
                    Some(bytes) => write!(f, ", and {:.1} GB are available.", bytes / 1e9),
                    None => write!(f, ", which the system refused."),
                }
            }
            Self::BadCost { row, column, value } => {
                let value = if value.is_nan() { "NA" } else { "-Inf" };
                write!(f, "holds {value} at row {}, column {}.", row + 1, column + 1)
            }
            Self::RegTooSmall { reg, spread } => {
                write!(f, "`reg` = {reg:.1e} is too small for costs that span {spread:.1e}.")
            }
            Self::NoPartner { side, bin } => write!(
                f,
                "Bin {} of the {} has mass, but the cost is `Inf` to every possible partner.",
                bin + 1,
                if *side == Side::Source { "source" } else { "target" }
            ),
            Self::Infeasible { unplaced } => write!(f, "No plan exists: the pairs that cost `Inf` leave a share of {unplaced:.2e} of the mass unmoved."),
            Self::Underflow { reg } => {
                write!(f, "The kernel `exp(-C / reg)` underflows at `reg` = {reg}.")
            }
            Self::Diverged { epoch } => write!(f, "Training diverged in epoch {epoch}."),
            Self::Decomposition => write!(f, "A matrix decomposition did not converge."),
            Self::File(cause) | Self::Encoder(cause) => f.write_str(cause),
        }
    }
}

impl std::error::Error for Error {}
