//! Random programs, and the definitions that every engine and rewrite is checked against.

mod banded;
mod brute_force;
mod random;
mod text;

pub(crate) use banded::banded_program;
pub(crate) use brute_force::{answer_sets, models, tally};
pub(crate) use random::{for_random_programs, scale};
pub(crate) use text::{parse, show};
