//! The functions whose values are irrational.
//!
//! They give fractions, with about the precision of an `f64` in their distance to 0 and to 1. So `exp(-800)` does not
//! underflow, and `1 - exp(-1e-12)` has all its digits.

use std::f64::consts::{LN_2, LN_10};

use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::Refusal;
use super::value::{MOST_BITS, Real, Value, is_in_range, out_of_range, to_f64};
use crate::core::number::Number;

type Fraction = Result<BigRational, Refusal>;

/// What ProbLog computes for the function of this name.
pub(super) fn named(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "exp" => f64::exp,
        "log" => f64::ln,
        "log10" => f64::log10,
        "sqrt" => f64::sqrt,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        "sinh" => f64::sinh,
        "cosh" => f64::cosh,
        "tanh" => f64::tanh,
        "asinh" => f64::asinh,
        "acosh" => f64::acosh,
        "atanh" => f64::atanh,
        "gamma" => libm::tgamma,
        "lgamma" => libm::lgamma,
        "erf" => libm::erf,
        "erfc" => libm::erfc,
        _ => return None,
    })
}

/// `None` if there is no such function.
pub(super) fn unary(name: &str, operand: &Real) -> Result<Option<Value>, Refusal> {
    let Some(function) = named(name) else { return Ok(None) };
    let (exact, one) = (&operand.fraction, BigRational::one());
    let (close, is_ordinary) = (to_f64(exact), is_in_range(exact));
    let fraction = match name {
        "exp" => exp(exact)?,
        "log" => ln(exact)?,
        "log10" if !is_ordinary || is_near_one(close) => ln(exact)? / finite(LN_10)?,
        "sqrt" if !is_ordinary || is_near_one(close) => exp(&(ln(exact)? / finite(2.0)?))?,
        _ if !is_ordinary => return Err(format!("the argument of `{name}` is too large or too small for it")),
        "cos" if close.abs() < 0.5 => one - finite(2.0)? * finite((close / 2.0).sin())?.pow(2),
        "tanh" if close.abs() > 1.0 => (&one - finite(2.0)? / (exp(&(exact + exact).abs())? + &one)) * exact.signum(),
        "erf" if close.abs() > 1.0 => (one - tail(close.abs())?) * exact.signum(),
        "erfc" if close > 1.0 => tail(close)?,
        "erfc" => one - finite(libm::erf(close))?,
        _ => finite(function(close))?,
    };
    Real::computed(function(operand.seen), fraction, false, &[operand]).map(Some)
}

pub(super) fn atan2(y: &Real, x: &Real) -> Result<Value, Refusal> {
    if !is_in_range(&y.fraction) || !is_in_range(&x.fraction) {
        return Err("an argument of `atan2` is too large or too small for it".into());
    }
    Real::computed(y.seen.atan2(x.seen), finite(to_f64(&y.fraction).atan2(to_f64(&x.fraction)))?, false, &[y, x])
}

pub(super) fn power(base: &Real, exponent: &Real) -> Result<Value, Refusal> {
    let (x, y, seen) = (&base.fraction, &exponent.fraction, base.seen.powf(exponent.seen));
    if x.is_zero() && y.is_negative() {
        return Err("division by zero".into());
    }
    let bits = x.numer().bits().max(x.denom().bits());
    let whole = y.is_integer().then(|| y.numer().to_i32()).flatten();
    let fraction = match whole.filter(|whole| bits * u64::from(whole.unsigned_abs()) <= MOST_BITS) {
        Some(whole) if base.is_exact && exponent.is_exact => {
            let fraction = x.pow(whole);
            let seen = if is_in_range(x) { seen } else { to_f64(&fraction) };
            return Ok(Value::Real(Real::new(seen, fraction, true)));
        }
        Some(whole) => x.pow(whole),
        None if x.is_zero() => x.clone(),
        None if x.is_negative() && !y.is_integer() => return Err(no_value()),
        None => {
            let direct = to_f64(x).abs().powf(to_f64(y));
            let is_ordinary =
                is_in_range(x) && direct.is_normal() && !is_near_one(direct) && !is_near_one(to_f64(x).abs());
            let size = if is_ordinary { finite(direct)? } else { exp(&(ln(&x.abs())? * y))? };
            if x.is_negative() && y.numer().bit(0) { -size } else { size }
        }
    };
    Real::computed(seen, fraction, false, &[base, exponent])
}

fn exp(x: &BigRational) -> Fraction {
    match to_f64(x) {
        close if close.abs() < 0.5 && !is_in_range(x) => Ok(x + BigRational::one()),
        close if close.abs() < 0.5 => Ok(finite(close.exp_m1())? + BigRational::one()),
        close if close.abs() < 700.0 => finite(close.exp()),
        close if close.abs() < MOST_BITS as f64 * LN_2 => {
            let twos = (close / LN_2).round();
            Ok(finite((-twos).mul_add(LN_2, close).exp())? * finite(2.0)?.pow(twos as i32))
        }
        _ => Err(out_of_range()),
    }
}

fn ln(x: &BigRational) -> Fraction {
    let excess = x - BigRational::one();
    match to_f64(&excess) {
        close if close.abs() < 0.5 && !is_in_range(&excess) => Ok(excess),
        close if close.abs() < 0.5 => finite(close.ln_1p()),
        _ if is_in_range(x) => finite(to_f64(x).ln()),
        _ => finite(Number::from_ratio(x.clone(), false).log10() * LN_10),
    }
}

/// `erfc` of a number above 1.
fn tail(x: f64) -> Fraction {
    if x < 26.0 {
        return finite(libm::erfc(x));
    }
    // Here the terms of the asymptotic series soon fall below the precision.
    let series = (1..=8).rev().fold(1.0, |rest, k| 1.0 - f64::from(2 * k - 1) / (2.0 * x * x) * rest);
    Ok(exp(&-finite(x)?.pow(2))? * finite(series / (x * std::f64::consts::PI.sqrt()))?)
}

fn is_near_one(value: f64) -> bool {
    (value - 1.0).abs() < 1e-3
}

pub(super) fn finite(value: f64) -> Fraction {
    BigRational::from_float(value).ok_or_else(no_value)
}

fn no_value() -> Refusal {
    "a function has no finite value".into()
}
