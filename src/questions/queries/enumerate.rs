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
use crate::core::theory::{Extension, Lit, Trace, Var};
use crate::core::value::Ranks;
use crate::engines::solver::Trail;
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
            match program.subsets() {
                _ if program.is_saved_circuit() => enumerate_saved(&subject, visit),
                Some(_) => enumerate_minimal(&subject, visit),
                None => enumerate(&subject, visit),
            }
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

    /// Takes a model of the theory that `trace` leads to.
    fn load(&mut self, model: &Trail, trace: &Trace) {
        self.values.fill(0);
        for (origin, var) in trace.origins().iter().zip(0..) {
            assign(&mut self.values, origin.with(model.is_true(Var(var).positive())));
        }
    }

    fn answer_set<'a>(&'a mut self, costs: &'a [i64]) -> AnswerSet<'a> {
        let words = self.values.len();
        self.extension.apply(&mut self.values, words, &mut self.columns);
        AnswerSet { shown: &self.shown, values: &self.values, costs }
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
        let set = reader.answer_set(costs);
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
            reader.load(model, &trace);
            emit(reader, &own_view, costs)
        }
        Batch::Circuit(outcome, above, bound) => {
            let view = subject.view(&outcome.trace, &atoms);
            list_circuit(subject, &view, outcome, (above, bound), |reader, costs| emit(reader, &view, costs))
        }
    })
}

/// Without costs, the search hands out what it finds while the circuit is being made, which then has the rest.
fn enumerate_minimal(
    subject: &Subject<'_>,
    mut visit: impl FnMut(AnswerSet<'_>) -> ControlFlow<()> + Send,
) -> Result<()> {
    let (scope, stats) = (if subject.is_optimal { Scope::Optimal } else { Scope::ALL }, &mut Stats::default());
    let (minimal, sink, atoms) = subject.minimal(&[], (Target::Circuit, scope), true, stats)?;
    let (mut reader, mut seen) = (Reader::new(&subject.view(&minimal.trace, &atoms)), FxHashSet::default());
    let (lease, origins) = (subject.settings.memory.lease(), minimal.trace.origins());
    let key = |set: &AnswerSet<'_>, trace: &Trace| -> Vec<u64> {
        let holds = |lit: &Lit| set.holds(trace.resolve(origins[lit.var().index()].positive()));
        let word = |lits: &[Lit]| lits.iter().fold(0, |word, lit| word << 1 | u64::from(holds(lit)));
        minimal.minimised.lits.chunks(64).map(word).collect()
    };
    let costs: Vec<i64> = minimal.theory.levels.iter().map(|level| level.offset).collect();
    let mut listen = |model: &Trail| {
        reader.load(model, &minimal.trace);
        let set = reader.answer_set(&costs);
        seen.insert(key(&set, &minimal.trace));
        lease.grow(minimal.minimised.lits.len() / 8 + 96).map_err(|lack| lack.error("the answer sets so far"))?;
        Ok(visit(set))
    };
    let listener = (!minimal.theory.has_costs()).then_some(&mut listen as _);
    let outcome = minimal.compile(&sink, listener, u64::MAX, stats)?.expect("a run without a limit has an outcome");
    let emit = |reader: &mut Reader, costs: &[i64]| {
        let set = reader.answer_set(costs);
        Ok(if seen.contains(&key(&set, &outcome.trace)) { ControlFlow::Continue(()) } else { visit(set) })
    };
    list_circuit(subject, &subject.view(&outcome.trace, &atoms), &outcome, (None, &[]), emit).map(drop)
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
