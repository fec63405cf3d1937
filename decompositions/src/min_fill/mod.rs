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

/// The rows for each vertex at which a sweep is tried. Below, the tables cost less than the try; above, none can be built.
const SWEEP_ROWS: std::ops::Range<f64> = 24.0..1e15;

/// From this size on, the sweep runs beside min-fill without waiting to see whether it is needed.
const PARALLEL_VERTICES: usize = 50_000;
const PARALLEL_SWEEP_ROWS: f64 = 1e7;

/// A sweep has no joins, so a narrower one is worth this factor in work.
const SWEEP_BONUS: f64 = 1.5;

/// Decomposes a graph by min-fill, or by one sweep where that is less work.
///
/// A missing edge counts as the product of its ends' weights, and the seed breaks ties. The time is close to linear on
/// sparse graphs, with or without hubs. Once `stop` returns true, the vertices that are left share one bag.
pub fn min_fill(graph: &Graph, seed: u64, stop: &(dyn Fn() -> bool + Sync)) -> Decomposition {
    let greedy = || Decomposition::from_order(graph, &min_fill_order(graph, seed, stop));
    let swept = |work_limit| sweep(graph, work_limit).map(|order| Decomposition::from_order(graph, &order));
    let rows = |each: f64| each * graph.vertex_count() as f64;
    let (greedy, swept) = if graph.vertex_count() >= PARALLEL_VERTICES {
        rayon::join(greedy, || swept(rows(PARALLEL_SWEEP_ROWS)))
    } else {
        let greedy = greedy();
        let work = greedy.work(graph);
        (greedy, (work > rows(SWEEP_ROWS.start)).then(|| swept(rows(SWEEP_ROWS.end).min(2.0 * work))).flatten())
    };
    let bonus = |swept: &Decomposition| if swept.width() < greedy.width() { SWEEP_BONUS } else { 1.0 };
    swept.filter(|swept| swept.work(graph) < bonus(swept) * greedy.work(graph)).unwrap_or(greedy)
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
