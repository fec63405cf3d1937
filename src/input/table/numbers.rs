//! Numbers as people write them in tables: `0.9`, `0,9`, `9e-1`, `9/10` or `90%`.

use num_bigint::BigInt;
use num_rational::BigRational;

use crate::input::rational::parse_rational;
use crate::input::scanner::quote;

pub(in crate::input) fn is_number(field: &str) -> bool {
    approximate(field).is_some()
}

/// The value roughly, and fast.
pub(in crate::input) fn approximate(field: &str) -> Option<f64> {
    if !field.bytes().any(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let (plain, divisor) = plain(field);
    let (numerator, denominator) = plain.split_once('/').unwrap_or((&plain, "1"));
    Some(numerator.parse::<f64>().ok()? / denominator.parse::<f64>().ok()? / f64::from(divisor))
}

/// With a decimal point, and what to divide it by.
fn plain(text: &str) -> (String, u8) {
    let (text, divisor) = text.strip_suffix('%').map_or((text, 1), |percent| (percent.trim_end(), 100));
    (text.replace('\u{2212}', "-").replace(',', "."), divisor)
}

/// The notation of the numbers of one table.
pub(in crate::input) struct Numerals {
    /// What separates the fields, if a spreadsheet may have written them.
    separator: Option<u8>,
    /// Whether some cell shows that the point, or the comma, is a decimal mark.
    is_decimal: [bool; 2],
}

impl Numerals {
    pub fn of<'a>(cells: impl Iterator<Item = &'a str> + Clone, separator: Option<u8>) -> Self {
        let is_decimal = ['.', ','].map(|mark| cells.clone().any(|text| text.contains(mark) && !is_group(text)));
        Self { separator, is_decimal }
    }

    /// The exact value. The error is a message for users, which calls the cell a `noun`.
    pub fn read(&self, text: &str, noun: &str) -> Result<BigRational, String> {
        let may_group = match self.separator {
            _ if !is_group(text) || self.is_decimal[usize::from(text.contains(','))] => false,
            None => false,
            Some(b',') => text.contains(','),
            Some(b';') => true,
            Some(_) => text.contains(',') || text.ends_with("000"),
        };
        let found = || quote(text.as_bytes());
        if may_group {
            return Err(format!("the {noun} {} may or may not count thousands; write digits alone", found()));
        }
        let (plain, divisor) = plain(text);
        match parse_rational(plain.as_bytes()) {
            Ok(value) => Ok(if divisor == 1 { value } else { value / BigInt::from(divisor) }),
            Err(_) => Err(format!("expected a {noun}, found {}", found())),
        }
    }
}

/// Whether the mark in a cell such as `1.250` could group thousands.
fn is_group(text: &str) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let parts = text.trim_start_matches(['-', '\u{2212}']).rsplit_once(['.', ',']);
    parts.is_some_and(|(high, low)| low.len() == 3 && digits(low) && !high.is_empty() && !high.starts_with('0'))
}
