//! A graph from which vertices are eliminated.
//!
//! The list of an ordinary vertex holds exactly its remaining neighbours. A hub's list is only ever appended to, and no
//! question about an ordinary vertex reads it, so a hub costs nothing for each neighbour that goes.

use rustc_hash::FxHashSet;

use crate::Graph;

/// A vertex that starts with more neighbours is a hub until it is down to this many.
pub(crate) const HUB_DEGREE: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Ordinary,
    Hub,
    Eliminated,
}

#[derive(Clone, Copy)]
struct Vertex {
    start: usize,
    length: u32,
    capacity: u32,
    degree: u32,
    state: State,
}

pub(crate) struct Elimination<'a> {
    pub graph: &'a Graph,
    /// The eliminated vertices.
    pub order: Vec<u32>,
    vertices: Vec<Vertex>,
    lists: Vec<u32>,
    /// The edges added between two hubs, smaller end first.
    hub_edges: FxHashSet<(u32, u32)>,
}

impl<'a> Elimination<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let mut lists = Vec::with_capacity(2 * graph.edge_count());
        let vertices = graph.vertices().map(|vertex| {
            let (start, neighbours) = (lists.len(), graph.neighbours(vertex));
            lists.extend_from_slice(neighbours);
            let length = neighbours.len() as u32;
            let state = if neighbours.len() > HUB_DEGREE { State::Hub } else { State::Ordinary };
            Vertex { start, length, capacity: length, degree: length, state }
        });
        let vertices = vertices.collect();
        Self {
            graph,
            order: Vec::with_capacity(graph.vertex_count()),
            vertices,
            lists,
            hub_edges: FxHashSet::default(),
        }
    }

    pub fn is_ordinary(&self, vertex: u32) -> bool {
        self.vertices[vertex as usize].state == State::Ordinary
    }

    pub fn remains(&self, vertex: u32) -> bool {
        self.vertices[vertex as usize].state != State::Eliminated
    }

    pub fn remaining(&self) -> Vec<u32> {
        self.graph.vertices().filter(|&vertex| self.remains(vertex)).collect()
    }

    pub fn degree(&self, vertex: u32) -> usize {
        self.vertices[vertex as usize].degree as usize
    }

    /// The neighbours of a vertex. For a hub they include eliminated ones.
    pub fn list(&self, vertex: u32) -> &[u32] {
        let Vertex { start, length, .. } = self.vertices[vertex as usize];
        &self.lists[start..start + length as usize]
    }

    /// Whether two remaining vertices are neighbours.
    pub fn adjacent(&self, u: u32, v: u32) -> bool {
        let (u, v) = if self.degree(u) <= self.degree(v) { (u, v) } else { (v, u) };
        if self.is_ordinary(u) {
            self.list(u).contains(&v)
        } else if self.is_ordinary(v) {
            self.list(v).contains(&u)
        } else {
            self.graph.neighbours(u).binary_search(&v).is_ok() || self.hub_edges.contains(&(u.min(v), u.max(v)))
        }
    }

    /// Adds an edge that is not there yet.
    pub fn connect(&mut self, u: u32, v: u32) {
        if !self.is_ordinary(u) && !self.is_ordinary(v) {
            self.hub_edges.insert((u.min(v), u.max(v)));
        }
        self.append(u, v);
        self.append(v, u);
    }

    /// Takes out an ordinary vertex. The caller makes its neighbours a clique, before or afterwards.
    pub fn remove(&mut self, vertex: u32) {
        debug_assert!(self.is_ordinary(vertex));
        self.vertices[vertex as usize].state = State::Eliminated;
        self.order.push(vertex);
        for index in 0..self.degree(vertex) {
            let neighbour = self.list(vertex)[index] as usize;
            let entry = &mut self.vertices[neighbour];
            entry.degree -= 1;
            if entry.state == State::Ordinary {
                let list = &mut self.lists[entry.start..entry.start + entry.length as usize];
                let at = list.iter().position(|&other| other == vertex).expect("edges are symmetric");
                list[at] = list[list.len() - 1];
                entry.length -= 1;
            } else if entry.degree as usize <= HUB_DEGREE {
                self.demote(neighbour);
            }
        }
    }

    /// The graph on the remaining vertices, which it numbers as `remaining` lists them.
    pub fn remainder(&self, remaining: &[u32]) -> Graph {
        let mut number = vec![0; self.graph.vertex_count()];
        for (index, &vertex) in (0..).zip(remaining) {
            number[vertex as usize] = index;
        }
        let number = &number;
        let edges = remaining.iter().flat_map(|&u| {
            let later = self.list(u).iter().filter(move |&&v| u < v && self.remains(v));
            later.map(move |&v| (number[u as usize], number[v as usize]))
        });
        Graph::from_edges(remaining.len(), edges)
            .with_weights(remaining.iter().map(|&v| self.graph.weight(v)).collect())
    }

    fn append(&mut self, vertex: u32, neighbour: u32) {
        let entry = &mut self.vertices[vertex as usize];
        if entry.length == entry.capacity {
            let start = std::mem::replace(&mut entry.start, self.lists.len());
            self.lists.extend_from_within(start..start + entry.length as usize);
            entry.capacity = 2 * entry.length + 1;
            self.lists.resize(entry.start + entry.capacity as usize, 0);
        }
        self.lists[entry.start + entry.length as usize] = neighbour;
        entry.length += 1;
        entry.degree += 1;
    }

    fn demote(&mut self, hub: usize) {
        let Vertex { start, length, degree, .. } = self.vertices[hub];
        let mut kept = start;
        for index in start..start + length as usize {
            if self.remains(self.lists[index]) {
                self.lists[kept] = self.lists[index];
                kept += 1;
            }
        }
        self.vertices[hub] = Vertex { length: degree, state: State::Ordinary, ..self.vertices[hub] };
    }
}
