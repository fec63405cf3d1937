//! Nested dissection by goatd: a start that is cut from the top down, unlike any greedy order.
//!
//! goatd's full portfolio is not used. It cannot be stopped without a process-wide flag, its FlowCutter overruns short
//! budgets many times over, and annealing reaches the same work from its result as from this one.

use std::time::{Duration, Instant};

use goatd::elimination::{Order, decompose};

use crate::{Decomposition, Graph, NONE};

/// goatd runs for up to twice its budget and does not ask whether to stop, so this bounds the wait.
const LONGEST_BUDGET: Duration = Duration::from_millis(200);

/// Dissects a graph with one or more vertices. What the effort does not reach stays in large bags.
pub(super) fn dissect(graph: &Graph, effort: u64, seed: u64) -> Option<Decomposition> {
    let copy = goatd::Graph::new(graph.vertex_count() as u32, graph.edges());
    // The meter makes goatd's clock count work, so that the result repeats.
    let _meter = goatd::meter::arm(Instant::now());
    let budget = Duration::from_nanos(effort / 2).min(LONGEST_BUDGET);
    let result = decompose(&copy, Order::NestedDissection, seed, Some(budget)).ok()?;
    let forest = result.rooted_forest(0..result.bags().len()).ok()?;
    let parents = forest.parents().iter().map(|parent| parent.map_or(NONE, |parent| parent as u32)).collect();
    let decomposition = Decomposition::from_forest(graph.vertex_count(), parents, |bag| result.bags()[bag].vertices());
    decomposition.validate(graph).is_ok().then_some(decomposition)
}
