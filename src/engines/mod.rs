//! The ways to find the models of a theory, or a smaller theory. None knows which question is asked, and none knows
//! another: they meet on the [`board`].

pub(crate) mod board;
pub(crate) mod bounds;
pub(crate) mod circumscription;
pub(crate) mod cutoff;
pub(crate) mod decomposer;
pub(crate) mod estimate;
pub(crate) mod factors;
pub(crate) mod frontier;
pub(crate) mod gauss;
pub(crate) mod hiding;
pub(crate) mod layout;
pub(crate) mod preprocessing;
pub(crate) mod search;
pub(crate) mod shape;
pub(crate) mod simplify;
pub(crate) mod solver;
pub(crate) mod structure;
pub(crate) mod symmetry;
pub(crate) mod tables;
pub(crate) mod unfolding;
