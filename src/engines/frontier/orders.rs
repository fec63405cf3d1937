//! The orders in which a sweep may take the guesses. None suits every program, so the sweeps compete.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::beam;
use crate::core::lists::Lists;
use crate::core::theory::{Lit, Var};
use crate::core::theory::{Sum, Theory};
use crate::engines::layout::Layout;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Order {
    /// Literals that exclude each other, and together cover all variables. Those that follow from others come last, and
    /// are assigned before they are due.
    pub steps: Lists<Lit>,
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

/// What is ordered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unit {
    Group,
    /// Nodes, with the variables of their arcs.
    Node,
    /// All exclusions, each with what earlier ones have left open: always cover the first open cell.
    Exclusion,
    /// Exclusions across the groups: the positions of a permutation, if the groups are its items.
    Across,
}

/// The members of a larger constraint hardly attract each other.
const MOST_ATTRACTED: usize = 64;

/// The scores of the greedy order are multiples of one over this.
const SCALE: i64 = 1 << 20;

pub(super) fn candidates(theory: &Theory) -> Vec<(Unit, Strategy)> {
    let units =
        [Unit::Node, Unit::Group].into_iter().filter(|&unit| unit == Unit::Group || !theory.supports.is_empty());
    let strategies = [Strategy::Given, Strategy::Greedy, Strategy::Layers(0), Strategy::Layers(1)];
    let mut all: Vec<_> = strategies.into_iter().flat_map(|way| units.clone().map(move |unit| (unit, way))).collect();
    if theory.sums.iter().any(Sum::is_exclusion) {
        all.splice(1..1, [(Unit::Exclusion, Strategy::Given), (Unit::Across, Strategy::Given)]);
        all.push((Unit::Exclusion, Strategy::Greedy));
    }
    // A grounder numbers nodes as it reaches them, which seldom leaves a short frontier.
    all.sort_by_key(|candidate| !matches!(candidate, (Unit::Node, Strategy::Greedy)));
    all
}

impl Order {
    pub fn new(layout: &Layout, unit: Unit, strategy: Strategy) -> Self {
        let (theory, across) = (&layout.theory, if unit == Unit::Across { across(layout) } else { Vec::new() });
        let count = match unit {
            Unit::Group => layout.groups.len(),
            Unit::Node => theory.nodes.len(),
            Unit::Exclusion => layout.choices().members.len(),
            Unit::Across => across.len(),
        };
        let items = match strategy {
            Strategy::Given => (0..count as u32).collect(),
            Strategy::Layers(end) => Hypergraph::new(layout, unit, count).layers_from_end(end),
            Strategy::Greedy if unit != Unit::Group && count <= beam::MOST_VERTICES => {
                beam::order(count, &Hypergraph::new(layout, unit, count).edges)
            }
            Strategy::Greedy => Hypergraph::new(layout, unit, count).greedy(),
        };
        let (mut steps, mut is_listed) = (Lists::default(), vec![false; theory.var_count]);
        let mut is_new = |var: Var| theory.is_guess(var) && !std::mem::replace(&mut is_listed[var.index()], true);
        for item in items.into_iter().map(|item| item as usize) {
            let lits = match unit {
                Unit::Node => {
                    push_exclusive(&mut steps, vars_at(layout, item).filter(|&var| is_new(var)).collect(), layout);
                    continue;
                }
                Unit::Group => &layout.groups[item],
                Unit::Exclusion => &layout.choices().members[item],
                Unit::Across => across[item],
            };
            if lits.iter().filter(|lit| is_new(lit.var())).count() > 0 {
                steps.push_slice(lits);
            }
        }
        let rest = theory.vars().filter(|&var| is_new(var)).chain(theory.vars().filter(|&var| !theory.is_guess(var)));
        for var in rest {
            steps.push([var.positive()]);
        }
        Self { steps }
    }
}

