//! All bounds and thresholds on the same terms, gathered so that one counter serves them.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::core::theory::{Lit, Sum, Theory};

/// The coefficients of the true terms add up to between `low` and `high`.
#[derive(Clone, Debug)]
pub(crate) struct Range {
    pub terms: Vec<(Lit, i64)>,
    pub low: i64,
    pub high: i64,
    /// Each literal is true exactly if the terms reach its threshold.
    pub readings: Vec<(Lit, i64)>,
    /// The same bounds as constraints of the theory.
    pub sources: Vec<Source>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Source {
    Clause(u32),
    Sum(u32),
}

/// Ranges whose first terms are positive, so that equal terms compare equal.
#[derive(Default)]
pub(crate) struct Ranges {
    pub all: Vec<Range>,
    places: FxHashMap<Vec<(Lit, i64)>, usize>,
}

impl Range {
    pub fn at_least(terms: Vec<(Lit, i64)>, low: i64) -> Self {
        let high = terms.iter().map(|term| term.1).sum();
        Self { terms, low: low.clamp(0, high + 1), high, readings: Vec::new(), sources: Vec::new() }
    }

    pub fn of_clause(lits: &[Lit]) -> Self {
        Self::at_least(lits.iter().map(|&lit| (lit, 1)).collect(), 1)
    }

    /// The `terms` must reach the bound of `sum` just if its own do.
    pub fn of_sum(sum: &Sum, terms: &[(Lit, i64)]) -> Self {
        let range = Self::at_least(terms.to_vec(), sum.bound);
        match sum.result {
            Some(result) => Self { low: 0, readings: vec![(result, range.low)], ..range },
            None => range,
        }
    }

    pub fn total(&self) -> i64 {
        self.terms.iter().map(|term| term.1).sum()
    }

    /// The same condition, on the coefficients of the false terms.
    pub fn flipped(mut self) -> Self {
        let total = self.total();
        for (lit, _) in &mut self.terms {
            *lit = !*lit;
        }
        for (lit, threshold) in &mut self.readings {
            (*lit, *threshold) = (!*lit, total + 1 - *threshold);
        }
        Self { low: total - self.high, high: total - self.low, ..self }
    }

    fn canonical(self) -> Self {
        if self.terms.first().is_some_and(|(lit, _)| !lit.is_positive()) { self.flipped() } else { self }
    }

    /// Counts the true terms or the false ones, whichever takes fewer states.
    pub fn smallest(self) -> Self {
        let total = self.total();
        let top = |low: i64, high: i64| if high < total { high } else { low };
        if top(total - self.high, total - self.low) < top(self.low, self.high) { self.flipped() } else { self }
    }

    pub fn never_holds(&self) -> bool {
        self.low > self.high
    }

    pub fn always_holds(&self) -> bool {
        self.low == 0 && self.high == self.total()
    }

    pub fn is_exactly_one(&self) -> bool {
        (self.low, self.high) == (1, 1) && self.terms.iter().all(|&(_, coefficient)| coefficient == 1)
    }

    fn narrow(&mut self, other: &Self) {
        (self.low, self.high) = (self.low.max(other.low), self.high.min(other.high));
        self.readings.extend(&other.readings);
        self.sources.extend(&other.sources);
    }
}

impl Ranges {
    pub(super) fn of_sums(theory: &Theory) -> Self {
        let mut ranges = Self::default();
        for ((sum, terms), index) in theory.sums.iter().zip(unclipped(&theory.sums)).zip(0..) {
            let sources = Vec::from_iter(sum.result.is_none().then_some(Source::Sum(index)));
            ranges.insert(Range { sources, ..Range::of_sum(sum, terms) });
        }
        ranges
    }

    pub fn insert(&mut self, range: Range) {
        let range = range.canonical();
        match self.places.get(&range.terms) {
            Some(&place) => self.all[place].narrow(&range),
            None => {
                self.places.insert(range.terms.clone(), self.all.len());
                self.all.push(range);
            }
        }
    }

    /// Takes in the clauses that have the terms of a range, and returns the indices of the others.
    pub fn absorb_clauses(&mut self, theory: &Theory) -> Vec<u32> {
        let mut others = Vec::with_capacity(theory.clauses.len());
        for (clause, index) in theory.clauses.iter().zip(0..) {
            let range = (clause.len() > 2 && !self.all.is_empty()).then(|| Range::of_clause(clause).canonical());
            match range.and_then(|range| Some((*self.places.get(&range.terms)?, range))) {
                Some((place, range)) => {
                    self.all[place].narrow(&Range { sources: vec![Source::Clause(index)], ..range })
                }
                None => others.push(index),
            }
        }
        others
    }
}

/// The terms of each sum. Coefficients may have been cut down to a threshold, so it takes those of a higher one that would
/// be cut to the same. Sums without a result keep theirs, since stored decompositions are of their graph.
fn unclipped(sums: &[Sum]) -> Vec<&[(Lit, i64)]> {
    let mut all: Vec<&[(Lit, i64)]> = sums.iter().map(|sum| &sum.terms[..]).collect();
    let (mut order, mut latest) = (Vec::from_iter(0..sums.len()), FxHashMap::<Vec<Lit>, &Sum>::default());
    order.retain(|&index| !sums[index].is_exclusion());
    order.sort_by_key(|&index| Reverse(sums[index].bound));
    for index in order {
        let sum = &sums[index];
        let higher = latest.entry(sum.terms.iter().map(|term| term.0).collect()).or_insert(sum);
        if !higher.terms.iter().zip(&sum.terms).all(|(a, b)| a.1.min(sum.bound) == b.1.min(sum.bound)) {
            *higher = sum;
        } else if sum.result.is_some() {
            all[index] = &higher.terms;
        }
    }
    all
}
