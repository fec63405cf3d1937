//! KONECT's `out.*` files: `% FORMAT WEIGHTS`, perhaps `% EDGES LEFT RIGHT`, and rows `U V [WEIGHT [TIME]]`.

use super::builder::Builder;
use super::preamble::Preamble;
use super::vertices::Vertices;
use super::{Graph, error_at};
use crate::core::error::Result;
use crate::input::{Context, limits};

const COLUMNS: [&str; 2] = ["weight", "time"];

/// The comments from the one that names the format on.
pub(super) fn header<'a>(preamble: &'a Preamble<'a>) -> Option<&'a [&'a str]> {
    let names_format = |comment: &&str| matches!(comment.split_whitespace().next(), Some("sym" | "asym" | "bip"));
    preamble.comments.iter().position(names_format).map(|at| &preamble.comments[at..])
}

pub(super) fn read(comments: &[&str], preamble: &Preamble<'_>, context: Context<'_>) -> Result<Graph> {
    let kind = comments[0];
    if kind.ends_with("dynamic") {
        return Err(error_at(1, "a dynamic network adds and removes edges over time, so it is no single graph"));
    }
    // Each side of a bipartite network counts from 1.
    let sides = if kind.starts_with("bip") { ["l", "r"] } else { ["", ""] };
    let (mut vertices, mut builder) = (Vertices::new(true), Builder::new(context));
    for (text, line) in preamble.lines() {
        let fields: Vec<&str> = text.split([' ', '\t', ',', ';']).filter(|field| !field.is_empty()).collect();
        let (Some(ends), ..=4) = (fields.first_chunk::<2>(), fields.len()) else {
            return Err(error_at(line, format!("expected two to four fields, found {}", fields.len())));
        };
        let [u, v] = [0, 1].map(|end| vertices.find(&[sides[end], ends[end]].concat(), line));
        builder.link((u?, v?), line, !kind.starts_with("asym"))?;
        for (column, value) in fields[2..].iter().enumerate() {
            if column == builder.graph.columns.len() {
                builder.column(COLUMNS[column], Some(column + 3), column == 0);
            }
            builder.set(column, value);
        }
    }
    let sizes: Option<Vec<u64>> =
        comments.get(1).and_then(|comment| comment.split_whitespace().map(|word| word.parse().ok()).collect());
    if let Some(&[edges, left, right]) = sizes.as_deref() {
        let listed = preamble.lines().count() as u64;
        if listed < edges {
            let message =
                format!("the header declares {edges} edges, but there are {listed}: the file may be cut short");
            return Err(error_at(2, message));
        }
        limits::check_named(left.max(right), preamble.rest.len())?;
        for (side, count) in sides.into_iter().zip([left, right]) {
            (1..=count).try_for_each(|number| vertices.find(&format!("{side}{number}"), 2).map(drop))?;
        }
        let declared = if sides[0].is_empty() { left.max(right) } else { left + right };
        if vertices.len() as u64 != declared {
            return Err(error_at(
                2,
                format!("the header declares {declared} vertices from 1 on, but the edges name others"),
            ));
        }
    }
    Ok(builder.named(vertices.finish(context)?))
}
