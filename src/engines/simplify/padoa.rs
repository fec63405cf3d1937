//! Finds the hidden variables that the others define, by Padoa's method: two models that agree on those cannot differ.
//!
//! Such a variable tells no projections apart, so it need not be hidden. The engines are then free to branch on it, and
//! where none is left hidden, the count is a plain one.

use crate::core::budget::{Budget, Stop};
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Node, Role, Sum, Support, Theory, Var};
use crate::engines::solver::{Outcome, Solver};

/// Adds to `defined` until the budget ends. If it takes `all` or none, the first that is not defined ends the search.
pub(super) fn find_defined(
    theory: &Theory,
    all: bool,
    defined: &mut Vec<Var>,
    budget: &Budget<'_>,
    settings: &Settings,
) -> Result<(), Stop> {
    let (twice, twins) = doubled(theory);
    let twin = |lit: &Lit| twins[lit.var().index()].with(lit.is_positive());
    let (mut solver, mut rng) = (Solver::new(&twice, &settings.tunables), fastrand::Rng::with_seed(settings.seed));
    let mut candidates: Vec<Var> = theory.vars().rev().filter(|&var| theory.role(var) == Role::Hidden).collect();
    while let Some(var) = candidates.pop() {
        budget.spend(std::mem::take(&mut solver.work), 0)?;
        let difference = [var.positive(), !twin(&var.positive())];
        solver.assume(&difference);
        match solver.solve(settings.tunables.definition_effort + 200 * twice.var_count as u64) {
            Outcome::Paused | Outcome::Model if all => break,
            Outcome::Paused => {}
            Outcome::Model => {
                candidates.retain(|var| solver.trail.sign(var.positive()) == solver.trail.sign(twin(&var.positive())));
                solver.scramble(&mut rng);
            }
            Outcome::Blocked(_) | Outcome::Refuted => {
                defined.push(var);
                solver.add_clause(difference);
                solver.add_clause(difference.map(|lit| !lit));
            }
        }
    }
    Ok(())
}

/// The theory whose models are two of `theory` that differ only in hidden variables, and the twin of each variable.
pub(crate) fn doubled(theory: &Theory) -> (Theory, Vec<Var>) {
    let mut twice = Theory { levels: Vec::new(), roles: Vec::new(), ..theory.clone() };
    let twins: Vec<Var> = theory.vars().map(|var| if theory.is_hidden(var) { twice.new_var() } else { var }).collect();
    let twin = |lit: &Lit| twins[lit.var().index()].with(lit.is_positive());
    let node = |node: &Node| Node(node.0 + theory.nodes.len() as u32);
    for clause in theory.clauses.iter().filter(|clause| clause.iter().any(|lit| theory.is_hidden(lit.var()))) {
        twice.add_clause(clause.iter().map(twin));
    }
    for Sum { result, terms, bound } in
        theory.sums.iter().filter(|sum| sum.lits().any(|lit| theory.is_hidden(lit.var())))
    {
        twice.sums.push(Sum::new(
            result.as_ref().map(twin),
            terms.iter().map(|term| (twin(&term.0), term.1)).collect(),
            *bound,
        ));
    }
    twice.nodes.extend(theory.nodes.iter().map(|truth| truth.as_ref().map(twin)));
    for Support { heads, body, condition } in &theory.supports {
        let [heads, body] = [heads, body].map(|nodes| nodes.iter().map(node).collect());
        twice.supports.extend(Support { heads, body, condition: condition.iter().map(twin).collect() }.normalised());
    }
    twice.recursive_sums.extend(theory.recursive_sums.iter().map(|sum| sum.renamed(node, twin)));
    (twice, twins)
}
