//! Resolves away nodes that are always true and only pass foundedness on.
//!
//! Read as clauses over "is true and outside the unfounded set", supports allow variable elimination. It keeps the set
//! non-empty if the node cannot be in it alone. Saturation encodings lose one atom of each guessed pair this way, so
//! their families are functions of k variables and not of 2k.

use super::founded::remove_nodes;
use crate::core::lists::Lists;
use crate::core::theory::{Node, Support, Theory};

/// Returns whether a node was eliminated.
pub(super) fn eliminate(theory: &mut Theory) -> bool {
    if !theory.has_head_cycle() || !theory.nodes.contains(&None) {
        return false;
    }
    let order = order(theory);
    let mut store = Store { supports: Vec::new(), uses: vec![Vec::new(); theory.nodes.len()] };
    for support in std::mem::take(&mut theory.supports) {
        store.add(support);
    }
    let mut removed = vec![false; theory.nodes.len()];
    for node in order {
        removed[node] = store.eliminate(Node(node as u32), theory);
    }
    theory.supports = store.supports.into_iter().flatten().collect();
    remove_nodes(theory, &removed);
    removed.contains(&true)
}

/// The nodes that are always true. Auxiliary ones come first, since they stand in the way of the pairs.
///
/// Of two nodes in a body with a condition, just one comes before its partner where that can be arranged. The support
/// is then left with a body of one node, like an arc, however the atoms are numbered.
fn order(theory: &Theory) -> Vec<usize> {
    let two = |nodes: &[Node]| <[Node; 2]>::try_from(nodes).ok().map(|nodes| nodes.map(Node::index));
    let mut partners = vec![None; theory.nodes.len()];
    for [a, b] in theory.supports.iter().filter(|support| support.body.is_empty()).filter_map(|s| two(&s.heads)) {
        (partners[a], partners[b]) = (Some(b), Some(a));
    }
    let bodies = theory.supports.iter().filter(|support| !support.condition.is_empty()).filter_map(|s| two(&s.body));
    let neighbours = Lists::grouped(partners.len(), bodies.flat_map(|[a, b]| [(a, b), (b, a)]));
    let mut order: Vec<usize> = (0..partners.len()).rev().filter(|&node| theory.nodes[node].is_none()).collect();
    // `None` for a node with no partner.
    let mut is_late = vec![None; partners.len()];
    let mut pending: Vec<(usize, bool)> = order.iter().rev().map(|&node| (node, false)).collect();
    while let Some((node, value)) = pending.pop() {
        if let (Some(partner), None) = (partners[node], is_late[node]) {
            for (own, value) in [(node, value), (partner, !value)] {
                if is_late[own].is_none() {
                    is_late[own] = Some(value);
                    pending.extend(neighbours[own].iter().map(|&other| (other, !value)));
                }
            }
        }
    }
    order.sort_by_key(|&node| is_late[node]);
    order
}

struct Store {
    supports: Vec<Option<Support>>,
    /// For each node, the supports that name it.
    uses: Vec<Vec<usize>>,
}

impl Store {
    fn add(&mut self, support: Support) {
        for node in support.heads.iter().chain(&support.body) {
            self.uses[node.index()].push(self.supports.len());
        }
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
        for index in std::mem::take(&mut self.uses[node.index()]) {
            self.supports[index] = None;
        }
        for resolvent in resolvents {
            self.add(resolvent);
        }
        true
    }
}
