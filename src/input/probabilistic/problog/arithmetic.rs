//! Arithmetic as in ProbLog, which is Python's.
//!
//! A real has two values. The program sees ProbLog's rounded one, so that it takes the same branches. A probability is
//! the fraction that was rounded, so `P is 1/3` gives a third.

use std::cmp::Ordering;

use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};

use super::Refusal;
use super::terms::{Symbol, Term, Terms, Visit};
use crate::input::rational::parse_rational;

/// A longer fraction is given up for its rounded value.
const MOST_BITS: u64 = 1 << 12;

/// ProbLog keeps 15 decimals of a real, which leaves too little of a fraction below this.
const TINY: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(super) enum Value {
    Integer(i64),
    Real(f64, Option<BigRational>),
}

impl Value {
    pub fn parse(digits: &str) -> Result<Self, Refusal> {
        if digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return digits.parse().map(Self::Integer).map_err(|_| overflow());
        }
        let real = digits.parse().ok().zip(parse_rational(digits.as_bytes()).ok());
        real.map(|(real, fraction)| Self::Real(real, Some(fraction))).ok_or_else(|| "a number is too long".into())
    }

    pub fn term(self, terms: &mut Terms) -> Term {
        let (real, fraction) = match self {
            Self::Integer(value) => return terms.integer(value),
            Self::Real(real, fraction) => (real, fraction),
        };
        let tiny = fraction.as_ref().filter(|own| !own.is_zero() && real.abs() < TINY).and_then(ToPrimitive::to_f64);
        let real = tiny.or_else(|| format!("{real:.15}").parse().ok()).unwrap_or(real);
        let term = terms.make(Symbol::Real(real.to_bits()), &[]);
        let known = terms.fractions.entry(term).or_insert_with(|| fraction.clone());
        known.take_if(|known| Some(&*known) != fraction.as_ref());
        term
    }

    pub fn real(&self) -> f64 {
        match *self {
            Self::Integer(value) => value as f64,
            Self::Real(real, _) => real,
        }
    }

    pub fn fraction(&self) -> Option<BigRational> {
        match self {
            Self::Integer(value) => Some(BigRational::from_integer((*value).into())),
            Self::Real(_, fraction) => fraction.clone(),
        }
    }

    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Integer(left), Self::Integer(right)) => Some(left.cmp(right)),
            _ => self.real().partial_cmp(&other.real()),
        }
    }
}

pub(super) fn evaluate(terms: &mut Terms, expression: Term) -> Result<Value, Refusal> {
    if !terms.is_ground(expression) {
        return Err(format!("{} has an unbound variable where a number is needed", terms.quote(expression)));
    }
    let visit = |terms: &mut Terms, term: Term| match terms.symbol(term) {
        Symbol::Integer(value) => Visit::Value(Value::Integer(value)),
        Symbol::Real(bits) => Visit::Value(Value::Real(f64::from_bits(bits), terms.fractions[&term].clone())),
        _ => Visit::Descend(term),
    };
    terms.fold(expression, visit, |terms, term, operands| {
        let value = match (terms.functor(term).map_or("", |functor| functor.0), operands) {
            ("pi", []) => Some(Value::Real(std::f64::consts::PI, None)),
            ("e", []) => Some(Value::Real(std::f64::consts::E, None)),
            ("inf", []) => return Ok(Value::Real(f64::INFINITY, None)),
            (name, [operand]) => unary(name, operand)?,
            (name, [left, right]) => binary(name, left, right)?,
            _ => None,
        };
        match value {
            Some(value) if value.real().is_finite() => Ok(value),
            Some(_) => Err(format!("{} has no finite value", terms.quote(term))),
            None => Err(format!("{} is no number that can be computed", terms.quote(term))),
        }
    })
}

