//! The check for unfounded sets among nodes that a head cycle reaches, which is itself a search.
//!
//! One inner solver serves all checks. Its models are an assignment to the *mirrors* of the outer variables and an
//! unfounded set under it. A check assumes the outer values, so what the inner solver learns stays true.

use std::sync::Arc;

use super::loop_nogood::UnfoundedSet;
use super::unfounded::Cycles;
use super::{Outcome, Solver};
use crate::core::theory::{Lit, Node, Partition, Theory, Var};
use crate::core::tunables::Tunables;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// No values of the open variables leave an unfounded set.
    Minimal,
    /// Some do.
    Unfounded,
    /// The work ran out.
    Unknown,
}

#[derive(Clone)]
pub(super) struct Minimality {
    pub inner: Solver,
    /// The outer variable of each of the first inner variables.
    mirrored: Vec<Var>,
    /// For each node that is checked, the inner literal that puts it in the set.
    members: Vec<Option<Lit>>,
    /// The outer literals that the last successful check rested on.
    witness: Option<Vec<Lit>>,
    assumptions: Vec<Lit>,
}

impl Minimality {
    /// `None` if there is no head cycle.
    pub fn new(theory: &Theory, tunables: &Arc<Tunables>) -> Option<Self> {
        let checked = near_head_cycles(theory)?;
        let supports = theory.supports.iter().filter(|support| checked[support.heads[0].index()]);
        let truths = theory.nodes.iter().zip(&checked).filter_map(|(truth, &checked)| truth.filter(|_| checked));
        let conditions = supports.clone().flat_map(|support| support.condition.iter().copied());
        let mut mirrored: Vec<Var> = truths.chain(conditions).map(Lit::var).collect();
        mirrored.sort_unstable();
        mirrored.dedup();
        let mirror = |lit: Lit| Var(mirrored.partition_point(|&var| var < lit.var()) as u32).with(lit.is_positive());

        let mut inner = Solver::with_vars(mirrored.len(), tunables);
        let (mut members, mut kept) = (vec![None; checked.len()], vec![inner.truth; checked.len()]);
        for node in (0..checked.len()).filter(|&node| checked[node]) {
            let (member, truth) = (inner.new_var().positive(), theory.nodes[node].map_or(inner.truth, mirror));
            inner.add_clause([!member, truth]);
            (members[node], kept[node]) = (Some(member), inner.conjunction([truth, !member]));
        }
        inner.add_clause(members.iter().flatten().copied());
        for support in supports {
            // If all heads are true, one of them being kept covers the case that none is in the set.
            let is_certain = support.heads.iter().all(|head| theory.nodes[head.index()].is_none());
            let outside = support.heads.iter().filter_map(|head| members[head.index()]).map(|member| !member);
            let untouched = (!is_certain).then(|| inner.conjunction(outside));
            let rivals = support.heads.iter().filter(|_| is_certain || support.heads.len() > 1);
            inner.add_clause(
                (support.condition.iter().map(|&lit| !mirror(lit)))
                    .chain(support.body.iter().map(|node| !kept[node.index()]))
                    .chain(rivals.map(|head| kept[head.index()]))
                    .chain(untouched),
            );
        }
        Some(Self { inner, mirrored, members, witness: None, assumptions: Vec::new() })
    }

    /// Makes later sets avoid these supports, each of which has cost a nogood a literal. A set does so by holding a node
    /// of the body, or if there is none, by leaving out the heads.
    fn avoid(&mut self, cycles: &Cycles, supports: &[usize]) {
        for &support in supports {
            let has_body = !cycles.bodies[support].is_empty();
            let nodes = if has_body { &cycles.bodies[support] } else { &cycles.heads[support] };
            for member in nodes.iter().filter_map(|node| self.members[node.index()]) {
                self.inner.phases.prefer(if has_body { member } else { !member });
                self.inner.order.promote(member.var());
            }
        }
    }

    fn is_member(&self, node: Node) -> bool {
        self.members[node.index()].is_some_and(|member| self.inner.trail.is_true(member))
    }
}

