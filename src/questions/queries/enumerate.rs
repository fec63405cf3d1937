//! Lists answer sets, the cheapest first.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use super::answer_set::{Shown, assign};
use super::ranked::Ranked;
use super::recall::beyond_the_optima;
use super::{AnswerSet, Needs, Subject, View};
use crate::core::circuit::{Scope, Target};
use crate::core::error::{Error, Result};
use crate::core::program::Program;
use crate::core::stats::Stats;
use crate::core::theory::Extension;
use crate::core::value::Ranks;
use crate::plan::{self, Batch, Outcome};
use crate::questions::counter::Counter;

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
        plan::run(&self.settings.repeatable(), |settings| {
            let subject = Subject::new(program, settings, needs)?;
            if program.is_saved_circuit() { enumerate_saved(&subject, visit) } else { enumerate(&subject, visit) }
        })
    }
}

/// Reads the shown atoms off the models of one trace.
struct Reader {
    shown: Shown,
    extension: Extension,
    values: Vec<u64>,
    columns: Vec<u64>,
}

impl Reader {
    fn new(view: &View<'_>) -> Self {
        Self { shown: view.shown(), extension: view.extension(), values: vec![0; view.words()], columns: Vec::new() }
    }
}

fn enumerate(subject: &Subject<'_>, mut visit: impl FnMut(AnswerSet<'_>) -> ControlFlow<()>) -> Result<()> {
    let (settings, scope) = (subject.settings, if subject.is_optimal { Scope::Optimal } else { Scope::ALL });
    let (problem, trace, atoms) = subject.problem(&[], (Target::Circuit, scope), true, &mut Stats::default())?;
    // A projection that hides costs may come again at higher ones. It is known by the atoms that tell answer sets apart.
    let may_repeat = problem.sink.needs_hidden_costs(&problem.theory);
    let visible = problem.theory.vars().filter(|&var| may_repeat && !problem.theory.is_hidden(var));
    let visible: Vec<_> = visible.map(|var| trace.origins()[var.index()].positive()).collect();
    let (mut seen, lease) = (FxHashSet::default(), settings.memory.lease());
    let mut emit = |reader: &mut Reader, view: &View<'_>, costs: &[i64]| {
        let Reader { shown, extension, values, columns } = reader;
        let words = values.len();
        extension.apply(values, words, columns);
        let set = AnswerSet { shown, values, costs };
        if may_repeat {
            if !seen.insert(visible.iter().map(|&lit| set.holds(view.trace.resolve(lit))).collect::<Vec<_>>()) {
                return Ok(ControlFlow::Continue(()));
            }
            lease.grow(visible.len() + 96).map_err(|lack| lack.error("the answer sets so far"))?;
        }
        Ok(visit(set))
    };
    let (own_view, mut own_reader) = (subject.view(&trace, &atoms), None);
    plan::list(&problem.theory, &trace, &problem.sink, |batch| match batch {
        Batch::Model(model, costs) => {
            let reader = own_reader.get_or_insert_with(|| Reader::new(&own_view));
            reader.values.fill(0);
            for (var, origin) in problem.theory.vars().zip(trace.origins()) {
                assign(&mut reader.values, origin.with(model.is_true(var.positive())));
            }
            emit(reader, &own_view, costs)
        }
        Batch::Circuit(outcome, above, bound) => {
            let view = subject.view(&outcome.trace, &atoms);
            list_circuit(subject, &view, outcome, (above, bound), |reader, costs| emit(reader, &view, costs))
        }
    })
}

/// A circuit of optima has the right answer sets to start with, so it fails only once those run out.
fn enumerate_saved(subject: &Subject<'_>, mut visit: impl FnMut(AnswerSet<'_>) -> ControlFlow<()>) -> Result<()> {
    let scope = if subject.is_optimal || subject.has_only_optima() { Scope::Optimal } else { Scope::ALL };
    let (outcome, atoms) = subject.compile(&[], (Target::Circuit, scope), true, &mut Stats::default())?;
    let emit = |Reader { shown, values, .. }: &mut Reader, costs: &[i64]| Ok(visit(AnswerSet { shown, values, costs }));
    let flow = list_circuit(subject, &subject.view(&outcome.trace, &atoms), &outcome, (None, &[]), emit)?;
    if flow.is_continue() && subject.has_only_optima() && !subject.is_optimal {
        return Err(beyond_the_optima("list more than those, which --opt-mode optimal asks for"));
    }
    Ok(())
}

/// Calls `emit` on the models that cost more than the first bound, if there is one, and no more than the second.
fn list_circuit(
    subject: &Subject<'_>,
    view: &View<'_>,
    outcome: &Outcome,
    (above, bound): (Option<&[i64]>, &[i64]),
    mut emit: impl FnMut(&mut Reader, &[i64]) -> Result<ControlFlow<()>>,
) -> Result<ControlFlow<()>> {
    let same_costs = outcome.costs();
    let ranks = if same_costs.is_empty() { view.ranks() } else { Ranks::default() };
    let (first, end) = (above.map(|above| ranks.above(above)).unwrap_or_default(), ranks.above(bound));
    subject.settings.control.begin("listing", 0);
    let (mut ranked, mut reader) = (Ranked::new(outcome.circuit(), &ranks, subject.settings)?, Reader::new(view));
    while let Some(rank) = ranked.next(&mut reader.values)?.filter(|rank| *rank < end) {
        let costs = if same_costs.is_empty() { &ranks.costs(&rank) } else { same_costs };
        if rank >= first && emit(&mut reader, costs)?.is_break() {
            return Ok(ControlFlow::Break(()));
        }
    }
    Ok(ControlFlow::Continue(()))
}
