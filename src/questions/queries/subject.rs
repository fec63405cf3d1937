//! A program as a question sees it, and what its atoms are in a circuit.

use std::borrow::Cow;

use super::answer_set::Shown;
use super::stop::sideline;
use crate::core::circuit::{Scope, Sink, Target};
use crate::core::error::{Error, ErrorKind, Result};
use crate::core::program::{Atom, Literal, Program, VariableWeights};
use crate::core::settings::{OptMode, Settings};
use crate::core::stats::Stats;
use crate::core::theory::{Definitions, Extension, Level, Meaning, Trace, Var};
use crate::core::value::{Ranks, Weights};
use crate::plan::{self, Minimal, Outcome, Problem, Reading};

/// What a question reads. Whatever it does not read is free to be simplified away.
#[derive(Clone, Copy, Default)]
pub(in crate::questions) struct Needs {
    pub names: bool,
    pub weights: bool,
    /// The costs of each answer set, also where they do not decide which answer sets count.
    pub costs: bool,
}

#[derive(Clone)]
pub(in crate::questions) struct Subject<'a> {
    pub settings: &'a Settings,
    pub program: Cow<'a, Program>,
    /// For each atom, whether it is projected on, if there is a projection.
    visible: Option<Vec<bool>>,
    /// Whether some answer sets may agree on those.
    is_projected: bool,
    pub weights: Vec<VariableWeights>,
    pub is_weighted: bool,
    /// Whether only the cheapest answer sets count.
    pub is_optimal: bool,
    /// Empty if costs play no part.
    pub priorities: Vec<i32>,
    takes_quotients: bool,
}

/// The atoms of a subject as the origins of a trace, which is what a circuit names.
pub(in crate::questions) struct View<'a> {
    subject: &'a Subject<'a>,
    pub trace: &'a Trace,
    atoms: &'a [Meaning],
}

impl<'a> Subject<'a> {
    pub fn new(program: &'a Program, settings: &'a Settings, needs: Needs) -> Result<Self> {
        Self::of(Cow::Borrowed(program), settings, needs)
    }

    /// For a question that adds up the answer sets which show the same atoms.
    pub fn by_shown_atoms(program: &'a Program, settings: &'a Settings, needs: Needs) -> Result<Self> {
        let tabulated = settings.allows_networks().then(|| program.tabulated(&settings.memory, &settings.control));
        Self::of(tabulated.flatten().map_or(Cow::Borrowed(program), Cow::Owned), settings, needs)
    }

    fn of(mut program: Cow<'a, Program>, settings: &'a Settings, needs: Needs) -> Result<Self> {
        if needs.names && !program.has_defined_names() {
            program.to_mut().define_names();
        }
        let (visible, is_optimal) = (program.projected_atoms(), settings.opt_mode == OptMode::Optimal);
        let is_visible = |atom: Atom| visible.as_ref().is_none_or(|visible| visible[atom.index()]);
        Ok(Self {
            settings,
            weights: if needs.weights { weighted_atoms(&program, is_visible)? } else { Vec::new() },
            is_weighted: needs.weights && !program.literal_weights.is_empty(),
            is_projected: visible.as_ref().is_some_and(|visible| !program.is_determined_by(visible)),
            is_optimal,
            priorities: program.costs.keys().rev().copied().filter(|_| is_optimal || needs.costs).collect(),
            takes_quotients: false,
            visible,
            program,
        })
    }

    /// For a question that reads the [quotients](Outcome::quotients) beside the circuit.
    pub fn taking_quotients(self) -> Self {
        Self { takes_quotients: true, ..self }
    }

    pub fn is_visible(&self, atom: Atom) -> bool {
        self.visible.as_ref().is_none_or(|visible| visible[atom.index()])
    }

    /// For each atom, whether it tells answer sets apart, if some do not.
    pub fn projection(&self) -> Option<&[bool]> {
        self.visible.as_deref().filter(|_| self.is_projected)
    }

    /// Under a projection, only the names that it decides.
    pub fn names(&self) -> impl Iterator<Item = (&[u8], Literal)> + Clone {
        self.program.named_literals().filter(|name| self.is_visible(name.1.atom()))
    }

