//! Rational weights of literals, as integers over one denominator, so that every arithmetic can carry them.
//!
//! Each model has one literal of each variable. So scaling both weights of a variable scales all models alike.

use std::collections::BTreeMap;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed};

use super::{Float, Int, Ring, Semiring, balanced_product};
use crate::core::theory::{Lit, Meaning, Var};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Weights {
    /// For each weighted variable, what its positive and its negative literal weigh.
    numerators: BTreeMap<Var, [BigInt; 2]>,
    /// The factors that all models share.
    constants: Vec<BigInt>,
    denominators: Vec<BigUint>,
}

impl Weights {
    /// Multiplies the weight of each model by the first of `weights` if it has `meaning`, and else by the second.
    pub fn add(&mut self, meaning: Meaning, weights: [&BigRational; 2]) {
        let denominator = weights[0].denom().lcm(weights[1].denom());
        let [if_true, if_false] = weights.map(|weight| weight.numer() * (&denominator / weight.denom()));
        self.denominators.push(denominator.into_parts().1);
        match meaning {
            _ if if_true == if_false => self.constants.push(if_true),
            Meaning::Same(lit) => self.multiply(lit, [if_true, if_false]),
            Meaning::Fixed(value) => self.constants.push(if value { if_true } else { if_false }),
            Meaning::Gone => unreachable!("weighted atoms are kept"),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.denominators.is_empty()
    }

    pub fn vars(&self) -> impl Iterator<Item = Var> {
        self.numerators.keys().copied()
    }

    pub fn of(&self, lit: Lit) -> Int {
        self.numerators.get(&lit.var()).map_or(Int::ONE, |pair| pair[lit.index() % 2].clone().into())
    }

    /// The length of the longer weight of `var`.
    pub fn bits(&self, var: Var) -> u64 {
        self.numerators.get(&var).map_or(0, |pair| pair[0].bits().max(pair[1].bits()))
    }

    /// The weights of the variables of another theory, without what all its models share. `pairs` has variables of this
    /// theory with their literals in the other.
    pub fn moved(&self, pairs: impl Iterator<Item = (Var, Lit)>) -> Self {
        let mut moved = Self::default();
        for (var, lit) in pairs.take(if self.numerators.is_empty() { 0 } else { usize::MAX }) {
            if let Some(pair) = self.numerators.get(&var) {
                moved.multiply(lit, pair.clone());
            }
        }
        moved
    }

    fn multiply(&mut self, lit: Lit, [if_true, if_false]: [BigInt; 2]) {
        let pair = self.numerators.entry(lit.var()).or_insert_with(|| [BigInt::one(), BigInt::one()]);
        pair[lit.index() % 2] *= if_true;
        pair[(!lit).index() % 2] *= if_false;
    }

    /// Whether the factors that all models share make each weigh nothing.
    pub fn vanishes(&self) -> bool {
        self.constants.contains(&BigInt::ZERO)
    }

    /// Whether the weights of models may cancel.
    pub fn has_negative(&self) -> bool {
        self.numerators.values().flatten().any(Signed::is_negative)
    }

    /// Whether every model adds to the total.
    pub fn are_positive(&self) -> bool {
        self.numerators.values().flatten().chain(&self.constants).all(Signed::is_positive)
    }

    /// Counts in `ring`, with these weights but for what all models share.
    pub fn on<R: Ring>(&self, ring: R) -> Weighted<R> {
        self.mapped(ring, R::integer)
    }

    /// Like [`Weights::on`], without the signs. That bounds the magnitude of every sum.
    pub fn unsigned_on<R: Ring>(&self, ring: R) -> Weighted<R> {
        self.mapped(ring, |ring, weight| ring.integer(&weight.abs()))
    }

    fn mapped<R: Ring>(&self, ring: R, map: impl Fn(&R, &BigInt) -> R::Value) -> Weighted<R> {
        let mut factors = vec![None; self.numerators.last_key_value().map_or(0, |(var, _)| 2 * var.index() + 2)];
        for (var, pair) in &self.numerators {
            for (factor, weight) in factors[2 * var.index()..].iter_mut().zip(pair) {
                *factor = (!weight.is_one()).then(|| map(&ring, weight));
            }
        }
        Weighted { ring, factors }
    }

    /// Turns sums under [`Weights::on`] into the true weights, as numerators and denominators in lowest terms.
    pub fn exact_scale(&self) -> impl Fn(BigInt) -> (BigInt, BigUint) + Send + Sync + use<> {
        let constant = balanced_product(self.constants.clone(), |all, own| *all *= own).unwrap_or_else(One::one);
        let denominator = balanced_product(self.denominators.clone(), |all, own| *all *= own).unwrap_or_else(One::one);
        let multiple = self.denominators.iter().fold(BigUint::one(), |multiple, next| {
            let common = next.gcd(&(&multiple % next));
            multiple * (next / common)
        });
        move |sum| {
            let (sign, mut numerator) = (if constant.is_one() { sum } else { sum * &constant }).into_parts();
            let mut denominator = if numerator == BigUint::ZERO { BigUint::one() } else { denominator.clone() };
            // Every common factor divides the short `multiple`, which spares the quadratic gcd of two long numbers.
            let mut common = multiple.clone();
            while !denominator.is_one() {
                common = common.gcd(&(&numerator % &common));
                common = common.gcd(&(&denominator % &common));
                if common.is_one() {
                    break;
                }
                (numerator, denominator) = (numerator / &common, denominator / &common);
                common = if common.bits() < 32 { &common * &common } else { common };
            }
            (BigInt::from_biguint(sign, numerator), denominator)
        }
    }

    pub fn float_scale(&self) -> impl Fn(Float) -> Float + use<> {
        let constant = self.constants.iter().map(Float::from_integer).fold(Float::ONE, Float::times);
        let denominator = self.denominators.iter().map(Float::from_natural).fold(Float::ONE, Float::times);
        move |sum| sum.times(constant).over(denominator)
    }
}

/// A ring in which a model is worth the product of its literals' factors.
pub(crate) struct Weighted<R: Semiring> {
    ring: R,
    /// By the index of the literal. `None` for one.
    factors: Vec<Option<R::Value>>,
}

impl<R: Semiring> Semiring for Weighted<R> {
    type Value = R::Value;

    const SUBTRACTS: bool = R::SUBTRACTS;

    #[inline(always)]
    fn subtract(&self, difference: &mut R::Value, term: &R::Value) {
        self.ring.subtract(difference, term);
    }

    #[inline(always)]
    fn add_products(&self, sum: &mut R::Value, rows: [&[R::Value]; 2], pairs: &[(u32, u32)]) {
        self.ring.add_products(sum, rows, pairs);
    }

    fn zero(&self) -> R::Value {
        self.ring.zero()
    }

    fn single(&self, lits: impl Iterator<Item = Lit>) -> R::Value {
        let mut factors = lits.filter_map(|lit| self.factors.get(lit.index())?.as_ref());
        let first = factors.next().cloned().unwrap_or_else(|| self.ring.single(std::iter::empty()));
        factors.fold(first, |product, factor| self.ring.times(&product, factor))
    }

    #[inline(always)]
    fn add(&self, sum: &mut R::Value, term: &R::Value) {
        self.ring.add(sum, term);
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut R::Value, a: &R::Value, b: &R::Value) {
        self.ring.add_product(sum, a, b);
    }
}
