//! Positive cycles as reachability: a true node must be reached from the root, by arcs whose conditions hold.
//!
//! A support is an arc from the first node of its body to each head. That is exact if it has one head and no other node in
//! its body. Otherwise it only allows too much.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use crate::core::lists::Lists;
use crate::core::theory::{Lit, Node, Support, Theory};

pub(crate) struct Arcs {
    /// The source and the target of each. The root is the node after the theory's.
    pub ends: Vec<(u32, u32)>,
    pub conditions: Lists<Lit>,
    /// For each node.
    pub leaving: Lists<u32>,
    pub entering: Lists<u32>,
    /// For each literal, the arcs that need it.
    pub needing: Lists<u32>,
    pub is_exact: bool,
}

impl Arcs {
    /// An arc with no condition has the truth of its ends for one, so that it is due only once those are known.
    pub(super) fn new(theory: &Theory) -> Self {
        Self::by(theory, |support, head| match support.condition[..] {
            [] => support.body.first().into_iter().chain([&head]).copied().collect(),
            _ => SmallVec::new(),
        })
    }

    /// The condition of each arc includes the truth of its source.
    pub fn from_true_nodes(theory: &Theory) -> Self {
        Self::by(theory, |support, _| support.body.clone())
    }

    /// The truth of the nodes that an arc `needs` is added to its condition.
    fn by(theory: &Theory, needs: impl Fn(&Support, Node) -> SmallVec<[Node; 2]>) -> Self {
        let (root, mut ends, mut conditions) = (theory.nodes.len() as u32, Vec::new(), Lists::default());
        let rooted = theory.supports.iter().filter(|support| support.body.is_empty() && support.heads.len() == 1);
        let rooted: FxHashSet<_> = rooted.map(|support| (support.heads[0], &support.condition)).collect();
        for support in &theory.supports {
            // An arc adds nothing to one from the root with the same condition.
            let is_needed = |&&head: &&Node| support.body.is_empty() || !rooted.contains(&(head, &support.condition));
            for head in support.heads.iter().filter(is_needed) {
                ends.push((support.body.first().map_or(root, |node| node.0), head.0));
                let truths = needs(support, *head).into_iter().filter_map(|node| theory.nodes[node.index()]);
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
        let uses =
            conditions.iter().zip(0..).flat_map(|(lits, arc)| lits.iter().map(move |lit: &Lit| (lit.index(), arc)));
        let (leaving, entering, needing) =
            (by(|ends| ends.0), by(|ends| ends.1), Lists::grouped(2 * theory.var_count, uses));
        Self { ends, conditions, leaving, entering, needing, is_exact: theory.is_reachability() }
    }

    /// The source, unless that is the root, and the target.
    pub fn nodes(&self, arc: u32) -> (Option<Node>, Node) {
        let (source, target) = self.ends[arc as usize];
        ((source as usize + 1 < self.leaving.len()).then_some(Node(source)), Node(target))
    }

    /// Those that leave `node`, and then those that enter it.
    pub fn at(&self, node: usize) -> impl Iterator<Item = u32> {
        self.leaving[node].iter().chain(&self.entering[node]).copied()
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
