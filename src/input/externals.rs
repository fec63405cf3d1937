//! Which rules take the place of an external atom's value.
//!
//! In clingo, a rule does unless clasp drops it on arrival. It drops those that its earlier facts and constraints of
//! one literal, or the rule's own form, show to derive nothing, and those with the body of any constraint. Its later preprocessing finds a few more, which
//! stay here.

use crate::core::program::{Atom, HeadKind, Literal, Program};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Known {
    Nothing,
    False,
    /// It holds, but still needs support.
    Required,
    Fact,
}

/// For each atom that `is_external`, whether a rule for it stays.
pub(super) fn defined_atoms(program: &Program, is_external: impl Fn(&Atom) -> bool) -> Vec<bool> {
    let (mut known, mut defined) = (vec![Known::Nothing; program.atom_count()], vec![false; program.atom_count()]);
    let (mut supports, mut forbidden) = (Vec::new(), rustc_hash::FxHashSet::default());
    for rule in program.rules() {
        let value = |literal: Literal| match (known[literal.atom().index()], literal.is_positive()) {
            (Known::Fact, sign) => Some(sign),
            (Known::False, sign) => Some(!sign),
            (Known::Required, false) => Some(false),
            _ => None,
        };
        let mut missing = rule.sum.map_or(rule.body.len() as i64, |sum| sum.bound);
        let mut open = std::collections::BTreeMap::<Literal, i64>::new();
        for (at, &literal) in rule.body.iter().enumerate() {
            let weight = rule.sum.map_or(1, |sum| sum.weights[at]);
            match value(literal) {
                Some(true) => missing -= weight,
                Some(false) => {}
                None => *open.entry(literal).or_default() += weight,
            }
        }
        if missing <= 0 {
            open.clear();
        }
        let weight = |literal: Literal| open.get(&literal).copied().unwrap_or(0);
        // Of two opposite literals, only one holds.
        let lost = open.keys().filter(|literal| literal.is_positive()).map(|&own| weight(own).min(weight(!own)));
        let slack = open.values().sum::<i64>() - lost.sum::<i64>() - missing.max(0);
        let needs = |literal: Literal| weight(literal) - weight(!literal) > slack;
        let is_given = |atom: &Atom| known[atom.index()] == Known::Fact || needs(atom.positive());
        let is_choice = rule.kind == HeadKind::Choice;
        if slack < 0 || (!is_choice && rule.head.iter().any(is_given)) {
            continue;
        }
        let may_hold = |atom: &Atom| known[atom.index()] != Known::False && !needs(atom.negative()) && !is_given(atom);
        let head: Vec<Atom> = rule.head.iter().copied().filter(may_hold).collect();
        let body =
            || (rule.sum.is_none() && (is_choice || head.len() < 2)).then(|| Vec::from_iter(open.keys().copied()));
        supports.extend(head.iter().filter(|atom| is_external(atom)).map(|&atom| (atom, body())));
        forbidden.extend((!is_choice && head.is_empty()).then(body).flatten());
        match (is_choice, &head[..], open.keys().next(), open.len()) {
            (false, [fact], None, _) => known[fact.index()] = Known::Fact,
            (false, [], Some(only), 1) => {
                known[only.atom().index()] = if only.is_positive() { Known::False } else { Known::Required };
            }
            _ => {}
        }
    }
    for (atom, body) in supports {
        defined[atom.index()] |= !body.is_some_and(|body| forbidden.contains(&body));
    }
    defined
}
