//! Safety: every variable that a rule evaluates is bound, and a global one outside of conditions.
//!
//! Lee, Lifschitz and Palla also let a positive aggregate bind a global variable, as in `p(X) :- 2 { q(X,Y) }`. Such a
//! rule is safe, but gringo rejects it, so it gets a finding of its own.

use std::collections::BTreeSet;

use super::flow::{Flow, UNBOUNDED};
use super::report::{Finding, FindingKind};
use super::rule::{Atom, GLOBAL};
use super::term::{Term, Variable};

pub(super) fn check(flow: &Flow<'_>) -> Vec<Finding> {
    let rule = flow.rule;
    let mut needed = BTreeSet::<Variable>::new();
    for block in &rule.blocks {
        needed.extend(terms(&block.heads).chain(&block.evaluated).flat_map(Term::variables));
        needed.extend(terms(&block.positive).flat_map(Term::needs));
    }
    let [in_gringo, in_theory] = [true, false].map(|as_in_gringo| flow.heights(GLOBAL, as_in_gringo, &|_| 0));
    let finding = |variable: Variable| {
        let name = &rule.variables[variable].0;
        let (kind, message) = if in_theory[variable] == UNBOUNDED {
            (FindingKind::Unsafe, format!("{name} is unsafe: no positive literal binds it"))
        } else {
            let message = format!("{name} is bound only inside an aggregate; for clingo, repeat that atom in the body");
            (FindingKind::BoundInAggregate, message)
        };
        Finding { subject: Some(name.clone()), ..Finding::new(kind, &rule.file, rule.line, message) }
    };
    needed.into_iter().filter(|&variable| in_gringo[variable] == UNBOUNDED).map(finding).collect()
}

fn terms(atoms: &[Atom]) -> impl Iterator<Item = &Term> {
    atoms.iter().flat_map(|atom| atom.alternatives.iter().flatten())
}
