//! ProbLog's numbers, which are Python's.
//!
//! A real has two values. The program *sees* ProbLog's rounded one, so that it takes the same branches. A probability is
//! the fraction that was rounded, so `P is 1/3` gives a third. Beyond the range of an `f64`, the program sees that too.

use std::cmp::Ordering;
use std::collections::hash_map::Entry;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Pow, Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use super::Refusal;
use super::terms::Symbol;
use crate::core::number::Number;
use crate::input::rational::parse_rational;

/// No number is further than two to this power from 1, or closer than its inverse to 0.
pub(super) const MOST_BITS: u64 = 1 << 16;

/// Arithmetic on longer fractions is slow, so they are rounded.
const MOST_EXACT_BITS: u64 = 1 << 13;

/// What is kept of a rounded number's distance to the next integer.
const KEPT_BITS: u64 = 128;

/// ProbLog keeps this many decimals of a real.
const DECIMALS: usize = 15;

/// Those decimals say too little of a probability that is this close to 0 or 1.
const TINY: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(super) enum Value {
    Integer(BigInt),
    Real(Real),
    /// `inf`, its negation, or `nan`.
    Infinite(f64),
}

#[derive(Clone, Debug)]
pub(super) struct Real {
    pub seen: f64,
    pub fraction: BigRational,
    pub is_exact: bool,
    /// Whether it was written with more decimals than ProbLog keeps.
    is_long: bool,
}

/// The numbers that do not fit in a [`Symbol`].
#[derive(Default)]
pub(super) struct Numbers {
    values: Vec<Value>,
    /// By what the program sees, and by the fraction where that tells numbers apart.
    indices: FxHashMap<(Option<u64>, [BigInt; 2]), u32>,
    pub bytes: usize,
}

impl Real {
    pub fn new(seen: f64, fraction: BigRational, is_exact: bool) -> Self {
        Self { seen, fraction, is_exact, is_long: false }
    }

    /// A result of arithmetic on `operands`, for which ProbLog has `seen`.
    pub fn computed(seen: f64, fraction: BigRational, is_exact: bool, operands: &[&Self]) -> Result<Value, Refusal> {
        let is_exact = is_exact && operands.iter().all(|own| own.is_exact);
        let is_short = fraction.numer().bits().min(fraction.denom().bits())
            <= if is_exact { MOST_EXACT_BITS } else { 2 * KEPT_BITS };
        let (fraction, is_same) = if is_short { (fraction, true) } else { shortened(&fraction) };
        if fraction.numer().bits().max(fraction.denom().bits()) > MOST_BITS + MOST_EXACT_BITS {
            return Err(out_of_range());
        }
        let is_sound = seen.is_finite() && operands.iter().all(|own| is_in_range(&own.fraction));
        Ok(Value::Real(Self::new(if is_sound { seen } else { to_f64(&fraction) }, fraction, is_exact && is_same)))
    }

    /// What the program sees, as a fraction.
    pub fn seen_fraction(&self) -> BigRational {
        let seen = BigRational::from_float(self.seen).filter(|_| is_in_range(&self.fraction));
        seen.unwrap_or_else(|| self.fraction.clone())
    }
}

impl Value {
    pub fn parse(digits: &str) -> Result<Self, Refusal> {
        let (radix, whole) = digits.strip_prefix("0x").map_or((10, digits), |rest| (16, rest));
        if whole.len() as u64 > MOST_BITS / 4 {
            return Err(out_of_range());
        }
        if let Some(integer) = BigInt::parse_bytes(whole.as_bytes(), radix) {
            return Ok(Self::Integer(integer));
        }
        let real = digits.parse().ok().zip(parse_rational(digits.as_bytes()).ok());
        let (seen, fraction) = real.ok_or("a number has too many digits, or too large an exponent")?;
        let is_long = !(BigInt::from(10).pow(DECIMALS) % fraction.denom()).is_zero();
        Ok(Self::Real(Real { is_long, ..Real::new(seen, fraction, true) }))
    }

    pub fn real(&self) -> Result<Real, Refusal> {
        match self {
            Self::Integer(value) => Ok(Real::new(self.seen(), value.clone().into(), true)),
            Self::Real(real) => Ok(real.clone()),
            Self::Infinite(_) => Err("`inf` and `nan` can only be compared".into()),
        }
    }

    fn seen(&self) -> f64 {
        match self {
            Self::Integer(value) => value.to_f64().unwrap_or(f64::NAN),
            Self::Real(Real { seen, .. }) | Self::Infinite(seen) => *seen,
        }
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Integer(value) => Self::Integer(-value),
            Self::Real(real) => Self::Real(Real { seen: -real.seen, fraction: -&real.fraction, ..*real }),
            Self::Infinite(value) => Self::Infinite(-value),
        }
    }

    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        let exact = |value: &Self| match value {
            Self::Integer(value) => Some(BigRational::from(value.clone())),
            _ => Some(value.real().ok()?.seen_fraction()),
        };
        match (self, other) {
            (Self::Integer(left), Self::Integer(right)) => Some(left.cmp(right)),
            (Self::Infinite(left), Self::Infinite(right)) => left.partial_cmp(right),
            (Self::Infinite(left), _) => left.partial_cmp(&0.0),
            (_, Self::Infinite(right)) => 0.0.partial_cmp(right),
            _ if self.seen() != other.seen() => self.seen().partial_cmp(&other.seen()),
            // The comparison of fractions that the library has recurses.
            _ => exact(self).zip(exact(other)).map(|(a, b)| (a.numer() * b.denom()).cmp(&(b.numer() * a.denom()))),
        }
    }
}

