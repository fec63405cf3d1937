//! A tally that needs no allocation while its count fits a word.

use std::cmp::Ordering;

use num_bigint::BigUint;
use smallvec::{SmallVec, smallvec};

use crate::value::Tally;

#[derive(Clone, Debug)]
enum Number {
    Small(u64),
    /// Never zero.
    Big(BigUint),
}

#[derive(Clone, Debug)]
pub(super) struct Amount {
    /// One for each level, unless the count is zero.
    pub costs: SmallVec<[i64; 2]>,
    count: Number,
}

impl Amount {
    pub fn zero() -> Self {
        Self { costs: SmallVec::new(), count: Number::Small(0) }
    }

    pub fn one(levels: usize) -> Self {
        Self { costs: smallvec![0; levels], count: Number::Small(1) }
    }

    pub fn is_zero(&self) -> bool {
        matches!(self.count, Number::Small(0))
    }

    /// The bytes that this holds outside itself.
    pub fn heap_size(&self) -> usize {
        let digits = if let Number::Big(count) = &self.count { 16 + count.bits() as usize / 8 } else { 0 };
        digits + if self.costs.spilled() { 16 + 8 * self.costs.len() } else { 0 }
    }

    pub fn add(&mut self, other: Self) {
        if other.is_zero() {
            return;
        }
        match if self.is_zero() { Ordering::Greater } else { self.costs.cmp(&other.costs) } {
            Ordering::Less => {}
            Ordering::Greater => *self = other,
            Ordering::Equal => {
                self.count = match (std::mem::replace(&mut self.count, Number::Small(0)), other.count) {
                    (Number::Small(a), Number::Small(b)) => Number::from(u128::from(a) + u128::from(b)),
                    (Number::Big(a), Number::Small(b)) | (Number::Small(b), Number::Big(a)) => Number::Big(a + b),
                    (Number::Big(a), Number::Big(b)) => Number::Big(a + b),
                }
            }
        }
    }

    pub fn multiply(&mut self, other: &Self) {
        self.costs.iter_mut().zip(&other.costs).for_each(|(cost, more)| *cost += more);
        self.scale(&other.count);
    }

    /// Multiplies the count by two to the power of `exponent`.
    pub fn shift(&mut self, exponent: usize) {
        self.scale(&if exponent < 64 {
            Number::Small(1 << exponent)
        } else {
            Number::Big(BigUint::from(1u8) << exponent)
        });
    }

    fn scale(&mut self, factor: &Number) {
        self.count = match (std::mem::replace(&mut self.count, Number::Small(0)), factor) {
            (Number::Small(0), _) | (_, Number::Small(0)) => Number::Small(0),
            (Number::Small(a), &Number::Small(b)) => Number::from(u128::from(a) * u128::from(b)),
            (Number::Small(a), Number::Big(b)) => Number::Big(a * b),
            (Number::Big(a), &Number::Small(b)) => Number::Big(a * b),
            (Number::Big(a), Number::Big(b)) => Number::Big(a * b),
        }
    }
}

impl From<u128> for Number {
    fn from(number: u128) -> Self {
        u64::try_from(number).map_or_else(|_| Self::Big(number.into()), Self::Small)
    }
}

impl From<Tally> for Amount {
    fn from(Tally { costs, count }: Tally) -> Self {
        Self { costs: costs.into(), count: u64::try_from(&count).map_or(Number::Big(count), Number::Small) }
    }
}

impl From<Amount> for Tally {
    fn from(Amount { costs, count }: Amount) -> Self {
        let count = match count {
            Number::Small(count) => count.into(),
            Number::Big(count) => count,
        };
        Self::new(costs.into_vec(), count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_tallies_across_the_size_of_a_word() {
        let mut rng = fastrand::Rng::with_seed(0);
        let mut random = || Tally::new(vec![rng.i64(0..2)], (rng.u128(..) >> rng.u32(..128) >> 1).into());
        for exponent in 0..2000 {
            let [a, b, c] = [random(), random(), random()];
            let mut amount = Amount::from(a.clone());
            amount.multiply(&b.clone().into());
            amount.add(c.clone().into());
            amount.shift(exponent % 70);
            let expected = a.times(&b).plus(c);
            assert_eq!(Tally::from(amount), Tally::new(expected.costs, expected.count << (exponent % 70)));
        }
    }
}
