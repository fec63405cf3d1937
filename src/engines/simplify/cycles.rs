//! Cuts supports down to the positive cycles that are left, and completes the nodes that are on none.
//!
//! If there is an unfounded set, there is one within a strongly connected component. So a node of another component
//! matters to a support only by its truth, and so do heads that cannot be true together (Ben-Eliyahu and Dechter, 1994).

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::founded::remove_nodes;
use crate::core::lists::Lists;
use crate::core::theory::{Lit, Meaning, Node, RecursiveSum, Role, Sum, Support, Theory, sort_lits, strong_components};

/// Longer heads are not checked pair by pair.
const MOST_HEADS: usize = 32;

/// Shifts the disjunctions whose heads exclude each other. Returns whether there was one.
pub(crate) fn shift(theory: &mut Theory) -> bool {
    if !theory.has_head_cycle() {
        return false;
    }
    let binary: FxHashSet<&[Lit]> = theory.clauses.iter().filter(|clause| clause.len() == 2).collect();
    let groups = theory.sums.iter().zip(0u32..).filter(|(sum, _)| sum.is_exclusion());
    let groups = groups.flat_map(|(sum, index)| sum.terms.iter().map(move |term| ((!term.0).index(), index)));
    let groups = Lists::grouped(2 * theory.var_count, groups);
    let excludes = |a: &Node, b: &Node| {
        let Some((a, b)) = theory.nodes[a.index()].zip(theory.nodes[b.index()]) else { return false };
        let is_grouped =
            || groups[a.index()].iter().take(MOST_HEADS).any(|g| groups[b.index()].binary_search(g).is_ok());
        a == !b || a != b && (binary.contains(&[(!a).min(!b), (!a).max(!b)][..]) || is_grouped())
    };
    let is_exclusive = |Support { heads, .. }: &mut Support| {
        (2..=MOST_HEADS).contains(&heads.len())
            && (1..heads.len()).all(|last| heads[..last].iter().all(|head| excludes(head, &heads[last])))
    };
    let shifted: Vec<Support> = theory.supports.extract_if(.., is_exclusive).collect();
    for support in &shifted {
        let own = support.heads.iter().map(|head| restricted(support, &theory.nodes, |node| node == head, |_| true));
        theory.supports.extend(own.flatten());
    }
    !shifted.is_empty()
}

/// The support for the heads that `is_head` accepts. Other nodes, but for those `in_body`, count by their truth alone.
fn restricted(
    support: &Support,
    truths: &[Option<Lit>],
    is_head: impl Fn(&Node) -> bool,
    in_body: impl Fn(&Node) -> bool,
) -> Option<Support> {
    let mut condition = support.condition.clone();
    condition.extend(support.body.iter().filter(|node| !in_body(node)).filter_map(|node| truths[node.index()]));
    for rival in support.heads.iter().filter(|head| !is_head(head)) {
        condition.push(!truths[rival.index()]?);
    }
    let heads = support.heads.iter().copied().filter(is_head).collect();
    Support { heads, body: support.body.iter().copied().filter(in_body).collect(), condition }.normalised()
}

/// For each node, its strongly connected component in the graph without the edges from the nodes that `is_cut` accepts.
fn components(theory: &Theory, is_cut: impl Fn(Node) -> bool) -> Vec<u32> {
    let (count, mut edges, mut middles) = (theory.nodes.len() as u32, Vec::new(), 0);
    for Support { heads, body, .. } in &theory.supports {
        // A vertex for the support keeps the graph linear in size.
        let middle = if let [only] = heads[..] { only.0 } else { count + middles };
        middles += u32::from(heads.len() > 1);
        edges.extend(heads.iter().filter(|_| heads.len() > 1).map(|head| (head.0, middle)));
        edges.extend(body.iter().map(|node| (middle, node.0)));
    }
    let sums = theory.recursive_sums.iter();
    edges.extend(sums.flat_map(|sum| sum.nodes.iter().map(|term| (sum.head.0, term.0.0))));
    let edges = edges.into_iter().filter(|edge| edge.0 >= count || !is_cut(Node(edge.0)));
    let mut numbers = strong_components((count + middles) as usize, edges);
    numbers.truncate(count as usize);
    numbers
}

fn sizes(components: &[u32]) -> FxHashMap<u32, usize> {
    let mut sizes = FxHashMap::default();
    for &component in components {
        *sizes.entry(component).or_default() += 1;
    }
    sizes
}

/// Returns whether a node was removed.
pub(super) fn tighten(theory: &mut Theory) -> bool {
    if theory.nodes.is_empty() {
        return false;
    }
    let components = components(theory, |_| false);
    let sizes = sizes(&components);
    let of = |node: &Node| components[node.index()];
    if sizes.len() > 1 {
        for support in std::mem::take(&mut theory.supports) {
            let mut own: SmallVec<[u32; 2]> = support.heads.iter().map(of).collect();
            own.sort_unstable();
            own.dedup();
            let within = |own| restricted(&support, &theory.nodes, |node| of(node) == own, |node| of(node) == own);
            theory.supports.extend(own.into_iter().filter_map(within));
        }
        for sum in &mut theory.recursive_sums {
            let own = of(&sum.head);
            sum.flatten(&theory.nodes, |node| of(&node) != own);
        }
    }
    let mut removed: Vec<bool> = components.iter().map(|component| sizes[component] == 1).collect();
    let mut gates = Gates { role: theory.auxiliary_role(), theory };
    gates.complete(&removed);
    gates.unroll(&components, &mut removed);
    let changed = removed.contains(&true);
    if changed {
        remove_nodes(theory, &removed);
    }
    changed
}

struct Gates<'a> {
    theory: &'a mut Theory,
    role: Role,
}

