//! Undirected graphs from files, and the facts that encodings read.

mod columns;
pub(super) mod edge_list;
pub(super) mod numbered;
mod records;

use std::fmt::Write;

use crate::error::Result;

/// An undirected graph, as read from a graph file.
#[derive(Clone, Debug, Default)]
pub struct Graph {
    vertex_count: u32,
    edges: Vec<(u32, u32)>,
    /// Empty if the file numbers its vertices.
    names: Vec<String>,
    /// One for each edge. A fault in them matters only to an encoding that reads them.
    weights: Option<Result<Vec<i32>>>,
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

    /// The name of `vertex`, if the file is an edge list.
    pub fn name(&self, vertex: usize) -> Option<&str> {
        self.names.get(vertex).map(String::as_str)
    }

    /// The graph as facts over `vertex/1`, `edge/2` and, if wanted, `weight/3`.
    pub(super) fn facts(&self, with_weights: bool) -> Result<String> {
        let mut facts = String::from("#defined edge/2.\n");
        let mut add = |fact: std::fmt::Arguments<'_>| writeln!(facts, "{fact}.").expect("a string takes any text");
        if self.names.is_empty() {
            add(format_args!("vertex(1..{})", self.vertex_count));
            self.edges().for_each(|(u, v)| add(format_args!("edge({},{})", u + 1, v + 1)));
            return Ok(facts);
        }
        let terms: Vec<String> = self.names.iter().map(|name| string_term(name)).collect();
        terms.iter().for_each(|term| add(format_args!("vertex({term})")));
        self.edges().for_each(|(u, v)| add(format_args!("edge({},{})", terms[u], terms[v])));
        if let Some(weights) = self.weights.clone().filter(|_| with_weights).transpose()? {
            self.edges()
                .zip(weights)
                .for_each(|((u, v), w)| add(format_args!("weight({},{},{w})", terms[u], terms[v])));
        }
        Ok(facts)
    }
}

/// `name` as a string in clingo's language. Names hold no line break.
fn string_term(name: &str) -> String {
    format!("\"{}\"", name.replace('\\', "\\\\").replace('"', "\\\""))
}
