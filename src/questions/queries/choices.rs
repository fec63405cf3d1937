//! The terms of the rows that a walk down a circuit has reached, each with what the walk chooses by.

use crate::core::circuit::{Circuit, Term};
use crate::core::lists::Lists;
use crate::core::memory::{Lease, Memory, OutOfMemory};

pub(super) struct Choices<T> {
    /// For each row, one more than the number of its list, since untouched zeros cost no memory.
    successors: Vec<u32>,
    lists: Lists<(T, Term)>,
    /// With more terms than this on hand, all are forgotten.
    most_terms: usize,
    _lease: Lease,
}

impl<T> Choices<T> {
    pub fn new(circuit: &Circuit, memory: &Memory) -> Result<Self, OutOfMemory> {
        let (rows, term_bytes) = (circuit.row_count(), 2 * size_of::<(T, Term)>() + 16);
        let wanted = (circuit.link_count() as usize).min(2 * rows + (1 << 20));
        let most_terms = memory.room(8 * term_bytes * wanted) / (8 * term_bytes);
        let _lease = memory.reserve(4 * rows + term_bytes * most_terms)?;
        Ok(Self { successors: vec![0; rows], lists: Lists::default(), most_terms, _lease })
    }

    /// The terms of the row at `place`, which are listed when first asked for.
    #[inline(always)]
    pub fn of(&mut self, place: usize, list: impl FnOnce() -> Vec<(T, Term)>) -> &[(T, Term)] {
        if self.successors[place] == 0 {
            self.add(place, list());
        }
        &self.lists[self.successors[place] as usize - 1]
    }

    #[cold]
    fn add(&mut self, place: usize, terms: Vec<(T, Term)>) {
        if self.lists.items().len() > self.most_terms.max(self.successors.len() / 16).max(64 * terms.len()) {
            (self.successors, self.lists) = (vec![0; self.successors.len()], Lists::default());
        }
        self.lists.push(terms);
        self.successors[place] = self.lists.len() as u32;
    }
}
