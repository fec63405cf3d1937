//! The vertices of a list that names them as it goes. A name keeps its first spelling.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use unicode_normalization::UnicodeNormalization;

use super::{GraphReading, error_at};
use crate::core::error::Result;
use crate::input::Context;
use crate::input::rational::parse_rational;
use crate::input::scanner::quote;

const MISSING_VALUES: [&str; 10] = ["NA", "<NA>", "n/a", "N/A", "#N/A", "NaN", "nan", "None", "null", "NULL"];

#[derive(Default)]
pub(super) struct Vertices {
    pub names: Vec<String>,
    /// Where each name first stands.
    lines: Vec<u64>,
    numbers: HashMap<String, u32>,
    /// Whether all names are numbers. Then `7.0`, as a spreadsheet may write it, is the vertex `7`.
    are_numbers: bool,
}

impl Vertices {
    pub fn new(are_numbers: bool) -> Self {
        Self { are_numbers, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    pub fn find(&mut self, name: &str, line: u64) -> Result<u32> {
        check_name(name, line)?;
        let respelled =
            (self.are_numbers && name.contains(['.', 'e', 'E'])).then(|| parse_rational(name.as_bytes()).ok());
        let whole = respelled.flatten().filter(|value| value.is_integer()).map(|value| value.to_string());
        let name = whole.as_deref().unwrap_or(name);
        Ok(match self.numbers.entry(key(name)) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                self.names.push(name.to_owned());
                self.lines.push(line);
                *entry.insert(self.names.len() as u32 - 1)
            }
        })
    }

    /// The names, unless one may be a slip.
    pub fn finish(self, context: Context<'_>) -> Result<Vec<String>> {
        let mut seen = HashMap::new();
        for (name, &line) in self.names.iter().zip(&self.lines).filter(|_| !context.reads(GraphReading::ExactNames)) {
            let doubt = match seen.insert(folded(name), name) {
                Some(other) => format!("may be another spelling of {}", quote(other.as_bytes())),
                None if MISSING_VALUES.contains(&name.as_str()) => "may stand for a missing value".to_owned(),
                None => continue,
            };
            let way_out = "correct it, or if it is a vertex of its own, pass --read-graph exact-names";
            return Err(error_at(line, format!("{} {doubt}; {way_out}", quote(name.as_bytes()))));
        }
        Ok(self.names)
    }
}

/// The same for names that differ only in case, blanks, the width of letters, leading zeros, or a final `.` or `.0`.
fn folded(name: &str) -> String {
    let stem = name.strip_suffix(".0").unwrap_or(name).trim_end_matches('.');
    let stem = if stem.bytes().all(|byte| byte.is_ascii_digit()) { stem.trim_start_matches('0') } else { stem };
    stem.nfkc().filter(|c| !c.is_whitespace()).flat_map(char::to_lowercase).collect()
}

/// The form in which names that look the same are equal.
pub(super) fn key(name: &str) -> String {
    if name.is_ascii() { name.to_owned() } else { name.replace('\u{a0}', " ").nfc().collect() }
}

pub(super) fn is_printable(name: &str) -> bool {
    !name.contains(|c: char| c.is_control() && c != '\t')
}

pub(super) fn check_name(name: &str, line: u64) -> Result<()> {
    if is_printable(name) {
        return Ok(());
    }
    let name = quote(name.as_bytes());
    Err(error_at(line, format!("the name {name} holds a line break or a control character; is a quote left open?")))
}