/// For each node, whether supports connect it to one with several heads. `None` if there is no such support.
fn near_head_cycles(theory: &Theory) -> Option<Vec<bool>> {
    let mut disjunctive = theory.supports.iter().filter(|support| support.heads.len() > 1).peekable();
    disjunctive.peek()?;
    let mut groups = Partition::new(theory.nodes.len());
    for support in &theory.supports {
        groups.join_all(support.heads.iter().chain(&support.body).map(|node| node.0));
    }
    let mut near = vec![false; theory.nodes.len()];
    for support in disjunctive {
        near[groups.find(support.heads[0].0) as usize] = true;
    }
    Some((0..theory.nodes.len() as u32).map(|node| near[groups.find(node) as usize]).collect())
}

impl Solver {
    /// Whether propagation alone may miss an unfounded set that holds `node`.
    pub fn needs_check(&self, node: Node) -> bool {
        self.minimality.as_ref().is_some_and(|minimality| minimality.members[node.index()].is_some())
    }

    /// The true literals that the last verdict of [`Verdict::Minimal`] rested on.
    pub fn witness(&self) -> &[Lit] {
        self.minimality.as_ref().and_then(|minimality| minimality.witness.as_deref()).unwrap_or_default()
    }

    /// Checks all nodes. A solver that does so must never check only some.
    pub(super) fn check_minimality(&mut self, until: u64) -> Verdict {
        let Some(minimality) = &self.minimality else { return Verdict::Minimal };
        // Models that follow each other are alike, so the last proof often carries over.
        if minimality.witness.as_ref().is_some_and(|lits| lits.iter().all(|&lit| self.trail.is_true(lit))) {
            return Verdict::Minimal;
        }
        self.check_among(|_| true, until)
    }

    /// Looks for an unfounded set among the nodes that need a check and that `in_scope` accepts.
    pub fn check_among(&mut self, in_scope: impl Fn(Node) -> bool, until: u64) -> Verdict {
        let Some(minimality) = &mut self.minimality else { return Verdict::Minimal };
        let Minimality { inner, mirrored, members, witness, assumptions } = &mut **minimality;
        let trail = &self.trail;
        assumptions.clear();
        let assigned = mirrored.iter().zip(0..).filter(|(var, _)| !trail.is_open(var.positive()));
        assumptions.extend(assigned.map(|(var, mirror)| Var(mirror).with(trail.is_true(var.positive()))));
        // In the order of the outer trail, one check shares most of its assumptions with the next.
        assumptions.sort_unstable_by_key(|lit| trail.origin(mirrored[lit.var().index()]).position);
        let excluded = members.iter().zip(0..).filter(|&(_, node)| !in_scope(Node(node)));
        assumptions.extend(excluded.filter_map(|(&member, _)| Some(!member?)));
        inner.assume(assumptions);

        let before = inner.work;
        let outcome = inner.solve(before.saturating_add(until.saturating_sub(self.work)));
        self.work += inner.work - before + 20 * mirrored.len() as u64 + 2 * members.len() as u64;
        let core = match outcome {
            Outcome::Model => return Verdict::Unfounded,
            Outcome::Paused => return Verdict::Unknown,
            Outcome::Refuted => Vec::new(),
            Outcome::Blocked(index) => inner.core(index),
        };
        let outer = core.iter().filter_map(|lit| Some(mirrored.get(lit.var().index())?.with(lit.is_positive())));
        *witness = Some(outer.collect());
        Verdict::Minimal
    }

    /// Makes the conflict the loop nogood of the set just found. All that bears on the nodes in scope must be assigned.
    pub fn blame_unfounded_set(&mut self) {
        let Self { minimality: Some(minimality), propagators, trail, conflict, work, .. } = self else { return };
        let sources = &propagators.sources;
        let members = (0..minimality.members.len() as u32).map(|node| minimality.is_member(Node(node)));
        let mut set = UnfoundedSet::new(members.collect(), &sources.cycles, trail);
        set.add_false_nodes();
        let costly = set.write_nogood(conflict);
        *work += set.work;
        minimality.avoid(&sources.cycles, &costly);
    }
}
