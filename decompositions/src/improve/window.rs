//! A connected set of heavy bags, cut out to be decomposed afresh.
//!
//! The rest of the tree stays as it is, and each piece of it becomes a clique on its separator. The window's vertices
//! get slots in a bit set such that all of one word weigh about the same, so weighing a bag takes one count of bits a word.

use std::collections::BinaryHeap;

use fastrand::Rng;

use super::bits::Bits;
use crate::{Decomposition, Graph, NONE};

/// The most words that a window's sets may have.
pub(super) const MOST_WORDS: usize = 64;

/// Weights are integers, this many to a bit.
pub(super) const STEPS: f32 = 8.0;

/// The words that may stay partly empty because the next vertex weighs more.
const SPARE_WORDS: usize = 2;

/// The most vertices that surely fit.
pub(super) const MOST_VERTICES: usize = 64 * (MOST_WORDS - SPARE_WORDS);

/// Numbers of vertices that surely fit sets of 4, 8, 16, 32 and 64 words.
pub(super) const SIZES: [usize; 5] = [128, 384, 896, 1920, MOST_VERTICES];

pub(super) struct Window {
    /// The vertices outside, in the order of their elimination.
    outside: Vec<u32>,
    /// The slots of the vertices inside, in the order of their elimination.
    pub order: Vec<u32>,
    pub word_weights: Vec<[u32; 2]>,
    /// The slots that the window shares with each piece of the rest.
    separators: Vec<Vec<u32>>,
    vertex_in: Vec<u32>,
    slot_of: Vec<u32>,
}

impl Window {
    /// Grows a window of at most `size` vertices from a bag drawn by its work. `None` if that bag is too large.
    pub fn new(graph: &Graph, decomposition: &Decomposition, size: usize, rng: &mut Rng) -> Option<Self> {
        let work = Some(decomposition.work(graph)).filter(|work| work.is_finite())?;
        let mut drawn = rng.f64() * work;
        let centre = decomposition.bags().position(|bag| {
            drawn -= graph.weight_of(bag).exp2();
            drawn <= 0.0
        });
        let tree = decomposition.rooted_at(centre?);
        let (mut inside, border) = grow(graph, &tree, size)?;
        let slots = Slots::new(&mut inside, |vertex| [graph.weight(vertex), 0.0]);
        let (slot_of, Slots { vertex_in, weights: word_weights }) = (slots.places(graph.vertex_count()), slots);
        let slots = |vertices: &[u32]| -> Vec<u32> {
            vertices.iter().map(|&vertex| slot_of[vertex as usize]).filter(|&slot| slot != NONE).collect()
        };
        let mut separators: Vec<_> = border.iter().map(|&bag| slots(tree.bag(bag))).collect();
        separators.sort_by_key(|separator| std::cmp::Reverse(separator.len()));
        let mut outside = tree.elimination_order();
        let order = slots(&outside);
        outside.retain(|&vertex| slot_of[vertex as usize] == NONE);
        Some(Self { outside, order, word_weights, separators, vertex_in, slot_of })
    }

    /// Cliques that together hold every edge and every separator of the window: few and large ones, chosen greedily.
    pub fn cliques<const WORDS: usize>(&self, graph: &Graph) -> Vec<Bits<WORDS>> {
        let mut adjacent = vec![Bits::<WORDS>::EMPTY; self.vertex_in.len()];
        for &slot in &self.order {
            let neighbours = graph.neighbours(self.vertex_in[slot as usize]).iter();
            adjacent[slot as usize] = Bits::of(neighbours.map(|&v| self.slot_of[v as usize]).filter(|&v| v != NONE));
        }
        for separator in &self.separators {
            let set = Bits::of(separator.iter().copied());
            for &slot in separator {
                adjacent[slot as usize] = (adjacent[slot as usize] | set) - Bits::of([slot]);
            }
        }

        let mut uncovered = adjacent.clone();
        let mut cliques = Vec::new();
        for &slot in &self.order {
            while uncovered[slot as usize] != Bits::EMPTY {
                let (mut clique, mut candidates) = (Bits::of([slot]), adjacent[slot as usize]);
                let mut wanted = uncovered[slot as usize];
                while let Some(next) = (candidates & wanted).members().next() {
                    clique = clique | Bits::of([next]);
                    candidates = candidates & adjacent[next as usize];
                    wanted = wanted | uncovered[next as usize];
                }
                for member in clique.members() {
                    uncovered[member as usize] = uncovered[member as usize] - clique;
                }
                cliques.push(clique);
            }
        }
        cliques
    }