/// Exclusions that share no variable, and have at most one of each group.
fn across(layout: &Layout) -> Vec<&[Lit]> {
    let mut is_taken = vec![false; layout.theory.var_count];
    let mut take = |lits: &&[Lit]| {
        let groups: rustc_hash::FxHashSet<u32> = lits.iter().map(|lit| layout.group_of[lit.var().index()].0).collect();
        let fits = groups.len() == lits.len() && lits.iter().all(|lit| !is_taken[lit.var().index()]);
        for lit in lits.iter().filter(|_| fits) {
            is_taken[lit.var().index()] = true;
        }
        fits
    };
    layout.choices().members.iter().filter(&mut take).collect()
}

/// The variables of a node and of its arcs.
fn vars_at(layout: &Layout, node: usize) -> impl Iterator<Item = Var> {
    let (all, mut arcs) = (layout.arcs(), Vec::from_iter(layout.arcs().at(node)));
    arcs.sort_by_key(|&arc| match all.nodes(arc) {
        (source, target) if target.index() == node => source,
        (_, target) => Some(target),
    });
    let conditions = arcs.into_iter().flat_map(|arc| &all.conditions[arc as usize]);
    conditions.chain(&layout.theory.nodes[node]).map(|lit| lit.var())
}

/// Adds few steps that cover `vars`. Each variable goes with the exclusion that holds the most of them.
fn push_exclusive(steps: &mut Lists<Lit>, vars: Vec<Var>, layout: &Layout) {
    let memberships = |var: Var| {
        let lits = [true, false].map(|value| var.with(value)).into_iter();
        lits.flat_map(|lit| layout.choices().holding[lit.index()].iter().map(move |&exclusion| (exclusion, lit)))
    };
    let (mut sizes, mut places, mut own) = (FxHashMap::default(), FxHashMap::default(), Vec::new());
    for (exclusion, _) in vars.iter().flat_map(|&var| memberships(var)) {
        *sizes.entry(exclusion).or_insert(0) += 1;
    }
    for var in vars {
        let best = memberships(var).max_by_key(|(exclusion, _)| sizes[exclusion]);
        let place = best.map_or(own.len(), |(exclusion, _)| *places.entry(exclusion).or_insert(own.len()));
        own.resize(own.len().max(place + 1), Vec::new());
        own[place].push(best.map_or(var.positive(), |(_, lit)| lit));
    }
    for lits in &own {
        steps.push_slice(lits);
    }
}

struct Hypergraph {
    /// Each is sorted, has two items or more, and occurs once.
    edges: Lists<u32>,
    edges_of: Lists<u32>,
}

impl Hypergraph {
    fn new(layout: &Layout, unit: Unit, count: usize) -> Self {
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
            for (source, target) in (0..layout.arcs().ends.len() as u32).map(|arc| layout.arcs().nodes(arc)) {
                add(&mut source.into_iter().chain([target]).map(|node| node.0));
            }
        } else if unit == Unit::Exclusion {
            for exclusions in layout.choices().holding.iter() {
                add(&mut exclusions.iter().copied());
            }
        } else {
            let group = |lit: &Lit| layout.group_of[lit.var().index()].0;
            for lits in layout.theory.clauses.iter().chain(layout.choices().members.iter()) {
                add(&mut lits.iter().map(group));
            }
            for counter in &layout.counters {
                add(&mut counter.segments.items().iter().chain(&counter.readings).map(|term| group(&term.0)));
            }
            for (node, truth) in layout.theory.nodes.iter().enumerate() {
                let conditions = layout.arcs().at(node).flat_map(|arc| &layout.arcs().conditions[arc as usize]);
                add(&mut conditions.chain(truth).map(group));
            }
        }
        let (mut seen, mut distinct) = (rustc_hash::FxHashSet::default(), Lists::default());
        for edge in edges.iter().filter(|&edge| seen.insert(edge)) {
            distinct.push_slice(edge);
        }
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
            // A long constraint has to be opened early in any order.
            size if size == left => -2 * SCALE / size as i64,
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
