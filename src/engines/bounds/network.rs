//! Relaxes positive cycles to a Steiner arborescence: the supports that found the nodes that are always true.
//!
//! Every model has a tree of arcs from the root to all terminals whose literals are true, and the tree costs no more
//! than the model. Hyperarcs are relaxed to one node of their body, and all else about the theory is ignored.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use crate::core::lists::Lists;
use crate::core::theory::{Lit, Node, Support, Theory};

/// Farther than any tree. A few of these can be added up.
pub(super) const FAR: i64 = i64::MAX / 8;

pub(super) const ROOT: usize = 0;

#[derive(Clone)]
pub(super) struct Arc {
    pub from: usize,
    pub to: usize,
    pub cost: i64,
    /// The literals with costs that it needs.
    pub lits: SmallVec<[Lit; 2]>,
}

#[derive(Clone)]
pub(super) struct Network {
    pub arcs: Vec<Arc>,
    pub terminals: Vec<usize>,
    /// For each vertex, the arcs that leave it, and those that enter it.
    pub leaving: Lists<u32>,
    pub entering: Lists<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Along,
    Against,
}

impl Network {
    /// Returns `None` if no node has to be founded.
    pub fn of(theory: &Theory, costs: &[(Lit, i64)]) -> Option<Self> {
        let hub = hub(theory);
        let supports = theory.supports.iter().filter(|support| hub.is_none_or(|hub| !support.body.contains(&hub)));
        let is_certain = |node: &Node| theory.nodes[node.index()].is_none();
        let mut prices = vec![0; 2 * theory.var_count];
        for &(lit, cost) in costs {
            prices[lit.index()] = cost;
        }
        let (mut arcs, mut bodies) = (Vec::new(), Vec::new());
        for Support { heads, body, condition } in supports {
            // One true head is enough to satisfy a disjunction, so the others need not follow from it.
            let chosen = heads.iter().filter(|head| is_certain(head)).min_by_key(|&&head| Some(head) == hub);
            for head in chosen.map_or(&heads[..], std::slice::from_ref) {
                let truth = theory.nodes[head.index()].filter(|truth| !condition.contains(truth));
                let lits = condition.iter().copied().chain(truth).filter(|lit| prices[lit.index()] > 0).collect();
                arcs.push(Arc { from: body.first().map_or(ROOT, vertex), to: vertex(head), cost: 0, lits });
                bodies.push(body);
            }
        }
        let free = |from, to| Arc { from, to, cost: 0, lits: SmallVec::new() };
        arcs.extend(theory.recursive_sums.iter().map(|sum| free(ROOT, vertex(&sum.head))));
        let nodes = (0..theory.nodes.len() as u32).map(Node);
        let mut terminals: Vec<usize> = nodes.filter(is_certain).map(|node| vertex(&node)).collect();
        let mut count = theory.nodes.len() + 1;
        if let Some(hub) = hub {
            let mut sources = arcs.iter().enumerate().filter(|(_, arc)| arc.to == vertex(&hub));
            terminals = match (sources.next(), sources.next()) {
                (Some((only, _)), None) => bodies.get(only)?.iter().map(vertex).collect(),
                _ => vec![vertex(&hub)],
            };
        } else {
            // A clause that needs one of several nodes is a terminal behind all of them.
            let mut vertices = vec![None; 2 * theory.var_count];
            for (truth, v) in theory.nodes.iter().zip(1..) {
                if let Some(t) = truth {
                    vertices[t.index()] = Some(v);
                }
            }
            for clause in theory.clauses.iter().filter(|c| c.iter().all(|lit| vertices[lit.index()].is_some())) {
                arcs.extend(clause.iter().filter_map(|lit| vertices[lit.index()]).map(|from| free(from, count)));
                terminals.push(count);
                count += 1;
            }
        }
        charge(&mut arcs, &prices);
        (!terminals.is_empty() && arcs.iter().any(|arc| arc.cost > 0))
            .then(|| Self::new(count, arcs, terminals).contracted())
    }

    /// Numbers the vertices that are in use afresh.
    fn new(count: usize, mut arcs: Vec<Arc>, mut terminals: Vec<usize>) -> Self {
        let (mut numbers, mut count) = (vec![None; count], 1);
        numbers[ROOT] = Some(ROOT);
        for vertex in arcs.iter_mut().flat_map(|arc| [&mut arc.from, &mut arc.to]).chain(&mut terminals) {
            count += usize::from(numbers[*vertex].is_none());
            *vertex = *numbers[*vertex].get_or_insert(count - 1);
        }
        let by = |end: fn(&Arc) -> usize| Lists::grouped(count, arcs.iter().map(end).zip(0..));
        Self { leaving: by(|arc| arc.from), entering: by(|arc| arc.to), arcs, terminals }
    }

    pub fn vertex_count(&self) -> usize {
        self.leaving.len()
    }

    /// Without the arcs whose trees cost more than `limit`, given a lower bound for each.
    pub fn within(&self, bounds: &[i64], limit: i64) -> Self {
        let arcs = self.arcs.iter().zip(bounds).filter(|(_, bound)| **bound <= limit).map(|(arc, _)| arc.clone());
        Self::new(self.vertex_count(), arcs.collect(), self.terminals.clone()).contracted()
    }

