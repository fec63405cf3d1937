//! Rooted tree decompositions.
//!
//! There is at least one bag, each bag is sorted, and the bags are numbered in post-order: a subtree is a range that
//! ends with its root.

use crate::{Graph, NONE};

/// Two to this power, summed over all bags, is still finite.
const MOST_BITS: f64 = 900.0;

/// A rooted tree of bags, numbered in post-order: children come before their parent, and the root is last.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decomposition {
    vertex_count: usize,
    /// Bag `i` is `vertices[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<usize>,
    vertices: Vec<u32>,
    parents: Vec<u32>,
}

impl Decomposition {
    /// Joins a forest of one or more bags under its last root. No bag may repeat a vertex.
    pub(crate) fn from_forest<'a>(
        vertex_count: usize,
        mut parents: Vec<u32>,
        bag: impl Fn(usize) -> &'a [u32],
    ) -> Self {
        let root = parents.iter().rposition(|&parent| parent == NONE).expect("a forest has a root");
        let mut first_child = vec![NONE; parents.len()];
        let mut next_sibling = vec![NONE; parents.len()];
        for node in (0..parents.len()).rev().filter(|&node| node != root) {
            if parents[node] == NONE {
                parents[node] = root as u32;
            }
            next_sibling[node] = std::mem::replace(&mut first_child[parents[node] as usize], node as u32);
        }

        let mut bounds = Vec::with_capacity(parents.len() + 1);
        let mut vertices = Vec::with_capacity((0..parents.len()).map(|node| bag(node).len()).sum());
        let mut new_parents = Vec::with_capacity(parents.len());
        let mut new_number = vec![NONE; parents.len()];
        let mut node = root as u32;
        while node != NONE {
            let child = first_child[node as usize];
            if child != NONE {
                first_child[node as usize] = next_sibling[child as usize];
                node = child;
                continue;
            }
            let start = vertices.len();
            new_number[node as usize] = bounds.len() as u32;
            bounds.push(start);
            vertices.extend_from_slice(bag(node as usize));
            vertices[start..].sort_unstable();
            node = parents[node as usize];
            new_parents.push(node);
        }
        bounds.push(vertices.len());
        for parent in new_parents.iter_mut().filter(|parent| **parent != NONE) {
            *parent = new_number[*parent as usize];
        }
        Self { vertex_count, bounds, vertices, parents: new_parents }
    }

    /// The number of vertices of the graph that this decomposes.
    pub fn vertex_count(&self) -> usize {
        self.vertex_count
    }

    /// The number of bags, which is at least one.
    pub fn bag_count(&self) -> usize {
        self.parents.len()
    }

    /// The vertices of a bag, in ascending order.
    pub fn bag(&self, index: usize) -> &[u32] {
        &self.vertices[self.bounds[index]..self.bounds[index + 1]]
    }

    /// All bags, in post-order.
    pub fn bags(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        (0..self.bag_count()).map(|index| self.bag(index))
    }

    /// The parent of a bag, or `None` for the root.
    pub fn parent(&self, index: usize) -> Option<usize> {
        Some(self.parents[index]).filter(|&parent| parent != NONE).map(|parent| parent as usize)
    }

    /// The size of the largest bag less one, or 0 without vertices.
    pub fn width(&self) -> usize {
        self.bags().map(<[u32]>::len).max().unwrap_or(0).saturating_sub(1)
    }

    /// The rows of all tables together, if each bag has a row for every combination of its vertices' states.
    /// Infinite if a bag weighs more than 1023.
    pub fn work(&self, graph: &Graph) -> f64 {
        self.bags().map(|bag| graph.weight_of(bag).exp2()).sum()
    }

    /// The vertices in the order in which a walk from the leaves to the root last sees them.
    /// Eliminating them in this order makes no bag that is not part of one of these.
    pub fn elimination_order(&self) -> Vec<u32> {
        let mut order = Vec::with_capacity(self.vertices.len().min(self.vertex_count));
        for index in 0..self.bag_count() {
            order.extend(self.forgotten(index));
        }
        order
    }

    /// Moves the root to a bag none of whose subtrees holds more than half of the work. Renumbers the bags.
    ///
    /// The subtrees can then run in parallel, and no table has to carry the whole of a dense region across it.
    pub fn centre(&mut self, graph: &Graph) {
        let mut below: Vec<f64> = self.bags().map(|bag| graph.weight_of(bag).min(MOST_BITS).exp2()).collect();
        let half = below.iter().sum::<f64>() / 2.0;
        for index in 0..self.bag_count() {
            match self.parent(index) {
                Some(parent) if below[index] <= half => below[parent] += below[index],
                Some(_) => return *self = self.rooted_at(index),
                None => {}
            }
        }
    }

    pub(crate) fn rooted_at(&self, root: usize) -> Self {
        let mut parents = self.parents.clone();
        let (mut node, mut child) = (root as u32, NONE);
        while node != NONE {
            (node, child) = (std::mem::replace(&mut parents[node as usize], child), node);
        }
        Self::from_forest(self.vertex_count, parents, |index| self.bag(index))
    }

    /// The vertices of a bag that its parent lacks.
    pub(crate) fn forgotten(&self, index: usize) -> impl Iterator<Item = u32> {
        difference(self.bag(index), self.parent(index).map_or(&[], |parent| self.bag(parent)))
    }
}

/// The members of one sorted list that another lacks.
pub(crate) fn difference(list: &[u32], other: &[u32]) -> impl Iterator<Item = u32> {
    list.iter().copied().filter(|vertex| other.binary_search(vertex).is_err())
}
