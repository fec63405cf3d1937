//! Random programs, and the definitions that every engine and rewrite is checked against.

mod banded;
mod brute_force;
mod formulas;
mod puzzle;
mod random;
mod settings;
mod text;

pub(crate) use banded::banded_program;
pub(crate) use brute_force::{Solution, answer_sets, models, projections, tally};
pub(crate) use formulas::{assert_same_projections, random_formula};
pub(crate) use puzzle::random_puzzle;
pub(crate) use random::{for_random_programs, replayed, scale, seeds, skip};
pub(crate) use settings::{by_tables, job, random_settings, run, tally_of};
pub(crate) use text::{parse, show};
