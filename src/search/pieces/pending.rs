//! Which nodes of a piece may yet be in an unfounded set.
//!
//! A node stops being pending when it is false, or when a support founds it whatever the open variables become. From
//! then on only its truth matters, like that of any other literal. Between two splits, no node is marked.

use super::super::solver::Trail;
use super::piece::{Kind, Piece, Store};
use crate::lists::Lists;
use crate::theory::{Node, Support, Theory};

pub(super) struct Pending {
    marked: Vec<bool>,
    /// For each node, the supports with it in the body.
    readers: Lists<u32>,
    queue: Vec<u32>,
}

impl Pending {
    pub fn new(theory: &Theory) -> Self {
        let bodies =
            theory.supports.iter().zip(0..).flat_map(|(s, i)| s.body.iter().map(move |node| (node.index(), i)));
        let readers = Lists::grouped(theory.nodes.len(), bodies);
        Self { marked: vec![false; theory.nodes.len()], readers, queue: Vec::new() }
    }

    pub fn contains(&self, node: Node) -> bool {
        self.marked[node.index()]
    }

    pub fn clear(&mut self, nodes: impl Iterator<Item = Node>) {
        nodes.for_each(|node| self.marked[node.index()] = false);
    }

    /// Marks the nodes of `piece` that are still pending.
    pub fn settle(
        &mut self,
        piece: &Piece,
        store: &Store,
        theory: &Theory,
        trail: &Trail,
        is_founded: impl Fn(Node) -> bool,
    ) {
        if store.nodes(piece, theory).next().is_none() {
            return;
        }
        let sign = |node: &Node| sign(*node, theory, trail);
        store.nodes(piece, theory).for_each(|node| self.marked[node.index()] = sign(&node) >= 0 && !is_founded(node));
        self.queue.extend(store.ties(piece).filter(|tie| tie.kind() == Kind::Support).map(|tie| tie.index() as u32));
        while let Some(index) = self.queue.pop() {
            let Support { heads, body, condition } = &theory.supports[index as usize];
            if condition.iter().all(|&lit| trail.is_true(lit)) && body.iter().all(|n| !self.contains(*n) && sign(n) > 0)
            {
                let mut possible = heads.iter().filter(|head| sign(head) >= 0);
                if let (Some(head), None) = (possible.next(), possible.next())
                    && std::mem::take(&mut self.marked[head.index()])
                {
                    self.queue.extend_from_slice(&self.readers[head.index()]);
                }
            }
        }
    }

    /// Whether `support` may still found a pending node.
    pub fn depends_on(&self, support: &Support, theory: &Theory, trail: &Trail) -> bool {
        support.heads.iter().any(|&head| self.contains(head))
            && !support.condition.iter().any(|&lit| trail.is_false(lit))
            && !support.body.iter().any(|&node| sign(node, theory, trail) < 0)
            && !support.heads.iter().any(|&head| !self.contains(head) && sign(head, theory, trail) > 0)
    }
}

fn sign(node: Node, theory: &Theory, trail: &Trail) -> i8 {
    theory.nodes[node.index()].map_or(1, |lit| trail.sign(lit))
}
