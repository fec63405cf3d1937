//! Keeps those of the ground rules and draws that a question depends on.

use super::resolution::Resolution;
use crate::core::error::Error;
use crate::core::lists::Lists;
use crate::core::program::{Atom, Cycles, Literal, Rule};
use crate::input::probabilistic::{Extent, Model};

pub(super) fn model(
    resolution: Resolution<'_>,
    queries: Vec<(String, Literal)>,
    evidence: Vec<Literal>,
    extent: Extent,
) -> Result<Model, Error> {
    let Resolution { clauses, terms, tables, mut draws, .. } = resolution;
    let all = &tables.program;
    // A rule may have been found before its head was known to be a fact.
    let is_needed = |rule: Rule<'_>| rule.body.is_empty() || !tables.is_fact(rule.head[0]);
    let by_head = all.rules().enumerate().filter(|own| is_needed(own.1)).map(|(at, rule)| (rule.head[0].index(), at));
    let rules_of = Lists::grouped(all.atom_count(), by_head);
    let mut is_relevant = vec![extent != Extent::Relevant; all.atom_count()];
    let mut pending: Vec<Literal> = queries.iter().map(|query| query.1).chain(evidence.iter().copied()).collect();
    while let Some(atom) = pending.pop().map(Literal::atom) {
        if !std::mem::replace(&mut is_relevant[atom.index()], true) {
            pending.extend(rules_of[atom.index()].iter().flat_map(|&rule| all.rule(rule).body));
        }
    }
    let is_kept = |rule: Rule<'_>| is_relevant[rule.head[0].index()] && is_needed(rule);
    let mut program = all.with_rules(is_kept);
    let cycles = Cycles::along(&program, |_| true);
    let is_circular = |rule: Rule<'_>| is_kept(rule) && cycles.closed_by(rule, |literal| !literal.is_positive());
    if let Some(rule) = all.rules().position(is_circular) {
        let message = "an atom depends on its own negation, which has no meaning in ProbLog; \
                       in clingo's language, in a .lp file, it has lower and upper probabilities";
        return Err(clauses.files.error(clauses.all[tables.origins[rule]].place, message));
    }
    draws.retain(|draw| draw.outcomes.iter().any(|outcome| is_relevant[outcome.atom().index()]));
    for draw in &draws {
        let head: Vec<Atom> = draw.outcomes.iter().map(|outcome| outcome.atom()).collect();
        program.choose(&head);
    }
    for (term, atom) in if extent == Extent::Relevant { Vec::new() } else { tables.answers() } {
        let is_shown = !tables.is_fact(atom)
            && terms.is_ground(term)
            && terms.functor(term).is_some_and(|(name, _)| !name.starts_with('$'));
        if let Some(Ok(text)) = is_shown.then(|| terms.text(term)) {
            program.add_name(text.as_bytes(), &[atom.positive()]);
        }
    }
    Ok(Model { program, draws, queries, evidence })
}
