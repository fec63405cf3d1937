//! Families as truth tables, for any supports, head cycles included.
//!
//! The variables are the step's nodes and escapes, with those that are removed soonest as the highest. An entry with an
//! escape set says that U can also satisfy that long support already; with it clear, nothing is asked. A table of fewer
//! than six variables is repeated to fill its word.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::Clause;
use crate::engines::structure::{FieldId, FieldKind};
use crate::engines::tables::{Filler, Stop};

/// At this many variables a family takes 128 KiB.
const MOST_VARIABLES: usize = 20;

/// The bits of a word at which each of the six lowest variables is false.
const FALSE_AT: [u64; 6] = [
    0x5555_5555_5555_5555,
    0x3333_3333_3333_3333,
    0x0f0f_0f0f_0f0f_0f0f,
    0x00ff_00ff_00ff_00ff,
    0x0000_ffff_0000_ffff,
    0x0000_0000_ffff_ffff,
];

type Positions = SmallVec<[usize; 8]>;

pub(in crate::engines::tables) struct Step {
    variables: SmallVec<[FieldId; 16]>,
    escapes: Positions,
    /// The escapes that both children have worked on.
    shared_escapes: Positions,
    /// For each child, the variables that it lacks.
    missing: [Positions; 2],
    staying: usize,
    /// The variables from `staying` on are removed: this many nodes, and then escapes.
    removed_nodes: usize,
}

impl Step {
    pub fn new(
        filler: &Filler<'_>,
        step: usize,
        fields: impl Iterator<Item = FieldId>,
        sides: [&[FieldId]; 2],
    ) -> Result<Self, Stop> {
        let is_escape = |field: FieldId| matches!(filler.network.field(field).kind, FieldKind::Escape);
        let mut variables: SmallVec<[FieldId; 16]> = fields.collect();
        variables.sort_by_key(|&field| (Reverse(filler.schedule.removals[field.index()]), is_escape(field), field));
        let positions =
            |wanted: &dyn Fn(FieldId) -> bool| (0..variables.len()).filter(|&i| wanted(variables[i])).collect();
        let shared_escapes: Positions =
            positions(&|field| is_escape(field) && sides.iter().all(|side| side.contains(&field)));
        if variables.len() > MOST_VARIABLES || variables.len() + shared_escapes.len() > MOST_VARIABLES + 4 {
            return Err(Stop::Width);
        }
        let staying = variables.iter().filter(|&&field| !filler.schedule.removes(step, field)).count();
        Ok(Self {
            escapes: positions(&is_escape),
            shared_escapes,
            missing: sides.map(|side| positions(&|field| !side.contains(&field))),
            staying,
            removed_nodes: variables[staying..].iter().filter(|&&field| !is_escape(field)).count(),
            variables,
        })
    }

    pub fn stride(&self) -> usize {
        if self.staying == 0 { 0 } else { word_count(self.staying) }
    }

    pub fn prepared_stride(&self) -> usize {
        word_count(self.variables.len()) << self.shared_escapes.len()
    }

    pub fn leaf(&self, clauses: &[Clause], words: &mut Vec<u64>) -> bool {
        let position = |field: FieldId| self.variables.iter().take_while(|&&other| other != field).count();
        words.clear();
        words.extend((0..word_count(self.variables.len())).map(|word| {
            let satisfying = |clause: &Clause| match &clause.nodes {
                Some(nodes) => {
                    nodes.iter().fold(0, |bits, &(node, inside)| bits | literal(position(node), inside, word))
                }
                None => !0,
            };
            let of =
                |escape: Option<FieldId>| clauses.iter().filter(move |clause| clause.escape == escape).map(satisfying);
            let escaped = |&at: &usize| of(Some(self.variables[at])).fold(literal(at, false, word), |a, b| a | b);
            of(None).chain(self.escapes.iter().map(escaped)).fold(!0, |a, b| a & b)
        }));
        self.finish(words)
    }

