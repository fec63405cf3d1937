//! Turns sums into limits.
//!
//! Sums over the same terms, as for `N = #count {…}`, differ only in their bounds. Their results form a ladder, and two
//! limits tie that to the terms, however many bounds there are.

use super::Solver;
use super::quantity::Quantity;
use crate::core::theory::{Lit, Sum};
use crate::engines::shape::Range;

impl Solver {
    /// Adds a sum for good, and takes back all decisions.
    pub fn add_sum(&mut self, sum: &Sum) {
        if sum.is_exclusion() {
            return self.add_exclusion(sum.terms.iter().map(|term| !term.0).collect());
        }
        self.add_range(&Range::of_sum(sum, &sum.terms), &Quantity::of(sum.terms.iter().copied()));
    }

    /// `quantity` must equal the sum of the range's terms.
    pub(super) fn add_range(&mut self, range: &Range, quantity: &Quantity) {
        let mut thresholds =
            [&[(self.truth, range.low)], &range.readings[..], &[(!self.truth, range.high + 1)]].concat();
        thresholds.sort_by_key(|threshold| threshold.1);
        self.add_thresholds(quantity, thresholds);
    }

    /// Makes each literal true exactly if `quantity` reaches its bound. The bounds must not descend.
    pub fn add_thresholds(&mut self, quantity: &Quantity, thresholds: impl IntoIterator<Item = (Lit, i64)>) {
        let (least, most, mut rungs) = (quantity.base, quantity.most(), Vec::<(Lit, i64)>::new());
        for (result, bound) in thresholds {
            match rungs.last() {
                _ if bound <= least || bound > most => self.add_clause([if bound <= least { result } else { !result }]),
                Some(&(same, last)) if last == bound => self.equate(result, same),
                last => {
                    self.add_clause([!result, last.map_or(self.truth, |last| last.0)]);
                    rungs.push((result, bound));
                }
            }
        }
        let Some(&(_, lowest)) = rungs.first() else { return };
        if quantity.ladders.len() == 1 {
            let (mut steps, mut reached) = (quantity.ladders[0].iter(), (self.truth, least));
            for (result, bound) in rungs {
                while let Some(&(lit, step)) = (reached.1 < bound).then(|| steps.next()).flatten() {
                    reached = (lit, reached.1 + step);
                }
                self.equate(result, reached.0);
            }
            return;
        }
        // The least and the most that the results allow.
        let (mut floor, mut ceiling) = (Quantity { base: least, ..Quantity::default() }, Quantity::default());
        let bounds = || rungs.iter().map(|rung| rung.1);
        floor.ladders.push(rungs.iter().zip([least].into_iter().chain(bounds())).map(|(r, below)| (r.0, r.1 - below)));
        ceiling.base = lowest - 1;
        ceiling.ladders.push(rungs.iter().zip(bounds().skip(1).chain([most + 1])).map(|(r, above)| (r.0, above - r.1)));
        if !self.trail.is_false(rungs[0].0) {
            self.add_limit(&floor.plus(&quantity.negated()), 0);
        }
        if !self.trail.is_true(rungs[rungs.len() - 1].0) {
            self.add_limit(&ceiling.negated().plus(quantity), 0);
        }
    }

    fn equate(&mut self, one: Lit, other: Lit) {
        self.add_clause([!one, other]);
        self.add_clause([one, !other]);
    }

    /// Lets at most one of `lits` be true.
    pub(super) fn add_exclusion(&mut self, mut lits: Vec<Lit>) {
        self.backtrack(0);
        lits.retain(|&lit| !self.trail.is_false(lit));
        if let Some(&chosen) = lits.iter().find(|&&lit| self.trail.is_true(lit)) {
            for other in lits.into_iter().filter(|&other| other != chosen) {
                self.add_clause([!other]);
            }
        } else if lits.len() > self.tunables.most_pairwise {
            self.clauses.attach_exclusion(&lits);
        } else {
            for (index, &first) in lits.iter().enumerate() {
                for &second in &lits[..index] {
                    self.clauses.attach(&[!first, !second], None);
                }
            }
        }
    }
}
