//! Falsifies unfounded sets, found by source pointers (Simons, Niemelä and Soininen, 2002).
//!
//! A node's *source* is a support that is not false and whose body nodes have sources, with no cycle among them.
//! Backtracking never spoils a source. A node without one is in `todo`, or false and in `parked`.
//!
//! A recursive sum is a source while the terms that are not false, and have a source if they need one, reach its bound.
//! It is withdrawn whenever it loses such a term, as in clasp, and then tried again.
//!
//! A support serves each of its heads here, whatever the others are. With head cycles that misses some unfounded sets,
//! which the check for minimality then finds.

use std::sync::Arc;

use super::Solver;
use super::propagator::{Inference, Propagator};
use super::trail::Trail;
use crate::core::lists::Lists;
use crate::core::theory::{Lit, Node, RecursiveSum, Theory};

/// Up to this many heads, the clause that asks for a node's support also asks that the other heads be false.
const MOST_RIVALS: usize = 4;

const NONE: u32 = u32::MAX;

/// The supports, indexed every way that the propagation reads them.
#[derive(Default)]
pub(super) struct Cycles {
    pub truths: Vec<Lit>,
    /// For each support, a literal that says that its condition and body are true.
    pub active: Vec<Lit>,
    pub heads: Lists<Node>,
    pub bodies: Lists<Node>,
    /// For each node, the supports with it in the head.
    pub supports: Lists<u32>,
    /// For each node, the supports with it in the body.
    readers: Lists<u32>,
    /// For each literal, the supports that it makes inactive.
    broken_by: Lists<u32>,
    /// They count as the last supports, with no body.
    sums: Vec<RecursiveSum>,
    /// For each node, the sums with it among their terms, as supports.
    sum_readers: Lists<u32>,
}

impl Cycles {
    fn sum(&self, support: u32) -> Option<&RecursiveSum> {
        self.sums.get((support as usize + self.sums.len()).checked_sub(self.active.len())?)
    }

    /// Whether `support` can be a source, if its body nodes have one.
    #[inline]
    fn is_alive(&self, support: u32, sources: &[u32], trail: &Trail, work: &mut u64) -> bool {
        let Some(sum) = self.sum(support) else { return !trail.is_false(self.active[support as usize]) };
        *work += 3 * (sum.nodes.len() + sum.lits.len()) as u64;
        let nodes = sum.nodes.iter().filter(|term| sources[term.0.index()] != NONE);
        let terms =
            nodes.map(|&(node, coefficient)| (self.truths[node.index()], coefficient)).chain(sum.lits.iter().copied());
        terms.filter(|term| !trail.is_false(term.0)).map(|term| term.1).sum::<i64>() >= sum.bound
    }
}

#[derive(Clone, Default)]
pub(super) struct Sources {
    pub cycles: Arc<Cycles>,
    sources: Vec<u32>,
    /// For each support, the number of its body nodes without a source.
    lacking: Vec<u32>,
    todo: Vec<Node>,
    /// Each with a level, ascending, at which it is false.
    parked: Vec<(Node, u32)>,
    /// Whether a node is in `todo` or `parked`.
    listed: Vec<bool>,
    /// How much of the trail has been checked for broken sources.
    checked: usize,
    /// For each unfounded set on the trail, its level and where its outside supports start in `reason_lits`.
    reasons: Vec<(u32, u32)>,
    reason_lits: Vec<Lit>,
    stack: Vec<Node>,
    in_set: Vec<bool>,
    work: u64,
}

impl Sources {
    fn reason(&self, index: u32) -> &[Lit] {
        let end = self.reasons.get(index as usize + 1).map_or(self.reason_lits.len(), |next| next.1 as usize);
        &self.reason_lits[self.reasons[index as usize].1 as usize..end]
    }

    /// Takes the source from the nodes that rest on `support`, directly or not.
    fn withdraw(&mut self, support: u32) {
        let Self { cycles, sources, lacking, todo, listed, stack, work, .. } = self;
        let mut orphan_heads = |support: u32, stack: &mut Vec<Node>| {
            for &head in &cycles.heads[support as usize] {
                if sources[head.index()] == support {
                    sources[head.index()] = NONE;
                    stack.push(head);
                }
            }
        };
        *work += 6;
        orphan_heads(support, stack);
        while let Some(node) = stack.pop() {
            if !std::mem::replace(&mut listed[node.index()], true) {
                todo.push(node);
            }
            *work += 20 + 6 * cycles.readers[node.index()].len() as u64;
            for &reader in &cycles.readers[node.index()] {
                lacking[reader as usize] += 1;
                if lacking[reader as usize] == 1 {
                    orphan_heads(reader, stack);
                }
            }
            for &reader in cycles.sum_readers[node.index()].iter() {
                orphan_heads(reader, stack);
            }
        }
    }

