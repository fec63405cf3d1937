//! Matrix Market: a square matrix, whose entries are the edges between the vertices 1 to N.

use super::builder::Builder;
use super::{Graph, GraphReading};
use crate::core::error::Result;
use crate::input::builder::MAX_NUMBER;
use crate::input::scanner::{Lines, Scanner};
use crate::input::table::is_number;
use crate::input::{Context, limits};

struct Header {
    is_dense: bool,
    has_values: bool,
    is_symmetric: bool,
    size: i64,
    entries: i64,
}

pub(super) fn has_banner(text: &[u8]) -> bool {
    let word = Scanner::new(text.trim_ascii_start()).word().to_ascii_lowercase();
    word == b"%%matrixmarket" || word == b"%matrixmarket"
}

pub(super) fn read(text: &[u8], context: Context<'_>) -> Result<Graph> {
    let (mut scanner, mut lines) = (Scanner::new(text), Lines::new(text));
    let Header { is_dense, has_values, is_symmetric, size, entries } = header(&mut scanner, text)?;
    let mut builder = Builder::new(context);
    let weight = has_values.then(|| builder.column("weight", Some(3), true));
    let (mut found, mut next) = (0, (0, 0));
    builder.graph.is_matrix = true;
    while skip_comments(&mut scanner) {
        let ends = if is_dense {
            // Column by column, and of a symmetric matrix from the diagonal down.
            let (row, column) = next;
            next = if i64::from(row) + 1 < size {
                (row + 1, column)
            } else {
                (u32::from(is_symmetric) * (column + 1), column + 1)
            };
            (row, column)
        } else {
            let mut index = || scanner.integer("an index", 1..=size).map(|number| number as u32 - 1);
            (index()?, index()?)
        };
        found += 1;
        if found > entries {
            return Err(scanner.error(format!("there are more entries than the {entries} that the header declares")));
        }
        let value = has_values.then(|| number(&mut scanner)).transpose()?;
        scanner.end_line()?;
        let is_zero = value.is_some_and(|value| value.parse() == Ok(0.0));
        let is_dropped = is_zero && (is_dense || context.reads(GraphReading::DropZeros));
        if is_zero && !is_dropped && ends.0 != ends.1 && !context.reads(GraphReading::KeepZeros) {
            return Err(scanner.error(
                "an entry that is listed with the value 0 may or may not be an edge; pass --read-graph drop-zeros, or \
                 --read-graph keep-zeros",
            ));
        }
        if !is_dropped {
            let ends = if is_symmetric { (ends.0.min(ends.1), ends.0.max(ends.1)) } else { ends };
            builder.link(ends, lines.at(scanner.position()), is_symmetric)?;
            if let Some((column, value)) = weight.zip(value) {
                builder.set(column, value);
            }
        }
    }
    if found < entries {
        let message =
            format!("the header declares {entries} entries, but there are {found}: the file may be cut short");
        return Err(scanner.error(message));
    }
    Ok(builder.numbered(size as u32))
}

fn header(scanner: &mut Scanner<'_>, text: &[u8]) -> Result<Header> {
    scanner.next_start();
    if !has_banner(text) {
        return Err(scanner.expected("the header `%%MatrixMarket matrix coordinate pattern symmetric`, or the like"));
    }
    scanner.word();
    let mut choice = |words: &[&str]| {
        let (before, word) = (*scanner, scanner.word());
        let found = words.iter().position(|known| known.as_bytes().eq_ignore_ascii_case(word));
        found.ok_or_else(|| before.expected(&words.join(" or ")))
    };
    choice(&["matrix"])?;
    let is_dense = choice(&["coordinate", "array"])? == 1;
    let has_values = choice(&["pattern", "real", "integer", "double", "unsigned-integer"])? > 0 || is_dense;
    let is_symmetric = choice(&["general", "symmetric"])? == 1;
    scanner.end_line()?;
    skip_comments(scanner);
    let size = scanner.integer("a number of rows", 0..=MAX_NUMBER)?;
    let columns = scanner.integer("a number of columns", 0..=MAX_NUMBER)?;
    if columns != size {
        return Err(
            scanner.error(format!("the matrix has {size} rows and {columns} columns; that of a graph is square"))
        );
    }
    limits::check_declared(size as u64, "vertices", text.len())?;
    let entries = match (is_dense, is_symmetric) {
        (false, _) => scanner.integer("a number of entries", 0..=i64::MAX)?,
        (true, false) => size * size,
        (true, true) => size * (size + 1) / 2,
    };
    scanner.end_line()?;
    Ok(Header { is_dense, has_values, is_symmetric, size, entries })
}

/// Returns whether anything follows.
fn skip_comments(scanner: &mut Scanner<'_>) -> bool {
    while scanner.next_start() == Some(b'%') {
        scanner.rest_of_line();
    }
    scanner.next_start().is_some()
}

fn number<'a>(scanner: &mut Scanner<'a>) -> Result<&'a str> {
    let before = *scanner;
    str::from_utf8(scanner.word()).ok().filter(|word| is_number(word)).ok_or_else(|| before.expected("a value"))
}
