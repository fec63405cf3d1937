//! The shapes of output that subcommands share.

use std::borrow::Cow;
use std::io::{self, Write};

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
