//! A theory's clauses and sums as *factors* of one form: the sizes of the true terms add up to a value within a range.
//!
//! Constraints on the same terms are one factor, so that "exactly one" is not mistaken for two independent conditions.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use crate::core::lists::Lists;
use crate::core::theory::{Lit, Sum, Theory, Var};

/// A factor that allows more true terms than this is treated as one with sizes.
const MOST_FEW: i64 = 24;

pub(super) struct Factors {
    /// For each factor, the largest first. Factors are sorted by their first variable in the order.
    pub terms: Lists<(Lit, i32)>,
    pub kinds: Vec<Kind>,
    /// Before any variable is assigned.
    pub slacks: Vec<Slack>,
    /// All variables, such that each factor is completed soon after it is begun.
    pub order: Vec<Var>,
    /// Whether no sum was too large to be among them.
    pub is_complete: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Clause,
    /// Each size is 1, and few terms may be true.
    Few,
    Sizes,
}

/// What a partial assignment leaves of a factor. The true ones among its open terms must add up to between `need` and
/// `room`.
#[derive(Clone, Copy)]
pub(super) struct Slack {
    pub need: i32,
    pub room: i32,
    /// The sizes of the open terms together, or zero if the factor has no more to say.
    pub open: i32,
    /// Their masses together, which a guide defines.
    pub mass: f32,
}

impl Slack {
    #[inline(always)]
    pub fn after(self, holds: bool, size: i32, mass: f32) -> Self {
        let paid = if holds { size } else { 0 };
        Self { need: self.need - paid, room: self.room - paid, open: self.open - size, mass: self.mass - mass }
    }

    #[inline(always)]
    pub fn is_broken(self) -> bool {
        self.room < 0 || self.open < self.need
    }
}

impl Factors {
    /// With the `implied` clauses too. `None` if a factor can never hold.
    pub fn new(theory: &Theory, implied: &Lists<Lit>) -> Option<Self> {
        let clauses = theory.clauses.iter().chain(implied.iter());
        let clauses = clauses.map(|clause| (Sum::new(None, clause.iter().map(|&lit| (lit, 1)).collect(), 1), None));
        let is_small = |sum: &&Sum| sum.total().max(sum.bound.abs()) < 1 << 28;
        let (mut places, mut ranges) = (FxHashMap::default(), Vec::new());
        for (sum, length) in clauses.chain(theory.sums.iter().filter(is_small).map(without_result)) {
            let mut range = (sum.bound.max(0), length.map_or(i64::MAX, |length| sum.bound + length).min(sum.total()));
            let mut terms = sum.terms;
            if terms.first().is_some_and(|term| !term.0.is_positive()) {
                range = negate(&mut terms, range);
            }
            let place = *places.entry(terms).or_insert(ranges.len());
            ranges.resize(ranges.len().max(place + 1), range);
            ranges[place] = (ranges[place].0.max(range.0), ranges[place].1.min(range.1));
        }
        let mut all: Vec<_> = places.into_iter().collect();
        all.sort_unstable_by_key(|factor| factor.1);
        let order = order(theory.var_count, &all.iter().map(|factor| &factor.0[..]).collect::<Vec<_>>());
        let mut positions = vec![0; order.len()];
        order.iter().enumerate().for_each(|(position, var)| positions[var.index()] = position);
        all.sort_by_cached_key(|factor| factor.0.iter().map(|term| positions[term.0.var().index()]).min());

        let is_complete = theory.sums.iter().all(|sum| is_small(&sum));
        let mut factors = Self { terms: Lists::default(), kinds: Vec::new(), slacks: Vec::new(), order, is_complete };
        for (terms, place) in all {
            Some(ranges[place]).filter(|range| range.0 <= range.1).map(|range| factors.push(terms, range))?;
        }
        Some(factors)
    }

    fn push(&mut self, mut terms: Vec<(Lit, i64)>, mut range: (i64, i64)) {
        let total: i64 = terms.iter().map(|term| term.1).sum();
        if range == (0, total) {
            return;
        }
        if range.0 + range.1 > total {
            range = negate(&mut terms, range);
        }
        let kind = match range {
            _ if total > terms.len() as i64 => Kind::Sizes,
            (0, room @ 2..) if room == total - 1 => {
                range = negate(&mut terms, range);
                Kind::Clause
            }
            (_, ..=MOST_FEW) => Kind::Few,
            _ => Kind::Sizes,
        };
        terms.sort_by_key(|term| Reverse(term.1));
        self.terms.push(terms.iter().map(|&(lit, size)| (lit, size as i32)));
        self.kinds.push(kind);
        self.slacks.push(Slack { need: range.0 as i32, room: range.1 as i32, open: total as i32, mass: 0.0 });
    }
}

/// A result becomes a term that outweighs all others. Also returns by how much the bound may then be exceeded.
fn without_result(sum: &Sum) -> (Sum, Option<i64>) {
    let Some(result) = sum.result else { return (sum.clone(), None) };
    let total = sum.total();
    let terms = sum.terms.iter().copied().chain([(!result, total + 1)]).collect();
    (Sum::new(None, terms, sum.bound.clamp(0, total + 1)), Some(total))
}

/// Returns the range for the negated terms.
fn negate(terms: &mut [(Lit, i64)], (least, most): (i64, i64)) -> (i64, i64) {
    let total: i64 = terms.iter().map(|term| term.1).sum();
    terms.iter_mut().for_each(|term| term.0 = !term.0);
    (total - most, total - least)
}

/// Always completes the begun factor with the fewest variables left, and among those the one that has waited longest.
fn order(var_count: usize, factors: &[&[(Lit, i64)]]) -> Vec<Var> {
    let pairs = factors
        .iter()
        .enumerate()
        .flat_map(|(index, terms)| terms.iter().map(move |term| (term.0.var().index(), index)));
    let (factors_of, mut is_placed, mut order) = (Lists::grouped(var_count, pairs), vec![false; var_count], Vec::new());
    let mut left: Vec<usize> = factors.iter().map(|terms| terms.len()).collect();
    let mut queue: BinaryHeap<_> =
        left.iter().enumerate().map(|(index, &left)| Reverse((true, left, 0, index))).collect();
    while let Some(Reverse((.., factor))) = queue.pop() {
        for var in factors[factor].iter().map(|term| term.0.var()) {
            if left[factor] == 0 {
                break;
            }
            if !std::mem::replace(&mut is_placed[var.index()], true) {
                order.push(var);
                for &other in &factors_of[var.index()] {
                    left[other] -= 1;
                    queue.push(Reverse((false, left[other], order.len(), other)));
                }
            }
        }
    }
    order.extend((0..var_count as u32).map(Var).filter(|var| !is_placed[var.index()]));
    order
}
