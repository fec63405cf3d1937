//! A number of answer sets, or their weight.

use std::fmt;
use std::str::FromStr;

use num_bigint::{BigInt, BigUint, Sign};
use num_rational::BigRational;
use num_traits::{One, Zero};

use crate::core::error::Error;
use crate::core::value::{Float, balanced_product, gcd};

/// A number of answer sets or their weight: an exact fraction, or a floating-point number of any magnitude.
///
/// It is displayed as `12` or `19/20` if it is exact, and else as `1.2e1`, `0.95` or `9.5e-7`, and parsed from those
/// forms. The format `{:.2e}` rounds either kind.
#[derive(Clone, Debug, PartialEq)]
pub struct Number(Kind);

#[derive(Clone, Debug, PartialEq)]
enum Kind {
    /// In lowest terms.
    Exact(BigInt, BigUint),
    Float(Float),
}

/// The digits after the point that a floating-point number shows at most.
const DECIMALS: usize = 14;

impl Number {
    pub(crate) fn exact(numerator: BigInt, denominator: BigUint) -> Self {
        Self(Kind::Exact(numerator, denominator))
    }

    pub(crate) fn float(value: Float) -> Self {
        Self(Kind::Float(value))
    }

    pub(crate) fn from_ratio(ratio: BigRational, is_rounded: bool) -> Self {
        let (numerator, denominator) = ratio.into_raw();
        Self::exact(numerator, denominator.into_parts().1).rounded_if(is_rounded)
    }

    pub(crate) fn rounded_if(self, is_rounded: bool) -> Self {
        if is_rounded { Self::float(self.rounded()) } else { self }
    }

    #[cfg(test)]
    pub(crate) fn to_ratio(&self) -> Option<BigRational> {
        self.as_fraction().map(|(top, bottom)| BigRational::new_raw(top.clone(), bottom.clone().into()))
    }

    pub(crate) fn zero() -> Self {
        BigUint::ZERO.into()
    }

    pub(crate) fn one() -> Self {
        BigUint::one().into()
    }

    /// The length of the fraction, or zero if this is rounded.
    pub(crate) fn bits(&self) -> u64 {
        self.as_fraction().map_or(0, |(top, bottom)| top.bits() + bottom.bits())
    }

    /// Like all arithmetic here, this is exact if both numbers are.
    pub(crate) fn plus(&self, other: &Self) -> Self {
        let Some(((a, b), (c, d))) = self.as_fraction().zip(other.as_fraction()) else {
            return Self::float(self.rounded().plus(other.rounded()));
        };
        let shared = gcd(b, d);
        let (b_alone, d_alone) = (b / &shared, d / &shared);
        let (sign, top) = (a * BigInt::from(d_alone) + c * BigInt::from(b_alone.clone())).into_parts();
        let common = gcd(&top, &shared);
        if top.is_zero() {
            Self::zero()
        } else {
            Self::exact(BigInt::from_biguint(sign, top / &common), b_alone * (d / common))
        }
    }

    pub(crate) fn minus(&self, other: &Self) -> Self {
        self.plus(&other.times(&Self::exact((-1).into(), BigUint::one())))
    }

    pub(crate) fn times(&self, other: &Self) -> Self {
        let Some(((a, b), (c, d))) = self.as_fraction().zip(other.as_fraction()) else {
            return Self::float(self.rounded().times(other.rounded()));
        };
        let (first, second) = (gcd(a.magnitude(), d), gcd(c.magnitude(), b));
        let top = BigInt::from_biguint(a.sign() * c.sign(), a.magnitude() / &first * (c.magnitude() / &second));
        Self::exact(top, b / second * (d / first))
    }

    /// Needs a `divisor` that is not zero.
    pub(crate) fn over(&self, divisor: &Self) -> Self {
        match divisor.as_fraction().filter(|_| self.is_exact()) {
            Some((c, d)) => self.times(&Self::exact(BigInt::from_biguint(c.sign(), d.clone()), c.magnitude().clone())),
            None => Self::float(self.rounded().over(divisor.rounded())),
        }
    }

