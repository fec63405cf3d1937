//! The rules of a program without cycles, as clauses that each fire on at most one outcome of a draw.
//!
//! Atoms that only serve one draw are replaced by their definitions. So a row of a conditional table looks the same
//! whether it was written as `0.3::a :- b.` or as `0.3::p. a :- b, p.`, and whatever the grounder has named on the way.

use num_bigint::BigInt;
use smallvec::SmallVec;

use super::Entries;
use crate::core::lists::Lists;
use crate::core::program::{Atom, HeadKind, Literal};
use crate::input::probabilistic::Model;
use crate::input::probabilistic::draws::Distribution;

/// The number of a draw, and that of one of its heads.
pub(super) type Outcome = (u32, u32);

pub(super) struct Clause {
    pub head: Atom,
    pub body: SmallVec<[Literal; 4]>,
    pub outcome: Option<Outcome>,
}

/// Also says for each atom whether it is gone, which none of `kept` is. Constraints are left out. `None` for a program
/// with a cycle, a sum or a choice.
pub(super) fn clauses(model: &Model, kept: &[Literal], entries: Entries) -> Option<(Vec<Clause>, Vec<bool>)> {
    let count = model.program.atom_count();
    let (mut outcome_of, mut is_kept, mut all) = (vec![None; count], vec![false; count], Vec::new());
    for (draw, number) in model.draws.iter().zip(0..) {
        for (outcome, index) in draw.outcomes.iter().zip(0..) {
            outcome_of[outcome.atom().index()] = Some((number, index));
        }
    }
    for literal in kept {
        is_kept[literal.atom().index()] = outcome_of[literal.atom().index()].is_none().then_some(true)?;
    }
    let is_whole = |own: &Distribution| own.numerators.iter().sum::<BigInt>() == own.denominator;
    let mut uses = vec![0; model.draws.len()];
    for rule in model.program.rules().filter(|rule| !rule.head.is_empty()) {
        let is_drawn = |atom: &Atom| outcome_of[atom.index()].is_some();
        let mut clause = match (rule.kind, rule.head, rule.sum) {
            (HeadKind::Choice, head, None) if rule.body.is_empty() && head.iter().all(is_drawn) => continue,
            (HeadKind::Disjunction, &[head], None) if !is_drawn(&head) => {
                Clause { head, body: SmallVec::new(), outcome: None }
            }
            _ => return None,
        };
        for &literal in rule.body {
            is_kept[literal.atom().index()] |= !literal.is_positive();
            match outcome_of[literal.atom().index()] {
                None => clause.body.push(literal),
                Some(outcome) if literal.is_positive() && clause.outcome.is_none() => {
                    clause.outcome = Some(outcome);
                    uses[outcome.0 as usize] += 1;
                }
                Some(_) => return None,
            }
        }
        all.push(clause);
    }
    let numbered = || all.iter().enumerate();
    let reads = || numbered().flat_map(|(number, own)| own.body.iter().map(move |literal| (number, literal.atom())));
    let order = Lists::grouped(count, reads().map(|(own, atom)| (all[own].head.index(), atom.0))).in_order().ok()?;
    let readers = Lists::grouped(count, reads().map(|(own, atom)| (atom.index(), own)));
    let definitions = Lists::grouped(count, numbered().map(|(number, own)| (own.head.index(), number)));
    // For each clause, the one draw that it serves.
    let mut serves = Vec::from_iter(all.iter().map(|own| own.outcome.map(|outcome| outcome.0)));
    let mut is_gone = Vec::from_iter(outcome_of.iter().map(Option::is_some));
    for atom in order.into_iter().rev().map(|atom| atom as usize).filter(|&atom| !is_kept[atom]) {
        let (&[own], &[reader, ref others @ ..]) = (&definitions[atom], &readers[atom]) else { continue };
        match (all[own].outcome, serves[reader]) {
            (None, Some(draw)) if others.iter().all(|&other| serves[other] == Some(draw)) => serves[own] = Some(draw),
            // That draw is then made only where the reader needs it, which suits only sums of probabilities.
            (Some(outcome), None)
                if entries == Entries::Sums
                    && others.is_empty()
                    && uses[outcome.0 as usize] == 1
                    && is_whole(&model.draws[outcome.0 as usize].distribution) =>
            {
                (all[reader].outcome, serves[reader]) = (Some(outcome), Some(outcome.0));
            }
            _ => continue,
        }
        is_gone[atom] = true;
    }
    let (mut clauses, mut seen_by, mut steps_left) = (Vec::new(), vec![None; count], 64 * readers.items().len());
    for (number, clause) in all.iter().enumerate().filter(|own| !is_gone[own.1.head.index()]) {
        let (mut body, mut pending) = (SmallVec::new(), clause.body.clone());
        while let Some(literal) = pending.pop() {
            let atom = literal.atom().index();
            steps_left = steps_left.checked_sub(1)?;
            if !is_gone[atom] {
                body.push(literal);
            } else if seen_by[atom].replace(number) != Some(number) {
                pending.extend_from_slice(&all[definitions[atom][0]].body);
            }
        }
        clauses.push(Clause { body, ..*clause });
    }
    Some((clauses, is_gone))
}
