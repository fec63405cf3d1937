//! Telling formats apart.
//!
//! Content decides: no header of another format is a valid start of a program in clingo's language. The file's
//! extension only chooses among errors for damaged files, and settles whether lines of plain words are an edge list.

use std::path::Path;

use super::graph::edge_list;
use super::scanner::{Scanner, quote};
use crate::error::Result;

/// How the file of a part starts, in every version.
const PART_SIGNATURE: &[u8] = br#"{"format":"count-as part""#;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Aspif,
    Smodels,
    Cnf,
    /// A graph with a `p` line: PACE `.gr` or DIMACS `.col`.
    NumberedGraph,
    /// CSV or TSV.
    EdgeList,
    /// clingo's language.
    Text,
    /// A part of a split program.
    Part,
}

pub(super) fn detect(text: &[u8], name: &str) -> Result<Format> {
    if text.starts_with(PART_SIGNATURE) {
        return Ok(Format::Part);
    }
    let mut scanner = Scanner::new(text);
    scanner.next_start();
    if scanner.accept("asp") && scanner.peek().is_ascii_digit() {
        return Ok(Format::Aspif);
    }
    if let Some(format) = by_problem_line(text)? {
        return Ok(format);
    }
    Ok(match extension(name).as_deref() {
        _ if is_smodels(text) => Format::Smodels,
        Some("aspif") if text.trim_ascii().is_empty() => Format::Aspif,
        Some("smodels" | "sm") if text.trim_ascii().is_empty() => Format::Smodels,
        Some("cnf" | "dimacs") => Format::Cnf,
        Some("gr" | "col") => Format::NumberedGraph,
        Some("csv" | "tsv" | "edges" | "edgelist") => Format::EdgeList,
        other if !matches!(other, Some("lp" | "asp")) && is_edge_list(text) => Format::EdgeList,
        _ if starts_with_numbers(text) => Format::Smodels,
        _ => Format::Text,
    })
}

/// The extension in lower case, after those of compression.
fn extension(name: &str) -> Option<String> {
    let name = Path::new(name).file_name()?.to_str()?.to_ascii_lowercase();
    name.split('.').skip(1).filter(|part| !matches!(*part, "gz" | "bz2" | "xz")).last().map(str::to_owned)
}

/// A scanner at the first line that is neither a comment nor one of Cachet's weights.
pub(super) fn skip_comments(text: &[u8]) -> Scanner<'_> {
    let mut scanner = Scanner::new(text);
    while matches!(scanner.next_start(), Some(b'c' | b'%' | b'#' | b'w'))
        && !text[scanner.position()..].starts_with(b"%*")
    {
        scanner.rest_of_line();
    }
    scanner
}

fn by_problem_line(text: &[u8]) -> Result<Option<Format>> {
    let mut scanner = skip_comments(text);
    if !scanner.accept("p") {
        return Ok(None);
    }
    let problem = scanner.word();
    if !problem.iter().all(u8::is_ascii_alphabetic) || !matches!(scanner.peek(), b'0'..=b'9' | b'-') {
        return Ok(None);
    }
    match problem {
        b"cnf" => Ok(Some(Format::Cnf)),
        b"tw" | b"td" | b"ds" | b"tww" | b"cep" | b"edge" | b"edges" | b"col" => Ok(Some(Format::NumberedGraph)),
        _ if problem.is_empty() || { scanner }.word().iter().any(|byte| !byte.is_ascii_digit()) => Ok(None),
        _ => {
            Err(scanner.error(format!("the problem type {} is not read, only `cnf`, `tw` and `edge`", quote(problem))))
        }
    }
}

/// Whether the first two words are numbers, which no program's are.
fn starts_with_numbers(text: &[u8]) -> bool {
    let mut scanner = Scanner::new(text);
    (0..2).all(|_| scanner.next_start().is_some() && scanner.word().iter().all(u8::is_ascii_digit))
}

fn is_smodels(text: &[u8]) -> bool {
    starts_with_numbers(text) && text.rsplit(|&byte| byte == b'\n').any(|line| line.trim_ascii() == b"B+")
}

/// Whether the text starts with fields between separators or with two numbers, and does not end as a program must.
fn is_edge_list(text: &[u8]) -> bool {
    let lines = || text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).filter(|line| !line.is_empty());
    let may_end_program = |line: &[u8]| line.ends_with(b".") || line.ends_with(b"]") || line.contains(&b'%');
    let (Some(first), Some(last)) = (lines().find(|line| !edge_list::is_comment(line)), lines().next_back()) else {
        return false;
    };
    let is_number = |word: &[u8]| !word.is_empty() && word.iter().all(u8::is_ascii_digit);
    let mut depth = 0;
    let has_separator = first.iter().any(|byte| {
        depth += i64::from(*byte == b'(') - i64::from(*byte == b')');
        depth == 0 && b",;\t".contains(byte)
    });
    let has_syntax = may_end_program(first) || first.contains(&b'{') || first.windows(2).any(|pair| pair == b":-");
    let is_pair = first.split(|&byte| byte == b' ').map(is_number).eq([true, true]) && first != b"90 0";
    (is_pair || (has_separator && !has_syntax)) && !may_end_program(last)
}
