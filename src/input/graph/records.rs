//! The rows of a CSV or TSV file, with the separator worked out and the padding of spreadsheets removed.

use std::borrow::Cow;

use csv::{ReaderBuilder, StringRecord};

use crate::error::{Error, ErrorKind, Result};

/// In order of preference: where two fit, the later one is more likely part of a name or a decimal comma.
const SEPARATORS: [u8; 4] = [b'\t', b';', b',', b' '];

/// The rows that decide the separator.
const SAMPLE_ROWS: usize = 50;

#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    text: &'a str,
    pub separator: u8,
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

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Input, message).at_line(self.line)
    }
}

impl<'a> Table<'a> {
    pub fn new(text: &'a [u8]) -> Result<Self> {
        let text = str::from_utf8(text).map_err(|error| {
            let line = memchr::memchr_iter(b'\n', &text[..error.valid_up_to()]).count() + 1;
            let message = "the text is not UTF-8, and its code page cannot be told; save it as \"CSV UTF-8\"";
            Error::new(ErrorKind::Input, message).at_line(line as u64)
        })?;
        let fit = |table: &Self| table.rows().take(SAMPLE_ROWS).filter(|row| row.fields.len() > 1).count();
        // Blanks separate only where nothing else does, and of equals `max_by_key` takes the last.
        let [marks @ .., blank] = SEPARATORS.map(|separator| Self { text, separator });
        Ok(marks.into_iter().rev().max_by_key(fit).filter(|table| fit(table) > 0).unwrap_or(blank))
    }

    /// The rows, but for empty ones, comments (`# ...`) and Excel's `sep=` line.
    pub fn rows(self) -> impl Iterator<Item = Row> + 'a {
        let text = self.text.as_bytes();
        let mut reader =
            ReaderBuilder::new().delimiter(self.separator).has_headers(false).flexible(true).from_reader(text);
        let (mut record, mut counted, mut line) = (StringRecord::new(), 0, 1);
        std::iter::from_fn(move || {
            loop {
                // Valid UTF-8 from memory, in rows of any length, cannot fail to be read.
                reader.read_record(&mut record).ok().filter(|&found| found)?;
                // The reader's own position is that before any empty lines.
                let position = record.position()?.byte() as usize;
                let start = position + text[position..].iter().take_while(|byte| b"\r\n".contains(byte)).count();
                line += memchr::memchr_iter(b'\n', &text[counted..start]).count() as u64;
                counted = start;
                // A quote left open in a comment takes in the rows below, which must not vanish with it.
                if is_comment(&text[start..]) && !record.as_slice().contains('\n') {
                    continue;
                }
                let fields = record.iter().map(clean).filter(|field| self.separator != b' ' || !field.is_empty());
                let mut fields: Vec<String> = fields.map(Cow::into_owned).collect();
                fields.truncate(fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1));
                if !fields.is_empty() {
                    return Some(Row { fields, line });
                }
            }
        })
    }
}

pub(in crate::input) fn is_comment(line: &[u8]) -> bool {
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
