//! The Graph Modelling Language: keys with values, of which some are lists in brackets.

use std::borrow::Cow;

use encoding_rs::WINDOWS_1252;
use quick_xml::escape;

use super::nodes::{Document, Element};
use super::{Graph, error_at};
use crate::core::error::Result;
use crate::input::scanner::{Lines, quote};
use crate::input::{Context, text};

/// Keys such as `Creator` and `Version` may come before the graph.
const MAX_LEADING_KEYS: usize = 8;

pub(super) fn starts_like_it(text: &[u8]) -> bool {
    let mut words = words(text).map(|(word, _)| word);
    let mut pairs = std::iter::from_fn(|| words.next().zip(words.next())).take(MAX_LEADING_KEYS);
    pairs.find(|(key, value)| *value == b"[" || !key.iter().all(u8::is_ascii_alphabetic)) == Some((b"graph", b"["))
}

pub(super) fn read(text: &[u8], context: Context<'_>) -> Result<Graph> {
    // The format prescribes ISO 8859-1, but most tools write UTF-8.
    let text = str::from_utf8(text).map(Cow::from).or_else(|_| text::decode(text, WINDOWS_1252).map(Cow::from))?;
    let (mut lines, mut document) = (Lines::new(text.as_bytes()), Document::default());
    let mut words = words(text.as_bytes()).map(|(word, at)| (&text[at..at + word.len()], lines.at(at)));
    let (mut open, mut has_graph, mut last_line) = (Vec::<&str>::new(), false, 1);
    while let Some((key, line)) = words.next() {
        last_line = line;
        if key == "]" {
            open.pop().ok_or_else(|| error_at(line, "this `]` closes nothing"))?;
            continue;
        }
        if !key.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            return Err(error_at(line, format!("expected a key, found {}", quote(key.as_bytes()))));
        }
        let is_whole = |value: &&str| *value != "]" && (!value.starts_with('"') || value[1..].ends_with('"'));
        let missing = || error_at(line, format!("{} has no value, or its quote is left open", quote(key.as_bytes())));
        let value = words.next().map(|(value, _)| value).filter(is_whole).ok_or_else(missing)?;
        match (&open[..], key, value) {
            ([], "graph", "[") if has_graph => return Err(error_at(line, "a second graph; a file holds one")),
            ([], "graph", "[") => has_graph = true,
            ([] | ["graph", "node" | "edge"], "node" | "edge" | "graph", "[") => {
                return Err(error_at(line, "nodes and edges belong directly in the one `graph`"));
            }
            (["graph"], "directed", _) => document.is_directed = value != "0",
            (["graph"], "node", "[") => document.nodes.push(Element { line, ..Element::default() }),
            (["graph"], "edge", "[") => document.edges.push(Element { line, ..Element::default() }),
            (["graph", "node"], ..) => set(document.nodes.last_mut(), &["id"], key, value, line)?,
            (["graph", "edge"], ..) => set(document.edges.last_mut(), &["source", "target"], key, value, line)?,
            _ => {}
        }
        open.extend((value == "[").then_some(key));
    }
    match (open.is_empty(), has_graph) {
        (false, _) => Err(error_at(last_line, "a `[` is left open: the file may be cut short")),
        (_, false) => Err(error_at(last_line, "expected `graph [`")),
        _ => document.into_graph(|_| true, context),
    }
}

/// `names` are those of the element's keys.
fn set(element: Option<&mut Element>, names: &[&str], key: &str, value: &str, line: u64) -> Result<()> {
    let Some(element) = element else { return Ok(()) };
    let text = value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(value);
    let text = escape::unescape(text).map_or_else(|_| text.to_owned(), Cow::into_owned);
    match names.iter().position(|name| *name == key).map(|at| &mut element.keys[at]) {
        Some(Some(_)) => return Err(error_at(line, format!("a second `{key}`"))),
        Some(slot) => *slot = Some(text),
        None => element.attributes.push((key.to_owned(), text)),
    }
    Ok(())
}

/// Brackets, strings and other words, with their positions.
fn words(text: &[u8]) -> impl Iterator<Item = (&[u8], usize)> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_ascii_start();
        while rest.starts_with(b"#") {
            rest = rest[memchr::memchr(b'\n', rest).unwrap_or(rest.len())..].trim_ascii_start();
        }
        let length = match rest.first()? {
            b'[' | b']' => 1,
            b'"' => memchr::memchr(b'"', &rest[1..]).map_or(rest.len(), |at| at + 2),
            _ => rest.iter().take_while(|byte| !byte.is_ascii_whitespace() && !b"[]\"".contains(byte)).count(),
        };
        let word = (&rest[..length], text.len() - rest.len());
        rest = &rest[length..];
        Some(word)
    })
}
