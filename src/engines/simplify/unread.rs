//! Drops stratified definitions that nothing reads.
//!
//! Normal rules without recursion through negation extend each answer set of the rest in exactly one way (the splitting
//! theorem of Lifschitz and Turner, 1994), however recursive they are.

use super::closures::linearised;
use crate::core::lists::Lists;
use crate::core::program::{Atom, Cycles, HeadKind, Program, Rule};
use crate::core::theory::{Meaning, Trace, strong_components};

/// A program in two parts.
pub(crate) struct Unread {
    /// The rules and costs that the count and the kept atoms depend on.
    pub read: Program,
    rest: Program,
}

/// The program with its closures made linear, in the way that leaves the least to read. `None` if nothing changes.
pub(crate) fn essence(program: &Program, kept: &[Atom]) -> Option<Unread> {
    let whole = |read: Program| Unread { rest: read.with_rules(|_| false), read };
    let linear =
        linearised(program).into_iter().map(|own| without_unread_rules(&own, kept).unwrap_or_else(|| whole(own)));
    linear.min_by_key(|own| own.read.rule_count()).or_else(|| without_unread_rules(program, kept))
}

/// `None` if all is read.
fn without_unread_rules(program: &Program, kept: &[Atom]) -> Option<Unread> {
    let defines = |rule: Rule<'_>| rule.kind == HeadKind::Disjunction && rule.head.len() == 1;
    let derives = |rule: Rule<'_>| defines(rule) && (rule.sum.is_some() || !rule.body.is_empty());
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
    let read = program.with_rules(|rule| !unread(&is_read, rule));
    Some(Unread { read, rest: rest.with_rules(|rule| unread(&is_read, rule)) })
}

impl Unread {
    /// Gives the atoms that were dropped origins that are gone. `atoms` has the meanings in the completion of the rest.
    pub fn trace(&self, atoms: &mut [Meaning], trace: &mut Trace) {
        let is_open = |rule: &Rule<'_>| atoms[rule.head[0].index()] != Meaning::Fixed(true);
        let mut rules: Vec<Rule<'_>> = self.rest.rules().filter(is_open).collect();
        for rule in &rules {
            if let meaning @ Meaning::Fixed(_) = &mut atoms[rule.head[0].index()] {
                *meaning = Meaning::Same(trace.new_origin(true).positive());
            }
        }
        let Some(definitions) = &mut trace.definitions else { return };
        let edges = rules.iter().flat_map(|rule| rule.body.iter().map(|literal| (rule.head[0].0, literal.atom().0)));
        let strata = strong_components(atoms.len(), edges);
        rules.sort_by_key(|rule| std::cmp::Reverse(strata[rule.head[0].index()]));
        for rule in rules {
            let (mut bound, mut terms) = (rule.sum.map_or(rule.body.len() as i64, |sum| sum.bound), Vec::new());
            for (place, &literal) in rule.body.iter().enumerate() {
                let coefficient = rule.sum.map_or(1, |sum| sum.weights[place]);
                match Meaning::of_literal(literal, atoms) {
                    Meaning::Same(lit) => terms.extend((coefficient > 0).then_some((lit, coefficient))),
                    known => bound -= if known == Meaning::Fixed(true) { coefficient } else { 0 },
                }
            }
            let head = atoms[rule.head[0].index()].lit().expect("each head has an origin");
            definitions.push_sum(head.var(), terms, bound);
        }
    }
}