impl Gates<'_> {
    fn truth(&self, node: Node) -> Meaning {
        self.theory.nodes[node.index()].map_or(Meaning::Fixed(true), Meaning::Same)
    }

    fn all(&mut self, inputs: impl IntoIterator<Item = Meaning>) -> Meaning {
        let inputs: SmallVec<[Meaning; 4]> = inputs.into_iter().collect();
        let mut lits: SmallVec<[Lit; 4]> = inputs.iter().filter_map(|input| input.lit()).collect();
        if inputs.contains(&Meaning::Fixed(false)) || !sort_lits(&mut lits) {
            return Meaning::Fixed(false);
        }
        if lits.len() <= 1 {
            return lits.first().map_or(Meaning::Fixed(true), |&lit| Meaning::Same(lit));
        }
        let result = self.theory.new_var_as(self.role).positive();
        for &lit in &lits {
            self.theory.add_clause([!result, lit]);
        }
        self.theory.add_clause(lits.iter().map(|&lit| !lit).chain([result]));
        Meaning::Same(result)
    }

    fn require_any(&mut self, options: &[Meaning]) {
        if !options.contains(&Meaning::Fixed(true)) {
            self.theory.add_clause(options.iter().filter_map(|option| option.lit()));
        }
    }

    fn supports_by_head(&self) -> Lists<u32> {
        let heads = self.theory.supports.iter().zip(0..).map(|(support, index)| (support.heads[0].index(), index));
        Lists::grouped(self.theory.nodes.len(), heads)
    }

    /// Clark's completion for the `acyclic` nodes, whose supports have one head and no body.
    fn complete(&mut self, acyclic: &[bool]) {
        let mut acyclic = acyclic.to_vec();
        // The sum of such a node has no other in it, and so says no more than the theory's sums do.
        for sum in &self.theory.recursive_sums {
            acyclic[sum.head.index()] = false;
        }
        if !acyclic.contains(&true) {
            return;
        }
        let (supports, old) = (self.supports_by_head(), std::mem::take(&mut self.theory.clauses));
        let mut old_clauses: FxHashMap<&[Lit], bool> = old.iter().map(|clause| (clause, true)).collect();
        for node in (0..acyclic.len() as u32).map(Node).filter(|node| acyclic[node.index()]) {
            let truth = self.truth(node);
            let mut reasons = vec![!truth];
            for &support in &supports[node.index()] {
                let condition = self.theory.supports[support as usize].condition.clone();
                let reason = self.all(condition.iter().map(|&lit| Meaning::Same(lit)));
                reasons.push(reason);
                // With the reason's variable in the rule's clause, the clauses of the head form an OR gate.
                let mut rule: SmallVec<[Lit; 4]> = condition.iter().map(|&lit| !lit).chain(truth.lit()).collect();
                if truth.lit().is_some()
                    && sort_lits(&mut rule)
                    && let Some(stays) = old_clauses.get_mut(&rule[..])
                {
                    *stays = false;
                    self.require_any(&[!reason, truth]);
                }
            }
            self.require_any(&reasons);
        }
        for clause in old.iter().filter(|clause| old_clauses[clause]) {
            self.theory.clauses.push_slice(clause);
        }
    }

    /// Where all cycles of a component pass through its one recursive sum, that sum must reach its bound with what is
    /// founded while it is false. Then its head is never unfounded, and is marked in `removed`.
    fn unroll(&mut self, components: &[u32], removed: &mut [bool]) {
        if self.theory.recursive_sums.is_empty() {
            return;
        }
        let mut sum_counts = FxHashMap::<u32, usize>::default();
        let mut is_sum = vec![false; components.len()];
        for sum in &self.theory.recursive_sums {
            *sum_counts.entry(components[sum.head.index()]).or_default() += 1;
            is_sum[sum.head.index()] = true;
        }
        let inner = self::components(self.theory, |node| is_sum[node.index()]);
        let inner_sizes = sizes(&inner);
        for n in (0..inner.len()).filter(|&node| inner_sizes[&inner[node]] > 1) {
            sum_counts.remove(&components[n]);
        }
        let is_unrolled = |node: Node| sum_counts.get(&components[node.index()]) == Some(&1) && !removed[node.index()];

        let mut nodes: Vec<Node> = (0..inner.len() as u32).map(Node).filter(|&node| is_unrolled(node)).collect();
        nodes.sort_unstable_by_key(|node| inner[node.index()]);
        let (supports, mut founded) = (self.supports_by_head(), vec![Meaning::Fixed(false); inner.len()]);
        for node in nodes.into_iter().filter(|node| !is_sum[node.index()]) {
            let mut failures = Vec::new();
            for &support in &supports[node.index()] {
                let Support { body, condition, .. } = self.theory.supports[support as usize].clone();
                let inputs = body.iter().map(|node| founded[node.index()]);
                failures.push(!self.all(inputs.chain(condition.into_iter().map(Meaning::Same))));
            }
            let inputs = [self.truth(node), !self.all(failures)];
            founded[node.index()] = self.all(inputs);
        }
        let sums: Vec<_> = self.theory.recursive_sums.iter().filter(|sum| is_unrolled(sum.head)).cloned().collect();
        for RecursiveSum { head, nodes, mut lits, mut bound } in sums {
            for (node, coefficient) in nodes {
                lits.extend(founded[node.index()].lit().map(|lit| (lit, coefficient)));
                bound -= if founded[node.index()] == Meaning::Fixed(true) { coefficient } else { 0 };
            }
            let result = self.theory.new_var_as(self.role).positive();
            self.theory.sums.push(Sum::new(Some(result), lits, bound));
            self.require_any(&[!self.truth(head), Meaning::Same(result)]);
            removed[head.index()] = true;
        }
    }
}
