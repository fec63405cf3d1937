//! Exact values of weights.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

use super::limits::MAX_WEIGHT_DIGITS;
use super::scanner::quote;

/// Reads a decimal (`0.25`), scientific (`2.5e-1`) or fractional (`1/4`) number. The error is a message for users.
pub(crate) fn parse_rational(text: &[u8]) -> Result<BigRational, String> {
    let parse = || {
        let text = str::from_utf8(text).ok()?;
        let Some((numerator, denominator)) = text.split_once('/') else { return scientific(text) };
        Some(scientific(numerator)? / scientific(denominator).filter(|value| !value.is_zero())?)
    };
    parse().ok_or_else(|| {
        format!(
            "expected a weight such as 0.25, 2.5e-1 or 1/4, with digits and exponent up to {MAX_WEIGHT_DIGITS}, found {}",
            quote(text)
        )
    })
}

fn scientific(text: &str) -> Option<BigRational> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent = exponent.parse::<i32>().ok().filter(|value| value.unsigned_abs() as usize <= MAX_WEIGHT_DIGITS)?;
    let unsigned = mantissa.strip_prefix(['+', '-']).unwrap_or(mantissa);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let digits = [whole, fraction].concat();
    if digits.len() > MAX_WEIGHT_DIGITS || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let magnitude: BigInt = digits.parse().ok()?;
    let value = if mantissa.starts_with('-') { -magnitude } else { magnitude };
    let shift = exponent - fraction.len() as i32;
    let scale = BigInt::from(10).pow(shift.unsigned_abs());
    Some(if shift < 0 { BigRational::new(value, scale) } else { BigRational::from(value * scale) })
}
