//! Adjacency lists as networkx writes them, and adjacency matrices as pandas and spreadsheets do.

use super::builder::Builder;
use super::records::{Row, Table, is_number};
use super::vertices::Vertices;
use super::{Graph, error_at};
use crate::core::error::Result;
use crate::input::Context;
use crate::input::text::utf8;

/// Each line has a vertex, and then its neighbours.
pub(super) fn read_list(text: &[u8], context: Context<'_>) -> Result<Graph> {
    let (mut vertices, mut builder) = (Vertices::new(false), Builder::new(context));
    for (text, line) in utf8(text)?.lines().zip(1..).filter(|(text, _)| !text.starts_with('#')) {
        if text.contains(['{', '(', ',']) {
            return Err(error_at(
                line,
                "an adjacency list is read only with plain names between blanks; write GraphML",
            ));
        }
        let mut names = text.split_whitespace();
        let Some(vertex) = names.next().map(|name| vertices.find(name, line)).transpose()? else { continue };
        names.try_for_each(|name| builder.link((vertex, vertices.find(name, line)?), line, false))?;
    }
    Ok(builder.named(vertices.finish(context)))
}

/// `None` unless the table is a square of numbers whose rows have the names of its columns.
pub(super) fn read_matrix(table: Table<'_>, context: Context<'_>) -> Result<Option<Graph>> {
    let Some(header) = table.rows().next() else { return Ok(None) };
    let size = header.fields.len() - 1;
    let is_bits = |row: Row| row.fields.len() == size + 1 && row.fields.iter().all(|cell| cell == "0" || cell == "1");
    if size >= 2 && table.rows().all(is_bits) && table.rows().count() == size + 1 {
        return Err(header.error("this may be an adjacency matrix; name its rows and columns, or pass --ends 1,2"));
    }
    let fits = |(row, at): (Row, usize)| {
        let is_cell = |cell: &String| cell.is_empty() || is_number(cell);
        at <= size
            && row.field(0) == header.field(at)
            && row.fields.len() <= size + 1
            && row.fields[1..].iter().all(is_cell)
    };
    let rows = || table.rows().skip(1);
    if size < 2 || !header.field(0).is_empty() || !rows().zip(1..).all(fits) || rows().count() != size {
        return Ok(None);
    }
    let is_edge = |cell: &str| cell.replace(',', ".").parse::<f64>().is_ok_and(|value| value != 0.0);
    // Two or three edges from pandas, in columns that have no names, look the same.
    if size <= 3 && header.field(1) == "0" {
        let cells: Vec<Row> = rows().collect();
        let is_mirrored = |(i, j): (usize, usize)| cells[i].field(j + 1) == cells[j].field(i + 1);
        let is_plain = |i: usize| !is_edge(cells[i].field(i + 1)) && (0..size).all(|j| is_mirrored((i, j)));
        if size == 2 || !(0..size).all(is_plain) {
            return Err(header.error("this may be an adjacency matrix or a list of edges; for a list, pass --ends 0,1"));
        }
    }
    let (mut vertices, mut builder) = (Vertices::new(false), Builder::new(context));
    builder.graph.separator = Some(table.separator);
    header.fields[1..].iter().try_for_each(|name| vertices.find(name, header.line).map(drop))?;
    if vertices.len() < size {
        return Err(header.error("two columns of the adjacency matrix have the same name"));
    }
    let weight = builder.column("weight", None, true);
    for (row, u) in rows().zip(0..) {
        for (cell, v) in row.fields[1..].iter().zip(0..).filter(|(cell, _)| is_edge(cell)) {
            builder.link((u, v), row.line, false)?;
            builder.set(weight, cell);
        }
    }
    Ok(Some(builder.named(vertices.finish(context))))
}
