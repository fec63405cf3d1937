//! Families as matrices of reachability, for supports with one head and at most one node in the body.
//!
//! Such supports only say "if x is in U, so is y" or "x is not in U". Row x of the matrix has the nodes that U must hold
//! with x, closed under transitivity, or only the bit [`FOUNDED`]. For an undirected graph this is a partition of the bag.

use bytemuck::cast;

use super::Clause;
use crate::structure::FieldId;
use crate::tables::Schedule;

pub(in crate::tables) const SLOTS: usize = 15;
pub(super) const WORDS: usize = 4;
const FOUNDED: u16 = 1 << SLOTS;

type Matrix = [u16; 16];

pub(in crate::tables) struct Step<'a> {
    slots: &'a [u8],
    all: u16,
    /// The nodes through which a path can pass from one side to the other.
    shared: u16,
    removed: u16,
    /// The entries that outlive the step: none on the diagonal, and none for a removed node.
    staying: Matrix,
}

impl<'a> Step<'a> {
    pub fn new(
        schedule: &'a Schedule,
        step: usize,
        fields: impl Iterator<Item = FieldId>,
        sides: [&[FieldId]; 2],
    ) -> Self {
        let bit = |field: &FieldId| 1u16 << schedule.slots[field.index()];
        let [left, right] = sides.map(|side| side.iter().map(bit).sum::<u16>());
        let (mut all, mut removed) = (0, 0);
        for field in fields {
            all |= bit(&field);
            removed |= if schedule.removes(step, field) { bit(&field) } else { 0 };
        }
        let staying = std::array::from_fn(|slot| if removed >> slot & 1 == 1 { 0 } else { !removed & !(1 << slot) });
        Self { slots: &schedule.slots, all, shared: left & right, removed, staying }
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
        self.finish(matrix, self.all, words)
    }

    #[inline(always)]
    pub fn join(&self, a: &[u64], b: &[u64], words: &mut Vec<u64>) -> bool {
        self.finish(cast::<[u64; WORDS], _>(std::array::from_fn(|word| a[word] | b[word])), self.shared, words)
    }

    /// Warshall's algorithm on `pivots`, then the removals.
    #[inline(always)]
    fn finish(&self, mut matrix: Matrix, pivots: u16, words: &mut Vec<u64>) -> bool {
        for pivot in slots_of(pivots) {
            let (bit, through) = (1 << pivot, matrix[pivot]);
            matrix = matrix.map(|row| row | if row & bit != 0 { through } else { 0 });
        }
        if slots_of(self.removed).any(|slot| matrix[slot] & !self.removed == 0) {
            return false;
        }
        for (row, staying) in matrix.iter_mut().zip(self.staying) {
            *row = if *row & FOUNDED != 0 { FOUNDED } else { *row } & staying;
        }
        words.clear();
        words.extend_from_slice(&cast::<_, [u64; WORDS]>(matrix));
        true
    }
}

#[inline(always)]
fn slots_of(mut bits: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let slot = (bits != 0).then(|| bits.trailing_zeros() as usize % 16);
        bits &= bits.wrapping_sub(1);
        slot
    })
}
