//! Whether an edge list has a header, and what its columns are.
//!
//! A header that is taken for an edge changes the count, and so does the reverse. So each needs evidence, and without
//! it the file is refused.

use super::ends::{self, Profile};
use crate::core::error::{Error, Result};
use crate::input::scanner::quote;
use crate::input::table::headings::{self, named_ends};
use crate::input::table::{MAX_TITLE_ROWS, Row, Table, is_number};

/// Of a table with more columns, only these are looked at for numbers.
const MAX_TRIED_COLUMNS: usize = 8;

const WAY_OUT: &str = "name them `source` and `target` in a header, or pass their names or numbers, as in --ends 2,3";

pub(super) struct Columns {
    /// The rows before the first edge.
    pub skipped_rows: usize,
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    /// No row may have more fields.
    pub count: usize,
    /// The other columns with their names, but for the numbers of the rows.
    pub others: Vec<(usize, String)>,
}

impl Columns {
    /// `comment` is the last one above the table, where SNAP and NumPy put the header.
    pub fn of(table: Table<'_>, comment: Option<Row>, chosen: Option<&[String; 2]>) -> Result<Self> {
        let mut top: Vec<Row> = table.rows().take(MAX_TITLE_ROWS + 1).collect();
        if top.is_empty() {
            return Err(Error::input("the edge list is empty"));
        }
        if table.is_from_r(&top) && Profile::new(table, 1, 0).is_running {
            top[0].fields.insert(0, String::new());
        }
        let comment = comment.filter(|comment| comment.fields.len() == top[0].fields.len());
        if let Some(chosen) = chosen {
            return Self::chosen(chosen, &top, comment, table);
        }
        let titles = top.iter().take_while(|row| row.is_title()).count();
        if let Some((row, ends)) = top.get(titles).and_then(|row| Some((row, named_ends(&row.fields)?)))
            && is_header(row, ends, names_below(table, titles, ends))?
        {
            return Ok(Self::under(row, titles + 1, ends, table));
        }
        match comment.as_ref().and_then(|row| Some((row, named_ends(&row.fields)?))) {
            Some((row, ends)) if !has_words_above_numbers(&top[0], table) => Ok(Self::under(row, 0, ends, table)),
            _ => Self::without_usual_names(&top[0], table),
        }
    }

    fn without_usual_names(first: &Row, table: Table<'_>) -> Result<Self> {
        let count = first.fields.len();
        let unclear =
            || first.error(format!("cannot tell which of {count} columns are the ends of an edge; {WAY_OUT}"));
        let has_index = count > 2 && headings::is_index(first.field(0)) && !first.has_number();
        // pandas numbers the columns that have no names.
        if first.fields.iter().zip(0..).all(|(name, at)| name.parse() == Ok(at))
            && !names_below(table, 0, [0, 1]).any(|name| is_number(&name))
            && let Some(second) = table.rows().nth(1).filter(|_| (2..=3).contains(&count))
        {
            return Ok(Self { skipped_rows: 1, ..Self::by_position(&second, [0, 1]) });
        }
        let is_header = match count {
            0..=2 => !is_edge(first, [0, 1], table)?,
            _ if headings::is_unnamed(first.field(0)) || has_index => true,
            _ => has_words_above_numbers(first, table) && !comes_again(first, [0, 1], table),
        };
        if is_header {
            return Ok(Self::under(first, 1, ends::under_header(first, table).ok_or_else(unclear)?, table));
        }
        let columns = Self::by_position(first, ends::without_header(first, table).ok_or_else(unclear)?);
        let has_no_weight = |row: &Row| row.fields.len() == 3 && !is_number(row.field(2));
        match (columns.ends == [0, 1]).then(|| table.rows().find(has_no_weight)).flatten() {
            Some(row) => {
                let found = quote(row.field(2).as_bytes());
                Err(row
                    .error(format!("expected a weight in the third column, found {found}; as for the ends, {WAY_OUT}")))
            }
            None => Ok(columns),
        }
    }

    fn chosen(chosen: &[String; 2], top: &[Row], comment: Option<Row>, table: Table<'_>) -> Result<Self> {
        let first = &top[0];
        let numbers = chosen.each_ref().map(|choice| choice.parse::<usize>().ok()?.checked_sub(1 + table.margin));
        let by_name = |row: &Row| {
            let [u, v] = chosen.each_ref().map(|choice| row.fields.iter().position(|f| headings::is_same(f, choice)));
            // Digits are a column's name only where pandas has made them one.
            Some([u?, v?]).filter(|_| numbers.contains(&None) || (row.field(0).is_empty() && row.line == first.line))
        };
        let mut headers = top.iter().zip(1..).chain(comment.iter().map(|row| (row, 0)));
        let columns = match (headers.find_map(|(row, skipped)| Some((row, skipped, by_name(row)?))), numbers) {
            (Some((row, skipped, ends)), _) => Self::under(row, skipped, ends, table),
            (None, [Some(u), Some(v)]) if u.max(v) < first.fields.len() => {
                let is_named =
                    named_ends(&first.fields).map(|ends| is_header(first, ends, names_below(table, 0, ends)));
                let is_header = first.field(0).is_empty()
                    || is_named.transpose()? == Some(true)
                    || has_words_above_numbers(first, table)
                    || !is_edge(first, [u, v], table)?;
                if is_header { Self::under(first, 1, [u, v], table) } else { Self::by_position(first, [u, v]) }
            }
            _ => {
                let [u, v, row] = [&chosen[0], &chosen[1], &first.fields.join(",")].map(|text| quote(text.as_bytes()));
                let message = format!("there are no columns {u} and {v}; the first row is {row}");
                return Err(Error::usage(message).at_line(first.line));
            }
        };
        let refusal = || Error::usage("--ends names one column twice");
        if columns.ends[0] == columns.ends[1] { Err(refusal()) } else { Ok(columns) }
    }

