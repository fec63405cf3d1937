//! The costs of all priorities as one number, its *rank*, which orders models as their costs do.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, ToPrimitive};
use smallvec::SmallVec;

use super::{Int, Semiring};
use crate::core::theory::{Level, Lit};

/// As a semiring, this gives the least rank of a set of models, or `None` if it is empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Ranks {
    /// By the index of the literal. None is negative.
    prices: Vec<Int>,
    /// From the highest priority down.
    digits: Vec<Digit>,
}

/// A level costs `offset + step * digit`, for a digit below `base`, and adds `unit * digit` to the rank.
#[derive(Clone, Debug)]
struct Digit {
    offset: i64,
    step: i64,
    base: i64,
    unit: BigInt,
}

impl Ranks {
    pub fn new(levels: &[Level]) -> Self {
        let lits = levels.iter().flat_map(|level| level.terms.last()).map(|(lit, _)| lit.index() + 1);
        let (mut prices, mut digits, mut unit) = (vec![Int::ZERO; lits.max().unwrap_or(0)], Vec::new(), BigInt::one());
        for Level { terms, offset } in levels.iter().rev() {
            let step = terms.iter().fold(0, |step, (_, cost)| cost.gcd(&step)).max(1);
            let (base, one) = (terms.iter().map(|(_, cost)| cost / step).sum::<i64>() + 1, Int::from(unit.clone()));
            for (lit, cost) in terms {
                prices[lit.index()] += &(&Int::Short(cost / step) * &one);
            }
            digits.push(Digit { offset: *offset, step, base, unit: unit.clone() });
            unit *= base;
        }
        digits.reverse();
        Self { prices, digits }
    }

    /// Whether no literal costs anything.
    pub fn is_free(&self) -> bool {
        self.prices.is_empty()
    }

    #[inline]
    pub fn price(&self, lit: Lit) -> &Int {
        self.prices.get(lit.index()).unwrap_or(&Int::ZERO)
    }

    pub fn of(&self, lits: impl Iterator<Item = Lit>) -> Int {
        lits.fold(Int::ZERO, |rank, lit| &rank + self.price(lit))
    }

    pub fn costs(&self, rank: &Int) -> Vec<i64> {
        let rank = rank.to_big();
        let steps = |digit: &Digit| (&rank / &digit.unit % digit.base).to_i64().expect("a base fits a word");
        self.digits.iter().map(|digit| digit.offset + digit.step * steps(digit)).collect()
    }

    /// The least rank whose costs are above `bound`. Levels past the end of the bound are free.
    pub fn above(&self, bound: &[i64]) -> Int {
        let mut rank = BigInt::ZERO;
        let mut span = self.digits.first().map_or(BigInt::one(), |digit| &digit.unit * digit.base);
        for (digit, &bound) in self.digits.iter().zip(bound) {
            let (steps, rest) = (i128::from(bound) - i128::from(digit.offset)).div_mod_floor(&digit.step.into());
            if rest > 0 || !(0..digit.base.into()).contains(&steps) {
                return (rank + (steps + 1).clamp(0, digit.base.into()) * &digit.unit).into();
            }
            (rank, span) = (rank + steps * &digit.unit, digit.unit.clone());
        }
        (rank + span).into()
    }

    /// The rank of a partial model, and its value in `ring`.
    pub fn with_value<S: Semiring>(&self, ring: &S, lits: impl Iterator<Item = Lit>) -> (Int, S::Value) {
        let lits: SmallVec<[Lit; 8]> = lits.collect();
        (self.of(lits.iter().copied()), ring.single(lits.iter().copied()))
    }
}

impl Semiring for Ranks {
    type Value = Option<Int>;

    fn zero(&self) -> Option<Int> {
        None
    }

    fn single(&self, lits: impl Iterator<Item = Lit>) -> Option<Int> {
        Some(self.of(lits))
    }

    #[inline(always)]
    fn add(&self, sum: &mut Option<Int>, term: &Option<Int>) {
        if term.is_some() && (sum.is_none() || term < sum) {
            sum.clone_from(term);
        }
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut Option<Int>, a: &Option<Int>, b: &Option<Int>) {
        if let (Some(a), Some(b)) = (a, b) {
            self.add(sum, &Some(a + b));
        }
    }
}

/// The least rank of a set of models, and the value in `ring` of those that have it.
pub(crate) struct Cheapest<'a, S> {
    pub ranks: &'a Ranks,
    pub ring: &'a S,
}

impl<S: Semiring> Cheapest<'_, S> {
    /// Whether models of `rank` count towards `sum`, which forgets dearer ones.
    #[inline(always)]
    fn admits(&self, sum: &mut (Option<Int>, S::Value), rank: &Int) -> bool {
        if sum.0.as_ref().is_none_or(|least| rank < least) {
            *sum = (Some(rank.clone()), self.ring.zero());
        }
        sum.0.as_ref() == Some(rank)
    }
}

impl<S: Semiring> Semiring for Cheapest<'_, S> {
    type Value = (Option<Int>, S::Value);

    fn zero(&self) -> Self::Value {
        (None, self.ring.zero())
    }

    fn single(&self, lits: impl Iterator<Item = Lit>) -> Self::Value {
        let (rank, value) = self.ranks.with_value(self.ring, lits);
        (Some(rank), value)
    }

    fn add(&self, sum: &mut Self::Value, term: &Self::Value) {
        if term.0.as_ref().is_some_and(|rank| self.admits(sum, rank)) {
            self.ring.add(&mut sum.1, &term.1);
        }
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut Self::Value, a: &Self::Value, b: &Self::Value) {
        if let (Some(first), Some(second)) = (&a.0, &b.0)
            && self.admits(sum, &(first + second))
        {
            self.ring.add_product(&mut sum.1, &a.1, &b.1);
        }
    }
}
