//! A theory as a sweep reads it: its sums as exclusions and counters, and what each variable occurs in.

use std::sync::Arc as Shared;

use super::ranges::{Range, Ranges};
use crate::core::lists::Lists;
use crate::core::theory::{Lit, Node, Theory};

pub(crate) struct Layout {
    pub theory: Shared<Theory>,
    /// Of the literals of each, at most one is true.
    pub exclusions: Lists<Lit>,
    /// The values of one variable with many: an exclusion, or a single literal. Each variable is in one.
    pub groups: Lists<Lit>,
    /// For each variable, its group and its literal there.
    pub group_of: Vec<(u32, Lit)>,
    pub counters: Vec<Counter>,
    pub arcs: Vec<Arc>,
    /// For each variable.
    pub occurrences: Lists<Occurrence>,
    /// For each literal, the exclusions that hold it.
    pub exclusions_of: Lists<u32>,
    /// For each node, the arcs that leave it and those that enter it.
    pub arcs_of: [Lists<u32>; 2],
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

/// A support with one head and at most one node in its body.
pub(crate) struct Arc {
    pub source: Option<Node>,
    pub target: Node,
    pub condition: Vec<Lit>,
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

impl Layout {
    pub fn new(shared: Shared<Theory>) -> Self {
        let theory = &*shared;
        let mut exclusions = Lists::default();
        for sum in theory.sums.iter().filter(|sum| sum.is_exclusion()) {
            exclusions.push(sum.terms.iter().map(|term| !term.0));
        }
        let (groups, group_of) = groups(theory, &exclusions);
        let ranges = Ranges::new(theory, |sum| !sum.is_exclusion()).all;
        let counters: Vec<Counter> = ranges.into_iter().map(|range| Counter::new(range, &group_of)).collect();
        let arcs = arcs(theory);

        let mut all = Vec::with_capacity(theory.size());
        let mut note = |lit: Lit, occurrence| all.push((lit.var().index(), occurrence));
        for (clause, index) in theory.clauses.iter().zip(0..) {
            for &lit in clause {
                note(lit, Occurrence::Clause(index, lit));
            }
        }
        let members = exclusions.iter().zip(0..).flat_map(|(lits, index)| lits.iter().map(move |&lit| (lit, index)));
        for (lit, index) in members.clone() {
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
        for (arc, index) in arcs.iter().zip(0..) {
            for &lit in &arc.condition {
                note(lit, Occurrence::Condition(index, lit));
            }
        }
        for (truth, node) in theory.nodes.iter().zip(0..) {
            if let &Some(lit) = truth {
                note(lit, Occurrence::Truth(Node(node), lit));
            }
        }
        let by = |end: fn(&Arc) -> Option<Node>| {
            Lists::grouped(
                theory.nodes.len(),
                arcs.iter().zip(0..).filter_map(|(arc, index)| Some((end(arc)?.index(), index))),
            )
        };
        let occurrences = Lists::grouped(theory.var_count, all.iter().copied());
        let is_value = |var: &usize| {
            groups[group_of[*var].0 as usize].len() > 3
                || occurrences[*var].iter().any(|occurrence| matches!(occurrence, Occurrence::Term(..)))
        };
        let guesses = theory.vars().filter(|&var| theory.is_guess(var)).map(|var| var.index());
        Self {
            has_many_values: 2 * guesses.clone().filter(is_value).count() > guesses.count(),
            occurrences,
            exclusions_of: Lists::grouped(2 * theory.var_count, members.map(|(lit, index)| (lit.index(), index))),
            arcs_of: [by(|arc| arc.source), by(|arc| Some(arc.target))],
            theory: shared.clone(),
            exclusions,
            groups,
            group_of,
            counters,
            arcs,
        }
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

fn arcs(theory: &Theory) -> Vec<Arc> {
    let arcs = theory.supports.iter().map(|support| {
        let (source, target) = (support.body.first().copied(), support.heads[0]);
        // An arc with no condition waits for its ends, or else all such arcs would be due at the start.
        let ends = source.into_iter().chain([target]).filter_map(|node| theory.nodes[node.index()]);
        Arc {
            source,
            target,
            condition: if support.condition.is_empty() { ends.collect() } else { support.condition.to_vec() },
        }
    });
    arcs.collect()
}
