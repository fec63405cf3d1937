//! Automorphisms that exchange two objects and leave the others alone.
//!
//! One is guessed from two vertices outwards, by pairing the neighbours that they do not share, so it takes time only for
//! what it moves. Then it is checked edge by edge. A poor guess merely misses a symmetry.

use rustc_hash::FxHashSet;

use super::graph::{Edge, Graph, mix};
use crate::core::theory::Lit;

pub(super) struct Swaps<'a> {
    graph: &'a Graph,
    cells: &'a [u32],
    /// For each vertex, where the last swap sends it.
    images: Vec<u32>,
    /// What that swap exchanges.
    pairs: Vec<[u32; 2]>,
    /// The edges in which two vertices differ.
    sides: [Vec<Edge>; 2],
    /// For each vertex and side, the last round in which it was a neighbour of a candidate.
    marks: Vec<[u32; 2]>,
    round: u32,
    pub work: usize,
}

impl<'a> Swaps<'a> {
    pub fn new(graph: &'a Graph, cells: &'a [u32]) -> Self {
        let (images, marks) = ((0..cells.len() as u32).collect(), vec![[0; 2]; cells.len()]);
        Self { graph, cells, images, marks, pairs: Vec::new(), sides: Default::default(), round: 0, work: 0 }
    }

    /// What two literals have in common if an automorphism maps one to the other.
    pub fn cell(&self, lit: Lit) -> (u32, bool) {
        let (vertex, is_negated) = self.graph.vertex(lit);
        (self.cells[vertex as usize], is_negated)
    }

    /// Whether it has found a swap of two literals.
    pub fn find(&mut self, a: Lit, b: Lit) -> bool {
        for vertex in self.pairs.drain(..).flatten() {
            self.images[vertex as usize] = vertex;
        }
        self.cell(a) == self.cell(b)
            && self.guess(self.graph.vertex(a).0, self.graph.vertex(b).0).is_some()
            && self.verify()
    }

    /// The literals that the last swap exchanges, as it does their negations.
    pub fn moved(&self) -> impl Iterator<Item = [Lit; 2]> {
        let lit = |vertex: u32| self.graph.lits.get(vertex as usize).copied();
        let pairs = self.pairs.iter().filter_map(move |&[a, b]| Some([lit(a)?, lit(b)?]));
        // A variable with two vertices would come twice.
        pairs.filter(|&[a, b]| a.min(b).is_positive() || self.graph.vertex(a).0 == self.graph.vertex(!a).0)
    }

    fn exchange(&mut self, a: u32, b: u32) -> Option<()> {
        if self.images[a as usize] != b {
            let are_fixed = self.images[a as usize] == a && self.images[b as usize] == b;
            (are_fixed && self.cells[a as usize] == self.cells[b as usize]).then_some(())?;
            (self.images[a as usize], self.images[b as usize]) = (b, a);
            self.pairs.push([a, b]);
        }
        Some(())
    }

    fn guess(&mut self, a: u32, b: u32) -> Option<()> {
        self.exchange(a, b)?;
        let mut next = 0;
        while let Some(&pair) = self.pairs.get(next) {
            next += 1;
            self.compare(pair);
            let mut sides = std::mem::take(&mut self.sides);
            self.align(&mut sides);
            let outcome = sides[0].iter().zip(&sides[1]).try_for_each(|(a, b)| self.exchange(a.to, b.to));
            self.sides = sides;
            outcome?;
        }
        Some(())
    }

    /// Leaves on each side the edges that have no counterpart yet.
    fn compare(&mut self, [a, b]: [u32; 2]) {
        let [left, right] = &mut self.sides;
        left.clear();
        left.extend(self.graph.edges(a).iter().map(|edge| Edge { to: self.images[edge.to as usize], ..*edge }));
        left.sort_unstable();
        right.clear();
        right.extend_from_slice(self.graph.edges(b));
        right.sort_unstable();
        self.work += 2 + left.len();
        let (mut read, mut kept) = (0, 0);
        left.retain(|edge| {
            while right.get(read).is_some_and(|other| other < edge) {
                right[kept] = right[read];
                (read, kept) = (read + 1, kept + 1);
            }
            let is_shared = right.get(read) == Some(edge);
            read += usize::from(is_shared);
            !is_shared
        });
        right.drain(kept..read);
    }

    /// Sorts both sides so that likely counterparts face each other: by what they are, then by the neighbours that they
    /// have in common, and at last by their numbers.
    fn align(&mut self, sides: &mut [Vec<Edge>; 2]) {
        let (graph, cells) = (self.graph, self.cells);
        let kind = |edge: &Edge| (edge.label, cells[edge.to as usize]);
        for side in sides.iter_mut() {
            side.sort_by_key(kind);
        }
        if sides[0].windows(2).all(|pair| kind(&pair[0]) != kind(&pair[1])) {
            return;
        }
        self.round += 1;
        for (index, side) in sides.iter().enumerate() {
            for edge in side.iter().flat_map(|edge| graph.edges(edge.to)) {
                self.marks[edge.to as usize][index] = self.round;
                self.work += 1;
            }
        }
        let landmark = |edge: &Edge, is_left: bool| {
            let image = self.images[edge.to as usize];
            let is_known = image != edge.to || self.marks[edge.to as usize] == [self.round; 2];
            is_known.then(|| mix(u64::from(if is_left { image } else { edge.to }) << 32 | u64::from(edge.label)))
        };
        let mut looks = [0, 1].map(|index| {
            let landmarks = |vertex| graph.edges(vertex).iter().filter_map(|edge| landmark(edge, index == 0));
            let look = |edge: &Edge| (kind(edge), landmarks(edge.to).fold(0, u64::wrapping_add), *edge);
            sides[index].iter().map(look).collect::<Vec<_>>()
        });
        // Landmarks that the other side lacks were taken for fixed, and are not.
        let known = [1, 0].map(|other| looks[other].iter().map(|look| (look.0, look.1)).collect::<FxHashSet<_>>());
        for ((side, looks), known) in sides.iter_mut().zip(&mut looks).zip(known) {
            for look in looks.iter_mut().filter(|look| !known.contains(&(look.0, look.1))) {
                look.1 = 0;
            }
            looks.sort_unstable();
            side.clear();
            side.extend(looks.iter().map(|look| look.2));
        }
    }

    /// The swap is its own inverse, and each edge is listed at both ends. So this covers every edge that moves.
    fn verify(&mut self) -> bool {
        (0..self.pairs.len()).all(|index| {
            let [a, b] = self.pairs[index];
            self.compare([a, b]);
            self.graph.colours[a as usize] == self.graph.colours[b as usize] && self.sides.iter().all(Vec::is_empty)
        })
    }
}
