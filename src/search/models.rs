//! Hands out models one at a time, for the questions that need more than their number.

use std::ops::ControlFlow;

use super::enumerate::Enumerator;
use super::optimum::{Optimiser, Progress, costs};
use super::slice;
use super::solver::{Solver, Trail};
use crate::error::Result;
use crate::settings::Settings;
use crate::theory::{Level, Lit, Sum, Theory, Var};

/// Which models to list.
#[derive(Clone, Copy, Default)]
pub(crate) struct Selection<'a> {
    /// Literals that must hold. They also restrict the models among which an optimum is sought.
    pub assumptions: &'a [Lit],
    /// If given, one model stands for all selected ones that agree with it on these variables.
    pub projection: Option<&'a [Var]>,
    pub costs: Costs<'a>,
    /// The work after which to give up, in units of about a nanosecond.
    pub effort: Option<u64>,
}

/// Costs are compared from the highest priority down.
#[derive(Clone, Copy, Default)]
pub(crate) enum Costs<'a> {
    #[default]
    Any,
    Optimal,
    /// Levels past the end of the bound are free.
    AtMost(&'a [i64]),
    /// Only costs that are greater. The optimum among these is the next cost up.
    LeastAbove(&'a [i64]),
}

pub(crate) struct Model<'a> {
    trail: &'a Trail,
    levels: &'a [Level],
}

impl Model<'_> {
    pub fn holds(&self, lit: Lit) -> bool {
        self.trail.is_true(lit)
    }

    pub fn costs(&self) -> Vec<i64> {
        costs(self.levels, self.trail)
    }
}

/// Calls `visit` on each selected model once, until it breaks. Returns false if the effort ran out before.
pub(crate) fn for_each_model(
    theory: &Theory,
    selection: Selection<'_>,
    settings: &Settings,
    mut visit: impl FnMut(Model<'_>) -> ControlFlow<()>,
) -> Result<bool> {
    let mut solver = Solver::new(theory, settings.stress);
    selection.assumptions.iter().for_each(|&lit| solver.add_clause([lit]));
    match selection.costs {
        Costs::AtMost(bound) => compare(&mut solver, &theory.levels, bound, true),
        Costs::LeastAbove(bound) => compare(&mut solver, &theory.levels, bound, false),
        Costs::Any | Costs::Optimal => {}
    }
    let is_optimising = matches!(selection.costs, Costs::Optimal | Costs::LeastAbove(_));
    let mut progress = Optimiser::start(solver, if is_optimising { &theory.levels } else { &[] });
    let (effort, mut spent) = (selection.effort.unwrap_or(u64::MAX), 0);
    let mut enumerator = loop {
        settings.control.check()?;
        spent += slice(settings);
        match progress {
            Progress::Open(_) if spent > effort => return Ok(false),
            Progress::Open(optimiser) => progress = optimiser.advance(slice(settings), true),
            Progress::Optimal(_, solver) => break Enumerator::new(*solver, &[], selection.projection),
            Progress::Refuted => return Ok(true),
        }
    };
    let until = enumerator.solver.work.saturating_add(effort);
    while !enumerator.is_done() {
        settings.control.check()?;
        if enumerator.solver.work > until {
            return Ok(false);
        }
        let model = enumerator.next(enumerator.solver.work + slice(settings));
        if model.is_some_and(|trail| visit(Model { trail, levels: &theory.levels }).is_break()) {
            break;
        }
    }
    Ok(true)
}

/// Keeps the models that cost `bound` or less if `at_most`, and otherwise those that cost more.
fn compare(solver: &mut Solver, levels: &[Level], bound: &[i64], at_most: bool) {
    // Literals of which one is true if an earlier level has decided the comparison as wanted.
    let mut decided = Vec::new();
    for (level, &bound) in levels.iter().zip(bound) {
        let [reaches, exceeds] = [0, 1].map(|more| {
            let result = solver.new_var().positive();
            let bound = bound.saturating_sub(level.offset).saturating_add(more);
            solver.add_sum(&Sum { result: Some(result), terms: level.terms.clone(), bound });
            result
        });
        let (weakly, strictly) = if at_most { (!exceeds, !reaches) } else { (reaches, exceeds) };
        solver.add_clause(decided.iter().copied().chain([weakly]));
        decided.push(strictly);
    }
    if !at_most {
        solver.add_clause(decided);
    }
}