impl Numbers {
    /// Reals are one term if ProbLog sees no difference, unless a probability would lose by that.
    pub fn symbol(&mut self, mut value: Value) -> Symbol {
        let key = match &mut value {
            Value::Integer(integer) => match integer.to_i64() {
                Some(short) => return Symbol::Integer(short),
                None => (None, [integer.clone(), BigInt::ZERO]),
            },
            Value::Infinite(seen) => (Some(seen.to_bits()), Default::default()),
            Value::Real(real) => {
                let close = to_f64(&real.fraction);
                let rounded = || format!("{:.DECIMALS$}", real.seen).parse().unwrap_or(close);
                real.seen = if close.abs() < TINY { close } else { rounded() } + 0.0;
                let is_apart = real.is_long || close.abs() < TINY || (close - 1.0).abs() < TINY || close.is_infinite();
                let parts = is_apart.then(|| [real.fraction.numer().clone(), real.fraction.denom().clone()]);
                (Some(real.seen.to_bits()), parts.unwrap_or_default())
            }
        };
        let kind = if key.0.is_some() { Symbol::Real } else { Symbol::Long };
        match (self.indices.entry(key), value) {
            (Entry::Occupied(entry), value) => {
                if let (Value::Real(known), Value::Real(new)) = (&mut self.values[*entry.get() as usize], value) {
                    known.is_exact &= new.is_exact && parts(&known.fraction) == parts(&new.fraction);
                }
                kind(*entry.get())
            }
            (Entry::Vacant(entry), value) => {
                let bits = value.real().map_or(0, |real| real.fraction.numer().bits() + real.fraction.denom().bits());
                self.bytes += 300 + bits as usize / 4;
                self.values.push(value);
                kind(*entry.insert(self.values.len() as u32 - 1))
            }
        }
    }

    pub fn value(&self, index: u32) -> &Value {
        &self.values[index as usize]
    }

    /// As ProbLog prints it, unless that would be another number's text.
    pub fn text(&self, index: u32) -> String {
        match self.value(index) {
            Value::Integer(value) => value.to_string(),
            Value::Infinite(value) => value.to_string().to_lowercase(),
            Value::Real(real) if !is_in_range(&real.fraction) => rounded_text(real.fraction.clone()),
            Value::Real(Real { seen, fraction, is_exact, is_long }) => {
                let is_whole_text = *is_exact && !fraction.is_integer() && (*is_long || (seen - 1.0).abs() < TINY);
                is_whole_text.then(|| decimal(fraction)).flatten().unwrap_or_else(|| format!("{seen:?}"))
            }
        }
    }
}

/// All digits of `fraction`, if they have an end.
pub(super) fn decimal(fraction: &BigRational) -> Option<String> {
    let twos = fraction.denom().trailing_zeros()?;
    let rest = fraction.denom() >> twos;
    let fives = ((rest.bits() - 1) as f64 / 5f64.log2()).ceil() as u64;
    let places = (rest == BigInt::from(5).pow(fives)).then_some(twos.max(fives) as usize)?;
    let digits = (fraction.numer().abs() * BigInt::from(10).pow(places) / fraction.denom()).to_string();
    let sign = if fraction.is_negative() { "-" } else { "" };
    let (digits, point, exponent) = match places.checked_sub(digits.len()) {
        Some(zeros @ 4..) => (digits, 1, format!("e-{}", zeros + 1)),
        _ => (format!("{digits:0>0$}", places + 1), digits.len().saturating_sub(places).max(1), String::new()),
    };
    let (whole, decimals) = digits.split_at(point);
    Some(format!("{sign}{whole}{}{decimals}{exponent}", if decimals.is_empty() { "" } else { "." }))
}

pub(super) fn rounded_text(fraction: BigRational) -> String {
    Number::from_ratio(fraction, true).to_string()
}

fn parts(fraction: &BigRational) -> [&BigInt; 2] {
    [fraction.numer(), fraction.denom()]
}

pub(super) fn to_f64(fraction: &BigRational) -> f64 {
    fraction.to_f64().unwrap_or(f64::NAN)
}

/// Whether an `f64` has all its precision there.
pub(super) fn is_in_range(fraction: &BigRational) -> bool {
    fraction.numer().bits().abs_diff(fraction.denom().bits()) <= 1000
}

/// Also says whether it is the same number. The complement of a probability near 1 keeps its digits.
fn shortened(fraction: &BigRational) -> (BigRational, bool) {
    let [top, bottom] = parts(fraction);
    let whole = (top + (bottom >> 1u8)).div_floor(bottom);
    let rest = top - &whole * bottom;
    let shift = KEPT_BITS + bottom.bits() - rest.bits();
    let (kept, lost) = (rest << shift).div_rem(bottom);
    let top = (whole << shift) + kept;
    let twos = top.trailing_zeros().map_or(shift, |twos| twos.min(shift));
    (BigRational::new_raw(top >> twos, BigInt::one() << (shift - twos)), lost.is_zero())
}

pub(super) fn out_of_range() -> Refusal {
    format!("a number is too large or too small: the range ends at about 2**{MOST_BITS} and 2**-{MOST_BITS}")
}