fn unary(name: &str, operand: &Value) -> Result<Option<Value>, Refusal> {
    let real = operand.real();
    let whole = |real: f64| real.to_i64().map(Value::Integer).ok_or_else(overflow);
    let function = match (name, operand) {
        ("+", _) | ("integer" | "truncate" | "floor" | "ceiling" | "round", Value::Integer(_)) => {
            return Ok(Some(operand.clone()));
        }
        ("-", Value::Real(_, fraction)) => return Ok(Some(Value::Real(-real, fraction.as_ref().map(|own| -own)))),
        ("-", _) => return binary("-", &Value::Integer(0), operand),
        ("abs", _) => return unary(if real.is_sign_negative() { "-" } else { "+" }, operand),
        ("\\", Value::Integer(value)) => return Ok(Some(Value::Integer(!value))),
        ("float", _) => return Ok(Some(Value::Real(real, operand.fraction()))),
        ("sign", _) => return Ok(Some(Value::Integer(i64::from(real > 0.0) - i64::from(real < 0.0)))),
        ("integer" | "truncate", _) => return whole(real.trunc()).map(Some),
        ("floor", _) => return whole(real.floor()).map(Some),
        ("ceiling", _) => return whole(real.ceil()).map(Some),
        ("round", _) => return whole(real.round_ties_even()).map(Some),
        ("exp", _) => f64::exp,
        ("log", _) => f64::ln,
        ("log10", _) => f64::log10,
        ("sqrt", _) => f64::sqrt,
        ("sin", _) => f64::sin,
        ("cos", _) => f64::cos,
        ("tan", _) => f64::tan,
        ("asin", _) => f64::asin,
        ("acos", _) => f64::acos,
        ("atan", _) => f64::atan,
        ("tanh", _) => f64::tanh,
        _ => return Ok(None),
    };
    Ok(Some(Value::Real(function(real), None)))
}

fn binary(name: &str, left: &Value, right: &Value) -> Result<Option<Value>, Refusal> {
    let (a, b) = (left.real(), right.real());
    if matches!(name, "/" | "//" | "div" | "mod" | "rem") && b == 0.0 {
        return Err("division by zero".into());
    }
    if let (&Value::Integer(left), &Value::Integer(right)) = (left, right)
        && let Some(value) = on_integers(name, left, right)
    {
        return value.map(|value| Some(Value::Integer(value))).ok_or_else(overflow);
    }
    let fractions = left.fraction().zip(right.fraction());
    let (real, fraction) = match name {
        "min" => return Ok(Some(if right.compare(left) == Some(Ordering::Less) { right } else { left }.clone())),
        "max" => return Ok(Some(if right.compare(left) == Some(Ordering::Greater) { right } else { left }.clone())),
        "+" => (a + b, fractions.map(|(x, y)| x + y)),
        "-" => (a - b, fractions.map(|(x, y)| x - y)),
        "*" => (a * b, fractions.map(|(x, y)| x * y)),
        "/" => (a / b, fractions.filter(|(_, y)| !y.is_zero()).map(|(x, y)| x / y)),
        "**" | "^" => (a.powf(b), fractions.and_then(|(x, y)| power(&x, &y))),
        _ => return Ok(None),
    };
    Ok(Some(Value::Real(real, fraction.filter(|own| bits(own) <= MOST_BITS))))
}

/// `None` if the result is no integer, and `Some(None)` if it is too large.
fn on_integers(name: &str, a: i64, b: i64) -> Option<Option<i64>> {
    let (wide_a, wide_b) = (i128::from(a), i128::from(b));
    let power_of = |base: i64| base.checked_pow(b.try_into().ok()?);
    Some(match name {
        "+" => a.checked_add(b),
        "-" => a.checked_sub(b),
        "*" => a.checked_mul(b),
        "//" | "div" => Integer::div_floor(&wide_a, &wide_b).to_i64(),
        "mod" | "rem" => wide_a.mod_floor(&wide_b).to_i64(),
        "**" | "^" if b >= 0 => power_of(a),
        "<<" if b >= 0 => power_of(2).and_then(|factor| a.checked_mul(factor)),
        ">>" if b >= 0 => Some(a >> b.min(63)),
        "/\\" => Some(a & b),
        "\\/" => Some(a | b),
        "xor" => Some(a ^ b),
        _ => return None,
    })
}

fn power(base: &BigRational, exponent: &BigRational) -> Option<BigRational> {
    let whole = exponent.is_integer().then(|| exponent.to_integer().to_i32())??;
    let is_short = bits(base) * u64::from(whole.unsigned_abs()) <= MOST_BITS;
    (is_short && !(base.is_zero() && exponent.is_negative())).then(|| base.pow(whole))
}

fn bits(fraction: &BigRational) -> u64 {
    fraction.numer().bits() + fraction.denom().bits()
}

fn overflow() -> Refusal {
    "an integer needs more than 64 bits".into()
}
