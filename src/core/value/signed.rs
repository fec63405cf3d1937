//! Floating point that notices cancellation, for weights of both signs.
//!
//! Beside its value, a number has a *size*: its error is at most what that of a sum of this size would be, had it been
//! computed in as many steps without negative terms.

use num_bigint::BigInt;

use super::{Float, Ring, Semiring};
use crate::core::theory::Lit;

/// A result may have lost this many bits to cancellation.
const MOST_LOST_BITS: i64 = 5;

/// The errors of two factors multiply too, and each is below its size by at least this many bits.
const SURE_BITS: i64 = 24;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Signed {
    pub value: Float,
    size: Float,
}

impl Signed {
    /// A number in which nothing has cancelled.
    pub fn new(value: Float) -> Self {
        Self { value, size: value.abs() }
    }

    pub fn has_cancelled(self) -> bool {
        self.size.exceeds(self.value.abs().shifted(MOST_LOST_BITS))
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        Self { value: self.value.plus(other.value), size: self.size.plus(other.size) }
    }

    /// The relative errors of factors add up, so the losses of independent parts do not multiply.
    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        let of_errors = self.size.times(other.size).shifted(-SURE_BITS);
        let size = self.size.times(other.value.abs()).max(other.size.times(self.value.abs())).max(of_errors);
        Self { value: self.value.times(other.value), size }
    }
}

pub(crate) struct SignedFloats;

impl Semiring for SignedFloats {
    type Value = Signed;

    fn zero(&self) -> Signed {
        Signed::new(Float::ZERO)
    }

    fn single(&self, _: impl Iterator<Item = Lit>) -> Signed {
        Signed::new(Float::ONE)
    }

    #[inline(always)]
    fn add(&self, sum: &mut Signed, term: &Signed) {
        *sum = sum.plus(*term);
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut Signed, a: &Signed, b: &Signed) {
        *sum = sum.plus(a.times(*b));
    }
}

impl Ring for SignedFloats {
    fn integer(&self, number: &BigInt) -> Signed {
        Signed::new(Float::from_integer(number))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lost_digits_count_as_cancellation() {
        let difference =
            |a: i128, b: i128| SignedFloats.integer(&a.into()).plus(SignedFloats.integer(&BigInt::from(-b)));
        let (mild, total) = (difference(5, 3), difference((1 << 80) + 1, 1 << 80));
        assert!(!(0..1000).fold(mild, |product, _| product.times(mild)).has_cancelled());
        assert!(total.has_cancelled() && total.times(mild).has_cancelled() && total.times(total).has_cancelled());
        assert!(
            !total.times(SignedFloats.zero()).has_cancelled() && !total.plus(difference(1 << 90, 0)).has_cancelled()
        );
    }
}
