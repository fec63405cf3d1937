//! The questions: counts and weights, marginals, samples, the cheapest answer sets, and the numbers at each cost.
//!
//! Each makes a [`Subject`] of the program, has that compiled, and answers by passes over the circuit.

mod answer_set;
mod choices;
mod compile;
mod contradiction;
mod enumerate;
mod estimate;
mod heaviest;
mod histogram;
mod marginals;
mod prepared;
mod ranked;
mod recall;
mod sample;
mod stop;
mod subject;
#[cfg(test)]
mod tests;
mod total;

pub use answer_set::AnswerSet;
pub use histogram::Histogram;
pub use marginals::{Marginal, Marginals};
pub use prepared::Prepared;
pub(in crate::questions) use stop::{post_ceiling, weighed};
pub(super) use subject::{Needs, Subject, View};
