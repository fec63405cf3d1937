//! Adjacency lists as networkx writes them, and adjacency matrices as pandas and spreadsheets do.

use std::collections::HashSet;

use super::Graph;
use super::builder::Builder;
use super::vertices::Vertices;
use crate::core::error::Result;
use crate::input::Context;
use crate::input::scanner::quote;
use crate::input::table::{Row, Table, approximate, is_number};
use crate::input::text::utf8;

/// Each line has a vertex, and then its neighbours.
pub(super) fn read_list(text: &[u8], context: Context<'_>) -> Result<Graph> {
    let lines: Vec<&str> = utf8(text)?.lines().map(|line| if line.starts_with('#') { "" } else { line }).collect();
    let plain = lines.join("\n");
    let (table, mut vertices, mut builder) = (Table::new(&plain, 1), Vertices::new(false), Builder::new(context));
    let rows: Vec<Row> = table.rows().collect();
    let listed: HashSet<&str> = rows.iter().map(|row| row.field(0)).collect();
    // networkx gives each vertex a line, so a neighbour without one shows that a name was split or joined.
    let lists_all = is_from_networkx(text);
    let is_split = |name: &String| name.contains('{') || name.matches('(').count() != name.matches(')').count();
    for row in &rows {
        let is_stray = |name: &&String| (lists_all || name.contains([' ', ','])) && !listed.contains(name.as_str());
        let mut names = row.fields.iter().filter(|name| !name.is_empty());
        if let Some(name) = names.clone().find(|name| is_split(name) || is_stray(name)) {
            return Err(row.error(format!(
                "{} seems to be no whole name, or the file is cut short; write the list with delimiter=\"\\t\", or \
                 as GraphML",
                quote(name.as_bytes())
            )));
        }
        let Some(vertex) = names.next().map(|name| vertices.find(name, row.line)).transpose()? else { continue };
        for name in names {
            builder.link((vertex, vertices.find(name, row.line)?), row.line, false)?;
        }
    }
    let has_mark = |row: &&Row| row.field(0).contains(|c: char| c.is_ascii_punctuation() && !"_-.".contains(c));
    if let Some(row) = rows.iter().find(has_mark).filter(|_| rows.iter().all(Row::is_title)) {
        return Err(row.error("no line has a neighbour; separate the names by blanks, tabs, commas or semicolons"));
    }
    Ok(builder.named(if lists_all { vertices.names } else { vertices.finish(context)? }))
}

/// networkx starts with the command, and then the time.
pub(super) fn is_from_networkx(text: &[u8]) -> bool {
    text.starts_with(b"#") && text.split(|&byte| byte == b'\n').nth(1).is_some_and(|line| line.starts_with(b"# GMT "))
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
    let is_edge = |cell: &str| approximate(cell).is_some_and(|value| value != 0.0);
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
    (builder.graph.separator, builder.graph.is_matrix) = (Some(table.separator), true);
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
    Ok(Some(builder.named(vertices.names)))
}