    /// The decomposition of the graph, given a new order of the slots that have a neighbour in the window.
    pub fn replace(&self, graph: &Graph, order: &[u32]) -> Decomposition {
        let inside = order.iter().map(|&slot| self.vertex_in[slot as usize]);
        let mut order: Vec<u32> = self.outside.iter().copied().chain(inside).collect();
        let mut listed = vec![false; graph.vertex_count()];
        for &vertex in &order {
            listed[vertex as usize] = true;
        }
        order.extend(graph.vertices().filter(|&vertex| !listed[vertex as usize]));
        Decomposition::from_order(graph, &order)
    }
}

/// Adds bags to the root, across the heaviest separator first. Returns their vertices and the bags just beyond them.
fn grow(graph: &Graph, tree: &Decomposition, size: usize) -> Option<(Vec<u32>, Vec<usize>)> {
    let root = tree.bag_count() - 1;
    if tree.bag(root).len() > size {
        return None;
    }
    let links =
        Graph::from_edges(tree.bag_count(), (0..root).filter_map(|bag| Some((bag as u32, tree.parent(bag)? as u32))));
    let (mut inside, mut border) = (Vec::new(), Vec::new());
    let mut queue = BinaryHeap::from([(0, root)]);
    while let Some((_, bag)) = queue.pop() {
        if inside.len() + tree.forgotten(bag).count() > size {
            border.push(bag);
            continue;
        }
        inside.extend(tree.forgotten(bag));
        for child in links.neighbours(bag as u32).iter().map(|&child| child as usize).filter(|&child| child < bag) {
            let own: f32 = tree.forgotten(child).map(|vertex| graph.weight(vertex)).sum();
            queue.push(((STEPS * (graph.weight_of(tree.bag(child)) as f32 - own)) as u32, child));
        }
    }
    Some((inside, border))
}

pub(super) struct Slots {
    vertex_in: Vec<u32>,
    /// The mean weight and the mean surcharge in each word.
    pub weights: Vec<[u32; 2]>,
}

impl Slots {
    /// A new word begins at the largest steps in weight and surcharge.
    pub fn new(vertices: &mut [u32], weights: impl Fn(u32) -> [f32; 2]) -> Self {
        let both = |vertex: u32| weights(vertex).iter().sum::<f32>();
        vertices.sort_by(|&u, &v| both(u).total_cmp(&both(v)));
        let step = |at: usize| both(vertices[at]) - both(vertices[at - 1]);
        let mut cuts: Vec<usize> = (1..vertices.len()).filter(|&at| step(at) > 1.0 / STEPS).collect();
        let importance = |at: usize| step(at) * (at.min(vertices.len() - at) as f32).sqrt();
        cuts.sort_by(|&a, &b| importance(b).total_cmp(&importance(a)));
        cuts.truncate(SPARE_WORDS);
        cuts.extend([0, vertices.len()]);
        cuts.sort_unstable();
        let mut slots = Self { vertex_in: Vec::new(), weights: Vec::new() };
        for word in cuts.windows(2).flat_map(|class| vertices[class[0]..class[1]].chunks(64)) {
            slots.vertex_in.extend_from_slice(word);
            slots.vertex_in.resize(slots.vertex_in.len().next_multiple_of(64), NONE);
            let mean = |kind: usize| word.iter().map(|&vertex| weights(vertex)[kind]).sum::<f32>() / word.len() as f32;
            slots.weights.push([0, 1].map(|kind| (STEPS * mean(kind).min(64.0)).round() as u32));
        }
        slots
    }

    /// The slot of each vertex that has one.
    pub fn places(&self, vertex_count: usize) -> Vec<u32> {
        let mut places = vec![NONE; vertex_count];
        for (slot, &vertex) in (0..).zip(&self.vertex_in).filter(|&(_, &vertex)| vertex != NONE) {
            places[vertex as usize] = slot;
        }
        places
    }
}
