//! The orders in which a sweep may take the guesses. None suits every program, so the sweeps compete.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::layout::Layout;
use crate::lists::Lists;
use crate::theory::{Lit, Var};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Order {
    /// All variables. Those that follow from others come last, and are assigned before they are due.
    pub vars: Vec<Var>,
    /// Whether a step takes all values of a group, or a single variable.
    pub takes_groups: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Strategy {
    /// As the grounder has numbered them.
    Given,
    /// By the distance from one end of the graph or from the other, as time steps are.
    Layers(usize),
    /// Always the one that comes nearest to closing constraints, and opens the fewest.
    Greedy,
}

/// What is ordered: groups of variables, or nodes with the variables of their arcs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unit {
    Group,
    Node,
}

/// The members of a larger constraint hardly attract each other.
const MOST_ATTRACTED: usize = 64;

/// The scores of the greedy order are multiples of one over this.
const SCALE: i64 = 1 << 20;

pub(super) fn candidates(layout: &Layout<'_>) -> Vec<(Unit, Strategy)> {
    let units = [Unit::Node, Unit::Group].into_iter().filter(|&unit| unit == Unit::Group || !layout.arcs.is_empty());
    let strategies = [Strategy::Given, Strategy::Greedy, Strategy::Layers(0), Strategy::Layers(1)];
    strategies.into_iter().flat_map(|strategy| units.clone().map(move |unit| (unit, strategy))).collect()
}

impl Order {
    pub fn new(layout: &Layout<'_>, unit: Unit, strategy: Strategy) -> Self {
        let (theory, count) =
            (layout.theory, if unit == Unit::Node { layout.theory.nodes.len() } else { layout.groups.len() });
        let items = match strategy {
            Strategy::Given => (0..count as u32).collect(),
            Strategy::Layers(end) => Hypergraph::new(layout, unit, count).layers_from_end(end),
            Strategy::Greedy => Hypergraph::new(layout, unit, count).greedy(),
        };
        let mut vars = Vec::with_capacity(theory.var_count);
        for item in items.into_iter().map(|item| item as usize) {
            if unit == Unit::Group {
                vars.extend(layout.groups[item].iter().map(|lit| lit.var()));
                continue;
            }
            let mut arcs: Vec<_> =
                layout.arcs_of.iter().flat_map(|arcs| &arcs[item]).map(|&arc| &layout.arcs[arc as usize]).collect();
            arcs.sort_by_key(|arc| if arc.target.index() == item { arc.source } else { Some(arc.target) });
            vars.extend(
                arcs.into_iter().flat_map(|arc| &arc.condition).chain(&theory.nodes[item]).map(|lit| lit.var()),
            );
        }
        let mut is_listed = vec![false; theory.var_count];
        vars.extend(theory.vars());
        vars.retain(|var| !std::mem::replace(&mut is_listed[var.index()], true));
        vars.sort_by_key(|&var| !theory.is_guess(var));
        Self { vars, takes_groups: unit == Unit::Group }
    }
}

struct Hypergraph {
    /// Each is sorted, has two items or more, and occurs once.
    edges: Lists<u32>,
    edges_of: Lists<u32>,
}

