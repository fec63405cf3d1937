//! Removes the nodes that are founded whenever they are true, and falsifies those that never are.

use crate::core::lists::Lists;
use crate::core::theory::{Node, Support, Theory};

/// Returns whether anything changed.
pub(super) fn settle(theory: &mut Theory) -> bool {
    if theory.nodes.is_empty() {
        return false;
    }
    let possible = derivable(theory, true, |_| true);
    let certain = derivable(theory, false, |support| {
        let truth = theory.nodes[support.heads[0].index()];
        let needed = support.condition.iter().chain(support.body.iter().flat_map(|node| &theory.nodes[node.index()]));
        support.heads.len() == 1 && { needed }.all(|&lit| Some(lit) == truth)
    });
    for node in (0..possible.len()).filter(|&node| !possible[node]) {
        theory.add_clause(theory.nodes[node].map(|truth| !truth));
    }
    let settled: Vec<bool> = possible.iter().zip(certain).map(|(&possible, certain)| certain || !possible).collect();
    let changed = settled.contains(&true);
    if changed {
        remove_nodes(theory, &settled);
    }
    changed
}

/// The nodes in the least fixpoint of the supports that `is_usable` accepts, and of all recursive sums or none.
fn derivable(theory: &Theory, with_sums: bool, is_usable: impl Fn(&Support) -> bool) -> Vec<bool> {
    let bodies = theory.supports.iter().enumerate().flat_map(|(i, s)| s.body.iter().map(move |node| (node.index(), i)));
    let readers = Lists::grouped(theory.nodes.len(), bodies);
    let mut missing: Vec<usize> = theory.supports.iter().map(|s| s.body.len() + usize::from(!is_usable(s))).collect();
    let ready = (0..missing.len()).filter(|&index| missing[index] == 0);
    let mut pending: Vec<Node> = ready.flat_map(|index| &theory.supports[index].heads).copied().collect();
    pending.extend(theory.recursive_sums.iter().filter(|_| with_sums).map(|sum| sum.head));
    let mut derived = vec![false; theory.nodes.len()];
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut derived[node.index()], true) {
            for &reader in &readers[node.index()] {
                missing[reader] -= 1;
                pending.extend(theory.supports[reader].heads.iter().filter(|_| missing[reader] == 0));
            }
        }
    }
    derived
}

/// Removes nodes that are never in an unfounded set. Where supports name them, their truth becomes a condition.
pub(super) fn remove_nodes(theory: &mut Theory, removed: &[bool]) {
    let truths = std::mem::take(&mut theory.nodes);
    let mut numbers = Vec::with_capacity(truths.len());
    for (&truth, &removed) in truths.iter().zip(removed) {
        numbers.push((!removed).then_some(Node(theory.nodes.len() as u32)));
        theory.nodes.extend((!removed).then_some(truth));
    }
    let mut is_removed = removed.iter();
    theory.node_atoms.retain(|_| is_removed.next() == Some(&false));
    let staying = |nodes: &[Node]| nodes.iter().filter_map(|node| numbers[node.index()]).collect();
    let rewrite = |Support { heads, body, mut condition }| {
        condition.extend(body.iter().filter(|node| removed[node.index()]).filter_map(|node| truths[node.index()]));
        for head in heads.iter().filter(|node| removed[node.index()]) {
            condition.push(!truths[head.index()]?);
        }
        Support { heads: staying(&heads), body: staying(&body), condition }.normalised()
    };
    theory.supports = std::mem::take(&mut theory.supports).into_iter().filter_map(rewrite).collect();
    theory.recursive_sums.retain(|sum| !removed[sum.head.index()]);
    for sum in &mut theory.recursive_sums {
        sum.flatten(&truths, |node| removed[node.index()]);
        *sum = sum.renamed(|node| numbers[node.index()].expect("the other nodes stay"), |&lit| lit);
    }
}
