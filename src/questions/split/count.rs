//! The questions about one part. A total is made by tables on the order that it carries, if those are within reach.

use num_traits::Signed;

use super::Part;
use crate::core::budget::Stop;
use crate::core::circuit::{Amount, Compiled, Models, Sink};
use crate::core::control::Proven;
use crate::core::count::Count;
use crate::core::error::{Error, Result};
use crate::core::knowledge::{Accuracy, Goal};
use crate::core::number::Number;
use crate::core::settings::{Algorithm, OptMode, Settings};
use crate::core::stats::Stats;
use crate::core::theory::Theory;
use crate::core::value::{Int, Weights};
use crate::engines::structure::{Cube, TablePlan};
use crate::engines::tables;
use crate::plan;
use crate::questions::counter::Counter;
use crate::questions::queries::{Marginals, post_ceiling};

impl Counter {
    /// Counts the answer sets of a part, or its cheapest if the program was split with its costs.
    ///
    /// # Errors
    /// As for [`Counter::count`], and if the counter has a decomposition of its own or would ignore the part's costs.
    pub fn count_part(&self, part: &Part) -> std::result::Result<Count, Error> {
        if part.is_weighted() {
            return Err(Error::usage("the part has weights; call `Counter::weigh_part`"));
        }
        Ok(self.weigh_part(part)?.map(|number| number.as_natural().expect("a count is exact").clone()))
    }

    /// Like [`Counter::weigh`], for a part. It is in floating point if this counter or the one that split it asks for that,
    /// unless a weight is negative: the results of the parts could then cancel.
    ///
    /// # Errors
    /// As for [`Counter::count_part`], but weights are welcome.
    pub fn weigh_part(&self, part: &Part) -> std::result::Result<Count<Number>, Error> {
        self.ask_part(part, |counter| match plan::run(&counter.settings, |settings| part.weigh_by_tables(settings))? {
            Some(count) => Ok(count),
            None => counter.weigh(&part.program()),
        })
    }

    /// Like [`Counter::marginals`], for a part.
    ///
    /// # Errors
    /// As for [`Counter::weigh_part`], and if the release that wrote the part left out the names of atoms.
    pub fn marginals_of_part(&self, part: &Part) -> std::result::Result<Marginals, Error> {
        if part.outputs.is_none() {
            let message = "an earlier release wrote this part, without the names of atoms; split the program again";
            return Err(Error::usage(message));
        }
        self.ask_part(part, |counter| counter.marginals(&part.program()))
    }

    /// Refuses settings under which the result would not go with those of the other parts.
    pub(super) fn ask_part<T>(&self, part: &Part, question: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        let refusal = if self.settings.opt_mode == OptMode::Ignore && !part.whole.priorities.is_empty() {
            "a part cannot ignore its costs; ignore them when you split the program"
        } else if self.settings.decomposition.is_some() {
            "a part brings its own decomposition"
        } else {
            let is_rounded = self.settings.floating_point || part.outputs.as_ref().is_some_and(|own| own.is_rounded);
            let may_cancel = part.whole.weights.iter().flat_map(|entry| &entry.1).any(Signed::is_negative);
            let answer = question(&self.clone().floating_point(is_rounded && !may_cancel));
            // What is proven of a part says little of the whole.
            self.settings.control.prove(|proven| *proven = Proven::default());
            return answer;
        };
        Err(Error::usage(refusal))
    }
}

impl Part {
    /// `None` if tables are not the way, or do not fit.
    fn weigh_by_tables(&self, settings: &Settings) -> Result<Option<Count<Number>>> {
        let (mut stats, mut weights) = (Stats::default(), Weights::default());
        settings.control.begin("decomposing", 0);
        let Some((plan, fixed)) = stats.timed("decomposing", || self.narrowed_plan(settings)).zip(self.fixed.clone())
        else {
            return Ok(None);
        };
        for (meaning, [if_true, if_false]) in &self.whole.weights {
            weights.add(*meaning, [if_true, if_false]);
        }
        if !self.whole.weights.iter().flat_map(|entry| &entry.1).any(Signed::is_negative) {
            let mut theory = Theory::clone(&self.whole.theory);
            for &lit in &fixed {
                theory.add_clause([lit]);
            }
            let goal = Goal { accuracy: Accuracy::default(), is_weighted: self.is_weighted(), is_probability: false };
            post_ceiling(&theory, &weights, goal, &settings.control);
        }
        let sink = Sink::counting(settings).with_weights(weights.clone());
        settings.control.begin("filling tables", 0);
        let (amount, costs, sizes) = match stats.timed("tables", || tables::compile(plan, fixed, sink)) {
            Ok((Compiled { models: Models::Total(amount), costs, .. }, sizes)) => (amount, costs, sizes),
            Err(Stop::Refuted) => (Amount::Exact(Int::ZERO), Vec::new(), Vec::new()),
            Err(Stop::Error(error)) => return Err(*error),
            _ => return Ok(None),
        };
        let mut verdict = Stats::by("tables", settings.algorithm.tables_name(), &sizes);
        verdict.width = Some(self.width);
        verdict.reasons.push("tables, on the decomposition that the part brings".to_owned());
        settings.control.report(&verdict, &mut stats);
        let value =
            Amount::scaled(vec![amount], &weights, settings.floating_point && self.is_weighted()).swap_remove(0);
        Ok(Some(Count { value, costs, priorities: self.whole.priorities.clone(), stats }))
    }

    /// The plan by the part's own order, if tables are the way to count it. The width does not tell what a projection takes.
    pub(super) fn narrowed_plan(&self, settings: &Settings) -> Option<TablePlan> {
        let suits = settings.algorithm != Algorithm::Cdnl && !self.whole.theory.is_projected();
        let (fixed, plan) = (self.fixed.as_ref().filter(|_| suits)?, self.whole.plan(settings)?);
        let work = Cube::of(fixed.clone()).load(&plan).log_work.exp2() * plan.row_effort();
        (work <= settings.tunables.slow_tables * plan.slenderness().powi(2) / 10.0).then_some(plan)
    }
}
