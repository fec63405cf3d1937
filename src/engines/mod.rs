//! The ways to find the models of a theory, or a smaller theory. None knows which question is asked.

pub(crate) mod bounds;
pub(crate) mod frontier;
pub(crate) mod search;
pub(crate) mod simplify;
pub(crate) mod solver;
pub(crate) mod structure;
pub(crate) mod tables;
