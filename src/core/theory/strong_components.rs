//! The strongly connected components of a graph on numbers.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

/// For each of `size` vertices, the number of its component. No edge leads to a higher number.
pub(crate) fn strong_components(size: usize, edges: impl Iterator<Item = (u32, u32)>) -> Vec<u32> {
    let mut graph = DiGraph::<(), ()>::with_capacity(size, edges.size_hint().0);
    for _ in 0..size {
        graph.add_node(());
    }
    graph.extend_with_edges(edges);
    let mut numbers = vec![0; size];
    // Tarjan's algorithm in petgraph recurses; Kosaraju's does not.
    for (members, number) in kosaraju_scc(&graph).iter().zip(0..) {
        for vertex in members {
            numbers[vertex.index()] = number;
        }
    }
    numbers
}
