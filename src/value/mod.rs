//! What rows carry.

mod tally;

pub(crate) use tally::Tally;
