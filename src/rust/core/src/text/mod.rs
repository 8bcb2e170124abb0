//! The work on text that is done for every token. What is done once for each distinct word, such
//! as normalising and stemming, is left to the host.

pub mod association;
mod markup;
pub mod passages;
pub mod patterns;
pub mod scan;
mod stream;

pub use stream::{Stream, PAUSE, STOP};

/// The version of the rules by which text is split. A model reads new text by those of its fit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rules {
    Second,
    Third,
}
