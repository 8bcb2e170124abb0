//! The work on text that is done for every token. What is done once for each distinct word, such
//! as normalising and stemming, is left to the host.

pub mod association;
mod markup;
pub mod passages;
pub mod patterns;
mod rules;
pub mod scan;
mod stream;

pub use rules::Rules;
pub use stream::{Stream, PAUSE, STOP};
