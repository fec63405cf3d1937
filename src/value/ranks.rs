//! The costs of all priorities as one number, its *rank*, which orders models as their costs do.

use num_integer::Integer;
use smallvec::SmallVec;

use super::{MinPlus, Semiring};
use crate::theory::{Level, Lit};

#[derive(Clone, Debug)]
pub(crate) struct Ranks {
    /// By the index of the literal.
    prices: Vec<u128>,
    /// From the highest priority down.
    digits: Vec<Digit>,
}

/// A level costs `offset + step * digit`, for a digit below `base`, and adds `unit * digit` to the rank.
#[derive(Clone, Copy, Debug)]
struct Digit {
    offset: i64,
    step: i64,
    base: u128,
    unit: u128,
}

impl Ranks {
    /// `None` if ranks would take more than 127 bits.
    pub fn new(levels: &[Level]) -> Option<Self> {
        let lits = levels.iter().flat_map(|level| level.terms.last()).map(|(lit, _)| lit.index() + 1);
        let (mut prices, mut digits, mut unit) = (vec![0; lits.max().unwrap_or(0)], Vec::new(), 1u128);
        for Level { terms, offset } in levels.iter().rev() {
            let step = terms.iter().fold(0, |step, (_, weight)| weight.gcd(&step)).max(1);
            let base = terms.iter().map(|(_, weight)| (weight / step) as u128).sum::<u128>() + 1;
            let next = unit.checked_mul(base).filter(|&next| next < 1 << 127)?;
            terms.iter().for_each(|(lit, weight)| prices[lit.index()] += (weight / step) as u128 * unit);
            digits.push(Digit { offset: *offset, step, base, unit });
            unit = next;
        }
        digits.reverse();
        Some(Self { prices, digits })
    }

    /// The semiring of the least rank.
    pub fn least(&self) -> MinPlus<'_, u128> {
        MinPlus(&self.prices)
    }

    pub fn costs(&self, rank: u128) -> Vec<i64> {
        self.digits.iter().map(|digit| digit.offset + digit.step * (rank / digit.unit % digit.base) as i64).collect()
    }

    /// The least rank whose costs are above `bound`. Levels past the end of the bound are free.
    pub fn above(&self, bound: &[i64]) -> u128 {
        let (mut rank, mut span) = (0, self.digits.first().map_or(1, |digit| digit.unit * digit.base));
        for (digit, &bound) in self.digits.iter().zip(bound) {
            let (steps, rest) = (i128::from(bound) - i128::from(digit.offset)).div_mod_floor(&digit.step.into());
            if rest > 0 || !(0..digit.base as i128).contains(&steps) {
                return rank + (steps + 1).clamp(0, digit.base as i128) as u128 * digit.unit;
            }
            (rank, span) = (rank + steps as u128 * digit.unit, digit.unit);
        }
        rank + span
    }

    /// The rank of a partial model, and its value in `ring`.
    pub fn with_value<S: Semiring>(&self, ring: &S, lits: impl Iterator<Item = Lit>) -> (u128, S::Value) {
        let lits: SmallVec<[Lit; 8]> = lits.collect();
        (self.least().single(lits.iter().copied()), ring.single(lits.iter().copied()))
    }
}

/// The least rank of a set of models, and the value in `ring` of those that have it.
pub(crate) struct Cheapest<'a, S> {
    pub ranks: &'a Ranks,
    pub ring: &'a S,
}

impl<S: Semiring> Cheapest<'_, S> {
    /// The rank of no model.
    pub const NONE: u128 = u128::MAX;

    /// Whether models of `rank` count towards `sum`, which forgets dearer ones.
    #[inline(always)]
    fn admits(&self, sum: &mut (u128, S::Value), rank: u128) -> bool {
        if rank < sum.0 {
            *sum = (rank, self.ring.zero());
        }
        rank == sum.0
    }
}

impl<S: Semiring> Semiring for Cheapest<'_, S> {
    type Value = (u128, S::Value);

    fn zero(&self) -> Self::Value {
        (Self::NONE, self.ring.zero())
    }

    fn single(&self, lits: impl Iterator<Item = Lit>) -> Self::Value {
        self.ranks.with_value(self.ring, lits)
    }

    fn add(&self, sum: &mut Self::Value, term: &Self::Value) {
        if self.admits(sum, term.0) {
            self.ring.add(&mut sum.1, &term.1);
        }
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut Self::Value, a: &Self::Value, b: &Self::Value) {
        if self.admits(sum, a.0.saturating_add(b.0)) {
            self.ring.add_product(&mut sum.1, &a.1, &b.1);
        }
    }
}
