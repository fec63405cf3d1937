//! Lowers the work of a decomposition within a counted budget.

use crate::{Decomposition, Graph, min_fill};

/// Returns a decomposition of no more work than `start`. A unit of `effort` is about a nanosecond of one core.
pub fn improve(
    graph: &Graph,
    start: Decomposition,
    effort: u64,
    seed: u64,
    stop: &(dyn Fn() -> bool + Sync),
) -> Decomposition {
    let tries = effort / (200 * (graph.vertex_count() + graph.edge_count() + 1) as u64);
    let others = (1..=tries).take_while(|_| !stop()).map(|index| min_fill(graph, seed.wrapping_add(index), stop));
    others.fold(start, |best, other| if other.work(graph) < best.work(graph) { other } else { best })
}
