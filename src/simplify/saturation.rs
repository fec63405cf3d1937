//! Resolves away nodes that are always true and only pass foundedness on.
//!
//! Read as clauses over "is true and outside the unfounded set", supports allow variable elimination. It keeps the set
//! non-empty if the node cannot be in it alone. Saturation encodings lose one atom of each guessed pair this way, so
//! their families are functions of k variables and not of 2k.

use super::founded::remove_nodes;
use crate::theory::{Node, Support, Theory};

/// Returns whether a node was eliminated.
pub(super) fn eliminate(theory: &mut Theory) -> bool {
    if !theory.has_head_cycle() || !theory.nodes.contains(&None) {
        return false;
    }
    let mut store = Store { supports: Vec::new(), uses: vec![Vec::new(); theory.nodes.len()] };
    std::mem::take(&mut theory.supports).into_iter().for_each(|support| store.add(support));
    let mut removed = vec![false; theory.nodes.len()];
    // Auxiliary atoms come last, and stand in the way of the pairs.
    for node in (0..theory.nodes.len()).rev().filter(|&node| theory.nodes[node].is_none()) {
        removed[node] = store.eliminate(Node(node as u32), theory);
    }
    theory.supports = store.supports.into_iter().flatten().collect();
    remove_nodes(theory, &removed);
    removed.contains(&true)
}

struct Store {
    supports: Vec<Option<Support>>,
    /// For each node, the supports that name it.
    uses: Vec<Vec<usize>>,
}

impl Store {
    fn add(&mut self, support: Support) {
        support.heads.iter().chain(&support.body).for_each(|node| self.uses[node.index()].push(self.supports.len()));
        self.supports.push(Some(support));
    }

    fn eliminate(&mut self, node: Node, theory: &Theory) -> bool {
        let uses = self.uses[node.index()].iter().filter_map(|&index| self.supports[index].as_ref());
        let (sources, readers): (Vec<&Support>, Vec<_>) = uses.partition(|support| support.heads.contains(&node));
        let is_certain = |support: &&Support| {
            support.condition.is_empty()
                && support.heads.iter().chain(&support.body).all(|n| theory.nodes[n.index()].is_none())
        };
        if sources.len() > 2 || !sources.iter().all(is_certain) || sources.iter().all(|source| source.heads.len() > 1) {
            return false;
        }
        let size = |support: &Support| support.heads.len() + support.body.len() + support.condition.len();
        let mut room: usize = sources.iter().chain(&readers).map(|support| size(support)).sum();
        let mut resolvents = Vec::new();
        for (source, reader) in sources.iter().flat_map(|source| readers.iter().map(move |reader| (source, reader))) {
            let others = |a: &[Node], b: &[Node]| a.iter().chain(b).copied().filter(|&other| other != node).collect();
            let mut condition = reader.condition.clone();
            if let [only] = reader.heads[..] {
                // A lone head may be a choice, which says nothing while it is false.
                condition.extend(theory.nodes[only.index()]);
            }
            let (heads, body) = (others(&source.heads, &reader.heads), others(&source.body, &reader.body));
            if let Some(resolvent) = (Support { heads, body, condition }).normalised() {
                let Some(left) = room.checked_sub(size(&resolvent)) else { return false };
                room = left;
                resolvents.push(resolvent);
            }
        }
        if resolvents.len() > readers.len() {
            return false;
        }
        std::mem::take(&mut self.uses[node.index()]).into_iter().for_each(|index| self.supports[index] = None);
        resolvents.into_iter().for_each(|resolvent| self.add(resolvent));
        true
    }
}
