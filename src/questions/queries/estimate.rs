//! An interval for the number or the weight of the (optimal) answer sets, where counting them takes too long.

#[cfg(test)]
mod tests;

use num_traits::{One, Signed};

use super::{Needs, Subject};
use crate::core::circuit::{Scope, Target};
use crate::core::count::Count;
use crate::core::error::{Error, Result};
use crate::core::estimate::Estimate;
use crate::core::knowledge::{Accuracy, Bracket, Goal, Guarantee, Knowledge};
use crate::core::number::Number;
use crate::core::program::Program;
use crate::core::settings::Settings;
use crate::core::stats::Stats;
use crate::engines::estimate::PlainSampling;
use crate::plan::{self, Answer};
use crate::questions::counter::Counter;

impl Counter {
    /// An interval for what [`Counter::weigh`] returns, as narrow as `accuracy` asks, or that number itself if it is
    /// found first. With a [seed](Counter::seed) the result repeats. Without one, it comes sooner.
    ///
    /// # Errors
    /// As for [`Counter::weigh`], and if a weight is negative. After a run is cancelled,
    /// [`Control::estimate`](crate::Control::estimate) has the interval so far.
    pub fn estimate(&self, program: &Program, accuracy: Accuracy) -> std::result::Result<Estimate, Error> {
        let settings = self.settings_for(program);
        let settings = match settings.sample_seed {
            Some(_) => settings.repeatable(),
            None => Settings { seed: Self::fresh_seed(), ..settings },
        };
        let needs = Needs { weights: true, ..Needs::default() };
        plan::run(&settings, |settings| Subject::by_shown_atoms(program, settings, needs)?.estimate(accuracy))
    }

    /// Undoes [`Counter::seed`].
    #[doc(hidden)]
    pub fn unseeded(mut self) -> Self {
        self.settings.sample_seed = None;
        self
    }
}

impl Subject<'_> {
    fn estimate(&self, accuracy: Accuracy) -> Result<Estimate> {
        if self.has_negative_weight() {
            let message = "a weight is negative, so answer sets may cancel each other and no part of them bounds the \
                           total; it can only be counted exactly";
            return Err(Error::input(message));
        }
        let goal = self.goal(accuracy);
        if self.program.is_saved_circuit() {
            return Ok(exactly(self.total()?.0, goal));
        }
        let mut stats = Stats::default();
        // Only minimality as rules can be estimated. The other methods get a while first, or all the time if there are none.
        if self.program.subsets().is_some() && self.settings.tunables.exact {
            let (minimal, sink, atoms) = self.minimal(&[], (Target::Total, Scope::Optimal), false, &mut stats)?;
            let time =
                minimal.circumscribed(self.settings)?.map_or(u64::MAX, |_| self.settings.tunables.most_preparation);
            if let Some(outcome) = minimal.compile(&sink, None, time, &mut stats)? {
                return Ok(exactly(self.total_of(outcome, &atoms, stats)?.0, goal));
            }
        }
        let (problem, trace, atoms) = self.problem(&[], (Target::Total, Scope::Optimal), false, &mut stats)?;
        let plain =
            |settings: &Settings| PlainSampling::new(&self.program, &self.weights, self.projection(), goal, settings);
        self.settings.control.begin("estimating", 0);
        Ok(match plan::estimate(problem, trace, goal, &plain)? {
            Answer::Counted(outcome) => exactly(self.total_of(outcome, &atoms, stats)?.0, goal),
            Answer::Estimated(known) => Estimate { known, exact: None },
        })
    }

    pub(super) fn has_negative_weight(&self) -> bool {
        self.weights.iter().any(|entry| entry.if_true.is_negative() || entry.if_false.is_negative())
    }

    pub(super) fn goal(&self, accuracy: Accuracy) -> Goal {
        Goal { accuracy, is_weighted: self.is_weighted, is_probability: self.is_weighted && self.is_probability() }
    }

    /// Whether the weights of each weighted atom add up to 1, and those atoms tell all that counts apart.
    fn is_probability(&self) -> bool {
        let mut is_weighted = vec![false; self.program.atom_count()];
        for entry in self.weights.iter() {
            is_weighted[entry.atom.index()] = true;
        }
        let has_all = |visible: &[bool]| {
            visible
                .iter()
                .zip(self.program.facts())
                .zip(&is_weighted)
                .all(|((&visible, is_fact), &own)| own || is_fact || !visible)
        };
        self.weights.iter().all(|entry| (&entry.if_true + &entry.if_false).is_one())
            && (self.projection().is_some_and(has_all) || self.program.is_determined_by(&is_weighted))
    }
}

fn exactly(count: Count<Number>, goal: Goal) -> Estimate {
    let point = Knowledge::certain(Bracket::point(count.value.log10()), goal);
    let known = Knowledge { guarantee: Guarantee::Exact, method: "counting", optimum: count.costs, ..point };
    Estimate { known, exact: Some(count.value) }
}
