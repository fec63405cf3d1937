//! The conditional table of a node, from the clauses that fire in each of its rows.

use num_integer::Integer;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Entries, Firing, sorted};
use crate::core::network::{Node, Table};
use crate::core::program::Atom;
use crate::core::value::Int;
use crate::input::probabilistic::Model;

/// Draws that fire together multiply their heads. They may do so up to this many states in a row.
const MOST_STATES: usize = 1 << 10;

/// The atoms that hold, in ascending order.
pub(super) type State = SmallVec<[Atom; 4]>;

/// Distinct states, each with a numerator that is not zero, and the denominator.
pub(super) struct Row(Vec<(State, Int)>, Int);

impl Entries {
    fn add(self, all: &mut Int, own: &Int) {
        match self {
            Self::Sums => *all += own,
            Self::Maxima => *all = own.max(all).clone(),
        }
    }
}

/// What the heads of these `firings` come to.
pub(super) fn row<'a>(firings: impl Iterator<Item = &'a Firing>, model: &Model, entries: Entries) -> Option<Row> {
    let (drawn, sure): (SmallVec<[&Firing; 8]>, _) = firings.partition(|own| own.outcome.is_some());
    let mut row = Row(vec![(sorted(sure.iter().map(|own| own.head)), Int::ONE)], Int::ONE);
    let outcome = |firing: &Firing| firing.outcome.unwrap_or_default();
    for draw in drawn.chunk_by(|a, b| outcome(a).0 == outcome(b).0) {
        let distribution = &model.draws[outcome(draw[0]).0 as usize].distribution;
        let (mut states, mut rest, mut ways) = (Vec::new(), Int::ZERO, Vec::new());
        let mut fired = draw.chunk_by(|a, b| a.outcome == b.outcome).peekable();
        for (numerator, index) in distribution.numerators.iter().cloned().map(Int::from).zip(0..) {
            match fired.next_if(|heads| outcome(heads[0]).1 == index) {
                Some(heads) => ways.push((heads, numerator)),
                None => entries.add(&mut rest, &numerator),
            }
        }
        for (heads, numerator) in ways.into_iter().chain([(&[][..], rest)]) {
            for (state, weight) in row.0.iter().filter(|_| numerator != Int::ZERO) {
                let state: State = sorted(state.iter().copied().chain(heads.iter().map(|own| own.head)));
                states.push((state, weight * &numerator));
            }
            (states.len() <= MOST_STATES.max(draw.len() + 1)).then_some(())?;
        }
        states.sort_by(|a, b| a.0.cmp(&b.0));
        states.dedup_by(|next, first| {
            let is_same = next.0 == first.0;
            if is_same {
                entries.add(&mut first.1, &next.1);
            }
            is_same
        });
        row = Row(states, &row.1 * &distribution.denominator.clone().into());
    }
    Some(row)
}

/// The node with these `rows`, and its states. If it is not the first of a chain, it adds its heads to those of the `last`.
pub(super) fn node(
    mut parents: Vec<u32>,
    rows: Vec<Row>,
    last: Option<(u32, Vec<State>)>,
    kind: Entries,
    entries_left: &mut usize,
) -> Option<(Node, Vec<State>)> {
    let multiple = |all: Int, row: &Row| if all == row.1 { all } else { all.to_big().lcm(&row.1.to_big()).into() };
    let denominator = rows.iter().fold(rows[0].1.clone(), multiple);
    parents.extend(last.as_ref().map(|last| last.0));
    let earlier = last.map_or_else(|| vec![State::new()], |last| last.1);
    let (mut numbers, mut states, mut entries) = (FxHashMap::default(), Vec::new(), Vec::new());
    for (at, row) in rows.iter().enumerate() {
        let factor = if row.1 == denominator { Int::ONE } else { (denominator.to_big() / row.1.to_big()).into() };
        for (before, atoms) in earlier.iter().enumerate() {
            for (heads, numerator) in &row.0 {
                let state: State = sorted(atoms.iter().chain(heads).copied());
                let state = *numbers.entry(state).or_insert_with_key(|state| {
                    states.push(state.clone());
                    states.len() - 1
                });
                entries.push((at * earlier.len() + before, state, numerator * &factor));
            }
            (entries.len() <= *entries_left).then_some(())?;
        }
    }
    let count = rows.len() * earlier.len() * states.len();
    *entries_left = entries_left.checked_sub(count)?;
    let mut table = vec![Int::ZERO; count];
    for (row, state, numerator) in entries {
        kind.add(&mut table[row * states.len() + state], &numerator);
    }
    Some((Node { states: states.len(), parents, table: Table::Exact(table, denominator) }, states))
}
