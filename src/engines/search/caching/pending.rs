//! Which nodes of a component may yet be in an unfounded set.
//!
//! A node stops being pending when it is false, or when a support founds it whatever the open variables become. From
//! then on only its truth matters, like that of any other literal. Outside a partition, no node is marked.

use super::component::{Component, Kind, Store};
use crate::core::lists::Lists;
use crate::core::theory::{Node, RecursiveSum, Support, Theory};
use crate::engines::solver::Trail;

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
        for node in nodes {
            self.marked[node.index()] = false;
        }
    }

    /// Marks the nodes of `component` that are still pending.
    pub fn settle(
        &mut self,
        component: &Component,
        store: &Store,
        theory: &Theory,
        trail: &Trail,
        is_founded: impl Fn(Node) -> bool,
    ) {
        if store.nodes(component, theory).next().is_none() {
            return;
        }
        let sign = |node: &Node| sign(*node, theory, trail);
        for node in store.nodes(component, theory) {
            self.marked[node.index()] = sign(&node) >= 0 && !is_founded(node);
        }
        self.queue.extend(
            store
                .constraints(component)
                .filter(|constraint| constraint.kind() == Kind::Support)
                .map(|constraint| constraint.index() as u32),
        );
        while !self.queue.is_empty() || self.found_by_sums(component, store, theory, trail) {
            let Some(index) = self.queue.pop() else { continue };
            let Support { heads, body, condition } = &theory.supports[index as usize];
            if condition.iter().all(|&lit| trail.is_true(lit)) && body.iter().all(|n| !self.contains(*n) && sign(n) > 0)
            {
                let mut possible = heads.iter().filter(|head| sign(head) >= 0);
                if let (Some(&head), None) = (possible.next(), possible.next()) {
                    self.found(head);
                }
            }
        }
    }

    fn found(&mut self, node: Node) {
        if std::mem::take(&mut self.marked[node.index()]) {
            self.queue.extend_from_slice(&self.readers[node.index()]);
        }
    }

    /// Returns whether a recursive sum founds a pending node.
    fn found_by_sums(&mut self, component: &Component, store: &Store, theory: &Theory, trail: &Trail) -> bool {
        let mut has_found = false;
        if !theory.recursive_sums.is_empty() {
            for constraint in store.constraints(component).filter(|constraint| constraint.kind() == Kind::RecursiveSum)
            {
                let sum = &theory.recursive_sums[constraint.index()];
                if self.contains(sum.head) && self.founded_sum(sum, theory, trail) >= sum.bound {
                    self.found(sum.head);
                    has_found = true;
                }
            }
        }
        has_found
    }

    /// The coefficients of the terms that are true and not pending.
    pub fn founded_sum(&self, sum: &RecursiveSum, theory: &Theory, trail: &Trail) -> i64 {
        let nodes = sum.nodes.iter().filter(|term| !self.contains(term.0) && sign(term.0, theory, trail) > 0);
        nodes.map(|term| term.1).sum::<i64>() + trail.sum(&sum.lits)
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
