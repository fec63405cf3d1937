//! Edge lists: two names and perhaps further values in each row.

use super::builder::Builder;
use super::columns::{Columns, numbers_rows};
use super::preamble::Preamble;
use super::vertices::Vertices;
use super::{Graph, adjacency, check_no_ends_chosen, konect, networkx};
use crate::core::error::{Error, Result};
use crate::input::Context;
use crate::input::table::{Row, Table, is_number};
use crate::input::text::utf8;

pub(super) fn read(text: &[u8], context: Context<'_>) -> Result<Graph> {
    let preamble = Preamble::of(utf8(text)?);
    if let Some(comments) = konect::header(&preamble) {
        return check_no_ends_chosen(context).and_then(|()| konect::read(comments, &preamble, context));
    }
    if preamble.lines().next().is_some_and(|(line, _)| networkx::is_its_line(line)) {
        return check_no_ends_chosen(context).and_then(|()| networkx::read(&preamble, context));
    }
    let (table, chosen) = (Table::new(preamble.rest, preamble.line), context.settings.ends.as_ref());
    if let Some(matrix) = chosen.is_none().then(|| adjacency::read_matrix(table, context)).transpose()?.flatten() {
        return Ok(matrix);
    }
    let comment = preamble.comments.last().and_then(|comment| table.row_of(comment));
    let columns = Columns::of(table, comment, chosen)?;
    let graph = read_rows(table, &columns, preamble.says_undirected(), context)?;
    preamble.check_sizes(|| table.rows().count() - columns.skipped_rows, graph.vertex_count())?;
    Ok(graph)
}

fn read_rows(table: Table<'_>, columns: &Columns, is_two_way: bool, context: Context<'_>) -> Result<Graph> {
    let rows = || table.rows().skip(columns.skipped_rows);
    let mut vertices = Vertices::new(rows().all(|row| columns.ends.iter().all(|&column| is_number(row.field(column)))));
    let mut builder = Builder::new(context);
    builder.graph.separator = Some(table.separator);
    for (at, name) in &columns.others {
        let column = builder.column(name, Some(table.margin + at + 1), columns.weight == Some(*at));
        builder.graph.columns[column].is_index |= *at == 0 && numbers_rows(name, table, columns.skipped_rows);
    }
    for row in rows() {
        row.check_length(columns.count)?;
        let [u, v] = columns.ends.map(|column| vertices.find(end(&row, column, table)?, row.line));
        builder.link((u?, v?), row.line, is_two_way)?;
        let filled = columns.others.iter().take_while(|(at, _)| *at < row.fields.len());
        for (column, (at, _)) in filled.enumerate() {
            builder.set(column, row.field(*at));
        }
    }
    if vertices.len() == 0 {
        return Err(Error::input("the edge list has a header, but no edge"));
    }
    Ok(builder.named(vertices.finish(context)?))
}

fn end<'a>(row: &'a Row, column: usize, table: Table<'_>) -> Result<&'a str> {
    let refusal = || row.error(format!("an edge needs two ends, but column {} is empty", table.margin + column + 1));
    Some(row.field(column)).filter(|name| !name.is_empty()).ok_or_else(refusal)
}
