//! Nice decompositions, as a program for a stack of bags.

use crate::Decomposition;
use crate::decomposition::difference;

/// A node of a nice decomposition. In post-order, the nodes are operations on a stack of bags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NiceNode {
    /// Pushes an empty bag.
    Leaf,
    /// Adds a vertex to the top bag.
    Introduce(u32),
    /// Takes a vertex out of the top bag, for good.
    Forget(u32),
    /// Merges the two top bags, which are equal.
    Join,
}

impl Decomposition {
    /// A nice decomposition of the same width in post-order. Its leaves and its root are empty.
    pub fn nice(&self) -> Vec<NiceNode> {
        let mut nodes = Vec::new();
        let mut has_child = vec![false; self.bag_count()];
        for (index, bag) in self.bags().enumerate() {
            if !has_child[index] {
                nodes.push(NiceNode::Leaf);
                nodes.extend(bag.iter().copied().map(NiceNode::Introduce));
            }
            nodes.extend(self.forgotten(index).map(NiceNode::Forget));
            if let Some(parent) = self.parent(index) {
                nodes.extend(difference(self.bag(parent), bag).map(NiceNode::Introduce));
                if std::mem::replace(&mut has_child[parent], true) {
                    nodes.push(NiceNode::Join);
                }
            }
        }
        nodes
    }
}
