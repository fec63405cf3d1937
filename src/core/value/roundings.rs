//! How often a result in floating point was rounded on its way.
//!
//! Where no term is negative, n roundings leave a relative error of about n times the unit roundoff at most (Higham,
//! 2002, lemma 3.1).

use num_bigint::BigInt;

use super::{Ring, Semiring};
use crate::core::theory::Lit;

pub(crate) struct Roundings;

impl Semiring for Roundings {
    /// `None` for the number zero.
    type Value = Option<u32>;

    fn zero(&self) -> Option<u32> {
        None
    }

    fn single(&self, _: impl Iterator<Item = Lit>) -> Option<u32> {
        Some(0)
    }

    #[inline(always)]
    fn add(&self, sum: &mut Option<u32>, term: &Option<u32>) {
        *sum = sum.zip(*term).map(|(a, b)| a.max(b).saturating_add(1)).or(*sum).or(*term);
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut Option<u32>, a: &Option<u32>, b: &Option<u32>) {
        self.add(sum, &a.zip(*b).map(|(a, b)| a.saturating_add(b).saturating_add(1)));
    }
}

impl Ring for Roundings {
    fn integer(&self, number: &BigInt) -> Option<u32> {
        Some(if number.bits() > f64::MANTISSA_DIGITS.into() { 2 } else { 0 })
    }
}
