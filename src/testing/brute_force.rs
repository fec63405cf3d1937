//! Answer sets and models, straight from their definitions.

use crate::core::program::{HeadKind, Literal, Program, Rule};
use crate::core::theory::{Lit, Node, Sum, Support, Theory};
use crate::core::value::Tally;

/// An assignment and its costs, from the highest priority down.
pub(crate) type Solution = (Vec<bool>, Vec<i64>);

pub(crate) fn tally(solutions: &[Solution]) -> Tally {
    solutions.iter().fold(Tally::default(), |sum, (_, costs)| sum.plus(Tally::new(costs.clone(), 1u8.into())))
}

/// One of the cheapest of each set of solutions that agree on the places that `is_visible` accepts.
pub(crate) fn projections(mut solutions: Vec<Solution>, is_visible: impl Fn(usize) -> bool) -> Vec<Solution> {
    let mut seen = std::collections::BTreeSet::new();
    solutions.sort_by(|a, b| a.1.cmp(&b.1));
    solutions.retain(|(values, _)| {
        seen.insert((0..values.len()).map(|place| values[place] && is_visible(place)).collect::<Vec<_>>())
    });
    solutions
}

/// The models of `program` that are minimal models of their reduct, sorted.
pub(crate) fn answer_sets(program: &Program) -> Vec<Solution> {
    let satisfied = |subset, set| program.rules().all(|rule| satisfies_reduct(rule, subset, set));
    let mut found = Vec::new();
    for set in (0..1u32 << program.atom_count()).filter(|&set| satisfied(set, set)) {
        let mut subsets = std::iter::successors(Some(set), |&subset| subset.checked_sub(1).map(|below| below & set));
        if !subsets.any(|subset| subset != set && satisfied(subset, set)) {
            let cost = |terms: &Vec<(Literal, i64)>| terms.iter().filter(|t| holds(t.0, set, set)).map(|t| t.1).sum();
            let atoms = (0..program.atom_count()).map(|atom| set >> atom & 1 == 1).collect();
            found.push((atoms, program.costs.values().rev().map(cost).collect()));
        }
    }
    found.sort();
    found
}

fn holds(literal: Literal, subset: u32, set: u32) -> bool {
    if literal.is_positive() { subset >> literal.atom().0 & 1 == 1 } else { set >> literal.atom().0 & 1 == 0 }
}

fn satisfies_reduct(rule: Rule<'_>, subset: u32, set: u32) -> bool {
    let mut values = rule.body.iter().map(|&literal| holds(literal, subset, set));
    let fires = match rule.sum {
        Some(sum) => values.zip(sum.weights).map(|(value, weight)| i64::from(value) * weight).sum::<i64>() >= sum.bound,
        None => values.all(|value| value),
    };
    let head = rule.head.iter().fold(0, |head, atom| head | 1 << atom.0);
    !fires || if rule.kind == HeadKind::Choice { head & set & !subset == 0 } else { head & subset != 0 }
}

/// The models of `theory`, sorted.
pub(crate) fn models(theory: &Theory) -> Vec<Solution> {
    let mut found = Vec::new();
    extend(theory, &mut Vec::new(), &mut found);
    found
}

fn extend(theory: &Theory, values: &mut Vec<bool>, found: &mut Vec<Solution>) {
    let known = |lit: &Lit| lit.var().index() < values.len();
    let holds = |lit: &Lit| values[lit.var().index()] == lit.is_positive();
    let weight = |terms: &[(Lit, i64)]| terms.iter().filter(|term| holds(&term.0)).map(|term| term.1).sum::<i64>();
    let mut decided_sums =
        theory.sums.iter().filter(|sum| sum.result.iter().chain(sum.terms.iter().map(|term| &term.0)).all(known));
    let is_false = |lit: &Lit| known(lit) && !holds(lit);
    let most = |sum: &Sum| sum.terms.iter().filter(|term| !is_false(&term.0)).map(|term| term.1).sum::<i64>();
    let may_fire = |support: &Support| {
        !support.condition.iter().chain(support.body.iter().flat_map(|node| &theory.nodes[node.index()])).any(is_false)
    };
    // A true node with no support is unfounded by itself. Seeing that early keeps auxiliary atoms from being guessed.
    let mut lonely: Vec<bool> =
        theory.nodes.iter().map(|truth| truth.is_some_and(|lit| known(&lit) && holds(&lit))).collect();
    for head in theory.supports.iter().filter(|s| may_fire(s)).flat_map(|s| &s.heads) {
        lonely[head.index()] = false;
    }
    for sum in &theory.recursive_sums {
        lonely[sum.head.index()] = false;
    }
    if lonely.contains(&true)
        || theory.clauses.iter().any(|clause| clause.iter().all(is_false))
        || theory.sums.iter().any(|sum| sum.result.is_none() && most(sum) < sum.bound)
        || decided_sums.any(|sum| (weight(&sum.terms) >= sum.bound) != sum.result.as_ref().is_none_or(holds))
    {
        return;
    }
    if values.len() < theory.var_count {
        for value in [false, true] {
            values.push(value);
            extend(theory, values, found);
            values.pop();
        }
        return;
    }
    let gone = theory.nodes.iter().map(|truth| truth.as_ref().is_some_and(is_false).then_some(false)).collect();
    if !has_unfounded_set(theory, &holds, gone) {
        found.push((values.clone(), theory.levels.iter().map(|level| level.offset + weight(&level.terms)).collect()));
    }
}

/// Whether the nodes that are `gone` so far extend to an unfounded set, deciding the others in turn.
fn has_unfounded_set(theory: &Theory, holds: &dyn Fn(&Lit) -> bool, mut gone: Vec<Option<bool>>) -> bool {
    let is_true = |node: &Node| theory.nodes[node.index()].as_ref().is_none_or(holds);
    'propagate: loop {
        for support in theory.supports.iter().filter(|support| support.condition.iter().all(holds)) {
            let kept = |node: &Node| is_true(node) && gone[node.index()] == Some(false);
            if support.body.iter().all(kept) && support.heads.iter().any(is_true) && !support.heads.iter().any(kept) {
                let mut open = support.heads.iter().filter(|head| gone[head.index()].is_none());
                match (open.next(), open.next()) {
                    (None, _) => return false,
                    (Some(last), None) => gone[last.index()] = Some(false),
                    _ => continue,
                }
                continue 'propagate;
            }
        }
        for sum in &theory.recursive_sums {
            let nodes = sum.nodes.iter().filter(|term| is_true(&term.0) && gone[term.0.index()] == Some(false));
            let lits = sum.lits.iter().filter(|term| holds(&term.0));
            if nodes.map(|term| term.1).chain(lits.map(|term| term.1)).sum::<i64>() >= sum.bound {
                match gone[sum.head.index()].replace(false) {
                    Some(true) => return false,
                    Some(false) => {}
                    None => continue 'propagate,
                }
            }
        }
        break;
    }
    let Some(next) = gone.iter().position(Option::is_none) else { return gone.contains(&Some(true)) };
    [true, false].into_iter().any(|value| {
        gone[next] = Some(value);
        has_unfounded_set(theory, holds, gone.clone())
    })
}
