//! Floating point with the precision of an `f64` and a 64-bit exponent, so that no count overflows or underflows.

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::ToPrimitive;

use super::{Int, Ring, Semiring};
use crate::core::theory::Lit;

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const BIAS: i64 = 1023;
const EXPONENT_MASK: u64 = 0x7ff << FRACTION_BITS;

/// `mantissa * 2^exponent`, where the mantissa is zero or at least one and less than two in magnitude.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Float {
    mantissa: f64,
    exponent: i64,
}

impl Float {
    /// Its exponent is below all others, and twice it still fits.
    pub const ZERO: Self = Self { mantissa: 0.0, exponent: i64::MIN / 4 };
    pub const ONE: Self = Self { mantissa: 1.0, exponent: 0 };

    /// Needs a `mantissa` that is zero or normal.
    #[inline(always)]
    fn new(mantissa: f64, exponent: i64) -> Self {
        let bits = mantissa.to_bits();
        let normalised = Self {
            mantissa: f64::from_bits(bits & !EXPONENT_MASK | (BIAS as u64) << FRACTION_BITS),
            exponent: exponent + ((bits & EXPONENT_MASK) >> FRACTION_BITS) as i64 - BIAS,
        };
        if mantissa == 0.0 { Self::ZERO } else { normalised }
    }

    /// Needs a `number` that is zero or normal.
    pub fn from_f64(number: f64) -> Self {
        Self::new(number, 0)
    }

    /// With two roundings at most.
    pub fn from_natural(number: &BigUint) -> Self {
        let shift = number.bits().saturating_sub(64);
        Self::new((number >> shift).to_u64().unwrap_or(u64::MAX) as f64, shift as i64)
    }

    pub fn from_integer(number: &BigInt) -> Self {
        let magnitude = Self::from_natural(number.magnitude());
        Self { mantissa: magnitude.mantissa * if number.sign() == Sign::Minus { -1.0 } else { 1.0 }, ..magnitude }
    }

    #[inline]
    pub fn from_int(number: &Int) -> Self {
        match number {
            Int::Short(number) => Self::new(*number as f64, 0),
            Int::Long(number) => Self::from_integer(number),
        }
    }

    /// `digits` times ten to the power of `tens`.
    pub fn decimal(digits: f64, tens: i64) -> Self {
        let (digits, power) = (Self::new(digits, 0), Self::power_of_ten(tens.unsigned_abs()));
        if tens < 0 { digits.over(power) } else { digits.times(power) }
    }

    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    pub fn is_negative(self) -> bool {
        self.mantissa < 0.0
    }

    /// Needs two numbers that are not negative.
    #[inline(always)]
    pub fn exceeds(self, other: Self) -> bool {
        (self.exponent, self.mantissa) > (other.exponent, other.mantissa)
    }

    /// Needs two numbers that are not negative.
    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        if other.exceeds(self) { other } else { self }
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self { mantissa: self.mantissa.abs(), ..self }
    }

    /// Times two to the power of `bits`.
    #[inline(always)]
    pub fn shifted(self, bits: i64) -> Self {
        Self::new(self.mantissa, self.exponent + bits)
    }

    /// The magnitude is below two to this power.
    pub fn bits(self) -> u64 {
        (self.exponent + 1).max(0) as u64
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        let exponent = self.exponent.max(other.exponent);
        let aligned = |number: Self| number.mantissa * power_of_two(number.exponent - exponent);
        Self::new(aligned(self) + aligned(other), exponent)
    }

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }

    /// Needs a divisor that is not zero.
    pub fn over(self, divisor: Self) -> Self {
        Self::new(self.mantissa / divisor.mantissa, self.exponent - divisor.exponent)
    }

    /// Infinite or zero where the range of an `f64` ends.
    pub fn to_f64(self) -> f64 {
        let exponent = self.exponent.clamp(-2 * BIAS, 2 * BIAS);
        self.mantissa * power_of_two(exponent / 2) * power_of_two(exponent - exponent / 2)
    }

    /// Of the magnitude.
    pub fn log10(self) -> f64 {
        self.mantissa.abs().log10() + self.exponent as f64 * std::f64::consts::LOG10_2
    }

    /// As `1.25e-7`, with `decimals` digits after the point.
    pub fn scientific(self, decimals: usize) -> String {
        if self.is_zero() || self.exponent.abs() < 1000 {
            return format!("{:.decimals$e}", self.to_f64());
        }
        let tens = self.log10() as i64;
        let power = Self::power_of_ten(tens.unsigned_abs());
        let near_one = if tens < 0 { self.times(power) } else { self.over(power) }.scientific(decimals);
        let (digits, rest) = near_one.split_once('e').unwrap_or((&near_one, "0"));
        format!("{digits}e{}", tens + rest.parse::<i64>().unwrap_or(0))
    }

    /// Reads what [`Float::scientific`] writes.
    pub fn parse(text: &str) -> Option<Self> {
        let (digits, tens) = text.split_once('e')?;
        let digits = digits.parse::<f64>().ok().filter(|digits| digits.is_normal() || *digits == 0.0)?;
        Some(Self::decimal(digits, tens.parse::<i32>().ok()?.into()))
    }

    /// Each squaring doubles the error, so this works with spare bits.
    fn power_of_ten(exponent: u64) -> Self {
        let (mut leading, mut dropped) = (BigUint::from(1u8), 0);
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            leading = &leading * &leading * if exponent >> bit & 1 == 1 { 10u8 } else { 1 };
            let excess = leading.bits().saturating_sub(128);
            (leading, dropped) = (leading >> excess, 2 * dropped + excess as i64);
        }
        Self::from_natural(&leading).times(Self { mantissa: 1.0, exponent: dropped })
    }
}

/// Zero below the normal range. Needs an exponent up to 1023.
#[inline(always)]
fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent.max(-BIAS) + BIAS) as u64) << FRACTION_BITS)
}

pub(crate) struct Floats;

impl Semiring for Floats {
    type Value = Float;

    fn zero(&self) -> Float {
        Float::ZERO
    }

    fn single(&self, _: impl Iterator<Item = Lit>) -> Float {
        Float::ONE
    }

    #[inline(always)]
    fn add(&self, sum: &mut Float, term: &Float) {
        *sum = sum.plus(*term);
    }

    #[inline(always)]
    fn add_product(&self, sum: &mut Float, a: &Float, b: &Float) {
        *sum = sum.plus(a.times(*b));
    }
}

impl Ring for Floats {
    fn integer(&self, number: &BigInt) -> Float {
        Float::from_integer(number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn goes_far_beyond_the_range_of_f64() {
        let huge = Float::from_natural(&(BigUint::from(10u8).pow(5000) * 1234u32));
        assert_eq!(huge.scientific(14), "1.23400000000000e5003");
        assert_eq!(Float::from_integer(&(-617).into()).over(huge).scientific(14), "-5.00000000000000e-5001");
        assert_eq!((huge.to_f64(), Float::ONE.over(huge).to_f64()), (f64::INFINITY, 0.0));
        assert_eq!(huge.plus(Float::ONE), huge);
    }

    #[test]
    fn agrees_with_f64_within_its_range() {
        let mut rng = fastrand::Rng::with_seed(3);
        for _ in 0..1000 {
            let numbers = [(); 3].map(|()| rng.i64(-3..4) << rng.u32(..60));
            let ([a, b, c], [x, y, z]) = (numbers.map(|n| Float::from_integer(&n.into())), numbers.map(|n| n as f64));
            assert_eq!(a.plus(b.times(c)).to_f64(), x + y * z);
        }
    }
}