    /// Widens each family to all variables, once for each set of shared escapes that is left to the other side.
    pub fn prepare(&self, filler: &Filler<'_>, side: usize, families: &[u64]) -> Result<Vec<u64>, Stop> {
        let own = self.variables.len() - self.missing[side].len();
        let families = if own == 0 { &[!0] } else { families }.chunks_exact(word_count(own));
        let length = families.len() * self.prepared_stride();
        if length > 1 << 12 {
            filler.budget.spend(4 * length as u64, 16 * length)?;
        }
        let mut prepared = Vec::with_capacity(length);
        for family in families {
            let start = prepared.len();
            prepared.extend_from_slice(family);
            for (count, &position) in (own..).zip(&self.missing[side]) {
                prepared.resize(start + word_count(count + 1), 0);
                insert_variable(&mut prepared[start..], position);
            }
            for &escape in &self.shared_escapes {
                let copies = prepared.len();
                prepared.extend_from_within(start..);
                ignore_variable(&mut prepared[copies..], escape);
            }
        }
        Ok(prepared)
    }

    #[inline(always)]
    pub fn join(&self, a: &[u64], b: &[u64], words: &mut Vec<u64>) -> bool {
        let length = word_count(self.variables.len());
        words.clear();
        words.resize(length, 0);
        // Copies in opposite orders leave complementary sets of escapes to each other.
        for (a, b) in a.chunks_exact(length).zip(b.chunks_exact(length).rev()) {
            for ((word, a), b) in words.iter_mut().zip(a).zip(b) {
                *word |= a & b;
            }
        }
        self.finish(words)
    }

    #[inline(always)]
    fn finish(&self, words: &mut [u64]) -> bool {
        let nodes_end = self.staying + self.removed_nodes;
        for top in (nodes_end..self.variables.len()).rev() {
            remove_top(words, top, |_, set| set);
        }
        for top in (self.staying..nodes_end).rev() {
            // Some U whose last node is this one. If it had lower ones, it is found when they go.
            let alone = 1usize << top;
            if words[alone / 64] >> (alone % 64) & 1 == 1 {
                return false;
            }
            remove_top(words, top, |outside, inside| outside | inside);
        }
        true
    }
}

fn word_count(variables: usize) -> usize {
    1 << variables.saturating_sub(6)
}

/// The bits of word number `word` at which the variable at `position` has `value`.
fn literal(position: usize, value: bool, word: usize) -> u64 {
    let is_false =
        FALSE_AT.get(position).copied().unwrap_or_else(|| (word >> (position - 6) & 1).wrapping_sub(1) as i64 as u64);
    if value { !is_false } else { is_false }
}

/// Inserts a variable that nothing depends on. The table is in the lower half of `words`, or in its one word.
fn insert_variable(words: &mut [u64], position: usize) {
    if position >= 6 {
        let block = 1 << (position - 6);
        for index in (1..words.len() / block).rev() {
            words.copy_within(index / 2 * block..(index / 2 + 1) * block, index * block);
        }
        return;
    }
    for index in (0..words.len()).rev() {
        let half = words[index / 2] >> (index % 2 * 32) & FALSE_AT[5];
        let spread = (position..5).rev().fold(half, |bits, level| (bits | bits << (1 << level)) & FALSE_AT[level]);
        words[index] = spread | spread << (1 << position);
    }
}

/// Gives every entry the value that it has where the variable is false.
fn ignore_variable(words: &mut [u64], position: usize) {
    match FALSE_AT.get(position) {
        Some(mask) => {
            for word in words.iter_mut() {
                *word = *word & mask | (*word & mask) << (1 << position);
            }
        }
        None => {
            let block = 1 << (position - 6);
            for pair in words.chunks_exact_mut(2 * block) {
                pair.copy_within(..block, block);
            }
        }
    }
}

/// Removes the highest variable, `top`, by merging the entries where it is false and true.
#[inline(always)]
fn remove_top(words: &mut [u64], top: usize, merge: impl Fn(u64, u64) -> u64) {
    match FALSE_AT.get(top) {
        Some(mask) => {
            let merged = merge(words[0], words[0] >> (1 << top)) & mask;
            words[0] = merged | merged << (1 << top);
        }
        None => {
            let (low, high) = words.split_at_mut(word_count(top));
            for (low, high) in low.iter_mut().zip(high) {
                *low = merge(*low, *high);
            }
        }
    }
}
