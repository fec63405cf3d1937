//! The shapes of output that subcommands share.

use std::borrow::Cow;
use std::io::{self, Write};

use count_as::Number;
use num_bigint::BigUint;
use num_integer::Integer;
use serde::Serialize;

use super::figures::Figures;

/// Raised only if a field of the JSON output goes away or changes its meaning.
pub const JSON_VERSION: u32 = 1;

pub fn write_json(out: &mut dyn Write, value: &impl Serialize, stats: Option<Figures>) -> io::Result<()> {
    #[derive(Serialize)]
    struct Versioned<T> {
        format_version: u32,
        #[serde(flatten)]
        value: T,
        #[serde(skip_serializing_if = "Option::is_none")]
        stats: Option<Figures>,
    }
    serde_json::to_writer(&mut *out, &Versioned { format_version: JSON_VERSION, value, stats })?;
    writeln!(out)
}

/// `text` with nothing that a terminal would act on.
pub fn printable(text: &str) -> Cow<'_, str> {
    let escape = |c: char| if c.is_control() { c.escape_default().to_string() } else { c.to_string() };
    if text.contains(char::is_control) { text.chars().map(escape).collect() } else { text.into() }
}

/// A whole number to three digits, as `1.23e45`, if it is too long to take in at a glance.
pub fn magnitude(digits: &str) -> Option<String> {
    let leading: u32 = digits.get(..4).filter(|_| digits.len() > 9)?.parse().ok()?;
    let (rounded, exponent) = match (leading + 5) / 10 {
        1000 => (100, digits.len()),
        rounded => (rounded, digits.len() - 1),
    };
    Some(format!("{}.{:02}e{exponent}", rounded / 100, rounded % 100))
}

/// `value` to 15 significant digits, with no zeros at the end.
pub fn significant(value: f64) -> String {
    let rounded: f64 = format!("{value:.14e}").parse().unwrap_or(value);
    if rounded != 0.0 && rounded.abs() < 1e-9 { format!("{rounded:e}") } else { rounded.to_string() }
}

/// `number`, which must not be negative, in whole or in scientific notation. A fraction is rounded to some 15 digits.
pub fn decimal(number: &Number, rounds_up: bool) -> String {
    let Some((top, bottom)) = number.as_fraction().filter(|_| number.as_natural().is_none()) else {
        return number.to_string();
    };
    let tens = number.log10().floor() as i64 - 14;
    let power = |tens: i64| BigUint::from(10u8).pow(tens.max(0) as u32);
    let (top, bottom) = (top.magnitude() * power(-tens), bottom * power(tens));
    let digits = if rounds_up { top.div_ceil(&bottom) } else { top / bottom }.to_string();
    format!("{}.{:0<1}e{}", &digits[..1], digits[1..].trim_end_matches('0'), tens + digits.len() as i64 - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn magnitudes_are_rounded() {
        assert_eq!(magnitude("211954906"), None);
        assert_eq!(magnitude("1045000000").as_deref(), Some("1.05e9"));
        assert_eq!(magnitude("9996000000").as_deref(), Some("1.00e10"));
    }
}
