//! Edge lists in CSV or TSV: two names and perhaps a weight in each row.
//!
//! An edge keeps the direction in which it is first written, and a name its first spelling.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use num_traits::ToPrimitive;
use unicode_normalization::UnicodeNormalization;

use super::Graph;
use super::columns::{Columns, is_number};
pub(in crate::input) use super::records::is_comment;
use super::records::{Row, Table};
use crate::error::{Error, ErrorKind, Result};
use crate::input::Context;
use crate::input::rational::parse_rational;
use crate::input::scanner::quote;

pub(in crate::input) fn read(text: &[u8], context: Context<'_>) -> Result<Graph> {
    let table = Table::new(text)?;
    let columns = Columns::of(table)?;
    let rows = || table.rows().skip(columns.skipped_rows);
    let numbered = rows().all(|row| columns.ends.iter().all(|&column| is_number(row.field(column))));
    let mut vertices = Vertices { numbered, ..Vertices::default() };
    let mut edges = Vec::new();
    let mut indices = HashMap::new();
    let mut weights = columns.weight.map(|_| Ok(Vec::new()));
    for row in rows() {
        context.settings.control.check()?;
        if row.fields.len() > columns.count {
            let (found, expected) = (row.fields.len(), columns.count);
            return Err(row.error(format!(
                "{found} fields, where the first row has {expected}; quote names that hold the separator"
            )));
        }
        let (u, v) = (vertices.find(&row, columns.ends[0])?, vertices.find(&row, columns.ends[1])?);
        let index = *indices.entry((u.min(v), u.max(v))).or_insert_with(|| {
            edges.push((u, v));
            edges.len() - 1
        });
        if let (Some(column), Some(Ok(known))) = (columns.weight, &mut weights) {
            match weight(&row, column, table.separator) {
                Ok(weight) if index == known.len() => known.push(weight),
                Ok(weight) if weight == known[index] => {}
                Ok(_) => weights = Some(Err(row.error(format!("this edge already has the weight {}", known[index])))),
                Err(error) => weights = Some(Err(error)),
            }
        }
    }
    if edges.is_empty() {
        return Err(Error::new(ErrorKind::Input, "the edge list has a header, but no edge"));
    }
    if let Some(name) = columns.unused.first() {
        context.warn(format!("{} column(s) are not used, such as {}", columns.unused.len(), quote(name.as_bytes())));
    }
    if let Some([a, b]) = vertices.lookalikes().map(|pair| pair.map(|name| quote(name.as_bytes()))) {
        context.warn(format!("{a} and {b} are read as two vertices"));
    }
    Ok(Graph { vertex_count: vertices.names.len() as u32, edges, names: vertices.names, weights })
}

#[derive(Default)]
struct Vertices {
    names: Vec<String>,
    /// By the form in which names that look the same are equal.
    numbers: HashMap<String, u32>,
    /// Whether all names are numbers. Then `7.0`, as a spreadsheet may write it, is the vertex `7`.
    numbered: bool,
}

impl Vertices {
    fn find(&mut self, row: &Row, column: usize) -> Result<u32> {
        let name = row.field(column);
        if name.is_empty() {
            return Err(row.error(format!("an edge needs two ends, but column {} is empty", column + 1)));
        }
        if name.contains(|c: char| c.is_control() && c != '\t') {
            let name = quote(name.as_bytes());
            return Err(
                row.error(format!("the name {name} holds a line break or a control character; is a quote left open?"))
            );
        }
        let respelled = (self.numbered && name.contains(['.', 'e', 'E'])).then(|| parse_rational(name.as_bytes()).ok());
        let whole = respelled.flatten().filter(|value| value.is_integer()).map(|value| value.to_string());
        let name = whole.as_deref().unwrap_or(name);
        let key = if name.is_ascii() { name.to_owned() } else { name.replace('\u{a0}', " ").nfc().collect() };
        Ok(match self.numbers.entry(key) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                self.names.push(name.to_owned());
                *entry.insert(self.names.len() as u32 - 1)
            }
        })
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

/// clingo has whole numbers only, so `12.0` and `1.2e3` will do, but `2.5` will not.
fn weight(row: &Row, column: usize, separator: u8) -> Result<i32> {
    let field = row.field(column);
    let text = field.replace('\u{2212}', "-").replace(',', ".");
    let may_group_thousands = text.rsplit_once('.').is_some_and(|(_, decimals)| decimals == "000")
        && (separator != b',' || field.contains(','));
    if may_group_thousands {
        return Err(row.error(format!(
            "the weight {} may or may not count thousands; write digits alone",
            quote(field.as_bytes())
        )));
    }
    let value = parse_rational(text.as_bytes()).ok().filter(|value| value.is_integer());
    value.and_then(|value| value.to_integer().to_i32()).ok_or_else(|| {
        let found = quote(field.as_bytes());
        row.error(format!("the encoding reads weight/3, so weights must be whole numbers of 32 bits; found {found}"))
    })
}
