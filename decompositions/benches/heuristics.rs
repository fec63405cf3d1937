//! The time of min-fill on graphs of several shapes, and the time that a millisecond of effort really takes.

#[expect(dead_code, reason = "shared with the tests")]
#[path = "../tests/common/mod.rs"]
mod common;

use common::grid;
use count_as_decompositions::{Graph, improve, min_fill};
use criterion::{Criterion, criterion_group, criterion_main};

/// A grid whose edges are paths, as between the junctions of a transit network.
fn network(side: u32, stops: u32) -> Graph {
    let junctions = grid(side, side);
    let mut edges = Vec::new();
    let mut vertex_count = side * side;
    for (from, to) in junctions.edges() {
        let path = [from].into_iter().chain(vertex_count..vertex_count + stops).chain([to]);
        edges.extend(path.clone().zip(path.skip(1)));
        vertex_count += stops;
    }
    Graph::from_edges(vertex_count as usize, edges.into_iter())
}

fn queens(side: u32) -> Graph {
    let pairs = (0..side * side).flat_map(|a| (0..a).map(move |b| (a, b)));
    let attacks = pairs.filter(|(a, b)| {
        let (rows, columns) = ((a / side).abs_diff(b / side), (a % side).abs_diff(b % side));
        rows == 0 || columns == 0 || rows == columns
    });
    Graph::from_edges((side * side) as usize, attacks)
}

fn heuristics(criterion: &mut Criterion) {
    let graphs = [
        ("network", network(12, 11)),
        ("strip", grid(5, 20_000)),
        ("star", Graph::from_edges(200_001, (1..=200_000).map(|leaf| (0, leaf)))),
        ("queens", queens(20)),
    ];
    for (name, graph) in &graphs {
        criterion.bench_function(&format!("min_fill/{name}"), |bencher| bencher.iter(|| min_fill(graph, 0, &|| false)));
    }
    let graph = &graphs[0].1;
    let start = min_fill(graph, 0, &|| false);
    criterion.bench_function("improve/network/10ms", |bencher| {
        bencher.iter(|| improve(graph, start.clone(), 10_000_000, 0, &|| false));
    });
}

criterion_group!(benches, heuristics);
criterion_main!(benches);