    /// Gives `node` a source if it can have one, and then the nodes that can rest on it.
    fn find_source(&mut self, node: Node, trail: &Trail) {
        let Self { cycles, sources, lacking, stack, work, .. } = self;
        let candidates = &cycles.supports[node.index()];
        *work += 10 + 2 * candidates.len() as u64;
        let is_ready = |&&s: &&u32| lacking[s as usize] == 0 && cycles.is_alive(s, sources, trail, work);
        let Some(&source) = candidates.iter().find(is_ready) else { return };
        sources[node.index()] = source;
        stack.push(node);
        // Sums wait until all else is done, so that each is added up once for many new terms.
        let mut sums: Vec<u32> = Vec::new();
        while let Some(node) = stack.pop() {
            *work += 20 + 6 * cycles.readers[node.index()].len() as u64;
            for &reader in &cycles.readers[node.index()] {
                lacking[reader as usize] -= 1;
                if lacking[reader as usize] == 0 && !trail.is_false(cycles.active[reader as usize]) {
                    for &head in &cycles.heads[reader as usize] {
                        if sources[head.index()] == NONE {
                            sources[head.index()] = reader;
                            stack.push(head);
                        }
                    }
                }
            }
            sums.extend_from_slice(&cycles.sum_readers[node.index()]);
            if stack.is_empty() && !sums.is_empty() {
                sums.sort_unstable();
                sums.dedup();
                for sum in sums.drain(..) {
                    let head = cycles.heads[sum as usize][0];
                    if sources[head.index()] == NONE && cycles.is_alive(sum, sources, trail, work) {
                        sources[head.index()] = sum;
                        stack.push(head);
                    }
                }
            }
        }
    }

    /// Finds what sources there are. Returns a node that has none and is not false.
    fn repair(&mut self, trail: &Trail) -> Option<Node> {
        for lit in &trail.lits()[self.checked..] {
            if lit.index() < self.cycles.broken_by.len() {
                for index in 0..self.cycles.broken_by[lit.index()].len() {
                    self.withdraw(self.cycles.broken_by[lit.index()][index]);
                }
            }
        }
        self.checked = trail.lits().len();
        for index in 0..self.todo.len() {
            let node = self.todo[index];
            if self.sources[node.index()] == NONE && !trail.is_false(self.cycles.truths[node.index()]) {
                self.find_source(node, trail);
            }
        }
        self.work += 5 * self.todo.len() as u64;
        self.todo.retain(|&node| {
            if self.sources[node.index()] != NONE {
                self.listed[node.index()] = false;
                return false;
            }
            let is_false = trail.is_false(self.cycles.truths[node.index()]);
            self.parked.extend(is_false.then_some((node, trail.level() as u32)));
            !is_false
        });
        self.todo.last().copied()
    }

    /// Grows an unfounded set around `first` on the stack, and records why nothing outside supports it.
    fn gather(&mut self, first: Node, trail: &Trail) -> u32 {
        let Self { cycles, sources, stack, in_set, reasons, reason_lits, work, .. } = self;
        let is_inner =
            |support: u32, in_set: &[bool]| cycles.bodies[support as usize].iter().any(|n| in_set[n.index()]);
        in_set[first.index()] = true;
        stack.push(first);
        let mut next = 0;
        while let Some(&node) = stack.get(next) {
            next += 1;
            *work += 20 * cycles.supports[node.index()].len() as u64;
            for &support in &cycles.supports[node.index()] {
                if let Some(sum) = cycles.sum(support) {
                    for &(term, _) in sum.nodes.iter().filter(|term| !trail.is_false(cycles.truths[term.0.index()])) {
                        if sources[term.index()] == NONE && !std::mem::replace(&mut in_set[term.index()], true) {
                            stack.push(term);
                        }
                    }
                } else if !trail.is_false(cycles.active[support as usize]) && !is_inner(support, in_set) {
                    let lacking = cycles.bodies[support as usize].iter().find(|node| sources[node.index()] == NONE);
                    let &lacking = lacking.expect("a support that is alive and lacks nothing is a source");
                    in_set[lacking.index()] = true;
                    stack.push(lacking);
                }
            }
        }
        reasons.push((trail.level() as u32, reason_lits.len() as u32));
        let outer = stack.iter().flat_map(|node| &cycles.supports[node.index()]).filter(|&&s| !is_inner(s, in_set));
        for &support in outer {
            let Some(RecursiveSum { nodes, lits, .. }) = cycles.sum(support) else {
                reason_lits.push(cycles.active[support as usize]);
                continue;
            };
            let terms = nodes.iter().map(|term| cycles.truths[term.0.index()]).chain(lits.iter().map(|term| term.0));
            reason_lits.extend(terms.filter(|&lit| trail.is_false(lit)));
        }
        for node in stack.iter() {
            in_set[node.index()] = false;
        }
        reasons.len() as u32 - 1
    }
}

