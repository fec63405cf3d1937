//! Turns sums into limits.
//!
//! Sums over the same terms, as for `N = #count {…}`, differ only in their bounds. Their results form a ladder, and two
//! limits tie that to the terms, however many bounds there are.

use rustc_hash::FxHashMap;

use super::Solver;
use super::quantity::Quantity;
use crate::core::theory::{Lit, Sum};

impl Solver {
    /// Adds a sum for good, and takes back all decisions.
    pub fn add_sum(&mut self, sum: &Sum) {
        self.add_sums(std::slice::from_ref(sum), |_, terms| Quantity::of(terms.iter().copied()));
    }

    /// The same for many. `measure` gives a quantity that equals the sum of some terms.
    pub(super) fn add_sums(&mut self, sums: &[Sum], mut measure: impl FnMut(&mut Self, &[(Lit, i64)]) -> Quantity) {
        let (exclusions, mut others): (Vec<&Sum>, Vec<&Sum>) = sums.iter().partition(|sum| sum.is_exclusion());
        for sum in exclusions {
            self.add_exclusion(sum.terms.iter().map(|term| !term.0).collect());
        }
        // Coefficients may have been cut down to the bound, so the sum with the highest speaks for its family.
        others.sort_by_key(|sum| std::cmp::Reverse(sum.bound));
        let (mut families, mut latest) = (Vec::<Vec<&Sum>>::new(), FxHashMap::<Vec<Lit>, usize>::default());
        for sum in others {
            let is_like =
                |first: &Sum| first.terms.iter().zip(&sum.terms).all(|(a, b)| a.1.min(sum.bound) == b.1.min(sum.bound));
            let place = latest.entry(sum.terms.iter().map(|term| term.0).collect()).or_insert(usize::MAX);
            match families.get_mut(*place).filter(|family| is_like(family[0])) {
                Some(family) => family.push(sum),
                None => {
                    *place = families.len();
                    families.push(vec![sum]);
                }
            }
        }
        for family in families {
            let (quantity, truth) = (measure(self, &family[0].terms), self.truth);
            self.add_thresholds(&quantity, family.iter().rev().map(|sum| (sum.result.unwrap_or(truth), sum.bound)));
        }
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
    fn add_exclusion(&mut self, mut lits: Vec<Lit>) {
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
