//! Telling graph files from one another, and from programs.

use memchr::memmem;

use super::preamble::is_in_preamble;
use super::{Format, adjacency, gml, matrix_market, networkx};
use crate::core::error::{Error, Result};
use crate::input::language::tokens;
use crate::input::table::{MAX_TITLE_ROWS, is_comment, is_number};

/// The formats whose start no program has. Those that are not read are refused by name.
pub(in crate::input) fn by_signature(text: &[u8], extension: Option<&str>) -> Result<Option<Format>> {
    let text = text.trim_ascii();
    let starts = |signs: &[&str]| {
        signs.iter().any(|sign| text.get(..sign.len()).is_some_and(|start| start.eq_ignore_ascii_case(sign.as_bytes())))
    };
    let is_braced = text.ends_with(b"}") && !text.contains(&b'%');
    let unread = match extension {
        _ if starts(&["<?xml", "<graphml", "<gexf", "<!--", "<!DOCTYPE"]) => return Ok(Some(Format::GraphMl)),
        _ if matrix_market::has_banner(text) => return Ok(Some(Format::MatrixMarket)),
        _ if gml::starts_like_it(text) => return Ok(Some(Format::Gml)),
        _ if adjacency::is_from_networkx(text) => return Ok(Some(Format::AdjacencyList)),
        _ if starts(&["*Vertices ", "*Network "]) => "Pajek",
        _ if starts(&["LEDA.GRAPH"]) => "LEDA",
        _ if is_braced && starts(&["digraph ", "graph {", "graph G {", "strict graph ", "strict digraph "]) => "DOT",
        _ if is_braced && starts(&["{"]) && text[1..].trim_ascii_start().starts_with(b"\"") => "JSON",
        Some("gv" | "dot") if is_braced => "DOT",
        Some("lgl") => "LGL",
        Some("g6" | "s6") => "graph6",
        _ => return Ok(None),
    };
    let message = format!("{unread} is not read; write a graph as GraphML, as GML or as an edge list");
    Err(Error::input(message))
}

/// The formats that the extension names, and edge lists, which have no signature.
pub(in crate::input) fn by_content(text: &[u8], extension: Option<&str>) -> Option<Format> {
    match extension {
        Some("gr" | "col") => Some(Format::Numbered),
        Some("csv" | "tsv" | "edges" | "edgelist" | "ncol") => Some(Format::EdgeList),
        Some("adjlist") => Some(Format::AdjacencyList),
        Some("graphml") => Some(Format::GraphMl),
        Some("gml") => Some(Format::Gml),
        Some("mtx") => Some(Format::MatrixMarket),
        Some("lp" | "asp" | "smodels" | "sm") => None,
        _ => is_edge_list(text).then_some(Format::EdgeList),
    }
}

/// Whether the text does not end as a program must, and starts with a row of fields, perhaps below titles.
fn is_edge_list(text: &[u8]) -> bool {
    let lines = || text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).filter(|line| !line.is_empty());
    let rows = || lines().filter(|line| !is_comment(line) && !is_in_preamble(line));
    let (Some(first), Some(last)) = (rows().next(), lines().next_back()) else { return false };
    if [first, last].iter().all(|line| networkx::is_its_line(&String::from_utf8_lossy(line))) {
        return !may_end_program(last);
    }
    let is_plain =
        |line: &&[u8]| !may_end_program(line) && !line.contains(&b'{') && memmem::find(line, b":-").is_none();
    let starts_with_row = rows().take(MAX_TITLE_ROWS + 1).take_while(is_plain).any(has_separator);
    !may_end_program(last) && (starts_with_row || (is_plain(&first) && are_rows_of_words(first, last)))
}

fn may_end_program(line: &[u8]) -> bool {
    let last = tokens(line).last();
    last.is_none_or(|token| token.text.ends_with(b".") || token.text == b"]") || memmem::find(line, b"*%").is_some()
}

fn has_separator(line: &[u8]) -> bool {
    let mut depth = 0;
    line.iter().any(|byte| {
        depth += i64::from(*byte == b'(') - i64::from(*byte == b')');
        depth == 0 && b",;\t".contains(byte)
    })
}

fn are_rows_of_words(first: &[u8], last: &[u8]) -> bool {
    let fields = |line: &[u8]| String::from_utf8_lossy(line).split_whitespace().map(String::from).collect::<Vec<_>>();
    let (top, bottom) = (fields(first), fields(last));
    // Rules of smodels and clauses are rows of numbers too, but mostly end in 0.
    let end_in_zero = [&top, &bottom].iter().all(|row| row.last().is_some_and(|end| end == "0"));
    let is_name = |field: &String| is_number(field) || !field.contains(['.', '(', ':', '#', '=']);
    match top.len() {
        ..2 => false,
        2 if top.iter().all(|field| is_number(field)) => first != b"90 0",
        3.. if end_in_zero => false,
        length => top.iter().all(is_name) && (length..=length + 1).contains(&bottom.len()),
    }
}
