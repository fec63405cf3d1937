//! Lists answer sets, the cheapest first: from the circuit, or on high width straight from the search.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use super::answer_set::assign;
use super::ranked::Ranked;
use super::{AnswerSet, Needs, Subject};
use crate::counter::Counter;
use crate::error::{Error, Result};
use crate::plan::on_threads;
use crate::program::Program;
use crate::search::{Costs, Model, Selection, for_each_model};
use crate::theory::Var;
use crate::value::Ranks;

impl Counter {
    /// Calls `visit` on each (optimal) answer set once, until it breaks. With [`OptMode::Ignore`](crate::OptMode) it gets
    /// all answer sets, and the cheapest first. Weights play no part.
    ///
    /// Answer sets that differ only in hidden atoms look alike, unless the program is [projected](Program::project). Then
    /// each projection comes once, at the least cost that it has.
    ///
    /// # Errors
    /// As for [`Counter::count`].
    pub fn enumerate(
        &self,
        program: &Program,
        visit: impl FnMut(AnswerSet<'_>) -> ControlFlow<()> + Send,
    ) -> std::result::Result<(), Error> {
        let needs = Needs { names: true, weights: false, costs: true };
        on_threads(&self.settings, || enumerate(Subject::new(program, &self.settings, needs)?, visit))
    }
}

fn enumerate(mut subject: Subject<'_>, mut visit: impl FnMut(AnswerSet<'_>) -> ControlFlow<()>) -> Result<()> {
    let settings = subject.settings;
    let ranks = match subject.is_optimal {
        true => Ranks::new(&[]),
        false => Ranks::new(&subject.theory.levels).filter(|_| subject.label_costs()),
    };
    // If the search finds a first answer set before the tables are done, it will soon find the others.
    let finds_one = |theory: &_, effort| {
        let selection = Selection { costs: Costs::Optimal, effort: Some(effort), ..Selection::default() };
        Ok(effort == u64::MAX || for_each_model(theory, selection, settings, |_| ControlFlow::Break(()))?)
    };
    let compiled = if ranks.is_some() { subject.compile_unless(finds_one)? } else { None };
    let mut values = vec![0; subject.theory.var_count.div_ceil(64)];
    let Some((compiled, ranks)) = compiled.zip(ranks) else {
        let vars = subject.labelled_vars();
        return subject.search_cheapest_first(&[], |model, costs| {
            read(model, &vars, &mut values);
            visit(AnswerSet { shown: &subject.shown, values: &values, costs })
        });
    };
    let circuit = &compiled.circuit;
    subject.reserve(circuit.row_count() * 2 * size_of::<u128>(), "the costs of the rows")?;
    settings.control.begin("listing", 0);
    let mut ranked = Ranked::new(circuit, &ranks, subject.pace_for(circuit))?;
    while let Some(rank) = ranked.next(&mut values) {
        let costs = if subject.is_optimal { &compiled.costs } else { &ranks.costs(rank) };
        if visit(AnswerSet { shown: &subject.shown, values: &values, costs }).is_break() {
            break;
        }
        settings.control.check()?;
        subject.reserve(ranked.bytes(), "the queue of dearer answer sets")?;
    }
    Ok(())
}

impl Subject<'_> {
    /// Calls `visit` on the models that count and cost no more than `bound`, with their costs, until it breaks.
    pub(super) fn search_cheapest_first(
        &self,
        bound: &[i64],
        mut visit: impl FnMut(&Model<'_>, &[i64]) -> ControlFlow<()>,
    ) -> Result<()> {
        let vars = self.labelled_vars();
        let has_rounds = !self.is_optimal && !self.theory.levels.is_empty();
        let mut priced = self.theory.levels.iter().flat_map(|level| &level.terms);
        // A projection that hides costs may come again at higher ones.
        let may_repeat = has_rounds && priced.any(|(lit, _)| !self.labelled[lit.var().index()]) && self.is_projected;
        let (mut seen, mut values) = (FxHashSet::default(), vec![0; self.theory.var_count.div_ceil(64)]);
        let (mut last, mut room): (Option<Vec<i64>>, _) = (None, Ok(()));
        self.settings.control.begin("searching", 0);
        loop {
            let costs = last.as_deref().map_or(Costs::Optimal, Costs::LeastAbove);
            let selection = Selection { projection: self.is_projected.then_some(&vars), costs, ..Selection::default() };
            let (mut current, mut flow) = (None, ControlFlow::Continue(()));
            for_each_model(&self.theory, selection, self.settings, |model| {
                let costs = current.get_or_insert_with(|| model.costs());
                if may_repeat {
                    read(&model, &vars, &mut values);
                    if !seen.insert(values.clone()) {
                        return flow;
                    }
                    room = self.reserve(seen.len() * (8 * values.len() + 96), "the answer sets so far");
                }
                let goes_on = room.is_ok() && !exceeds(costs, bound);
                flow = if goes_on { visit(&model, costs) } else { ControlFlow::Break(()) };
                flow
            })?;
            if flow.is_break() || !has_rounds || current.as_ref().is_none_or(|costs| exceeds(costs, bound)) {
                return room;
            }
            last = current;
        }
    }
}

/// Levels past the end of the bound are free.
pub(super) fn exceeds(costs: &[i64], bound: &[i64]) -> bool {
    costs.iter().take(bound.len()).gt(bound)
}

fn read(model: &Model<'_>, vars: &[Var], values: &mut [u64]) {
    values.fill(0);
    vars.iter().for_each(|var| assign(values, var.with(model.holds(var.positive()))));
}