    /// What comes after the ends is the weight.
    fn by_position(first: &Row, ends: [usize; 2]) -> Self {
        let count = first.fields.len().max(2);
        let weight = Some(count - 1).filter(|&last| last == ends[0].max(ends[1]) + 1 && is_number(first.field(last)));
        let name = |at: usize| if Some(at) == weight { "weight".to_owned() } else { (at + 1).to_string() };
        let others = (0..count).filter(|at| !ends.contains(at)).map(|at| (at, name(at))).collect();
        Self { skipped_rows: 0, ends, weight, count, others }
    }

    fn under(header: &Row, skipped_rows: usize, ends: [usize; 2], table: Table<'_>) -> Self {
        let count = header.fields.len();
        let is_other = |at: &usize| !ends.contains(at) && (*at > 1 || !headings::is_unnamed(header.field(*at)));
        let others: Vec<usize> = (0..count).filter(is_other).collect();
        let named = others.iter().filter_map(|&at| Some((headings::weight_rank(header.field(at))?, at))).min();
        let quantities: Vec<usize> =
            others.iter().copied().filter(|&at| !headings::is_index(header.field(at))).collect();
        let is_weight = |&at: &usize| {
            table.rows().skip(skipped_rows).any(|row| is_number(row.field(at)))
                && !(at == 0 && numbers_rows(header.field(at), table, skipped_rows))
        };
        let only = || quantities.first().copied().filter(|_| quantities.len() == 1).filter(is_weight);
        let weight = named.map(|(_, at)| at).or_else(only);
        let others = others.into_iter().map(|at| (at, header.field(at).to_owned())).collect();
        Self { skipped_rows, ends, weight, count, others }
    }
}

/// Whether the first column, which has this `name`, counts up.
pub(super) fn numbers_rows(name: &str, table: Table<'_>, skipped_rows: usize) -> bool {
    !headings::is_measure(name) && Profile::new(table, skipped_rows, 0).is_running
}

/// Whether `row`, which reads like a header, is one. Vertices may well be called `u` and `v`, or `node1` and `node2`.
fn is_header(row: &Row, ends: [usize; 2], names_below: impl Iterator<Item = String>) -> Result<bool> {
    let has_number = row.has_number();
    if row.fields.len() > 2 && !has_number {
        return Ok(true);
    }
    let own = ends.map(|column| row.field(column));
    let alike: Vec<String> = names_below.filter(|name| own.iter().any(|own| same_kind(own, name))).collect();
    if has_number {
        return Ok(row.fields.len() > 3 && alike.is_empty());
    }
    match alike.iter().any(|name| own.contains(&name.as_str())) {
        _ if alike.is_empty() => Ok(true),
        true if !own.into_iter().all(headings::names_role) => Ok(false),
        _ => Err(ambiguous(row, "vertices have such names too")),
    }
}

/// Whether a first row without usual column names is an edge.
fn is_edge(first: &Row, ends: [usize; 2], table: Table<'_>) -> Result<bool> {
    let below = || names_below(table, 0, ends);
    match first.fields.len() < 2 || first.has_number() || below().next().is_none() {
        true => Ok(true),
        false if comes_again(first, ends, table) => Ok(true),
        false if below().all(|name| is_number(&name)) => Ok(false),
        false => Err(ambiguous(first, "its names are neither usual column names nor found below")),
    }
}

fn has_words_above_numbers(first: &Row, table: Table<'_>) -> bool {
    let mut columns = 0..first.fields.len().min(MAX_TRIED_COLUMNS);
    !first.has_number() && columns.any(|at| Profile::new(table, 1, at).is_numeric)
}

fn comes_again(first: &Row, ends: [usize; 2], table: Table<'_>) -> bool {
    names_below(table, 0, ends).any(|name| ends.iter().any(|&at| same_kind(first.field(at), &name)))
}

fn names_below(table: Table<'_>, row: usize, ends: [usize; 2]) -> impl Iterator<Item = String> {
    table.rows().skip(row + 1).flat_map(move |row| ends.map(|column| row.field(column).to_owned()))
}

/// Whether two names are equal but for their final digits, as `v1` and `v7` are.
fn same_kind(a: &str, b: &str) -> bool {
    let stem = |name| str::trim_end_matches(name, |c: char| c.is_ascii_digit());
    a == b || (stem(a) == stem(b) && stem(a) != a && stem(b) != b)
}

fn ambiguous(row: &Row, reason: &str) -> Error {
    row.error(format!(
        "cannot tell whether {} is a header or an edge, since {reason}; start the file with a header such as \
         `source,target` whose names are no vertices, or if it is one, pass its two names to --ends",
        quote(row.fields.join(",").as_bytes())
    ))
}
