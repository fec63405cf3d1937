//! What callers ask of a [`Counter`](counter::Counter). Each question has the plan compile a theory, and reads the result.

pub(crate) mod analyze;
pub(crate) mod counter;
pub(crate) mod decompose;
pub(crate) mod probabilistic;
pub(crate) mod queries;
pub(crate) mod split;
pub(crate) mod translate;
