//! A theory's clauses and sums as *factors* of one form: the sizes of the true terms add up to a value within a range.
//!
//! Constraints on the same terms are one factor, so that "exactly one" is not mistaken for two independent conditions.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::core::lists::Lists;
use crate::core::theory::{Lit, Sum, Theory, Var};
use crate::engines::shape::{Range, Ranges};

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
        let clauses = clauses.map(|clause| Sum::new(None, clause.iter().map(|&lit| (lit, 1)).collect(), 1));
        let is_small = |sum: &&Sum| sum.total().max(sum.bound.abs()) < 1 << 28;
        let mut ranges = Ranges::default();
        for sum in clauses.chain(theory.sums.iter().filter(is_small).cloned()) {
            ranges.insert(without_result(sum));
        }
        let mut all = ranges.all;
        if all.iter().any(Range::never_holds) {
            return None;
        }
        let order = order(theory.var_count, &all.iter().map(|range| &range.terms[..]).collect::<Vec<_>>());
        let mut positions = vec![0; order.len()];
        for (position, var) in order.iter().enumerate() {
            positions[var.index()] = position;
        }
        all.sort_by_cached_key(|range| range.terms.iter().map(|term| positions[term.0.var().index()]).min());

        let is_complete = theory.sums.iter().all(|sum| is_small(&sum));
        let mut factors = Self { terms: Lists::default(), kinds: Vec::new(), slacks: Vec::new(), order, is_complete };
        for range in all.into_iter().filter(|range| !range.always_holds()) {
            factors.push(range);
        }
        Some(factors)
    }

    fn push(&mut self, mut range: Range) {
        let total = range.total();
        if range.low + range.high > total {
            range = range.flipped();
        }
        let kind = match (range.low, range.high) {
            _ if total > range.terms.len() as i64 => Kind::Sizes,
            (0, room @ 2..) if room == total - 1 => {
                range = range.flipped();
                Kind::Clause
            }
            (_, ..=MOST_FEW) => Kind::Few,
            _ => Kind::Sizes,
        };
        range.terms.sort_by_key(|term| Reverse(term.1));
        self.terms.push(range.terms.iter().map(|&(lit, size)| (lit, size as i32)));
        self.kinds.push(kind);
        self.slacks.push(Slack { need: range.low as i32, room: range.high as i32, open: total as i32, mass: 0.0 });
    }
}

/// A result becomes a term that outweighs all others.
fn without_result(sum: Sum) -> Range {
    let Some(result) = sum.result else { return Range::at_least(sum.terms, sum.bound) };
    let total = sum.total();
    let terms = sum.terms.into_iter().chain([(!result, total + 1)]).collect();
    let Sum { terms, bound, .. } = Sum::new(None, terms, sum.bound.clamp(0, total + 1));
    let range = Range::at_least(terms, bound);
    Range { high: range.high.min(bound + total), ..range }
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
