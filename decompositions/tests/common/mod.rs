//! Graphs for the tests.

use count_as_decompositions::Graph;
use fastrand::Rng;

pub fn grid(rows: u32, columns: u32) -> Graph {
    let count = rows * columns;
    let across = (0..count).filter(move |v| v % columns + 1 < columns).map(|v| (v, v + 1));
    Graph::from_edges(count as usize, across.chain((columns..count).map(move |v| (v - columns, v))))
}

/// Any density, sometimes with hubs, and with weights for every other seed.
pub fn random_graph(seed: u64, most_vertices: u32) -> Graph {
    let mut rng = Rng::with_seed(seed);
    let count = rng.u32(0..=most_vertices);
    let mut edges: Vec<_> = (0..rng.u32(0..=3 * count)).map(|_| (rng.u32(..count), rng.u32(..count))).collect();
    for hub in 0..rng.u32(..8).saturating_sub(3).min(count) {
        edges.extend((0..count).filter(|_| rng.bool()).map(|other| (hub, other)));
    }
    let weights = (0..count).map(|_| if seed.is_multiple_of(2) { 1.0 } else { rng.u8(..12) as f32 / 4.0 }).collect();
    Graph::from_edges(count as usize, edges.into_iter()).with_weights(weights)
}

pub fn renumbered(graph: &Graph, seed: u64) -> Graph {
    let mut number: Vec<u32> = (0..graph.vertex_count() as u32).collect();
    Rng::with_seed(seed).shuffle(&mut number);
    Graph::from_edges(number.len(), graph.edges().map(|(u, v)| (number[u as usize], number[v as usize])))
}
