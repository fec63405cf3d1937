//! Graphs from files, and the facts that encodings read.
//!
//! Every reader hands the links of its file to a `Builder`. What becomes of their directions and their columns is
//! settled only in `facts`, once it is known what the encoding reads.

mod adjacency;
mod builder;
mod choice;
mod columns;
mod edge_list;
mod ends;
mod facts;
mod gml;
mod graphml;
mod konect;
mod matrix_market;
mod networkx;
mod nodes;
mod numbered;
mod preamble;
mod signs;
mod values;
mod vertices;

use super::scanner::quote;
use super::table::{approximate, headings};
use super::{Context, GraphReading};
use crate::core::error::{Error, Result};
pub(super) use facts::{Facts, Wanted};
pub(super) use signs::{by_content, by_signature};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    /// With a `p` line: PACE `.gr` or DIMACS `.col`.
    Numbered,
    /// CSV, TSV, and the lists of networkx, SNAP and KONECT.
    EdgeList,
    AdjacencyList,
    GraphMl,
    Gml,
    MatrixMarket,
}

pub(super) fn read(text: &[u8], format: Format, context: Context<'_>) -> Result<Graph> {
    let read = match format {
        Format::EdgeList => return edge_list::read(text, context),
        Format::Numbered => numbered::read,
        Format::AdjacencyList => adjacency::read_list,
        Format::GraphMl => graphml::read,
        Format::Gml => gml::read,
        Format::MatrixMarket => matrix_market::read,
    };
    check_no_ends_chosen(context)?;
    read(text, context)
}

fn check_no_ends_chosen(context: Context<'_>) -> Result<()> {
    let refusal = || Error::usage("this format fixes the ends of an edge, so --ends does not apply");
    context.settings.ends.as_ref().map_or(Ok(()), |_| Err(refusal()))
}

fn error_at(line: u64, message: impl Into<String>) -> Error {
    Error::input(message).at_line(line)
}

/// An undirected graph, as read from a graph file.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    vertex_count: u32,
    edges: Vec<(u32, u32)>,
    /// Empty if the file numbers its vertices.
    names: Vec<String>,
    links: Vec<Link>,
    columns: Vec<Column>,
    /// The column that is `weight/3` unless another is chosen.
    usual_weight: Option<usize>,
    /// The attributes that the vertices have besides their names.
    vertex_attributes: Vec<String>,
    /// What separates the fields, if a spreadsheet may have written the numbers.
    separator: Option<u8>,
    /// Whether loops are entries of a diagonal, which most matrices have for other reasons.
    is_matrix: bool,
}

/// An edge as the file lists it, which may be more than once.
#[derive(Clone, Copy, Debug)]
struct Link {
    ends: (u32, u32),
    edge: u32,
    line: u32,
    /// Whether the file says that it has no direction.
    is_two_way: bool,
}

/// A column or an attribute of the links. A fault in its cells matters only if they are read.
#[derive(Clone, Debug, Default)]
struct Column {
    name: String,
    /// Its place in a table, from 1.
    number: Option<usize>,
    /// By rising link. `None` if nothing can ask for them.
    cells: Option<Vec<(u32, String)>>,
    default: Option<String>,
    /// Whether it merely numbers the rows.
    is_index: bool,
    has_number: bool,
    /// Whether some number is between 0 and 1, and whether some is beyond them.
    has_fraction: bool,
    has_no_probability: bool,
}

impl Graph {
    /// The number of vertices, with those that no edge touches.
    pub fn vertex_count(&self) -> usize {
        self.vertex_count as usize
    }

    /// Each edge once, with loops. Vertices are numbered from 0: in an edge list, as they first appear.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = (usize, usize)> + Clone + '_ {
        self.edges.iter().map(|&(u, v)| (u as usize, v as usize))
    }

    /// The name of `vertex`, if the file names its vertices.
    pub fn name(&self, vertex: usize) -> Option<&str> {
        self.names.get(vertex).map(String::as_str)
    }
}

impl Column {
    fn note(&mut self, cell: &str) {
        if let Some(value) = approximate(cell) {
            self.has_number = true;
            self.has_fraction |= 0.0 < value && value < 1.0;
            self.has_no_probability |= !(0.0..=1.0).contains(&value);
        }
    }

    fn quoted(&self) -> String {
        quote(self.name.as_bytes())
    }

    /// Whether an option means this column, by its name or its number.
    fn is_called(&self, choice: &str) -> bool {
        headings::is_same(&self.name, choice) || self.number.is_some_and(|number| choice.parse() == Ok(number))
    }
}
