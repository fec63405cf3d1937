//! The models at each cost, as a polynomial whose exponents are ranks.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Int, Ranks, Semiring};
use crate::core::theory::Lit;

/// There is a term for each rank that a model has, even if its value is zero.
#[derive(Clone)]
pub(crate) struct Polynomial<V> {
    /// Ascending.
    pub ranks: Vec<Int>,
    pub values: Vec<V>,
}

pub(crate) struct Polynomials<'a, S> {
    pub ranks: &'a Ranks,
    pub ring: &'a S,
    /// Terms that are this far above the lowest, or further, are dropped. Whatever completes them would complete the
    /// lowest as well, so they lead only to models that are as far above the optimum.
    pub span: Int,
    pub most_terms: usize,
    /// Set once a polynomial has more terms than that. All values are meaningless from then on.
    pub is_overfull: &'a AtomicBool,
}

impl<S: Semiring> Polynomials<'_, S> {
    /// Adds `other` times a single term.
    #[inline(always)]
    fn add_shifted(
        &self,
        sum: &mut Polynomial<S::Value>,
        other: &Polynomial<S::Value>,
        shift: &Int,
        factor: &S::Value,
    ) {
        let Some(lowest) = other.ranks.first().map(|rank| rank + shift) else { return };
        let end = sum.ranks.first().map_or(&lowest, |first| first.min(&lowest)) + &self.span;
        let count = other.ranks.partition_point(|rank| rank + shift < end);
        if count == 0 || self.is_overfull.load(Relaxed) {
            return;
        }
        let (ranks, start) = (&other.ranks[..count], sum.ranks.partition_point(|rank| *rank < lowest));
        if sum.ranks.is_empty() {
            sum.ranks.extend(ranks.iter().map(|rank| rank + shift));
            sum.values.extend(other.values[..count].iter().map(|value| self.ring.times(value, factor)));
            return;
        }
        // Where every rank occurs, as with unit costs, the terms line up with no search.
        let highest = &ranks[count - 1] + shift;
        if &highest - &lowest == Int::Short(count as i64 - 1) && sum.ranks.get(start + count - 1) == Some(&highest) {
            for (sum, value) in sum.values[start..start + count].iter_mut().zip(&other.values) {
                self.ring.add_product(sum, value, factor);
            }
            return;
        }
        self.make_room(sum, ranks, shift, &end);
        let mut place = start;
        for (rank, value) in ranks.iter().zip(&other.values) {
            while sum.ranks[place] < rank + shift {
                place += 1;
            }
            self.ring.add_product(&mut sum.values[place], value, factor);
        }
    }

    /// Gives `sum` a term for each of the shifted `ranks`, and drops those from `end` up.
    fn make_room(&self, sum: &mut Polynomial<S::Value>, ranks: &[Int], shift: &Int, end: &Int) {
        let mut old = sum.ranks.partition_point(|rank| rank < end);
        let mut place = sum.ranks.partition_point(|rank| *rank < &ranks[0] + shift);
        let is_missing = |rank: &Int| {
            place += sum.ranks[place..old].iter().take_while(|&known| known < rank).count();
            sum.ranks[..old].get(place) != Some(rank)
        };
        let mut missing: Vec<Int> = ranks.iter().map(|rank| rank + shift).filter(is_missing).collect();
        sum.ranks.resize(old + missing.len(), Int::ZERO);
        sum.values.resize(old + missing.len(), self.ring.zero());
        // Merging from the top moves only the terms above a new one.
        while let Some(rank) = missing.last().cloned() {
            let to = old + missing.len() - 1;
            if old > 0 && sum.ranks[old - 1] > rank {
                old -= 1;
                sum.ranks.swap(to, old);
                sum.values.swap(to, old);
            } else {
                missing.pop();
                (sum.ranks[to], sum.values[to]) = (rank, self.ring.zero());
            }
        }
        if sum.ranks.len() > self.most_terms {
            self.is_overfull.store(true, Relaxed);
        }
    }
}

impl<S: Semiring> Semiring for Polynomials<'_, S> {
    type Value = Polynomial<S::Value>;

    fn zero(&self) -> Self::Value {
        Polynomial { ranks: Vec::new(), values: Vec::new() }
    }

    fn single(&self, lits: impl Iterator<Item = Lit>) -> Self::Value {
        let (rank, value) = self.ranks.with_value(self.ring, lits);
        Polynomial { ranks: vec![rank], values: vec![value] }
    }

    fn add(&self, sum: &mut Self::Value, term: &Self::Value) {
        self.add_shifted(sum, term, &Int::ZERO, &self.ring.single(std::iter::empty()));
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut Self::Value, a: &Self::Value, b: &Self::Value) {
        let (short, long) = if a.ranks.len() < b.ranks.len() { (a, b) } else { (b, a) };
        for (shift, factor) in short.ranks.iter().zip(&short.values) {
            self.add_shifted(sum, long, shift, factor);
        }
    }
}
