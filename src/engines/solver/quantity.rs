//! Whole numbers that depend on the assignment.

use super::trail::Trail;
use crate::core::lists::Lists;
use crate::core::theory::Lit;

/// `base`, and the step of each true literal.
///
/// The literals come in *ladders*. Each *rung* of a ladder implies the one before it by a binary clause, so a ladder is
/// a number in the order encoding. One rung then says all that a reason needs to know of it. Steps are positive.
#[derive(Clone, Default)]
pub(crate) struct Quantity {
    pub base: i64,
    pub ladders: Lists<(Lit, i64)>,
}

impl Quantity {
    /// With a ladder for each term.
    pub fn of(terms: impl IntoIterator<Item = (Lit, i64)>) -> Self {
        let mut quantity = Self::default();
        for term in terms {
            quantity.ladders.push([term]);
        }
        quantity
    }

    /// Its value if all literals are true.
    pub fn most(&self) -> i64 {
        self.base + self.ladders.items().iter().map(|rung| rung.1).sum::<i64>()
    }

    pub fn value(&self, trail: &Trail) -> i64 {
        self.base + trail.sum(self.ladders.items())
    }

    pub fn negated(&self) -> Self {
        let mut ladders = Lists::default();
        for ladder in self.ladders.iter() {
            ladders.push(ladder.iter().rev().map(|&(lit, step)| (!lit, step)));
        }
        Self { base: -self.most(), ladders }
    }

    pub fn plus(mut self, other: &Self) -> Self {
        self.base += other.base;
        self.ladders.append(&other.ladders);
        self
    }
}
