//! Whether an edge list has a header, and what its columns are.
//!
//! A header that is taken for an edge changes the count, and so does the reverse. So each needs evidence, and without
//! it the file is refused.

use super::records::{Row, Table};
use crate::error::{Error, ErrorKind, Result};
use crate::input::scanner::quote;

const FIRST_END: &[&str] = &["source", "src", "from", "start", "origin", "tail", "u"];
const SECOND_END: &[&str] = &["target", "dst", "dest", "destination", "to", "end", "head", "sink", "v"];
const VERTEX: &[&str] =
    &["node", "vertex", "id", "name", "station", "stop", "city", "state", "person", "endpoint", "label", "v", "n"];
const WEIGHT: &[&str] = &["weight", "cost", "length", "distance", "capacity", "w"];

/// Titles and notes above a header may take this many rows.
const MAX_TITLE_ROWS: usize = 10;

pub(super) struct Columns {
    /// The rows before the first edge.
    pub skipped_rows: usize,
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    /// No row may have more fields.
    pub count: usize,
    /// The header's names for the other columns.
    pub unused: Vec<String>,
}

impl Columns {
    pub fn of(table: Table<'_>) -> Result<Self> {
        let top: Vec<Row> = table.rows().take(MAX_TITLE_ROWS + 1).collect();
        let first = top.first().ok_or_else(|| Error::new(ErrorKind::Input, "the edge list is empty"))?;
        let titles =
            top.iter().take_while(|row| row.fields.iter().filter(|field| !field.is_empty()).count() == 1).count();
        match top.get(titles).and_then(|row| Some((row, named_ends(row)?))) {
            Some((row, ends)) if is_header(row, ends, names_below(table, titles, ends))? => {
                Ok(Self::under(row, titles, ends, table))
            }
            _ => Self::by_position(first, table),
        }
    }

    /// Without usual column names, the ends come first and then the weight.
    fn by_position(first: &Row, table: Table<'_>) -> Result<Self> {
        if first.fields.len() > 3 {
            let message = format!("cannot tell which of {} columns are the ends of an edge", first.fields.len());
            return Err(first.error(message + "; name them `source` and `target` in a header"));
        }
        let count = first.fields.len().max(2);
        let plain =
            Self { skipped_rows: 0, ends: [0, 1], weight: (count == 3).then_some(2), count, unused: Vec::new() };
        if let Some(row) = table.rows().skip(1).find(|row| row.fields.len() == 3 && !is_number(row.field(2))) {
            return Err(not_a_weight(&row));
        }
        let own = [first.field(0), first.field(1)];
        let below = || names_below(table, 0, [0, 1]);
        let is_edge = first.fields.len() < 2
            || first.fields.iter().any(|field| is_number(field))
            || below().next().is_none()
            || below().any(|name| own.iter().any(|own| same_kind(own, &name)));
        match plain.weight {
            Some(_) if is_edge && !is_number(first.field(2)) => Err(not_a_weight(first)),
            _ if is_edge => Ok(plain),
            Some(_) => Ok(Self { skipped_rows: 1, ..plain }),
            None if below().all(|name| is_number(&name)) => Ok(Self { skipped_rows: 1, ..plain }),
            None => Err(ambiguous(first, "its names are neither usual column names nor found below")),
        }
    }

    fn under(header: &Row, titles: usize, ends: [usize; 2], table: Table<'_>) -> Self {
        let count = header.fields.len();
        let others: Vec<usize> = (0..count).filter(|column| !ends.contains(column)).collect();
        let named =
            |name: &&str| others.iter().copied().find(|&at| words(header.field(at)).iter().any(|word| word == name));
        let numeric = |&column: &usize| table.rows().skip(titles + 1).any(|row| is_number(row.field(column)));
        let weight =
            WEIGHT.iter().find_map(named).or_else(|| others.first().copied().filter(|_| count == 3).filter(numeric));
        let unused =
            others.iter().filter(|&&column| Some(column) != weight).map(|&column| header.field(column).to_owned());
        Self { skipped_rows: titles + 1, ends, weight, count, unused: unused.collect() }
    }
}

