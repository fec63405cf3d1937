//! What rows carry: costs, counts in several forms, and the two together.

mod float;
mod gcd;
mod int;
mod integers;
mod magnitude;
mod matrix;
mod min_plus;
mod polynomial;
mod ranks;
mod remainders;
mod residues;
mod roundings;
mod signed;
#[cfg(test)]
mod tally;
mod transform;
mod weights;

use num_bigint::BigInt;

use crate::core::theory::Lit;
pub(crate) use float::{Float, Floats};
pub(crate) use gcd::gcd;
pub(crate) use int::Int;
pub(crate) use integers::Integers;
pub(crate) use magnitude::Magnitudes;
pub(crate) use matrix::Matrix;
pub(crate) use min_plus::{Cost, MinPlus};
pub(crate) use polynomial::Polynomials;
pub(crate) use ranks::{Cheapest, Ranks};
pub(crate) use residues::{Moduli, Residues};
pub(crate) use roundings::Roundings;
pub(crate) use signed::{Signed, SignedFloats};
#[cfg(test)]
pub(crate) use tally::Tally;
pub(crate) use weights::{Weighted, Weights};

/// The most products that [`Semiring::add_products`] takes.
pub(crate) const MOST_PRODUCTS: usize = 8;

/// In a balanced order, which takes less than quadratic time. `None` if there is no factor.
pub(crate) fn balanced_product<T>(mut factors: Vec<T>, multiply: impl Fn(&mut T, &T)) -> Option<T> {
    while factors.len() > 1 {
        let upper = factors.split_off(factors.len().div_ceil(2));
        for (product, factor) in factors.iter_mut().zip(&upper) {
            multiply(product, factor);
        }
    }
    factors.pop()
}

/// A way to sum up sets of models: alternatives add, and independent parts multiply.
pub(crate) trait Semiring: Sync {
    type Value: Clone + Send + Sync;

    /// Whether [`Semiring::subtract`] may be used. Rounded numbers would lose digits by it.
    const SUBTRACTS: bool = false;

    /// The value of no model.
    fn zero(&self) -> Self::Value;

    /// The value of one partial model, of which `lits` are the labelled literals.
    fn single(&self, lits: impl Iterator<Item = Lit>) -> Self::Value;

    fn add(&self, sum: &mut Self::Value, term: &Self::Value);

    /// The inner loop of every evaluation: inline it, so that it is compiled for the processor at hand.
    fn add_product(&self, sum: &mut Self::Value, a: &Self::Value, b: &Self::Value);

    /// Adds the products of the rows that `pairs` name.
    #[inline(always)]
    fn add_products(&self, sum: &mut Self::Value, [left, right]: [&[Self::Value]; 2], pairs: &[(u32, u32)]) {
        let mut own = self.zero();
        for &(a, b) in pairs {
            self.add_product(&mut own, &left[a as usize], &right[b as usize]);
        }
        self.add(sum, &own);
    }

    fn subtract(&self, _difference: &mut Self::Value, _term: &Self::Value) {
        unreachable!("this semiring does not subtract")
    }

    #[inline(always)]
    fn times(&self, a: &Self::Value, b: &Self::Value) -> Self::Value {
        let mut product = self.zero();
        self.add_product(&mut product, a, b);
        product
    }
}

/// A semiring that counts, and so has a value for every integer.
pub(crate) trait Ring: Semiring {
    fn integer(&self, number: &BigInt) -> Self::Value;
}
