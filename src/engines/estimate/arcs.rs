//! Positive cycles as reachability: a true node must be reached from the root, by arcs whose conditions hold.
//!
//! A support is an arc from the first node of its body to each head. That is exact if it has one head and no other node in
//! its body. Otherwise it only allows too much, and the solver checks each complete assignment.

use rustc_hash::FxHashSet;

use crate::core::lists::Lists;
use crate::core::theory::{Lit, Node, Theory};

pub(super) struct Arcs {
    /// The source and the target of each. The root is the node after the theory's.
    pub ends: Vec<(u32, u32)>,
    /// They include the truth of the source.
    pub conditions: Lists<Lit>,
    /// For each node.
    pub leaving: Lists<u32>,
    pub entering: Lists<u32>,
    /// For each literal, the arcs that need it.
    pub needing: Lists<u32>,
    pub is_exact: bool,
}

impl Arcs {
    pub fn new(theory: &Theory) -> Self {
        let (root, mut ends, mut conditions) = (theory.nodes.len() as u32, Vec::new(), Lists::default());
        let rooted = theory.supports.iter().filter(|support| support.body.is_empty() && support.heads.len() == 1);
        let rooted: FxHashSet<_> = rooted.map(|support| (support.heads[0], &support.condition)).collect();
        for support in &theory.supports {
            // An arc adds nothing to one from the root with the same condition.
            let is_needed = |&&head: &&Node| support.body.is_empty() || !rooted.contains(&(head, &support.condition));
            for head in support.heads.iter().filter(is_needed) {
                ends.push((support.body.first().map_or(root, |node| node.0), head.0));
                let truths = support.body.iter().filter_map(|node| theory.nodes[node.index()]);
                conditions.push(support.condition.iter().copied().chain(truths));
            }
        }
        for sum in &theory.recursive_sums {
            ends.push((root, sum.head.0));
            conditions.end_list();
        }
        let by = |end: fn(&(u32, u32)) -> u32| {
            Lists::grouped(root as usize + 1, ends.iter().zip(0..).map(|(ends, arc)| (end(ends) as usize, arc)))
        };
        let needs =
            conditions.iter().zip(0..).flat_map(|(lits, arc)| lits.iter().map(move |lit: &Lit| (lit.index(), arc)));

        let (leaving, entering, needing) =
            (by(|ends| ends.0), by(|ends| ends.1), Lists::grouped(2 * theory.var_count, needs));
        Self { ends, conditions, leaving, entering, needing, is_exact: theory.is_reachability() }
    }

    /// For each node, that it is false or the first condition of an arc into it holds.
    pub fn implied_clauses(&self, theory: &Theory) -> Lists<Lit> {
        let mut clauses = Lists::default();
        for (truth, arcs) in theory.nodes.iter().zip(self.entering.iter()) {
            let firsts = arcs.iter().map(|&arc| self.conditions[arc as usize].first().copied());
            if let Some(mut clause) = firsts.chain(truth.map(|truth| Some(!truth))).collect::<Option<Vec<Lit>>>() {
                clause.sort_unstable();
                clause.dedup();
                clauses.push_slice(&clause);
            }
        }
        clauses
    }
}
