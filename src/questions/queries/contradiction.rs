//! Which assumptions are to blame if no answer set is left.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::circuit::Pace;
use crate::core::completion::complete;
use crate::core::error::{Error, Result};
use crate::core::program::{Literal, Program};
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Meaning};
use crate::engines::solver::{Outcome, Solver};
use crate::plan;
use crate::questions::counter::Counter;

impl Counter {
    /// Some of the program's [assumptions](Program::assume) that no answer set meets together, and as few as a short
    /// search can tell. Empty if it finds none, or finds that the program has no answer set anyway.
    ///
    /// # Errors
    /// If a limit is reached, or the run is cancelled.
    pub fn contradiction(&self, program: &Program) -> std::result::Result<Vec<String>, Error> {
        let all: Vec<_> = program.assumptions.iter().collect();
        if all.is_empty() {
            return Ok(Vec::new());
        } else if let Some(pair) = opposites(&all) {
            return Ok(pair.map(String::from).into());
        }
        let blamed = plan::run(&self.settings, |settings| {
            let mut refutes = refuter(program, settings)?;
            fewest(all, |some| refutes(&some.iter().map(|own| own.1).collect::<Vec<_>>()))
        })?;
        Ok(blamed.into_iter().map(|own| own.0.clone()).collect())
    }
}

fn opposites<'a>(assumptions: &[&'a (String, Literal)]) -> Option<[&'a str; 2]> {
    let mut seen = FxHashMap::default();
    assumptions.iter().find_map(|(text, literal)| {
        seen.insert(*literal, text.as_str());
        Some([*seen.get(&!*literal)?, text.as_str()])
    })
}

/// What is left of `items` if each is dropped without which `is_refuted` still holds. Empty if it does not hold at first.
pub(super) fn fewest<T: Copy>(mut items: Vec<T>, mut is_refuted: impl FnMut(&[T]) -> Result<bool>) -> Result<Vec<T>> {
    if items.is_empty() || !is_refuted(&items)? {
        return Ok(Vec::new());
    }
    // Long runs go first, since few of many items are to blame.
    for length in (0..=items.len().ilog2()).rev().map(|power| 1 << power) {
        let mut start = 0;
        while start < items.len() {
            let rest = [&items[..start], &items[items.len().min(start + length)..]].concat();
            if is_refuted(&rest)? { items = rest } else { start += length }
        }
    }
    Ok(items)
}

type Refuter<'a> = Box<dyn FnMut(&[Literal]) -> Result<bool> + 'a>;

/// Says whether it is certain that no answer set of the program without its assumptions has some literals.
fn refuter<'a>(program: &'a Program, settings: &'a Settings) -> Result<Refuter<'a>> {
    if let Some(saved) = &program.saved {
        return Ok(Box::new(move |literals| {
            let Some(lits) = open_lits(literals, &saved.atoms) else { return Ok(true) };
            Ok(!saved.circuit.given(&lits).has_model(Pace::new(settings))?)
        }));
    }
    let forbidden: FxHashSet<Literal> = program.assumptions.iter().map(|own| !own.1).collect();
    let rules = program.with_rules(
        |rule| !matches!((rule.head, rule.body, rule.sum), ([], [literal], None) if forbidden.contains(literal)),
    );
    let (theory, atoms) = complete(&rules, settings)?;
    let mut solver = Solver::new(&theory, &settings.tunables);
    let until = 2 * solver.work + settings.tunables.contradiction_effort;
    Ok(Box::new(move |literals| {
        settings.control.check()?;
        let Some(lits) = open_lits(literals, &atoms) else { return Ok(true) };
        solver.assume_after(0, &lits);
        Ok(matches!(solver.solve(until), Outcome::Blocked(_) | Outcome::Refuted))
    }))
}

/// Sorted. `None` if one of the literals is false anyway.
fn open_lits(literals: &[Literal], atoms: &[Meaning]) -> Option<Vec<Lit>> {
    let meanings = literals.iter().map(|&literal| Meaning::of_literal(literal, atoms));
    let mut lits: Vec<Lit> = meanings.clone().filter_map(Meaning::lit).collect();
    lits.sort_unstable();
    meanings.into_iter().all(|meaning| meaning != Meaning::Fixed(false)).then_some(lits)
}
