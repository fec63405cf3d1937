//! Plain long integers: the slow arithmetic that needs no bound in advance.

use num_bigint::BigInt;

use super::{Ring, Semiring};
use crate::core::theory::Lit;

pub(crate) struct Integers;

impl Semiring for Integers {
    type Value = BigInt;

    fn zero(&self) -> BigInt {
        BigInt::ZERO
    }

    fn single(&self, _: impl Iterator<Item = Lit>) -> BigInt {
        1.into()
    }

    fn add(&self, sum: &mut BigInt, term: &BigInt) {
        *sum += term;
    }

    fn add_product(&self, sum: &mut BigInt, a: &BigInt, b: &BigInt) {
        *sum += a * b;
    }
}

impl Ring for Integers {
    fn integer(&self, number: &BigInt) -> BigInt {
        number.clone()
    }
}
