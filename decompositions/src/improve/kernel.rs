//! The part of a graph on which the choice of order matters.
//!
//! A vertex whose neighbours are a clique, or would be but for one that is no heavier than itself, can go first without
//! widening anything: what is left is a minor (Bodlaender, Koster and van den Eijkhof). Nine vertices in ten of a road
//! or transit network go this way.

use crate::elimination::Elimination;
use crate::{Decomposition, Graph, NONE};

/// Checking a vertex takes time cubic in its degree.
const MOST_NEIGHBOURS: usize = 8;

pub(super) struct Kernel {
    pub graph: Graph,
    /// The whole graph's number for each vertex of the kernel.
    originals: Vec<u32>,
    /// The other vertices, in the order of their elimination.
    eliminated: Vec<u32>,
    /// For each of those, the neighbour that it was contracted into, if any.
    heirs: Vec<u32>,
}

impl Kernel {
    /// Makes no bag of more than three vertices that weighs more than `bag_limit`, unless it is a clique already.
    pub fn new(graph: &Graph, bag_limit: f64) -> Self {
        let mut elimination = Elimination::new(graph);
        let (mut heirs, mut stack, mut bag) = (Vec::new(), Vec::new(), Vec::new());
        for most in [1, 2, MOST_NEIGHBOURS] {
            for first in graph.vertices() {
                stack.push(first);
                while let Some(vertex) = stack.pop() {
                    if elimination.degree(vertex) > most || !elimination.is_ordinary(vertex) {
                        continue;
                    }
                    let Some(heir) = heir(&elimination, vertex, bag_limit) else { continue };
                    bag.clear();
                    bag.extend_from_slice(elimination.list(vertex));
                    elimination.remove(vertex);
                    heirs.push(heir);
                    for &other in bag.iter().filter(|&&other| heir != NONE && other != heir) {
                        if !elimination.adjacent(heir, other) {
                            elimination.connect(heir, other);
                        }
                    }
                    stack.extend(bag.iter().filter(|&&neighbour| neighbour < first));
                }
            }
        }
        let originals = elimination.remaining();
        Self { graph: elimination.remainder(&originals), originals, eliminated: elimination.order, heirs }
    }

    /// A decomposition of the kernel with no heavier bags than this one of the whole graph.
    pub fn restrict(&self, whole: &Decomposition) -> Decomposition {
        // A vertex of the kernel goes when the last of those goes that were contracted into it.
        let mut position = vec![0; whole.vertex_count()];
        for (at, vertex) in (0u32..).zip(whole.elimination_order()) {
            position[vertex as usize] = at;
        }
        for (&vertex, &heir) in self.eliminated.iter().zip(&self.heirs).filter(|&(_, &heir)| heir != NONE) {
            position[heir as usize] = position[heir as usize].max(position[vertex as usize]);
        }
        let mut order: Vec<u32> = self.graph.vertices().collect();
        order.sort_unstable_by_key(|&vertex| position[self.originals[vertex as usize] as usize]);
        Decomposition::from_order(&self.graph, &order)
    }

    /// The decomposition of the whole graph that goes with one of the kernel.
    pub fn extend(self, graph: &Graph, of_kernel: &Decomposition) -> Decomposition {
        let mut order = self.eliminated;
        order.extend(of_kernel.elimination_order().iter().map(|&vertex| self.originals[vertex as usize]));
        Decomposition::from_order(graph, &order)
    }
}

/// The neighbour that is an end of every edge missing around the vertex, or `NONE` if none is missing.
fn heir(elimination: &Elimination<'_>, vertex: u32, bag_limit: f64) -> Option<u32> {
    let (graph, list) = (elimination.graph, elimination.list(vertex));
    let mut candidates = None;
    for (index, &a) in list.iter().enumerate() {
        for &b in list[index + 1..].iter().filter(|&&b| !elimination.adjacent(a, b)) {
            let fits = |end: u32| (end == a || end == b) && graph.weight(end) <= graph.weight(vertex);
            let ends = candidates.unwrap_or([a, b]).map(|end| if fits(end) { end } else { NONE });
            if ends == [NONE; 2] {
                return None;
            }
            candidates = Some(ends);
        }
    }
    let Some([a, b]) = candidates else { return Some(NONE) };
    (list.len() <= 2 || graph.weight_of(list) + f64::from(graph.weight(vertex)) <= bag_limit).then_some(a.min(b))
}
