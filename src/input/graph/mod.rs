//! Undirected graphs from files, and the facts that encodings read.

pub(super) mod numbered;

use std::io::Write;

/// An undirected graph, as read from a graph file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Graph {
    vertex_count: u32,
    edges: Vec<(u32, u32)>,
}

impl Graph {
    /// The number of vertices, with those that no edge touches.
    pub fn vertex_count(&self) -> usize {
        self.vertex_count as usize
    }

    /// Each edge once, in ascending order and with the lower end first. Vertices are numbered from 0, and loops are kept.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = (usize, usize)> + Clone + '_ {
        self.edges.iter().map(|&(u, v)| (u as usize, v as usize))
    }

    /// The graph as `vertex/1` and `edge/2` facts.
    pub(super) fn facts(&self) -> Vec<u8> {
        let mut facts = format!("#defined edge/2. vertex(1..{}).\n", self.vertex_count).into_bytes();
        for (u, v) in self.edges() {
            writeln!(facts, "edge({},{}).", u + 1, v + 1).expect("writing to memory cannot fail");
        }
        facts
    }
}
