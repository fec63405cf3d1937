//! Forgets variables that the rest of a residual defines and no longer reads, since they only tell its history.

use super::residual::{Residual, Rule};
use crate::core::theory::{Lit, Var};

/// `stays` says for each variable and then each node whether the residual has it. Needs sorted rules.
pub(super) fn forget_definitions(draft: &mut Residual, stays: &mut [bool], is_dispensable: impl Fn(Var) -> bool) {
    let (vars_stay, nodes_stay) = stays.split_at_mut(stays.len() - draft.truths.len());
    let mut uses = vec![0u32; vars_stay.len()];
    let in_ranges = draft.ranges.iter().flat_map(|range| draft.lits(range));
    let in_rules = draft.rules.iter().flat_map(|rule| &rule.condition);
    let truths = draft.truths.iter().zip(&*nodes_stay).filter(|own| *own.1).flat_map(|own| own.0);
    for lit in in_ranges.chain(draft.conflicts.iter().flatten().chain(in_rules).chain(truths).copied()) {
        uses[lit.var().index()] += 1;
    }
    let is_idle = |lit: Lit| uses[lit.var().index()] == 1 && is_dispensable(lit.var());
    for range in &mut draft.ranges {
        for (lit, _) in range.readings.extract_if(.., |reading| is_idle(reading.0)) {
            vars_stay[lit.var().index()] = false;
        }
    }
    draft.ranges.retain(|range| !range.is_void());

    let mut is_needed: Vec<bool> = draft.truths.iter().map(|truth| !truth.is_some_and(is_idle)).collect();
    for rule in draft.rules.iter().filter(|rule| !rule.forces) {
        is_needed[rule.head as usize] = true;
    }
    let mut is_read = read_nodes(&draft.rules, &is_needed);
    draft.rules.retain(|rule| is_read[rule.head as usize]);
    bypass(draft, is_needed, &mut is_read);
    for (node, truth) in draft.truths.iter().enumerate() {
        if let Some(truth) = truth.filter(|_| nodes_stay[node] && !is_read[node]) {
            (nodes_stay[node], vars_stay[truth.var().index()]) = (false, false);
        }
    }
}

/// For each node, whether it is needed or helps to derive one that is.
fn read_nodes(rules: &[Rule], is_needed: &[bool]) -> Vec<bool> {
    let mut is_read = is_needed.to_vec();
    let mut pending: Vec<u32> = (0..is_read.len() as u32).filter(|&node| is_read[node as usize]).collect();
    while let Some(head) = pending.pop() {
        let own = rules[rules.partition_point(|rule| rule.head < head)..].iter().take_while(|rule| rule.head == head);
        for &node in own.flat_map(|rule| &rule.body) {
            if !std::mem::replace(&mut is_read[node as usize], true) {
                pending.push(node);
            }
        }
    }
    is_read
}

/// Where a node only passes its truth on to others, with no condition, gives them its rules in its place.
fn bypass(draft: &mut Residual, mut is_needed: Vec<bool>, is_read: &mut [bool]) {
    for rule in draft.rules.iter().filter(|rule| rule.body.len() + rule.condition.len() > 1) {
        for &node in &rule.body {
            is_needed[node as usize] = true;
        }
    }
    for node in (0..is_read.len() as u32).filter(|&node| !is_needed[node as usize]) {
        let passes_on = |rule: &Rule| rule.body[..] == [node] && rule.condition.is_empty();
        if !is_read[node as usize] || draft.rules.iter().any(|rule| rule.body.contains(&node) && !passes_on(rule)) {
            continue;
        }
        is_read[node as usize] = false;
        let own: Vec<Rule> = draft.rules.extract_if(.., |rule| rule.head == node).collect();
        for Rule { head, forces, .. } in draft.rules.extract_if(.., |rule| passes_on(rule)).collect::<Vec<_>>() {
            let useful = own.iter().filter(|rule| !rule.body.contains(&head));
            draft.rules.extend(useful.map(|rule| Rule { head, forces, ..rule.clone() }));
        }
        draft.sort_rules();
    }
}