impl Hypergraph {
    fn new(layout: &Layout<'_>, unit: Unit, count: usize) -> Self {
        let (mut edges, mut edge) = (Lists::default(), Vec::new());
        let mut add = |items: &mut dyn Iterator<Item = u32>| {
            edge.clear();
            edge.extend(items);
            edge.sort_unstable();
            edge.dedup();
            if edge.len() > 1 && (edges.is_empty() || edges[edges.len() - 1] != edge[..]) {
                edges.push_slice(&edge);
            }
        };
        if unit == Unit::Node {
            layout.arcs.iter().for_each(|arc| add(&mut arc.source.iter().chain([&arc.target]).map(|node| node.0)));
        } else {
            let group = |lit: &Lit| layout.group_of[lit.var().index()].0;
            layout
                .theory
                .clauses
                .iter()
                .chain(layout.exclusions.iter())
                .for_each(|lits| add(&mut lits.iter().map(group)));
            for counter in &layout.counters {
                add(&mut counter.segments.items().iter().chain(&counter.readings).map(|term| group(&term.0)));
            }
            for (node, truth) in layout.theory.nodes.iter().enumerate() {
                let arcs = layout.arcs_of.iter().flat_map(|arcs| &arcs[node]);
                add(&mut arcs.flat_map(|&arc| &layout.arcs[arc as usize].condition).chain(truth).map(group));
            }
        }
        let (mut seen, mut distinct) = (rustc_hash::FxHashSet::default(), Lists::default());
        edges.iter().filter(|&edge| seen.insert(edge)).for_each(|edge| distinct.push_slice(edge));
        let pairs =
            distinct.iter().zip(0..).flat_map(|(items, edge)| items.iter().map(move |&item| (item as usize, edge)));
        Self { edges_of: Lists::grouped(count, pairs), edges: distinct }
    }

    /// Breadth first. Constraints on a large part of the items say nothing about distance, and are left out.
    fn layers(&self, start: u32) -> Vec<u32> {
        let count = self.edges_of.len();
        let mut is_used: Vec<bool> = self.edges.iter().map(|items| items.len() > 4 + count / 8).collect();
        let (mut order, mut is_seen, mut next) = (Vec::with_capacity(count), vec![false; count], 0);
        for root in std::iter::once(start).chain(0..count as u32).filter(|_| count > 0) {
            order.extend((!std::mem::replace(&mut is_seen[root as usize], true)).then_some(root));
            while let Some(&item) = order.get(next) {
                next += 1;
                let new = self.edges_of[item as usize]
                    .iter()
                    .filter(|&&edge| !std::mem::replace(&mut is_used[edge as usize], true));
                let near = new.flat_map(|&edge| &self.edges[edge as usize]);
                order.extend(near.filter(|&&item| !std::mem::replace(&mut is_seen[item as usize], true)));
            }
        }
        order
    }

    /// The first end is the one nearer to the first item.
    fn layers_from_end(&self, end: usize) -> Vec<u32> {
        (0..2 - end).fold(self.layers(0), |order, _| self.layers(order.last().copied().unwrap_or(0)))
    }

    fn greedy(&self) -> Vec<u32> {
        let mut left: Vec<usize> = self.edges.iter().map(<[_]>::len).collect();
        let worth = |edge: usize, left: usize| match self.edges[edge].len() {
            size if size == left => -SCALE,
            size => SCALE / if left > MOST_ATTRACTED { size } else { left.max(1) } as i64,
        };
        let total = |edges: &[u32]| edges.iter().map(|&edge| worth(edge as usize, left[edge as usize])).sum();
        let mut scores: Vec<Option<i64>> = self.edges_of.iter().map(|edges| Some(total(edges))).collect();
        let (mut order, mut queue, mut time) = (Vec::new(), BinaryHeap::new(), 0u64);
        for root in self.layers_from_end(0) {
            queue.extend(scores[root as usize].map(|score| (score, Reverse(0), root)));
            while let Some((score, _, item)) = queue.pop() {
                if scores[item as usize].take_if(|own| *own == score).is_none() {
                    continue;
                }
                order.push(item);
                for edge in self.edges_of[item as usize].iter().map(|&edge| edge as usize) {
                    left[edge] -= 1;
                    let gain = worth(edge, left[edge]) - worth(edge, left[edge] + 1);
                    for &other in if gain == 0 { &[] } else { &self.edges[edge] } {
                        let Some(score) = &mut scores[other as usize] else { continue };
                        (*score, time) = (*score + gain, time + 1);
                        queue.push((*score, Reverse(time), other));
                    }
                }
            }
        }
        order
    }
}