    pub(crate) fn product(factors: Vec<Self>) -> Self {
        balanced_product(factors, |product, factor| *product = product.times(factor)).unwrap_or_else(Self::one)
    }

    /// This number over `whole`, of which it is a part. Needs a positive `whole`.
    pub(crate) fn part_of(&self, whole: &Self) -> Self {
        match self.over(whole) {
            Self(Kind::Float(share)) if share.exceeds(Float::ONE) => Self::float(Float::ONE),
            share => share,
        }
    }

    /// Whether this is further from zero than `other`, as far as floating point tells.
    pub(crate) fn exceeds(&self, other: &Self) -> bool {
        self.rounded().abs().exceeds(other.rounded().abs())
    }

    /// Whether nothing was rounded.
    pub fn is_exact(&self) -> bool {
        matches!(self.0, Kind::Exact(..))
    }

    /// Whether this is zero.
    pub fn is_zero(&self) -> bool {
        match &self.0 {
            Kind::Exact(numerator, _) => numerator.is_zero(),
            Kind::Float(value) => value.is_zero(),
        }
    }

    /// The numerator and the denominator in lowest terms, if this is exact.
    pub fn as_fraction(&self) -> Option<(&BigInt, &BigUint)> {
        match &self.0 {
            Kind::Exact(numerator, denominator) => Some((numerator, denominator)),
            Kind::Float(_) => None,
        }
    }

    /// The value, if it is exact, whole and not negative, as every count without weights is.
    pub fn as_natural(&self) -> Option<&BigUint> {
        let (numerator, denominator) = self.as_fraction()?;
        (denominator.is_one() && numerator.sign() != Sign::Minus).then(|| numerator.magnitude())
    }

    /// A close `f64`, which is infinite or zero beyond its range.
    pub fn to_f64(&self) -> f64 {
        self.rounded().to_f64()
    }

    /// The decimal logarithm, which is minus infinity for zero and NaN below that.
    pub fn log10(&self) -> f64 {
        if self.rounded().is_negative() { f64::NAN } else { self.log10_of_size() }
    }

    /// The decimal logarithm of the absolute value.
    #[doc(hidden)]
    pub fn log10_of_size(&self) -> f64 {
        match (self.to_f64().abs(), self.as_fraction()) {
            // Near 1, rounding the number first would lose the digits of its logarithm.
            (0.5..2.0, Some((numerator, denominator))) => {
                let excess = BigInt::from(numerator.magnitude().clone()) - BigInt::from(denominator.clone());
                Self::exact(excess, denominator.clone()).to_f64().ln_1p() / std::f64::consts::LN_10
            }
            (size, _) if size.is_normal() => size.log10(),
            _ => self.rounded().log10(),
        }
    }

    /// This number over `whole`, or NaN if `whole` is zero.
    pub fn share_of(&self, whole: &Self) -> f64 {
        if whole.is_zero() { f64::NAN } else { self.rounded().over(whole.rounded()).to_f64() }
    }

    /// In scientific notation, without the zeros at the end of all but so many decimals.
    fn shortest(&self, least_decimals: usize) -> String {
        let text = self.rounded().scientific(DECIMALS);
        let (digits, tens) = text.split_at(text.find('e').expect("it has an exponent"));
        let (kept, rest) = digits.split_at(digits.len() - DECIMALS + least_decimals);
        [kept, rest.trim_end_matches('0')].concat().trim_end_matches('.').to_owned() + tens
    }

    fn rounded(&self) -> Float {
        match &self.0 {
            Kind::Exact(numerator, denominator) => {
                Float::from_integer(numerator).over(Float::from_natural(denominator))
            }
            Kind::Float(value) => *value,
        }
    }
}

impl From<BigUint> for Number {
    fn from(count: BigUint) -> Self {
        Self::exact(count.into(), BigUint::one())
    }
}

impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let exact = || {
            let Some((top, bottom)) = text.split_once('/') else {
                return Some(Self::exact(text.parse().ok()?, One::one()));
            };
            let bottom = bottom.parse::<BigUint>().ok().filter(|bottom| !bottom.is_zero())?;
            Some(Self::from_ratio(BigRational::new(top.parse().ok()?, bottom.into()), false))
        };
        let plain = || text.contains('.').then(|| Float::parse(&format!("{text}e0")))?;
        let number = Float::parse(text).or_else(plain).map(Self::float).or_else(exact);
        number.ok_or_else(|| Error::input("expected a number such as 12, 19/20, 0.95 or 9.5e-7"))
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Kind::Exact(numerator, denominator) if denominator.is_one() => numerator.fmt(f),
            Kind::Exact(numerator, denominator) => f.pad(&format!("{numerator}/{denominator}")),
            Kind::Float(_) => {
                let scientific = self.shortest(0);
                f.pad(&match scientific.parse::<f64>() {
                    Ok(plain) if !self.is_zero() && !(1e-4..1e15).contains(&plain.abs()) => scientific,
                    Ok(plain) if self.is_zero() || plain.fract() != 0.0 => format!("{plain:?}"),
                    // A whole number keeps its exponent, so that nobody takes it for an exact count.
                    _ => self.shortest(1),
                })
            }
        }
    }
}

impl fmt::LowerExp for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&f.precision().map_or_else(|| self.shortest(0), |decimals| self.rounded().scientific(decimals)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_notation_tells_exact_from_rounded() {
        let fraction = Number::exact(19.into(), 20u8.into());
        let shown =
            [&fraction, &Number::float(fraction.rounded()), &Number::float(Float::ZERO), &BigUint::one().into()];
        assert_eq!(shown.map(Number::to_string), ["19/20", "0.95", "0.0", "1"]);
        let rounded = |value: f64| Number::float(Float::from_f64(value)).to_string();
        assert_eq!([2.0, -0.1 - 0.2, 2e-7, 1.5e20].map(rounded), ["2.0e0", "-0.3", "2e-7", "1.5e20"]);
        assert_eq!(format!("{fraction:.2e}"), "9.50e-1");
    }

    #[test]
    fn exact_arithmetic_stays_in_lowest_terms() {
        let ratios = Vec::from_iter((-6..7).flat_map(|a| (1..7).map(move |b| BigRational::new(a.into(), b.into()))));
        let number = |ratio: BigRational| Number::from_ratio(ratio, false);
        for (a, b) in ratios.iter().flat_map(|a| ratios.iter().map(move |b| (a, b))) {
            let (x, y) = (number(a.clone()), number(b.clone()));
            assert_eq!([x.plus(&y), x.minus(&y), x.times(&y)], [a + b, a - b, a * b].map(number));
            assert!(b.is_zero() || x.over(&y) == number(a / b));
        }
    }

    #[test]
    fn what_is_displayed_is_read_again() {
        let sum = |a: &str, b: &str| a.parse::<Number>().unwrap().plus(&b.parse().unwrap()).to_string();
        assert_eq!([sum("12", "-13"), sum("1/6", "2/6"), sum("0.25", "2.5e-1")], ["-1", "1/2", "0.5"]);
        assert_eq!(
            [sum("1.5", "0.5"), sum("1.5", "10.5"), sum("0.5", "-0.5"), sum("1e15", "0")],
            ["2.0e0", "1.2e1", "0.0", "1e15"]
        );
        assert_eq!([sum("1.25e-900000", "0e0"), sum("7.0e5000", "4.5e5000")], ["1.25e-900000", "1.15e5001"]);
        assert!(
            ["", "1/0", "1/-2", "0.5.1", "infe0", "1e", "1e99999999999"]
                .iter()
                .all(|text| text.parse::<Number>().is_err())
        );
    }

    #[test]
    fn logarithms_go_beyond_f64() {
        assert_eq!(Number::from(BigUint::ZERO).log10(), f64::NEG_INFINITY);
        let near_one = Number::exact((-1_000_000_000_001i64).into(), 1_000_000_000_000u64.into());
        assert_eq!(format!("{:.10e}", near_one.log10_of_size()), "4.3429448190e-13");
        assert!((Number::from(BigUint::from(10u8).pow(1000) * 2u8).log10() - 1_000.301_029_996).abs() < 1e-8);
    }
}
