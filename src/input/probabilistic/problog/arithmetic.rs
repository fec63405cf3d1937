//! ProbLog's arithmetic, which is Python's.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Pow, Signed, ToPrimitive, Zero};

use super::functions::{self, finite};
use super::terms::{Symbol, Term, Terms, Visit};
use super::value::{MOST_BITS, Real, Value, is_in_range, out_of_range};
use super::{Refusal, UNBOUND};

type Computed = Result<Option<Value>, Refusal>;

pub(super) fn evaluate(terms: &mut Terms, expression: Term) -> Result<Value, Refusal> {
    if !terms.is_ground(expression) {
        return Err(format!("a number is needed, but there is {UNBOUND}"));
    }
    let visit = |terms: &mut Terms, term: Term| match terms.symbol(term) {
        Symbol::Integer(value) => Visit::Value(Value::Integer(value.into())),
        Symbol::Long(index) | Symbol::Real(index) => Visit::Value(terms.numbers.value(index).clone()),
        _ => Visit::Descend(term),
    };
    terms.fold(expression, visit, |terms, term, operands| {
        let value = match (terms.functor(term).map_or("", |functor| functor.0), operands) {
            (name, []) => constant(name),
            (name, [operand]) => unary(name, operand),
            (name, [left, right]) => binary(name, left, right),
            _ => Ok(None),
        };
        let value = value.map_err(|refusal| format!("{} cannot be computed: {refusal}", terms.quote(term)))?;
        value.ok_or_else(|| format!("{} is no number that can be computed", terms.quote(term)))
    })
}

fn constant(name: &str) -> Computed {
    let seen = match name {
        "pi" => std::f64::consts::PI,
        "e" => std::f64::consts::E,
        "epsilon" => f64::EPSILON,
        "inf" => return Ok(Some(Value::Infinite(f64::INFINITY))),
        "nan" => return Ok(Some(Value::Infinite(f64::NAN))),
        _ => return Ok(None),
    };
    Ok(Some(Value::Real(Real::new(seen, finite(seen)?, name == "epsilon"))))
}

fn unary(name: &str, operand: &Value) -> Computed {
    let sign = || operand.compare(&Value::Integer(BigInt::ZERO)).map_or(0, |order| order as i8);
    let whole = |rounding: fn(&BigRational) -> BigRational| match operand {
        Value::Integer(_) => Ok::<_, Refusal>(operand.clone()),
        _ => Ok(Value::Integer(rounding(&operand.real()?.seen_fraction()).to_integer())),
    };
    Ok(Some(match (name, operand) {
        ("+", _) => operand.clone(),
        ("-", _) => operand.negated(),
        ("abs", _) if sign() < 0 => operand.negated(),
        ("abs", _) => operand.clone(),
        ("sign", _) => Value::Integer(sign().into()),
        ("\\", Value::Integer(value)) => Value::Integer(!value),
        ("float", _) => Value::Real(operand.real()?),
        ("integer" | "truncate" | "float_integer_part", _) => whole(BigRational::trunc)?,
        ("float_fractional_part", _) => return binary("-", operand, &whole(BigRational::trunc)?),
        ("floor", _) => whole(BigRational::floor)?,
        ("ceiling", _) => whole(BigRational::ceil)?,
        ("round", _) => whole(round_ties_even)?,
        _ => return functions::unary(name, &operand.real()?),
    }))
}

fn round_ties_even(value: &BigRational) -> BigRational {
    let away = value.round();
    if *value.denom() == BigInt::from(2) && away.numer().is_odd() { value.trunc() } else { away }
}

fn binary(name: &str, left: &Value, right: &Value) -> Computed {
    let divides = matches!(name, "/" | "//" | "div" | "mod" | "rem");
    match (name, left, right) {
        ("min", ..) => return Ok(Some(if right.compare(left) == Some(Ordering::Less) { right } else { left }.clone())),
        ("max", ..) => return Ok(Some(if left.compare(right) == Some(Ordering::Less) { right } else { left }.clone())),
        (_, Value::Integer(a), Value::Integer(b)) if !(divides && b.is_zero()) => {
            if let Some(value) = on_integers(name, a, b)? {
                return if value.bits() > MOST_BITS { Err(out_of_range()) } else { Ok(Some(Value::Integer(value))) };
            }
        }
        _ => {}
    }
    let (a, b) = (left.real()?, right.real()?);
    let (x, y) = (&a.fraction, &b.fraction);
    let (seen, fraction) = match name {
        _ if divides && y.is_zero() => return Err("division by zero".into()),
        "+" => (a.seen + b.seen, x + y),
        "-" => (a.seen - b.seen, x - y),
        "*" => (a.seen * b.seen, x * y),
        "/" => (a.seen / b.seen, x / y),
        _ if divides => {
            let (dividend, divisor) = match is_in_range(x) && b.seen != 0.0 {
                true => (a.seen_fraction(), b.seen_fraction()),
                false => (x.clone(), y.clone()),
            };
            let quotient = (&dividend / &divisor).floor();
            match name {
                "//" | "div" => (quotient.to_f64().unwrap_or(f64::NAN), quotient),
                _ => ((dividend - divisor * &quotient).to_f64().unwrap_or(f64::NAN), x - y * quotient),
            }
        }
        "**" | "^" | "exp" => return functions::power(&a, &b).map(Some),
        "atan" | "atan2" => return functions::atan2(&a, &b).map(Some),
        _ => return Ok(None),
    };
    Real::computed(seen, fraction, true, &[&a, &b]).map(Some)
}

/// `None` if the result is no integer.
fn on_integers(name: &str, a: &BigInt, b: &BigInt) -> Result<Option<BigInt>, Refusal> {
    let times = |bits: u64| b.to_u64().filter(|count| count.saturating_mul(bits) <= MOST_BITS).ok_or_else(out_of_range);
    Ok(Some(match name {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "//" | "div" => a.div_floor(b),
        "mod" | "rem" => a.mod_floor(b),
        "/\\" => a & b,
        "\\/" => a | b,
        "xor" | "#" | "><" => a ^ b,
        _ if b.is_negative() => return Ok(None),
        "**" | "^" if a.is_zero() || a.magnitude().is_one() => Pow::pow(a, b.magnitude()),
        "**" | "^" => Pow::pow(a, times(a.bits() - 1)?),
        "<<" => a << times(1)?,
        ">>" => a >> b.to_u64().unwrap_or(u64::MAX).min(a.bits()),
        _ => return Ok(None),
    }))
}
