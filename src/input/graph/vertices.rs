//! The vertices of a list that names them as it goes. A name keeps its first spelling.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use unicode_normalization::UnicodeNormalization;

use super::error_at;
use crate::core::error::Result;
use crate::input::Context;
use crate::input::rational::parse_rational;
use crate::input::scanner::quote;

const MISSING_VALUES: [&str; 10] = ["NA", "<NA>", "n/a", "N/A", "#N/A", "NaN", "nan", "None", "null", "NULL"];

#[derive(Default)]
pub(super) struct Vertices {
    names: Vec<String>,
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
                *entry.insert(self.names.len() as u32 - 1)
            }
        })
    }

    pub fn finish(self, context: Context<'_>) -> Vec<String> {
        if let Some([a, b]) = self.lookalikes().map(|pair| pair.map(|name| quote(name.as_bytes()))) {
            context.warn(format!("{a} and {b} are read as two vertices"));
        }
        if let Some(name) = self.names.iter().find(|name| MISSING_VALUES.contains(&name.as_str())) {
            context.warn(format!("`{name}` is read as a vertex, though it may stand for a missing value"));
        }
        self.names
    }

    /// Two names that differ only in case, blanks, the width of letters, or a final `.` or `.0`.
    fn lookalikes(&self) -> Option<[&str; 2]> {
        let mut seen = HashMap::new();
        self.names.iter().find_map(|name| {
            let stem = name.strip_suffix(".0").unwrap_or(name).trim_end_matches('.');
            let folded: String = stem.nfkc().filter(|c| !c.is_whitespace()).flat_map(char::to_lowercase).collect();
            seen.insert(folded, name).map(|other| [other.as_str(), name])
        })
    }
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
