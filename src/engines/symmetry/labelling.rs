//! An order of a graph's vertices that nearly always depends on its shape alone, and the graph written in that order.
//!
//! This is the first path of individualisation and refinement (McKay and Piperno, 2014), with no backtracking. It is
//! canonical if each cell on the way is an orbit. If not, isomorphic graphs may get different keys, which only costs time.
//! Equal keys always mean isomorphic graphs, since a key is the whole graph.

use super::graph::{Edge, Graph, mix};
use crate::core::theory::Lit;

#[derive(Default)]
pub(super) struct Labelling {
    /// The vertices, cell by cell.
    order: Vec<u32>,
    vertices: Vec<Vertex>,
    /// By the places where they start.
    cells: Vec<Cell>,
    cell_count: usize,
    /// The cells that have yet to split others.
    splitters: Vec<u32>,
    touched: (Vec<u32>, Vec<u32>),
    /// For each vertex, its cell before any was singled out. No automorphism moves it to another.
    pub stable_cells: Vec<u32>,
    sorted_edges: Vec<Edge>,
}

#[derive(Clone, Copy, Default)]
struct Vertex {
    place: u32,
    cell: u32,
    /// A hash of its edges to the splitter. Zero if it has none.
    score: u32,
    is_alone: bool,
}

#[derive(Clone, Copy, Default)]
struct Cell {
    length: u32,
    /// So many at its end have a score.
    scored: u32,
    is_splitter: bool,
}

/// Odd, and short enough for the sums of all but the largest hubs to stay above zero.
#[inline]
fn score(edge: &Edge) -> u32 {
    (edge.label + 1).wrapping_mul(0x9E37_79B1).wrapping_mul(edge.label ^ 0x85EB_CA6B) >> 8 | 1
}

impl Labelling {
    /// Finds the [stable cells](Labelling::stable_cells). Needs a vertex.
    pub fn refine(&mut self, graph: &Graph) {
        let count = graph.vertex_count() as u32;
        self.order.clear();
        self.order.extend(0..count);
        self.vertices.clear();
        self.vertices.extend((0..count).map(|place| {
            let own = mix(graph.colours[place as usize]) as u32;
            let score = graph.edges(place).iter().map(score).fold(own, u32::wrapping_add);
            Vertex { place, score, ..Vertex::default() }
        }));
        self.cells.clear();
        self.cells.resize(count as usize, Cell::default());
        (self.cells[0].length, self.cells[0].scored, self.cell_count) = (count, count, 1);
        self.splitters.clear();
        self.split(0);
        self.stabilise(graph);
        self.stable_cells.clear();
        self.stable_cells.extend(self.vertices.iter().map(|vertex| vertex.cell));
    }

    /// Goes on from [`Labelling::refine`] to a full order, and writes the graph in it.
    pub fn write_key(&mut self, graph: &Graph, key: &mut Vec<u8>) {
        for start in 0..self.order.len() {
            while self.cells[start].length > 1 {
                self.cells[start].scored = 1;
                self.split(start as u32);
                self.stabilise(graph);
            }
        }
        // Each vertex gets its edges to earlier ones, and so gets them in order.
        let mut ends = graph.starts.clone();
        self.sorted_edges.resize(graph.edge_count(), Edge::default());
        key.clear();
        for (&vertex, place) in self.order.iter().zip(0..) {
            let own = &self.sorted_edges[graph.starts[vertex as usize] as usize..ends[vertex as usize] as usize];
            write_number(key, graph.colours[vertex as usize]);
            write_number(key, own.len() as u64);
            let mut last = Edge::default();
            for &edge in own {
                write_number(key, u64::from(edge.to - last.to) << 1 | u64::from(edge.label != last.label));
                if edge.label != last.label {
                    write_number(key, edge.label.into());
                }
                last = edge;
            }
            // An edge to an earlier vertex is never read again, and there is room for it.
            for edge in graph.edges(vertex) {
                let end = &mut ends[edge.to as usize];
                self.sorted_edges[*end as usize] = Edge { to: place, label: edge.label };
                *end += 1;
            }
        }
    }

    /// A literal of each variable, in the order of the key. Those of graphs with equal keys correspond.
    pub fn lits(&self, graph: &Graph) -> impl Iterator<Item = Lit> {
        let place = |lit: Lit| self.vertices[graph.vertex(lit).0 as usize].place;
        let lits = self.order.iter().filter_map(|&vertex| graph.lits.get(vertex as usize).copied());
        lits.filter(move |&lit| place(lit) <= place(!lit))
    }

    fn stabilise(&mut self, graph: &Graph) {
        let (mut vertices, mut cells) = std::mem::take(&mut self.touched);
        while let Some(start) = self.splitters.pop().filter(|_| self.cell_count < self.order.len()) {
            self.cells[start as usize].is_splitter = false;
            for &member in &self.order[start as usize..][..self.cells[start as usize].length as usize] {
                for edge in graph.edges(member) {
                    let vertex = &mut self.vertices[edge.to as usize];
                    if !vertex.is_alone {
                        if vertex.score == 0 {
                            vertices.push(edge.to);
                        }
                        vertex.score = vertex.score.wrapping_add(score(edge)).max(1);
                    }
                }
            }
            for vertex in vertices.drain(..) {
                let Vertex { place, cell: start, .. } = self.vertices[vertex as usize];
                let cell = &mut self.cells[start as usize];
                if cell.scored == 0 {
                    cells.push(start);
                }
                cell.scored += 1;
                let target = start + cell.length - cell.scored;
                let other = std::mem::replace(&mut self.order[target as usize], vertex);
                self.order[place as usize] = other;
                self.vertices[other as usize].place = place;
                self.vertices[vertex as usize].place = target;
            }
            cells.sort_unstable();
            for start in cells.drain(..) {
                self.split(start);
            }
        }
        self.touched = (vertices, cells);
    }

    /// Splits a cell by the scores, and clears them. Its largest piece need not split others (Hopcroft, 1971).
    #[inline]
    fn split(&mut self, start: u32) {
        let Self { order, vertices, cells, splitters, .. } = self;
        let Cell { length, scored, is_splitter } = cells[start as usize];
        let (end, mut next) = (start + length, start + length - scored);
        let tail = &mut order[next as usize..end as usize];
        if !tail.is_sorted_by_key(|&vertex| vertices[vertex as usize].score) {
            tail.sort_unstable_by_key(|&vertex| vertices[vertex as usize].score);
        }
        cells[start as usize] = Cell { length: length - scored, scored: 0, is_splitter };
        if length - scored == 1 {
            vertices[order[start as usize] as usize].is_alone = true;
        }
        let mut largest = start;
        while next < end {
            let (piece, score) = (next, vertices[order[next as usize] as usize].score);
            while next < end && vertices[order[next as usize] as usize].score == score {
                vertices[order[next as usize] as usize] = Vertex { place: next, cell: piece, ..Vertex::default() };
                next += 1;
            }
            vertices[order[piece as usize] as usize].is_alone = next - piece == 1;
            cells[piece as usize].length = next - piece;
            if piece > start {
                self.cell_count += 1;
                let is_largest = !is_splitter && next - piece > cells[largest as usize].length;
                let lesser = if is_largest { std::mem::replace(&mut largest, piece) } else { piece };
                cells[lesser as usize].is_splitter = true;
                splitters.push(lesser);
            }
        }
    }
}

/// Seven bits a byte, with the eighth set if more follow.
#[inline]
fn write_number(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}
