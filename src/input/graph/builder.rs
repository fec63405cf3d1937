//! From the links of a file to its edges. An edge keeps the direction in which it is first written.

use std::collections::HashMap;

use super::{Column, Graph, GraphReading, Link};
use crate::core::error::Result;
use crate::input::Context;
use crate::input::table::headings;

pub(super) struct Builder<'a> {
    pub graph: Graph,
    context: Context<'a>,
    edges: HashMap<(u32, u32), u32>,
    attributes: HashMap<String, usize>,
    /// Whether the last link was left out.
    is_dropped: bool,
}

impl<'a> Builder<'a> {
    pub fn new(context: Context<'a>) -> Self {
        Self { graph: Graph::default(), context, edges: HashMap::new(), attributes: HashMap::new(), is_dropped: false }
    }

    pub fn link(&mut self, (u, v): (u32, u32), line: u64, is_two_way: bool) -> Result<()> {
        self.is_dropped = u == v && self.context.reads(GraphReading::DropLoops);
        if self.is_dropped {
            return Ok(());
        }
        let edge = *self.edges.entry((u.min(v), u.max(v))).or_insert_with(|| {
            self.graph.edges.push((u, v));
            self.graph.edges.len() as u32 - 1
        });
        self.graph.links.push(Link { ends: (u, v), edge, line: line as u32, is_two_way });
        self.context.settings.control.check()
    }

    /// Adds a column, and returns its index.
    pub fn column(&mut self, name: &str, number: Option<usize>, is_usual_weight: bool) -> usize {
        let (index, settings) = (self.graph.columns.len(), self.context.settings);
        let mut column =
            Column { name: name.to_owned(), number, is_index: headings::is_index(name), ..Column::default() };
        let mut choices = settings.edge_weight.iter().chain(&settings.edge_probability);
        column.cells =
            (is_usual_weight || headings::is_measure(name) || choices.any(|choice| column.is_called(choice)))
                .then(Vec::new);
        self.graph.columns.push(column);
        if is_usual_weight {
            self.graph.usual_weight = Some(index);
        }
        index
    }

    /// The column of an attribute, which is added when it is first met.
    pub fn attribute(&mut self, name: &str) -> usize {
        if let Some(&column) = self.attributes.get(name) {
            return column;
        }
        let usual = self.graph.usual_weight.and_then(|usual| headings::weight_rank(&self.graph.columns[usual].name));
        let is_best = headings::weight_rank(name).is_some_and(|rank| usual.is_none_or(|usual| rank < usual));
        let column = self.column(name, None, is_best);
        self.attributes.insert(name.to_owned(), column);
        column
    }

    /// Gives the last link a value.
    pub fn set(&mut self, column: usize, value: &str) {
        if self.is_dropped || value.is_empty() {
            return;
        }
        let column = &mut self.graph.columns[column];
        column.note(value);
        if let Some(cells) = &mut column.cells {
            cells.push((self.graph.links.len() as u32 - 1, value.to_owned()));
        }
    }

    pub fn named(self, names: Vec<String>) -> Graph {
        Graph { vertex_count: names.len() as u32, names, ..self.graph }
    }

    pub fn numbered(self, vertex_count: u32) -> Graph {
        Graph { vertex_count, ..self.graph }
    }
}
