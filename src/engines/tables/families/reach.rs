//! Families as matrices of reachability, for supports with one head and at most one node in the body.
//!
//! Such supports only say "if x is in U, so is y" or "x is not in U". Row x of the matrix has the nodes that U must hold
//! with x, closed under transitivity, or only the bit [`FOUNDED`]. For an undirected graph this is a partition of the bag.

use bytemuck::{cast, cast_slice_mut};

use super::Clause;
use crate::core::bits::ones;
use crate::engines::structure::FieldId;
use crate::engines::tables::{Filler, Key};

pub(in crate::engines::tables) const WORDS: usize = 4;
const FOUNDED: u16 = 1 << crate::engines::structure::REACH_SLOTS;

/// Stands for the family of a row that dies.
pub(in crate::engines::tables) const DEAD: [u64; WORDS] = [!0; WORDS];

type Matrix = [u16; 16];

pub(in crate::engines::tables) struct Step<'a> {
    slots: &'a [u8],
    all: u16,
    /// The nodes through which a path can pass from one side to the other.
    shared: u16,
    removed: u16,
    /// All ones for each of those.
    is_removed: Matrix,
    /// The entries that outlive the step: none on the diagonal, and none for a removed node.
    staying: Matrix,
    degree_bounds: Vec<Fullness>,
}

/// A node is full as a head, or as a body, in the rows whose key has all the given bits.
struct Fullness {
    node: u16,
    as_head: Key,
    as_body: Option<Key>,
}

impl<'a> Step<'a> {
    pub fn new(
        filler: &Filler<'a>,
        step: usize,
        fields: impl Iterator<Item = FieldId>,
        sides: [&[FieldId]; 2],
    ) -> Self {
        let schedule = filler.schedule;
        let bit = |field: &FieldId| 1u16 << schedule.slots[field.index()];
        let [left, right] = sides.map(|side| side.iter().map(bit).sum::<u16>());
        let (mut all, mut removed) = (0, 0);
        for field in fields {
            all |= bit(&field);
            removed |= if schedule.removes(step, field) { bit(&field) } else { 0 };
        }
        let staying = std::array::from_fn(|slot| if removed >> slot & 1 == 1 { 0 } else { !removed & !(1 << slot) });
        Self {
            slots: &schedule.slots,
            all,
            shared: left & right,
            removed,
            is_removed: std::array::from_fn(|slot| (removed >> slot & 1).wrapping_neg()),
            staying,
            degree_bounds: fullness_tests(filler, step),
        }
    }

    pub fn stride(&self) -> usize {
        if self.all == self.removed { 0 } else { WORDS }
    }

    pub fn leaf(&self, clauses: &[Clause], words: &mut Vec<u64>) -> bool {
        let mut matrix = Matrix::default();
        for nodes in clauses.iter().filter_map(|clause| clause.nodes.as_ref()) {
            let slot = |inside: bool| nodes.iter().find(|node| node.1 == inside).map(|node| self.slots[node.0.index()]);
            let head = slot(false).expect("every check holds for the empty set");
            matrix[head as usize] |= slot(true).map_or(FOUNDED, |body| 1 << body);
        }
        let mut all = [cast(matrix)];
        self.close(&mut all, self.all);
        words.clear();
        words.extend(all[0]);
        all[0] != DEAD
    }

    /// Turns unions of two matrices into the families of rows with `key`, or into [`DEAD`].
    #[inline(always)]
    pub fn join(&self, unions: &mut [[u64; WORDS]], key: Key) {
        self.close(unions, self.shared);
        if !self.degree_bounds.is_empty() {
            for words in unions.iter_mut().filter(|words| **words != DEAD) {
                *words = self.close_full(cast(*words), key).map_or(DEAD, cast);
            }
        }
    }

    /// Forgets what no later support can ask about. A node that none has as its head may be in U for free, so no row
    /// needs to name it. If none has it in the body either, it may as well stay out of U.
    #[inline(always)]
    fn close_full(&self, mut matrix: Matrix, key: Key) -> Option<Matrix> {
        let (mut heads, mut both) = (0, 0);
        for fullness in &self.degree_bounds {
            let node = if key & fullness.as_head == fullness.as_head { fullness.node } else { 0 };
            heads |= node;
            both |= if fullness.as_body.is_some_and(|bits| key & bits == bits) { node } else { 0 };
        }
        if heads != 0 {
            matrix = matrix.map(|row| row & !heads);
            if slots_of(heads).any(|slot| matrix[slot] == 0) {
                return None;
            }
            for slot in slots_of(both) {
                matrix[slot] = FOUNDED;
            }
        }
        Some(matrix)
    }

    /// Warshall's algorithm on `pivots`, then the removals. Each loop goes over all matrices, so that none waits for the last.
    #[inline(always)]
    fn close(&self, all: &mut [[u64; WORDS]], pivots: u16) {
        let all: &mut [Matrix] = cast_slice_mut(all);
        for pivot in slots_of(pivots) {
            for matrix in all.iter_mut() {
                let (bit, through) = (1 << pivot, matrix[pivot]);
                for row in matrix {
                    *row |= if *row & bit != 0 { through } else { 0 };
                }
            }
        }
        for matrix in all {
            let mut is_unfounded = 0;
            for (row, is_removed) in matrix.iter().zip(&self.is_removed) {
                is_unfounded |= if row & !self.removed == 0 { *is_removed } else { 0 };
            }
            for (row, staying) in matrix.iter_mut().zip(&self.staying) {
                *row = (*row).min(FOUNDED) & staying | is_unfounded;
            }
        }
    }
}

/// The degree bounds of the nodes that outlive `step`. A counter tells only while none of its variables is half seen.
fn fullness_tests(filler: &Filler<'_>, step: usize) -> Vec<Fullness> {
    let (degree_bounds, schedule) = (&filler.network.degree_bounds, filler.schedule);
    if degree_bounds.of_node.is_empty() {
        return Vec::new();
    }
    let staying = || schedule.scopes[step].iter().copied().filter(|&field| !schedule.removes(step, field));
    let bits = |counter: FieldId| match staying().any(|field| degree_bounds.fed_by[field.index()].contains(&counter)) {
        true => None,
        false if schedule.has_removed(step, counter) => Some(0),
        false => staying().find(|&field| field == counter).map(|counter| schedule.mask(counter)),
    };
    let fullness = |node: FieldId| {
        let bound = degree_bounds.of_node.get(&node)?;
        Some(Fullness {
            node: 1 << schedule.slots[node.index()],
            as_head: bits(bound.as_head)?,
            as_body: bound.as_body.and_then(bits),
        })
    };
    staying().filter_map(fullness).collect()
}

#[inline(always)]
fn slots_of(bits: u16) -> impl Iterator<Item = usize> {
    ones(bits.into()).map(|slot| slot % 16)
}
