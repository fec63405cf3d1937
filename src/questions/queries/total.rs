//! The number or the weight of all (optimal) answer sets, which needs no circuit to be kept.

use super::{Needs, Subject};
use crate::core::circuit::{Amount, Models, Scope, Target};
use crate::core::count::Count;
use crate::core::error::{Error, Result};
use crate::core::number::Number;
use crate::core::program::Program;
use crate::core::settings::Settings;
use crate::core::stats::Stats;
use crate::core::theory::Meaning;
use crate::core::value::Int;
use crate::plan::{self, Outcome};
use crate::questions::counter::Counter;

impl Counter {
    /// Counts the answer sets of `program`, or their [projections](Program::project).
    ///
    /// # Errors
    /// If a limit is reached, the run is cancelled, or a given decomposition does not fit the program. And if the
    /// program has weights, which [`Counter::weigh`] adds up and [`Program::drop_weights`] removes.
    pub fn count(&self, program: &Program) -> std::result::Result<Count, Error> {
        if !program.literal_weights.is_empty() {
            let message = "the program has weights; call `Counter::weigh`, or first `Program::drop_weights`";
            return Err(Error::usage(message));
        }
        let (count, _) =
            plan::run(&self.settings, |settings| Subject::new(program, settings, Needs::default())?.total())?;
        Ok(count.map(|number| number.as_fraction().expect("a count is exact").0.magnitude().clone()))
    }

    /// The total weight of the (optimal) answer sets of `program`, which is their number if it has no
    /// [weights](Program::add_weights).
    ///
    /// # Errors
    /// As for [`Counter::count`], and if a weighted atom of a program is not among those that it is projected on.
    pub fn weigh(&self, program: &Program) -> std::result::Result<Count<Number>, Error> {
        let needs = Needs { weights: true, ..Needs::default() };
        plan::run(&self.settings_for(program), |settings| {
            Ok(Subject::by_shown_atoms(program, settings, needs)?.total()?.0)
        })
    }
}

impl Subject<'_> {
    /// Also returns whether there is an answer set.
    pub(super) fn total(&self) -> Result<(Count<Number>, bool)> {
        let mut stats = Stats::default();
        let (outcome, atoms) = self.compile(&[], (Target::Total, Scope::Optimal), false, &mut stats)?;
        self.total_of(outcome, &atoms, stats)
    }

    pub(super) fn total_of(
        &self,
        outcome: Outcome,
        atoms: &[Meaning],
        mut stats: Stats,
    ) -> Result<(Count<Number>, bool)> {
        let (weights, has_model) = (self.view(&outcome.trace, atoms).weights(), outcome.compiled.is_some());
        let (amount, costs) = match outcome.compiled.map(|compiled| (compiled.models, compiled.costs)) {
            Some((Models::Total(amount), costs)) => (amount, costs),
            _ => (Amount::Exact(Int::ZERO), Vec::new()),
        };
        if amount.has_cancelled() {
            let settings = &Settings { floating_point: false, ..self.settings.clone() };
            let mut subject = self.clone();
            subject.settings = settings;
            let (exact, has_model) = subject.total()?;
            return Ok((exact.map(|number| number.rounded_if(true)), has_model));
        }
        let is_rounded = self.settings.floating_point && self.is_weighted;
        let value = stats.timed("counting", || Amount::scaled(vec![amount], &weights, is_rounded)).swap_remove(0);
        Ok((Count { value, costs, priorities: self.priorities.clone(), stats }, has_model))
    }
}