    /// The same for the atoms that `#show` hides, as far as their names are known.
    pub fn hidden_names(&self) -> impl Iterator<Item = (&[u8], Literal)> {
        self.program.hidden_names().filter(|name| self.is_visible(name.1.atom()))
    }

    /// What a later assumption may name.
    pub fn assumable(&self) -> impl Iterator<Item = Literal> {
        self.names().chain(self.hidden_names()).map(|name| name.1)
    }

    pub fn shown_atoms(&self) -> Vec<Atom> {
        self.names().map(|name| name.1.atom()).collect()
    }

    /// Whether the program is a saved circuit that lacks the dearer answer sets.
    pub fn has_only_optima(&self) -> bool {
        self.program.saved.as_ref().is_some_and(|saved| saved.is_of_optima)
    }

    /// The models of [`Subject::problem`], and the atoms as origins of their trace. A saved circuit has them already.
    pub fn compile(
        &self,
        kept: &[Atom],
        wanted: (Target, Scope),
        is_completed: bool,
        stats: &mut Stats,
    ) -> Result<(Outcome, Vec<Meaning>)> {
        if let Some(saved) = &self.program.saved {
            return Ok((self.recall(saved, wanted, stats)?, saved.atoms.clone()));
        }
        if self.program.minimised.is_some() {
            let (minimal, sink, atoms) = self.minimal(kept, wanted, is_completed, stats)?;
            let outcome = minimal.compile(&sink, None, u64::MAX, stats)?;
            return Ok((outcome.expect("a run without a limit has an outcome"), atoms));
        }
        let (problem, trace, atoms) = self.problem(kept, wanted, is_completed, stats)?;
        Ok((plan::compile(problem, trace, stats)?, atoms))
    }

    /// The problem in which `kept` and the weighted atoms stay, its trace, and the atoms as origins of that.
    /// If `is_completed`, the shown atoms can be read off each model, with the help of [`View::extension`].
    pub fn problem(
        &self,
        kept: &[Atom],
        wanted: (Target, Scope),
        is_completed: bool,
        stats: &mut Stats,
    ) -> Result<(Problem, Trace, Vec<Meaning>)> {
        let prepare = |reading: Reading<'_>| plan::prepare(&self.program, reading, self.settings, stats);
        let (theory, trace, atoms) = self.read(kept, is_completed, prepare)?;
        let mut sink = self.sink(wanted, &trace, &atoms);
        if let Some(weights) = self.post_ceiling(&theory, &trace, &atoms) {
            sink.settings.sideline = sideline(&theory, weights, self.settings);
        }
        Ok((Problem { theory, sink }, trace, atoms))
    }

    /// The same for a program of which only the minimal sets count, where more than one method can race.
    pub fn minimal(
        &self,
        kept: &[Atom],
        wanted: (Target, Scope),
        is_completed: bool,
        stats: &mut Stats,
    ) -> Result<(Minimal, Sink, Vec<Meaning>)> {
        let prepare = |reading: Reading<'_>| Minimal::new(&self.program, reading, self.settings, stats);
        let (minimal, atoms) = self.read(kept, is_completed, prepare)?;
        self.post_ceiling(&minimal.theory, &minimal.trace, &atoms);
        let sink = self.sink(wanted, &minimal.trace, &atoms);
        Ok((minimal, sink, atoms))
    }

