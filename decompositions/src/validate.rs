//! The definition of a tree decomposition, checked in time close to linear.

use std::fmt;

use crate::{Decomposition, Graph, NONE};

/// Why a tree of bags does not decompose a graph.
///
/// The fields number vertices from 0. The message numbers them from 1, as PACE files do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Violation {
    /// The decomposition is for a graph of another size.
    VertexCount {
        /// The number of vertices that the decomposition is for.
        decomposition: usize,
        /// The number of vertices of the graph.
        graph: usize,
    },
    /// No bag holds this vertex.
    MissingVertex(u32),
    /// The bags that hold this vertex are not connected.
    ScatteredVertex(u32),
    /// No bag holds both ends of this edge.
    MissingEdge(u32, u32),
}

impl Decomposition {
    /// Checks that this is a tree decomposition of the graph.
    ///
    /// # Errors
    /// The first violation found.
    pub fn validate(&self, graph: &Graph) -> Result<(), Violation> {
        if self.vertex_count() != graph.vertex_count() {
            return Err(Violation::VertexCount { decomposition: self.vertex_count(), graph: graph.vertex_count() });
        }
        let mut top = vec![NONE; graph.vertex_count()];
        for index in 0..self.bag_count() {
            for vertex in self.forgotten(index) {
                if std::mem::replace(&mut top[vertex as usize], index as u32) != NONE {
                    return Err(Violation::ScatteredVertex(vertex));
                }
            }
        }
        if let Some(vertex) = graph.vertices().find(|&vertex| top[vertex as usize] == NONE) {
            return Err(Violation::MissingVertex(vertex));
        }
        // Two subtrees that meet do so at the top of one of them.
        let meets = |u: u32, v: u32| self.bag(top[u as usize] as usize).binary_search(&v).is_ok();
        graph
            .edges()
            .find(|&(u, v)| !meets(u, v) && !meets(v, u))
            .map_or(Ok(()), |(u, v)| Err(Violation::MissingEdge(u, v)))
    }
}

impl fmt::Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::VertexCount { decomposition, graph } => {
                write!(f, "the decomposition is for {decomposition} vertices, but the graph has {graph}")
            }
            Self::MissingVertex(vertex) => write!(f, "no bag holds vertex {}", vertex + 1),
            Self::ScatteredVertex(vertex) => write!(f, "the bags that hold vertex {} are not connected", vertex + 1),
            Self::MissingEdge(u, v) => write!(f, "no bag holds both ends of the edge {} {}", u + 1, v + 1),
        }
    }
}

impl std::error::Error for Violation {}