impl Solver {
    pub(super) fn add_cycles(&mut self, theory: &Theory) {
        if theory.nodes.is_empty() {
            return;
        }
        let truths: Vec<Lit> = theory.nodes.iter().map(|truth| truth.unwrap_or(self.truth)).collect();
        let (mut heads, mut bodies, mut active) = (Lists::default(), Lists::default(), Vec::new());
        for support in &theory.supports {
            heads.push(support.heads.iter().copied());
            bodies.push(support.body.iter().copied());
            let body = support.body.iter().map(|node| truths[node.index()]);
            active.push(self.conjunction(body.chain(support.condition.iter().copied())));
        }
        let sums = theory.recursive_sums.iter().zip(active.len() as u32..);
        for sum in &theory.recursive_sums {
            heads.push([sum.head]);
            bodies.push([]);
            active.push(self.truth);
        }
        let sum_terms = sums.clone().flat_map(|(sum, s)| sum.nodes.iter().map(move |term| (term.0.index(), s)));
        let sum_readers = Lists::grouped(truths.len(), sum_terms.clone());
        let by_node = |lists: &Lists<Node>| {
            let pairs = lists.iter().zip(0..).flat_map(|(nodes, s)| nodes.iter().map(move |node| (node.index(), s)));
            Lists::grouped(truths.len(), pairs)
        };
        let (supports, readers): (Lists<u32>, _) = (by_node(&heads), by_node(&bodies));
        for (node, &truth) in truths.iter().enumerate() {
            let mut clause = vec![!truth];
            for &support in &supports[node] {
                let heads = Some(&heads[support as usize]).filter(|heads| heads.len() <= MOST_RIVALS);
                let rivals = heads.into_iter().flatten().filter(|head| head.index() != node);
                clause
                    .push(self.conjunction(rivals.map(|head| !truths[head.index()]).chain([active[support as usize]])));
            }
            self.add_clause(clause);
        }
        let broken_by = active.iter().zip(0..).map(|(&lit, support)| ((!lit).index(), support));
        let sum_lits = sums.flat_map(|(sum, support)| sum.lits.iter().map(move |term| (term.0, support)));
        let in_sums = sum_terms.map(|(node, support)| (truths[node], support)).chain(sum_lits);
        let broken_by = broken_by.chain(in_sums.map(|(lit, support)| ((!lit).index(), support)));
        let broken_by = Lists::grouped(2 * self.trail.var_count(), broken_by);
        let sums = theory.recursive_sums.clone();
        self.propagators.sources = Sources {
            sources: vec![NONE; truths.len()],
            lacking: bodies.iter().map(|body| body.len() as u32).collect(),
            todo: (0..truths.len() as u32).map(Node).collect(),
            listed: vec![true; truths.len()],
            in_set: vec![false; truths.len()],
            cycles: Arc::new(Cycles { truths, active, heads, bodies, supports, readers, broken_by, sums, sum_readers }),
            ..Sources::default()
        };
    }
}

impl Propagator for Sources {
    /// Falsifies one unfounded set, if there is any.
    fn propagate(&mut self, inference: &mut Inference<'_>) -> bool {
        if self.sources.is_empty() {
            return true;
        }
        let mut is_consistent = true;
        if let Some(first) = self.repair(inference.trail) {
            let reason = self.gather(first, inference.trail);
            while let Some(node) = self.stack.pop() {
                let truth = self.cycles.truths[node.index()];
                if is_consistent && inference.trail.is_open(truth) {
                    inference.imply(!truth, reason);
                } else if is_consistent && inference.trail.is_true(truth) {
                    inference.fail().extend(self.reason(reason).iter().copied().chain([!truth]));
                    is_consistent = false;
                }
            }
        }
        *inference.work += std::mem::take(&mut self.work);
        is_consistent
    }

    fn explain(&mut self, _: Lit, set: u32, _: &Trail, reason: &mut Vec<Lit>) {
        reason.extend_from_slice(self.reason(set));
    }

    fn backtrack(&mut self, level: usize, kept: usize) {
        self.checked = self.checked.min(kept);
        while let Some((node, _)) = self.parked.pop_if(|entry| entry.1 as usize > level) {
            self.todo.push(node);
        }
        while let Some((_, start)) = self.reasons.pop_if(|entry| entry.0 as usize > level) {
            self.reason_lits.truncate(start as usize);
        }
    }

    fn bytes(&self) -> usize {
        40 * self.sources.len() + 60 * self.lacking.len()
    }
}
