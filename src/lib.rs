//! Counts the (optimal) answer sets of a logic program exactly, without listing them.

mod control;
mod error;
mod lists;
mod program;

pub use control::Control;
pub use error::{Error, ErrorKind};
pub use program::Program;
