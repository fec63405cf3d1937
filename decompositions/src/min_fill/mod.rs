//! The min-fill heuristic: always eliminate the vertex whose neighbours lack the fewest edges.
//!
//! It runs in three stages, each on what the last one left: vertices with at most two neighbours, which need no scores;
//! min-fill proper; and minimum degree, once bags are too large for any table.

mod dense;
mod queue;
mod scores;

use crate::elimination::Elimination;
use crate::sweep::sweep;
use crate::{Decomposition, Graph, Stop};

/// A sweep is tried only if the tables have more rows than this for each vertex, and so cost more than the try.
const SWEEP_WORK: f64 = 32.0;

/// A sweep has no joins, so a narrower one is worth this factor in work.
const SWEEP_BONUS: f64 = 1.5;

/// Decomposes a graph by min-fill, or by one breadth-first sweep where that is less work.
///
/// A missing edge counts as the product of its ends' weights, and the seed breaks ties. The time is close to linear on
/// sparse graphs, with or without hubs. Once `stop` returns true, the vertices that are left share one bag.
pub fn min_fill(graph: &Graph, seed: u64, stop: &(dyn Fn() -> bool + Sync)) -> Decomposition {
    let greedy = Decomposition::from_order(graph, &min_fill_order(graph, seed, stop));
    let work = greedy.work(graph);
    if work <= SWEEP_WORK * graph.vertex_count() as f64 || work > f64::from(f32::MAX).sqrt() || stop() {
        return greedy;
    }
    Decomposition::from_order_within(graph, &sweep(graph), SWEEP_BONUS * work)
        .filter(|swept| swept.width() < greedy.width() || swept.work(graph) < work)
        .unwrap_or(greedy)
}

/// The order may leave out vertices, which then share a bag.
pub(crate) fn min_fill_order(graph: &Graph, seed: u64, stop: Stop<'_>) -> Vec<u32> {
    let mut elimination = Elimination::new(graph);
    peel(&mut elimination, 1);
    peel(&mut elimination, 2);
    scores::eliminate(&mut elimination, seed, stop);
    dense::finish(elimination, stop)
}

/// Eliminates vertices with at most one or two neighbours, except where that trades a light vertex for a heavy one.
fn peel(elimination: &mut Elimination<'_>, degree: usize) {
    let graph = elimination.graph;
    let mut stack = Vec::new();
    for first in graph.vertices() {
        stack.push(first);
        while let Some(vertex) = stack.pop() {
            if elimination.degree(vertex) > degree || !elimination.is_ordinary(vertex) {
                continue;
            }
            let missing = match *elimination.list(vertex) {
                [u, v] if !elimination.adjacent(u, v) => Some((u, v)),
                _ => None,
            };
            if missing.is_some_and(|(u, v)| graph.weight(vertex) < graph.weight(u).min(graph.weight(v))) {
                continue;
            }
            stack.extend(elimination.list(vertex).iter().filter(|&&neighbour| neighbour < first));
            elimination.remove(vertex);
            if let Some((u, v)) = missing {
                elimination.connect(u, v);
            }
        }
    }
}
