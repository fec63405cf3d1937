//! Drops stratified definitions that nothing reads.
//!
//! Normal rules without recursion through negation extend each answer set of the rest in exactly one way (the splitting
//! theorem of Lifschitz and Turner, 1994), however recursive they are.

use crate::lists::Lists;
use crate::program::{Atom, Cycles, HeadKind, Program, Rule};

/// Returns the rules and costs that the count and the atoms in `kept` depend on, or `None` if little else is there.
pub(crate) fn without_unread_rules(program: &Program, kept: &[Atom]) -> Option<Program> {
    let defines = |rule: Rule<'_>| rule.kind == HeadKind::Disjunction && rule.head.len() == 1;
    let derives = |rule: Rule<'_>| defines(rule) && !rule.body.is_empty();
    let derivations: Vec<usize> = (0..program.rule_count()).filter(|&index| derives(program.rule(index))).collect();
    if derivations.is_empty() {
        return None;
    }
    let by_head = derivations.iter().map(|&index| (program.rule(index).head[0].index(), index));
    let rules_of = Lists::grouped(program.atom_count(), by_head);
    let mut is_read = vec![false; program.atom_count()];
    let mark = |is_read: &mut [bool], mut pending: Vec<Atom>| {
        while let Some(atom) = pending.pop() {
            if !std::mem::replace(&mut is_read[atom.index()], true) {
                let bodies = rules_of[atom.index()].iter().flat_map(|&index| program.rule(index).body);
                pending.extend(bodies.map(|literal| literal.atom()));
            }
        }
    };
    let mut roots = kept.to_vec();
    roots.extend(program.costs.values().flatten().map(|(literal, _)| literal.atom()));
    for rule in program.rules().filter(|&rule| !defines(rule)) {
        roots.extend(rule.head.iter().copied().chain(rule.body.iter().map(|literal| literal.atom())));
    }
    mark(&mut is_read, roots);
    let unread = |is_read: &[bool], rule: Rule<'_>| derives(rule) && !is_read[rule.head[0].index()];
    if !derivations.iter().any(|&index| unread(&is_read, program.rule(index))) {
        return None;
    }
    let rest = program.with_rules(|rule| unread(&is_read, rule));
    let cycles = Cycles::along(&rest, |_| true);
    let unstratified = rest.rules().filter(|&rule| cycles.closed_by(rule, |literal| !literal.is_positive()));
    mark(&mut is_read, unstratified.map(|rule| rule.head[0]).collect());
    Some(program.with_rules(|rule| !unread(&is_read, rule)))
}