    pub(super) fn read<T>(&self, kept: &[Atom], is_completed: bool, prepare: impl FnOnce(Reading<'_>) -> T) -> T {
        let weighted = self.weights.iter().filter(|entry| entry.if_true != entry.if_false).map(|entry| entry.atom);
        // A definition may read hidden variables, which no circuit names.
        let shown = if is_completed && self.is_projected { self.shown_atoms() } else { Vec::new() };
        prepare(Reading {
            kept: &kept.iter().copied().chain(weighted).chain(shown).collect::<Vec<_>>(),
            has_definitions: is_completed && !self.is_projected,
            projected: self.projection(),
            has_costs: !self.priorities.is_empty(),
        })
    }

    fn sink(&self, (target, scope): (Target, Scope), trace: &Trace, atoms: &[Meaning]) -> Sink {
        let takes_quotients = self.takes_quotients;
        let is_weighed = target == Target::Total || takes_quotients;
        let weights = if is_weighed { self.weights_on(trace, atoms) } else { Weights::default() };
        Sink { target, scope, weights, takes_quotients, settings: self.settings.clone() }
    }

    /// On the variables of the theory that `trace` leads to.
    pub(super) fn weights_on(&self, trace: &Trace, atoms: &[Meaning]) -> Weights {
        let meanings = if self.weights.is_empty() { Vec::new() } else { trace.meanings() };
        self.weights_by(|atom| atoms[atom.index()].then(&meanings))
    }

    pub fn weights_by(&self, meaning: impl Fn(Atom) -> Meaning) -> Weights {
        let mut weights = Weights::default();
        for entry in &self.weights {
            weights.add(meaning(entry.atom), [&entry.if_true, &entry.if_false]);
        }
        weights
    }

    pub fn view(&'a self, trace: &'a Trace, atoms: &'a [Meaning]) -> View<'a> {
        View { subject: self, trace, atoms }
    }
}

impl View<'_> {
    /// A value, or the literal of an origin that the circuit names or that is gone.
    pub fn origin(&self, literal: Literal) -> Meaning {
        let meaning = Meaning::of_literal(literal, self.atoms);
        meaning.lit().map_or(meaning, |lit| self.trace.resolve(lit))
    }

    pub fn meaning(&self, literal: Literal) -> Meaning {
        let origin = self.origin(literal);
        if origin.lit().is_some_and(|lit| self.trace.is_gone(lit.var())) { Meaning::Gone } else { origin }
    }

    pub fn weights(&self) -> Weights {
        self.subject.weights_by(|atom| self.meaning(atom.positive()))
    }

    /// Needs a circuit of a scope that labels the costs.
    pub fn ranks(&self) -> Ranks {
        Ranks::new(&self.levels())
    }

    pub fn levels(&self) -> Vec<Level> {
        let level = |terms: &Vec<(Literal, i64)>| {
            let paid = terms.iter().filter(|term| self.origin(term.0) == Meaning::Fixed(true)).map(|term| term.1).sum();
            Level::new(
                terms.iter().filter_map(|&(literal, cost)| Some((self.origin(literal).lit()?, cost))).collect(),
                paid,
            )
        };
        self.subject.program.costs.values().rev().take(self.subject.priorities.len()).map(level).collect()
    }

    pub(super) fn shown(&self) -> Shown {
        Shown::new(self.subject.names().map(|(text, literal)| (text, self.origin(literal))))
    }

    /// What gives the shown atoms that are gone their values.
    pub fn extension(&self) -> Extension {
        let wanted: Vec<Var> = self.subject.names().filter_map(|name| Some(self.origin(name.1).lit()?.var())).collect();
        let extension =
            |all: &Definitions| all.extension(&wanted, self.trace.origin_count(), |lit| self.trace.resolve(lit));
        self.trace.definitions.as_ref().map(extension).unwrap_or_default()
    }

    /// The length of a model, with a bit for each origin.
    pub fn words(&self) -> usize {
        self.trace.origin_count() / 64 + 1
    }
}

fn weighted_atoms(program: &Program, is_visible: impl Fn(Atom) -> bool) -> Result<Vec<VariableWeights>> {
    let weighted = program.literal_weights.iter().filter(|entry| entry.matters());
    let (visible, hidden): (Vec<&VariableWeights>, _) = weighted.partition(|entry| is_visible(entry.atom));
    let Some(hidden) = hidden.first() else {
        return Ok(visible.into_iter().cloned().collect());
    };
    let name = program.names().find(|(_, condition)| condition.iter().any(|literal| literal.atom() == hidden.atom));
    let name =
        name.map(|name| name.0).or_else(|| Some(program.hidden_names().find(|name| name.1.atom() == hidden.atom)?.0));
    let name = String::from_utf8_lossy(name.unwrap_or_default());
    Err(Error::new(
        ErrorKind::Usage,
        format!("`{name}` has a weight, but is not among the atoms that are projected on"),
    ))
}
