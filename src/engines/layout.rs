//! A theory's shape as a sweep reads it: each variable in one group, and what it occurs in.

use std::ops::Deref;
use std::sync::Arc;

use super::shape::{Range, Shape};
use crate::core::lists::Lists;
use crate::core::theory::{Lit, Node, Theory};

pub(crate) struct Layout {
    shape: Arc<Shape>,
    /// The values of one variable with many: a choice, or a single literal. Each variable is in one.
    pub groups: Lists<Lit>,
    /// For each variable, its group and its literal there.
    pub group_of: Vec<(u32, Lit)>,
    pub counters: Vec<Counter>,
    /// For each variable.
    pub occurrences: Lists<Occurrence>,
    /// Whether most guesses are values of larger variables or terms of counters, which tends to leave few states.
    pub has_many_values: bool,
}

/// All sums over the same terms.
pub(crate) struct Counter {
    /// Each list has the terms of one group.
    pub segments: Lists<(Lit, i64)>,
    pub total: i64,
    /// The value must be at least the first, and below the second.
    pub bounds: (i64, i64),
    /// Each literal is true exactly if the value reaches its threshold.
    pub readings: Vec<(Lit, i64)>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Occurrence {
    Clause(u32, Lit),
    Exclusion(u32, Lit),
    /// The counter, the segment, and the place in that.
    Term(u32, u32, u32),
    /// The counter, and the place among its readings.
    Reading(u32, u32),
    Condition(u32, Lit),
    Truth(Node, Lit),
}

impl Default for Occurrence {
    fn default() -> Self {
        Self::Reading(0, 0)
    }
}

impl Deref for Layout {
    type Target = Shape;

    fn deref(&self) -> &Shape {
        &self.shape
    }
}

impl Layout {
    pub fn new(shape: Arc<Shape>) -> Self {
        let (theory, exclusions) = (&*shape.theory, &shape.choices().members);
        let (groups, group_of) = groups(theory, exclusions);
        let counters: Vec<Counter> = shape.counters().map(|range| Counter::new(range.clone(), &group_of)).collect();

        let mut all = Vec::with_capacity(theory.size());
        let mut note = |lit: Lit, occurrence| all.push((lit.var().index(), occurrence));
        for (clause, index) in theory.clauses.iter().zip(0..) {
            for &lit in clause {
                note(lit, Occurrence::Clause(index, lit));
            }
        }
        let members = exclusions.iter().zip(0..).flat_map(|(lits, index)| lits.iter().map(move |&lit| (lit, index)));
        for (lit, index) in members {
            note(lit, Occurrence::Exclusion(index, lit));
        }
        for (counter, index) in counters.iter().zip(0..) {
            for (terms, segment) in counter.segments.iter().zip(0..) {
                for (term, place) in terms.iter().zip(0..) {
                    note(term.0, Occurrence::Term(index, segment, place));
                }
            }
            for (own, place) in counter.readings.iter().zip(0..) {
                note(own.0, Occurrence::Reading(index, place));
            }
        }
        for (condition, index) in shape.arcs().conditions.iter().zip(0..) {
            for &lit in condition {
                note(lit, Occurrence::Condition(index, lit));
            }
        }
        for (truth, node) in theory.nodes.iter().zip(0..) {
            if let &Some(lit) = truth {
                note(lit, Occurrence::Truth(Node(node), lit));
            }
        }
        let occurrences = Lists::grouped(theory.var_count, all.iter().copied());
        let is_value = |var: &usize| {
            groups[group_of[*var].0 as usize].len() > 3
                || occurrences[*var].iter().any(|occurrence| matches!(occurrence, Occurrence::Term(..)))
        };
        let guesses = theory.vars().filter(|&var| theory.is_guess(var)).map(|var| var.index());
        let has_many_values = 2 * guesses.clone().filter(is_value).count() > guesses.count();
        Self { shape, groups, group_of, counters, occurrences, has_many_values }
    }
}

/// A grounder numbers the values of one choice in a row, so the exclusions with the fewest gaps come first.
fn groups(theory: &Theory, exclusions: &Lists<Lit>) -> (Lists<Lit>, Vec<(u32, Lit)>) {
    let mut candidates: Vec<&[Lit]> = exclusions.iter().filter(|lits| lits.len() > 1).collect();
    candidates.retain(|lits| lits.iter().all(|lit| theory.is_guess(lit.var())));
    let spread = |lits: &[Lit]| (lits[lits.len() - 1].var().index() - lits[0].var().index() + 1) / lits.len();
    candidates.sort_by_key(|lits| (spread(lits), std::cmp::Reverse(lits.len())));
    let mut chosen: Vec<Option<&[Lit]>> = vec![None; theory.var_count];
    for lits in candidates {
        if lits.iter().all(|lit| chosen[lit.var().index()].is_none()) {
            for lit in lits {
                chosen[lit.var().index()] = Some(lits);
            }
        }
    }
    let (mut groups, mut group_of) = (Lists::default(), vec![(0, Lit::default()); theory.var_count]);
    for var in theory.vars() {
        let single = [var.positive()];
        let lits = chosen[var.index()].unwrap_or(&single);
        if lits[0].var() == var {
            for &lit in lits {
                group_of[lit.var().index()] = (groups.len() as u32, lit);
            }
            groups.push_slice(lits);
        }
    }
    (groups, group_of)
}

impl Counter {
    fn new(range: Range, group_of: &[(u32, Lit)]) -> Self {
        let (total, Range { mut terms, low, high, readings, .. }) = (range.total(), range);
        let (group, mut segments) = (|term: &(Lit, i64)| group_of[term.0.var().index()].0, Lists::default());
        terms.sort_by_key(group);
        for segment in terms.chunk_by(|a, b| group(a) == group(b)) {
            segments.push_slice(segment);
        }
        Self { segments, total, bounds: (low, high + 1), readings }
    }
}
