//! Bounds from above and below on the same terms, gathered so that one counter serves both.

use rustc_hash::FxHashMap;

use super::{Counter, Factor};
use crate::core::theory::{Lit, Theory};

/// The coefficients of the true terms add up to between `low` and `high`.
#[derive(Clone, Debug)]
pub(super) struct Range {
    pub terms: Vec<(Lit, i64)>,
    pub low: i64,
    pub high: i64,
    /// The same as clauses and sums of the theory.
    pub sources: Vec<Factor>,
}

impl Range {
    pub fn at_least(terms: Vec<(Lit, i64)>, low: i64) -> Self {
        Self { high: total(&terms), terms, low: low.max(0), sources: Vec::new() }
    }

    /// The same condition, on the coefficients of the false terms.
    pub fn flipped(mut self) -> Self {
        let total = total(&self.terms);
        self.terms.iter_mut().for_each(|(lit, _)| *lit = !*lit);
        Self { low: total - self.high, high: total - self.low, ..self }
    }

    /// Counts the true terms or the false ones, whichever takes fewer states.
    pub fn smallest(self) -> Self {
        let total = total(&self.terms);
        let top = |low: i64, high: i64| if high < total { high } else { low };
        if top(total - self.high, total - self.low) < top(self.low, self.high) { self.flipped() } else { self }
    }

    pub fn never_holds(&self) -> bool {
        self.low > self.high
    }

    pub fn always_holds(&self) -> bool {
        self.low == 0 && self.high == total(&self.terms)
    }

    pub fn is_exactly_one(&self) -> bool {
        (self.low, self.high) == (1, 1) && self.terms.iter().all(|&(_, coefficient)| coefficient == 1)
    }

    pub fn counter(&self) -> Counter {
        let total = total(&self.terms);
        Counter { low: self.low as u64, high: (self.high < total).then_some(self.high as u64), total: total as u64 }
    }

    /// The same condition with a positive first term, so that equal terms compare equal.
    fn canonical(self) -> Self {
        if self.terms.first().is_some_and(|(lit, _)| !lit.is_positive()) { self.flipped() } else { self }
    }

    fn narrow(&mut self, other: &Self, source: Factor) {
        (self.low, self.high) = (self.low.max(other.low), self.high.min(other.high));
        self.sources.push(source);
    }
}

fn total(terms: &[(Lit, i64)]) -> i64 {
    terms.iter().map(|&(_, coefficient)| coefficient).sum()
}

pub(super) fn unit_terms(lits: &[Lit]) -> Vec<(Lit, i64)> {
    lits.iter().map(|&lit| (lit, 1)).collect()
}

/// The ranges of the sums that must hold, and the indices of the clauses that belong to none of them.
pub(super) fn gather(theory: &Theory) -> (Vec<Range>, Vec<u32>) {
    let mut ranges: Vec<Range> = Vec::new();
    let mut known = FxHashMap::default();
    for (index, sum) in theory.sums.iter().enumerate().filter(|(_, sum)| sum.result.is_none()) {
        let range = Range::at_least(sum.terms.clone(), sum.bound).canonical();
        let place = *known.entry(range.terms.clone()).or_insert_with(|| {
            ranges.push(range.clone());
            ranges.len() - 1
        });
        ranges[place].narrow(&range, Factor::Sum(index as u32));
    }
    let mut clauses = Vec::with_capacity(theory.clauses.len());
    for (index, clause) in theory.clauses.iter().enumerate() {
        let range = (clause.len() > 2 && !known.is_empty()).then(|| Range::at_least(unit_terms(clause), 1).canonical());
        match range.and_then(|range| Some((*known.get(&range.terms)?, range))) {
            Some((place, range)) => ranges[place].narrow(&range, Factor::Clause(index as u32)),
            None => clauses.push(index as u32),
        }
    }
    (ranges.into_iter().map(Range::smallest).collect(), clauses)
}
