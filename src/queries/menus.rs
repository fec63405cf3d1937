//! The ways of the rows that a walk down a circuit has reached, each with what the walk chooses by.

use crate::circuit::{Circuit, Way};
use crate::lists::Lists;

/// With more ways than this on hand, all are forgotten.
const MOST_WAYS: usize = 1 << 20;

pub(super) struct Menus<T> {
    /// For each row, one more than the number of its list, since untouched zeros cost no memory.
    successors: Vec<u32>,
    lists: Lists<(T, Way)>,
}

impl<T> Menus<T> {
    pub fn new(circuit: &Circuit) -> Self {
        Self { successors: vec![0; circuit.row_count()], lists: Lists::default() }
    }

    /// The menu of the row at `place`, which is made when first asked for.
    #[inline(always)]
    pub fn of(&mut self, place: usize, make: impl FnOnce() -> Vec<(T, Way)>) -> &[(T, Way)] {
        if self.successors[place] == 0 {
            self.add(place, make());
        }
        &self.lists[self.successors[place] as usize - 1]
    }

    #[cold]
    fn add(&mut self, place: usize, menu: Vec<(T, Way)>) {
        if self.lists.items().len() > MOST_WAYS.max(2 * self.successors.len()).max(64 * menu.len()) {
            *self = Self { successors: vec![0; self.successors.len()], lists: Lists::default() };
        }
        self.lists.push(menu);
        self.successors[place] = self.lists.len() as u32;
    }
}