    /// Joins the arcs of each path that no tree can fork on, and drops those that lead nowhere.
    fn contracted(&self) -> Self {
        let arc = |index: &u32| &self.arcs[*index as usize];
        let is_passed = |vertex: usize| {
            let (ins, outs) = (self.entering[vertex].iter().map(arc), self.leaving[vertex].iter().map(arc));
            ins.len().max(outs.len()) <= 2
                && ins.clone().all(|before| outs.clone().filter(|after| after.to != before.from).count() <= 1)
                && outs.clone().all(|after| ins.clone().filter(|before| after.to != before.from).count() <= 1)
        };
        let mut is_passed: Vec<bool> = (0..self.vertex_count()).map(is_passed).collect();
        for &vertex in self.terminals.iter().chain([&ROOT]) {
            is_passed[vertex] = false;
        }
        let path = |first: &Arc| {
            let (mut path, mut last) = (first.clone(), first);
            while is_passed[last.to] {
                last = self.leaving[last.to].iter().map(arc).find(|next| next.to != last.from)?;
                path.lits.extend_from_slice(&last.lits);
                (path.to, path.cost) = (last.to, path.cost + last.cost);
            }
            (path.from != path.to).then_some(path)
        };
        let paths = self.arcs.iter().filter(|arc| !is_passed[arc.from]).filter_map(path);
        Self::new(self.vertex_count(), paths.collect(), self.terminals.clone())
    }

    pub fn cost_of(&self, tree: &[u32]) -> i64 {
        tree.iter().map(|&arc| self.arcs[arc as usize].cost).sum()
    }

    pub fn costs(&self) -> Vec<i64> {
        self.arcs.iter().map(|arc| arc.cost).collect()
    }

    /// The work of [`Network::spread`].
    pub fn effort(&self) -> u64 {
        10 * self.arcs.len() as u64 + 60 * self.vertex_count() as u64
    }

    /// Lowers `distances` along paths from `starts` (Dijkstra), and tells `on_step` each vertex and arc that does so.
    pub fn spread(
        &self,
        (direction, lengths): (Direction, &[i64]),
        starts: impl Iterator<Item = usize>,
        distances: &mut [i64],
        mut on_step: impl FnMut(usize, u32),
    ) {
        let mut queue: BinaryHeap<_> =
            starts.filter(|&v| distances[v] < FAR).map(|v| Reverse((distances[v], v))).collect();
        let arcs = if direction == Direction::Along { &self.leaving } else { &self.entering };
        while let Some(Reverse((distance, vertex))) = queue.pop() {
            if distance > distances[vertex] {
                continue;
            }
            for &index in &arcs[vertex] {
                let arc = &self.arcs[index as usize];
                let (next, further) = (arc.from + arc.to - vertex, distance + lengths[index as usize]);
                if further < distances[next] {
                    distances[next] = further;
                    on_step(next, index);
                    queue.push(Reverse((further, next)));
                }
            }
        }
    }

    /// For each arc, the length of the shortest way from the root through it to a terminal.
    pub fn detours(&self, lengths: &[i64]) -> Vec<i64> {
        let [before, after] =
            [(Direction::Along, &[ROOT][..]), (Direction::Against, &self.terminals)].map(|(direction, starts)| {
                let mut distances = vec![FAR; self.vertex_count()];
                for &start in starts {
                    distances[start] = 0;
                }
                self.spread((direction, lengths), starts.iter().copied(), &mut distances, |_, _| {});
                distances
            });
        self.arcs.iter().zip(lengths).map(|(arc, length)| before[arc.from] + length + after[arc.to]).collect()
    }

    /// A tree that joins the nearest terminal each time (Takahashi and Matsuyama, 1980), if all can be reached.
    pub fn greedy_tree(&self, lengths: &[i64]) -> Option<Vec<u32>> {
        let (mut distances, mut parents) = (vec![FAR; self.vertex_count()], vec![None; self.vertex_count()]);
        let (mut tree, mut joined, mut open) = (Vec::new(), vec![ROOT], self.terminals.clone());
        loop {
            for &vertex in &joined {
                (distances[vertex], parents[vertex]) = (0, None);
            }
            self.spread((Direction::Along, lengths), joined.drain(..), &mut distances, |v, arc| parents[v] = Some(arc));
            let Some(nearest) = (0..open.len()).min_by_key(|&place| distances[open[place]]) else { return Some(tree) };
            let mut vertex = Some(open.swap_remove(nearest)).filter(|&vertex| distances[vertex] < FAR)?;
            while let Some(arc) = parents[vertex] {
                tree.push(arc);
                joined.push(vertex);
                vertex = self.arcs[arc as usize].from;
            }
        }
    }
}

fn vertex(node: &Node) -> usize {
    node.index() + 1
}

/// The node that a saturation derives all others from. It has to be founded first, and so without their help.
fn hub(theory: &Theory) -> Option<Node> {
    let mut followers = vec![0; theory.nodes.len()];
    for support in theory.supports.iter().filter(|support| support.condition.is_empty()) {
        if let [only] = support.body[..] {
            followers[only.index()] += 1;
        }
    }
    let certain = (0..theory.nodes.len()).filter(|&node| theory.nodes[node].is_none() && followers[node] > 0);
    certain.max_by_key(|&node| followers[node]).filter(|_| theory.has_head_cycle()).map(|node| Node(node as u32))
}

/// Shares the cost of each literal among as many of its arcs as one tree can have. A tree enters a vertex once, and
/// joins two vertices once.
fn charge(arcs: &mut [Arc], prices: &[i64]) {
    let uses = arcs.iter().enumerate().flat_map(|(index, arc)| arc.lits.iter().map(move |lit| (lit.index(), index)));
    for (users, price) in Lists::grouped(prices.len(), uses).iter().zip(prices) {
        let distinct = |key: fn(&Arc) -> (usize, usize)| {
            let mut keys: SmallVec<[_; 4]> = users.iter().map(|&user| key(&arcs[user])).collect();
            keys.sort_unstable();
            keys.dedup();
            keys.len() as i64
        };
        let most = distinct(|arc| (arc.to, 0)).min(distinct(|arc| (arc.from.min(arc.to), arc.from.max(arc.to))));
        for &user in users {
            arcs[user].cost += price / most;
        }
    }
}
