//! The least strict argument ranking, by the iteration of Lierler and Lifschitz, and the rules that prevent one.

use std::collections::BTreeSet;

use super::flow::{Flow, Head, UNBOUNDED};
use crate::core::theory::strong_components;

/// Evaluations of binders, which is a second or so. No encoding written by a person comes near.
const MAX_WORK: usize = 50_000_000;

/// The rank of each argument, which is ω where there is none. `None` if that takes too long to find.
pub(super) fn ranks(flows: &[Flow<'_>], argument_count: usize) -> Option<Vec<i64>> {
    let mut readers = vec![BTreeSet::new(); argument_count];
    let mut gains = vec![0; argument_count];
    for (index, flow) in flows.iter().enumerate() {
        for argument in flow.inputs() {
            readers[argument].insert(index);
        }
        let within: i64 = flow.binders.iter().map(|binder| binder.height.gain()).sum();
        for head in &flow.heads {
            gains[head.argument] = gains[head.argument].max(within + head.height.gain());
        }
    }
    // A finite rank is reached along a chain that passes no argument twice.
    let ceiling: i64 = gains.iter().sum();

    let mut ranks = vec![0; argument_count];
    let mut pending: BTreeSet<usize> = (0..flows.len()).collect();
    let mut work = 0;
    while let Some(index) = pending.pop_first() {
        let flow = &flows[index];
        work += (flow.binders.len() + 16) * (flow.heads.len() + 1);
        if work > MAX_WORK {
            return None;
        }
        for head in &flow.heads {
            let height =
                Some(height(flow, head, &|argument| ranks[argument])).filter(|&h| h <= ceiling).unwrap_or(UNBOUNDED);
            if height > ranks[head.argument] {
                ranks[head.argument] = height;
                pending.extend(&readers[head.argument]);
            }
        }
    }
    Some(ranks)
}

fn height(flow: &Flow<'_>, head: &Head, rank: &dyn Fn(usize) -> i64) -> i64 {
    head.height.value(rank, &flow.heights(head.block, false, rank))
}

/// The rules and head arguments where growth starts, without those that merely inherit it.
///
/// These are the heads that rise above their own recursive component when all of it has one and the same rank.
pub(super) fn culprits<'a>(flows: &'a [Flow<'a>], ranks: &[i64]) -> Vec<(&'a Flow<'a>, usize)> {
    const PROBE: i64 = UNBOUNDED / 2;
    let is_unbounded = |argument: &usize| ranks[*argument] == UNBOUNDED;
    // The arguments are the first vertices, and the rules follow.
    let mut edges = Vec::new();
    for (flow, rule) in flows.iter().zip(ranks.len() as u32..) {
        edges.extend(flow.inputs().filter(is_unbounded).map(|argument| (argument as u32, rule)));
        let heads = flow.heads.iter().map(|head| head.argument).filter(is_unbounded);
        edges.extend(heads.map(|argument| (rule, argument as u32)));
    }
    let components = strong_components(ranks.len() + flows.len(), edges.into_iter());

    let mut found = Vec::new();
    for flow in flows {
        let rises = |head: &&Head| {
            let rank = |argument: usize| match ranks[argument] {
                UNBOUNDED if components[argument] == components[head.argument] => PROBE,
                UNBOUNDED => PROBE / 2,
                rank => rank,
            };
            is_unbounded(&head.argument) && (PROBE + 1..UNBOUNDED).contains(&height(flow, head, &rank))
        };
        let arguments: BTreeSet<usize> = flow.heads.iter().filter(rises).map(|head| head.argument).collect();
        found.extend(arguments.into_iter().map(|argument| (flow, argument)));
    }
    found
}
