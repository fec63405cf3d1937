//! A program as a question sees it: a theory in which the atoms that the question reads are still there.

use std::borrow::Cow;

use num_traits::One;

use super::answer_set::Shown;
use crate::circuit::{Circuit, Pace};
use crate::count::{Count, Stats};
use crate::error::{Error, ErrorKind, Result};
use crate::memory::Memory;
use crate::plan::{self, Compiled, Request};
use crate::program::{Atom, Literal, Program, VariableWeights};
use crate::settings::{OptMode, Settings};
use crate::theory::{Meaning, Theory, Var};
use crate::value::Weights;

/// What a question reads. Whatever it does not read is free to be simplified away.
#[derive(Clone, Copy, Default)]
pub(super) struct Needs {
    pub names: bool,
    pub weights: bool,
    /// The costs of each answer set, also where they do not decide which answer sets count.
    pub costs: bool,
}

pub(super) struct Subject<'a> {
    pub settings: &'a Settings,
    pub theory: Theory,
    /// Under a projection, only the names that it decides.
    pub shown: Shown,
    pub meanings: Meanings,
    pub weights: Weights,
    /// The variables that the question reads, or those that are projected on.
    pub labelled: Vec<bool>,
    pub is_projected: bool,
    /// Whether only the cheapest answer sets count.
    pub is_optimal: bool,
    pub priorities: Vec<i32>,
    pub memory: Memory,
    pub stats: Stats,
}

/// What each atom is in the theory. Those that the question does not read are gone.
pub(super) struct Meanings(Vec<Meaning>);

impl Meanings {
    pub fn of(&self, literal: Literal) -> Meaning {
        let meaning = self.0[literal.atom().index()];
        if literal.is_positive() { meaning } else { !meaning }
    }
}

impl<'a> Subject<'a> {
    pub fn new(program: &Program, settings: &'a Settings, needs: Needs) -> Result<Self> {
        let mut program = Cow::Borrowed(program);
        if needs.names && !program.has_defined_names() {
            program.to_mut().define_names();
        }
        let projected = program.projected_atoms();
        let is_visible = |atom: Atom| projected.as_ref().is_none_or(|projected| projected[atom.index()]);
        let names = needs.names.then(|| program.named_literals().filter(|(_, literal)| is_visible(literal.atom())));
        let names: Vec<(&[u8], Literal)> = names.into_iter().flatten().collect();
        let weighted = if needs.weights { weighted_atoms(&program, is_visible)? } else { Vec::new() };

        let is_projected = projected.as_ref().is_some_and(|projected| !program.is_determined_by(projected));
        let kept: Vec<Atom> = match is_projected {
            true => (0..program.atom_count() as u32).map(Atom).filter(|&atom| is_visible(atom)).collect(),
            false => names.iter().map(|name| name.1.atom()).chain(weighted.iter().map(|entry| entry.atom)).collect(),
        };
        let is_optimal = settings.opt_mode == OptMode::Optimal;
        let has_costs = is_optimal || needs.costs;
        let with_costs =
            Settings { opt_mode: if has_costs { OptMode::Optimal } else { OptMode::Ignore }, ..settings.clone() };
        let mut stats = Stats::default();
        let (theory, kept_meanings) = plan::prepare(&program, &kept, &with_costs, &mut stats)?;

        let (mut meanings, mut labelled) = (vec![Meaning::Gone; program.atom_count()], vec![false; theory.var_count]);
        for (atom, meaning) in kept.into_iter().zip(kept_meanings) {
            meanings[atom.index()] = meaning;
            meaning.lit().inspect(|lit| labelled[lit.var().index()] = true);
        }
        let meanings = Meanings(meanings);
        let mut weights = Weights::default();
        weighted
            .iter()
            .for_each(|entry| weights.add(meanings.of(entry.atom.positive()), [&entry.if_true, &entry.if_false]));
        Ok(Self {
            settings,
            shown: Shown::new(names.into_iter().map(|(text, literal)| (text, meanings.of(literal)))),
            meanings,
            weights,
            is_projected: is_projected && labelled.contains(&false),
            labelled,
            is_optimal,
            priorities: program.costs.keys().rev().copied().filter(|_| has_costs).collect(),
            theory,
            memory: Memory::new(settings.memory_limit),
            stats,
        })
    }

    pub fn labelled_vars(&self) -> Vec<Var> {
        (0..self.labelled.len() as u32).map(Var).filter(|var| self.labelled[var.index()]).collect()
    }

    /// Makes the circuit name the variables that have costs. Returns false if a projection hides one of them.
    pub fn label_costs(&mut self) -> bool {
        let mut vars = self.theory.levels.iter().flat_map(|level| &level.terms).map(|(lit, _)| lit.var().index());
        if self.is_projected {
            return vars.all(|var| self.labelled[var]);
        }
        vars.for_each(|var| self.labelled[var] = true);
        true
    }

    pub fn compile(&mut self) -> Result<Compiled> {
        Ok(self.compile_unless(|_, _| Ok(false))?.expect("nothing gave up"))
    }

    /// On high width, `gives_up` is asked with ever more effort whether the search alone will do.
    pub fn compile_unless(
        &mut self,
        mut gives_up: impl FnMut(&Theory, u64) -> Result<bool>,
    ) -> Result<Option<Compiled>> {
        let request = Request { labelled: &self.labelled, projected: self.is_projected, optimal: self.is_optimal };
        plan::compile(&self.theory, request, self.settings, &mut self.stats, &mut |effort| {
            gives_up(&self.theory, effort)
        })
    }

    /// The pace of passes that free each table once it is used.
    pub fn pace_for(&self, circuit: &Circuit) -> Pace<'a> {
        const MOST_FORKS: usize = 8;
        let forks = self.memory.allows(circuit.peak_rows().saturating_mul(MOST_FORKS * Circuit::ROW_BYTES));
        Pace { forks, ..plan::pace(self.settings) }
    }

    /// Fails unless there is room for `bytes`, which `purpose` takes.
    pub fn reserve(&self, bytes: usize, purpose: &str) -> Result<()> {
        if self.memory.allows(bytes) {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::Limit,
            format!("{purpose} would take {} MiB, which is over the memory limit", bytes >> 20),
        ))
    }

    pub fn into_count<N>(mut self, value: N, costs: Vec<i64>) -> Count<N> {
        if self.stats.algorithm.is_empty() {
            self.stats.algorithm = "mixed";
        }
        Count { value, costs, priorities: self.priorities, stats: self.stats }
    }
}

/// In a formula, the weights of variables that are not projected on play no part, as in the Model Counting Competition.
fn weighted_atoms(program: &Program, is_visible: impl Fn(Atom) -> bool) -> Result<Vec<&VariableWeights>> {
    let weighted = program.literal_weights.iter().filter(|entry| !entry.if_true.is_one() || !entry.if_false.is_one());
    let (visible, hidden): (Vec<&VariableWeights>, _) = weighted.partition(|entry| is_visible(entry.atom));
    let Some(hidden) = hidden.first().filter(|_| !program.is_formula()) else { return Ok(visible) };
    let name = program.names().find(|(_, condition)| condition.iter().any(|literal| literal.atom() == hidden.atom));
    let name = String::from_utf8_lossy(name.map_or(&[], |name| name.0));
    Err(Error::new(
        ErrorKind::Usage,
        format!("`{name}` has a weight, but is not among the atoms that are projected on"),
    ))
}
