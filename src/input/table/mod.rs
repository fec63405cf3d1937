//! The one reader of tables: the rows of a CSV or TSV file, with the separator worked out and the padding of
//! spreadsheets removed. Edge lists, adjacency lists and weights go through it.

pub(super) mod headings;
mod numbers;

use std::borrow::Cow;

use csv::{ReaderBuilder, StringRecord};

use crate::core::error::Error;
use crate::input::scanner::Lines;
pub(super) use numbers::{Numerals, approximate, is_number};

/// In order of preference: where two fit, the later one is more likely part of a name or a decimal comma.
const SEPARATORS: [u8; 4] = [b'\t', b';', b',', b' '];

/// The rows that decide the separator.
const SAMPLE_ROWS: usize = 50;

/// Titles and notes above a header may take this many rows.
pub(super) const MAX_TITLE_ROWS: usize = 10;

#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    text: &'a str,
    first_line: u64,
    pub separator: u8,
    /// The empty columns on the left, which the rows leave out.
    pub margin: usize,
}

/// The trimmed fields of a row, up to the last that is not empty. There is at least one.
pub(super) struct Row {
    pub fields: Vec<String>,
    pub line: u64,
}

impl Row {
    pub fn field(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", String::as_str)
    }

    fn indent(&self) -> usize {
        self.fields.iter().take_while(|field| field.is_empty()).count()
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::input(message).at_line(self.line)
    }

    /// Whether this has one cell alone, as a title above a header has.
    pub fn is_title(&self) -> bool {
        self.fields.iter().filter(|field| !field.is_empty()).count() == 1
    }

    /// A row with a number is data, and no header.
    pub fn has_number(&self) -> bool {
        self.fields.iter().any(|field| is_number(field))
    }

    /// Fails if this has more than `columns` fields.
    pub fn check_length(&self, columns: usize) -> Result<(), Error> {
        match self.fields.len() {
            found if found > columns => Err(self.error(format!(
                "{found} fields, where the first row has {columns}; quote a name that holds the separator, or a number \
                 with a decimal comma"
            ))),
            _ => Ok(()),
        }
    }
}

impl<'a> Table<'a> {
    pub fn new(text: &'a str, first_line: u64) -> Self {
        // After a comma, a tab only lines up the columns.
        let is_split = |row: &Row| row.fields.len() > 1 && !row.field(0).ends_with([',', ';']);
        let fit = |table: &Self| table.rows().take(SAMPLE_ROWS).filter(is_split).count();
        // Blanks separate only where nothing else does, and of equals `max_by_key` takes the last.
        let [marks @ .., blank] = SEPARATORS.map(|separator| Self { text, first_line, separator, margin: 0 });
        let table = marks.into_iter().rev().max_by_key(fit).filter(|table| fit(table) > 0).unwrap_or(blank);
        // In a lone row, an empty field is more likely the heading of an index.
        let has_rows = table.rows().nth(1).is_some();
        Self {
            margin: table.rows().filter(|_| has_rows).take(SAMPLE_ROWS).map(|row| row.indent()).min().unwrap_or(0),
            ..table
        }
    }

    /// A line from elsewhere, split as these rows are.
    pub fn row_of(self, line: &str) -> Option<Row> {
        let split =
            |separator| Table { text: line, separator, ..self }.rows().next().filter(|row| row.fields.len() > 1);
        [self.separator].into_iter().chain(SEPARATORS).find_map(split)
    }

    /// Whether this may be from R's `write.table`, whose header leaves out the column that numbers the rows.
    pub fn is_from_r(self, top: &[Row]) -> bool {
        let is_one_longer = |row: &Row| row.fields.len() == top[0].fields.len() + 1;
        self.text.starts_with('"')
            && self.text.contains("\n\"1\"")
            && top.len() > 1
            && top[1..].iter().all(is_one_longer)
    }

    /// The rows, but for empty ones, comments (`# ...`) and Excel's `sep=` line.
    pub fn rows(self) -> impl Iterator<Item = Row> + 'a {
        let text = self.text.as_bytes();
        let mut reader =
            ReaderBuilder::new().delimiter(self.separator).has_headers(false).flexible(true).from_reader(text);
        let (mut record, mut lines) = (StringRecord::new(), Lines::new(text));
        std::iter::from_fn(move || {
            loop {
                // Valid UTF-8 from memory, in rows of any length, cannot fail to be read.
                reader.read_record(&mut record).ok().filter(|&found| found)?;
                // The reader's own position is that before any empty lines.
                let position = record.position()?.byte() as usize;
                let start = position + text[position..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
                // A quote left open in a comment takes in the rows below, which must not vanish with it.
                if is_comment(&text[start..]) && !record.as_slice().contains('\n') {
                    continue;
                }
                let fields = record.iter().map(clean).filter(|field| self.separator != b' ' || !field.is_empty());
                let mut fields: Vec<String> = fields.map(Cow::into_owned).collect();
                fields.truncate(fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1));
                if !fields.is_empty() {
                    let mut row = Row { fields, line: self.first_line - 1 + lines.at(start) };
                    row.fields.drain(..if row.indent() >= self.margin { self.margin } else { 0 });
                    return Some(row);
                }
            }
        })
    }
}

pub(super) fn is_comment(line: &[u8]) -> bool {
    matches!(
        line,
        [b'#'] | [b'#', b' ' | b'\r' | b'\n', ..] | [b's', b'e', b'p', b'=', b'\t' | b' '..=b'~', b'\r' | b'\n', ..]
    )
}

/// After a blank, as in `a, "b"`, the CSV reader leaves the quotes in.
fn clean(field: &str) -> Cow<'_, str> {
    match field.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(quoted) if field.starts_with(' ') => quoted.trim().replace("\"\"", "\"").into(),
        _ => field.trim().into(),
    }
}
