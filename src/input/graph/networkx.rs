//! What `write_edgelist` of networkx writes: two names, which may be tuples, and a Python dictionary.

use super::builder::Builder;
use super::preamble::Preamble;
use super::vertices::Vertices;
use super::{Graph, error_at};
use crate::core::error::Result;
use crate::input::Context;
use crate::input::scanner::quote;
use crate::input::table::is_number;

/// The separators, in order of preference.
const SEPARATORS: [char; 4] = ['\t', ';', ',', ' '];

/// Whether no CSV reader would split this line well.
pub(super) fn is_its_line(line: &str) -> bool {
    split(line).is_some_and(|(fields, attributes)| {
        attributes.is_some() || fields[..2].iter().all(|name| name.starts_with('(') && name.contains(", "))
    })
}

pub(super) fn read(preamble: &Preamble<'_>, context: Context<'_>) -> Result<Graph> {
    let (mut vertices, mut builder) = (Vertices::new(false), Builder::new(context));
    for (text, line) in preamble.lines() {
        let unclear = || {
            let found = quote(text.as_bytes());
            let way_out = "if names hold blanks, write the list with delimiter=\",\", or as GraphML";
            error_at(line, format!("expected two names and their attributes, found {found}; {way_out}"))
        };
        let (fields, attributes) = split(text).ok_or_else(unclear)?;
        let attributes = match (&fields[2..], attributes) {
            ([], attributes) => entries(attributes.unwrap_or("")).ok_or_else(unclear)?,
            ([weight], None) if is_number(weight) => vec![("weight", *weight)],
            _ => return Err(unclear()),
        };
        builder.link((vertices.find(fields[0], line)?, vertices.find(fields[1], line)?), line, false)?;
        for (name, value) in attributes {
            let column = builder.attribute(name);
            builder.set(column, value);
        }
    }
    Ok(builder.named(vertices.finish(context)?))
}

/// At least two fields, and what is within the braces.
fn split(line: &str) -> Option<(Vec<&str>, Option<&str>)> {
    let is_start = |&at: &usize| line[..at].ends_with(SEPARATORS) && line[at + 1..].starts_with(['\'', '"', '}']);
    let start = line.match_indices('{').map(|(at, _)| at).find(is_start).filter(|_| line.ends_with('}'));
    let (head, attributes) = match start {
        Some(at) => (line[..at].trim_end_matches(SEPARATORS), Some(&line[at + 1..line.len() - 1])),
        None => (line, None),
    };
    // An apostrophe within a name is no quote.
    let has_quotes = head.starts_with('(');
    let by =
        |separator| outer_pieces(head, separator, has_quotes).filter(|field| !field.is_empty()).collect::<Vec<_>>();
    Some((SEPARATORS.into_iter().map(by).find(|fields| fields.len() >= 2)?, attributes))
}

fn entries(dictionary: &str) -> Option<Vec<(&str, &str)>> {
    fn entry(text: &str) -> Option<(&str, &str)> {
        let mut parts = outer_pieces(text, ':', true);
        let (name, value) = (parts.next()?, parts.next()?);
        // NumPy's numbers print as `np.float64(0.5)`.
        let wrapped = value.strip_prefix("np.").and_then(|rest| rest.split_once('(')?.1.strip_suffix(')'));
        Some((name.trim_matches(['\'', '"']), wrapped.unwrap_or(value).trim_matches(['\'', '"'])))
    }
    outer_pieces(dictionary, ',', true).filter(|text| !text.is_empty()).map(entry).collect()
}

/// The trimmed pieces between the separators that are in no brackets and no quotes.
fn outer_pieces(text: &str, separator: char, has_quotes: bool) -> impl Iterator<Item = &str> {
    let (mut depth, mut open_quote, mut is_escaped) = (0usize, None, false);
    let separates = move |c: char| {
        match (open_quote, c) {
            (Some(quote), _) if c == quote && !is_escaped => open_quote = None,
            (Some(_), _) => is_escaped = c == '\\' && !is_escaped,
            (None, '\'' | '"') if has_quotes => open_quote = Some(c),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth = depth.saturating_sub(1),
            (None, _) => return depth == 0 && c == separator,
        }
        false
    };
    text.split(separates).map(str::trim)
}