/// Whether `row`, which reads like a header, is one. Vertices may well be called `u` and `v`, or `node1` and `node2`.
fn is_header(row: &Row, ends: [usize; 2], names_below: impl Iterator<Item = String>) -> Result<bool> {
    if row.fields.iter().any(|field| is_number(field)) {
        return Ok(false);
    }
    if row.fields.len() > 2 {
        return Ok(true);
    }
    let own = ends.map(|column| row.field(column));
    let alike: Vec<String> = names_below.filter(|name| own.iter().any(|own| same_kind(own, name))).collect();
    let names_roles = own.iter().all(|name| words(name).iter().any(|word| word.len() > 1 && is_role(word)));
    match alike.iter().any(|name| own.contains(&name.as_str())) {
        _ if alike.is_empty() => Ok(true),
        true if !names_roles => Ok(false),
        _ => Err(ambiguous(row, "vertices have such names too")),
    }
}

fn names_below(table: Table<'_>, row: usize, ends: [usize; 2]) -> impl Iterator<Item = String> {
    table.rows().skip(row + 1).flat_map(move |row| ends.map(|column| row.field(column).to_owned()))
}

/// Whether two names are equal but for their final digits, as `v1` and `v7` are.
fn same_kind(a: &str, b: &str) -> bool {
    let stem = |name| str::trim_end_matches(name, |c: char| c.is_ascii_digit());
    a == b || (stem(a) == stem(b) && stem(a) != a && stem(b) != b)
}

fn is_role(word: &str) -> bool {
    FIRST_END.contains(&word) || SECOND_END.contains(&word)
}

/// The columns that `header` names as the two ends, as in `from_stop,to_stop` or `Node 1,Node 2`.
fn named_ends(header: &Row) -> Option<[usize; 2]> {
    let only = |roles: &[&str], ordinals: [&str; 2]| {
        let names_end = |column: &usize| {
            let words = words(header.field(*column));
            let is_vertex = |word: &String| VERTEX.contains(&word.as_str());
            let is_role = |word: &String| roles.contains(&word.as_str());
            match &words[..] {
                [stem @ .., last] if ordinals.contains(&last.as_str()) => {
                    !stem.is_empty() && stem.iter().all(is_vertex)
                }
                _ => words.iter().any(is_role) && words.iter().all(|word| is_role(word) || is_vertex(word)),
            }
        };
        let mut columns = (0..header.fields.len()).filter(names_end);
        columns.next().filter(|_| columns.next().is_none())
    };
    Some([only(FIRST_END, ["1", "a"])?, only(SECOND_END, ["2", "b"])?]).filter(|[first, second]| first != second)
}

/// The words of a column name in lower case, split at signs, digits and capitals.
fn words(name: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let mut previous = ' ';
    for c in name.chars() {
        let continues = previous.is_alphanumeric()
            && previous.is_numeric() == c.is_numeric()
            && !(previous.is_lowercase() && c.is_uppercase());
        match words.last_mut() {
            _ if !c.is_alphanumeric() => {}
            Some(word) if continues => word.extend(c.to_lowercase()),
            _ => words.push(c.to_lowercase().collect()),
        }
        previous = c;
    }
    words
}

pub(super) fn is_number(field: &str) -> bool {
    field.bytes().any(|byte| byte.is_ascii_digit()) && field.replace(',', ".").parse::<f64>().is_ok()
}

fn not_a_weight(row: &Row) -> Error {
    let found = quote(row.field(2).as_bytes());
    row.error(format!(
        "expected a weight in the third column, found {found}; name the ends `source` and `target` in a header"
    ))
}

fn ambiguous(row: &Row, reason: &str) -> Error {
    row.error(format!(
        "cannot tell whether {} is a header or an edge, since {reason}; start the file with a header such as \
         `source,target` or `from,to` whose names are no vertices",
        quote(row.fields.join(",").as_bytes())
    ))
}
