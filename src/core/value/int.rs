//! Integers of any length, which allocate only once they outgrow a word.
//!
//! Within a word, this is several times as fast as num-bigint and dashu.

use std::cmp::Ordering;
use std::ops::{Add, AddAssign, Mul, MulAssign, Sub};

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

/// A number that fits a word is always `Short`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Int {
    Short(i64),
    Long(Box<BigInt>),
}

impl Int {
    pub const ZERO: Self = Self::Short(0);
    pub const ONE: Self = Self::Short(1);

    pub fn to_big(&self) -> BigInt {
        match self {
            Self::Short(number) => (*number).into(),
            Self::Long(number) => (**number).clone(),
        }
    }

    pub fn heap_bytes(&self) -> usize {
        if let Self::Long(number) = self { 48 + number.bits() as usize / 8 } else { 0 }
    }

    /// Multiplies by two to the power of `bits`.
    pub fn shift(&mut self, bits: usize) {
        if bits < 63 { *self *= &Self::Short(1 << bits) } else { *self = (self.to_big() << bits).into() }
    }

    #[inline(never)]
    fn long_sum(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Long(a), Self::Long(b)) => &**a + &**b,
            (Self::Long(a), Self::Short(b)) | (Self::Short(b), Self::Long(a)) => &**a + b,
            (Self::Short(a), Self::Short(b)) => BigInt::from(i128::from(*a) + i128::from(*b)),
        }
        .into()
    }

    #[inline(never)]
    fn long_product(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Long(a), Self::Long(b)) => &**a * &**b,
            (Self::Long(a), Self::Short(b)) | (Self::Short(b), Self::Long(a)) => &**a * b,
            (Self::Short(a), Self::Short(b)) => BigInt::from(i128::from(*a) * i128::from(*b)),
        }
        .into()
    }
}

impl Default for Int {
    fn default() -> Self {
        Self::ZERO
    }
}

impl From<BigInt> for Int {
    fn from(number: BigInt) -> Self {
        number.to_i64().map_or_else(|| Self::Long(number.into()), Self::Short)
    }
}

impl Add for &Int {
    type Output = Int;

    #[inline]
    fn add(self, other: Self) -> Int {
        match (self, other) {
            (Int::Short(a), Int::Short(b)) if a.checked_add(*b).is_some() => Int::Short(a + b),
            _ => self.long_sum(other),
        }
    }
}

impl Sub for &Int {
    type Output = Int;

    #[inline]
    fn sub(self, other: Self) -> Int {
        self + &(other * &Int::Short(-1))
    }
}

impl Mul for &Int {
    type Output = Int;

    #[inline]
    fn mul(self, other: Self) -> Int {
        match (self, other) {
            (Int::Short(a), Int::Short(b)) if a.checked_mul(*b).is_some() => Int::Short(a * b),
            _ => self.long_product(other),
        }
    }
}

impl AddAssign<&Self> for Int {
    #[inline]
    fn add_assign(&mut self, other: &Self) {
        match (&mut *self, other) {
            (Self::Long(a), Self::Long(b)) if a.sign() == b.sign() => **a += &**b,
            _ => *self = &*self + other,
        }
    }
}

impl MulAssign<&Self> for Int {
    #[inline]
    fn mul_assign(&mut self, other: &Self) {
        match (&mut *self, other) {
            (Self::Long(a), Self::Short(b @ 1..)) => **a *= *b,
            _ => *self = &*self * other,
        }
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let beyond = |long: &BigInt| if long.is_negative() { Ordering::Less } else { Ordering::Greater };
        match (self, other) {
            (Self::Short(a), Self::Short(b)) => a.cmp(b),
            (Self::Long(a), Self::Long(b)) => a.cmp(b),
            (Self::Long(a), Self::Short(_)) => beyond(a),
            (Self::Short(_), Self::Long(b)) => beyond(b).reverse(),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_long_numbers_around_the_end_of_a_word() {
        let near = |bits: u32| [-1, 0, 1].map(|offset| (BigInt::from(1) << bits) + offset);
        let numbers: Vec<BigInt> =
            [0, 31, 32, 62, 63, 64, 130].into_iter().flat_map(near).flat_map(|n| [-&n, n]).collect();
        for (a, b) in numbers.iter().flat_map(|a| numbers.iter().map(move |b| (a, b))) {
            let (x, y) = (Int::from(a.clone()), Int::from(b.clone()));
            let (mut sum, mut product, mut shifted) = (x.clone(), x.clone(), x.clone());
            sum += &y;
            product *= &y;
            shifted.shift(b.bits() as usize);
            assert_eq!([sum, &x - &y, product, shifted], [a + b, a - b, a * b, a << b.bits()].map(Int::from));
            assert_eq!(x.cmp(&y), a.cmp(b));
        }
    }
}
