//! All bounds and thresholds on the same terms, gathered so that one counter serves them. Tables and sweeps both read these.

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

#[derive(Clone, Copy, Debug)]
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

    fn of_sum(sum: &Sum) -> Self {
        let range = Self::at_least(sum.terms.clone(), sum.bound);
        match sum.result {
            Some(result) => Self { low: 0, readings: vec![(result, range.low)], ..range },
            None => range,
        }
    }

    pub fn total(&self) -> i64 {
        self.terms.iter().map(|term| term.1).sum()
    }

    /// The same condition, on the coefficients of the false terms.
    fn flipped(mut self) -> Self {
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

    fn narrow(&mut self, other: &Self, source: Source) {
        (self.low, self.high) = (self.low.max(other.low), self.high.min(other.high));
        self.readings.extend(&other.readings);
        self.sources.extend(other.readings.is_empty().then_some(source));
    }
}

impl Ranges {
    /// Those of the sums that `takes` accepts.
    pub fn new(theory: &Theory, takes: impl Fn(&Sum) -> bool) -> Self {
        let Self { mut all, mut places } = Self::default();
        for (sum, index) in theory.sums.iter().zip(0..).filter(|(sum, _)| takes(sum)) {
            let range = Range::of_sum(sum).canonical();
            let place = *places.entry(range.terms.clone()).or_insert_with(|| {
                all.push(Range::at_least(range.terms.clone(), 0));
                all.len() - 1
            });
            all[place].narrow(&range, Source::Sum(index));
        }
        Self { all, places }
    }

    /// Takes in the clauses that have the terms of a range, and returns the indices of the others.
    pub fn absorb_clauses(&mut self, theory: &Theory) -> Vec<u32> {
        let mut others = Vec::with_capacity(theory.clauses.len());
        for (clause, index) in theory.clauses.iter().zip(0..) {
            let range = (clause.len() > 2 && !self.all.is_empty()).then(|| Range::of_clause(clause).canonical());
            match range.and_then(|range| Some((*self.places.get(&range.terms)?, range))) {
                Some((place, range)) => self.all[place].narrow(&range, Source::Clause(index)),
                None => others.push(index),
            }
        }
        others
    }
}
