//! The questions after "how many?": weights, marginals, samples, the cheapest answer sets, and the numbers at each cost.
//!
//! Each makes a [`Subject`] of the program, compiles that to a circuit, and answers by passes over the circuit.

mod answer_set;
mod enumerate;
mod histogram;
mod marginals;
mod menus;
mod prepared;
mod ranked;
mod sample;
mod subject;
mod sums;
#[cfg(test)]
mod tests;

use crate::circuit::{Circuit, Pace, Spare};
use crate::count::Count;
use crate::counter::Counter;
use crate::error::{Error, Result};
use crate::number::Number;
use crate::plan::{self, on_threads};
use crate::program::Program;
use crate::settings::Settings;
use crate::value::Semiring;
pub use answer_set::AnswerSet;
pub use histogram::Histogram;
pub use marginals::{Marginal, Marginals};
pub use prepared::Prepared;
use subject::{Needs, Subject};
use sums::Sums;

impl Counter {
    /// The total weight of the (optimal) answer sets of `program`, which is their number if it has no
    /// [weights](Program::add_weights).
    ///
    /// # Errors
    /// As for [`Counter::count`], and if a weighted atom of a program is not among those that it is projected on.
    pub fn weigh(&self, program: &Program) -> std::result::Result<Count<Number>, Error> {
        let settings = &self.settings;
        if program.literal_weights.is_empty() {
            return count(program, settings).map(Count::from);
        }
        on_threads(settings, || {
            let mut subject = Subject::new(program, settings, Needs { weights: true, ..Needs::default() })?;
            let compiled = subject.compile()?;
            let total = subject.counting(|subject| subject.total(&compiled.circuit))?;
            Ok(subject.into_count(total, compiled.costs))
        })
    }
}

pub(crate) fn count(program: &Program, settings: &Settings) -> Result<Count> {
    if program.projected_atoms().is_none_or(|projected| program.is_determined_by(&projected)) {
        return plan::count(program, settings);
    }
    on_threads(settings, || {
        let mut subject = Subject::new(program, settings, Needs::default())?;
        let compiled = subject.compile()?;
        let value = subject.counting(|subject| compiled.circuit.count(0, subject.pace_for(&compiled.circuit)))?;
        Ok(subject.into_count(value, compiled.costs))
    })
}

impl Subject<'_> {
    /// The weight of all models of `circuit`.
    fn total(&self, circuit: &Circuit) -> Result<Number> {
        Ok(self.numbers(&Total(circuit, self.pace_for(circuit)))?.swap_remove(0))
    }
}

struct Total<'a>(&'a Circuit, Pace<'a>);

impl Sums for Total<'_> {
    fn under<S: Semiring>(&self, ring: &S) -> Result<Vec<S::Value>> {
        Ok(vec![self.0.evaluate(ring, &Spare::new(0), self.1)?])
    }

    fn work(&self) -> u64 {
        self.0.tree.work(self.0.root()) as u64
    }

    fn rows(&self) -> usize {
        self.0.peak_rows()
    }
}
