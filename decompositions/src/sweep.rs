//! Breadth-first elimination orders. On grids and other long, even graphs one moving front beats any greedy choice.

use crate::Graph;

/// Sweeps each component from a vertex at its rim, taking the neighbours with the fewest neighbours first, as Cuthill
/// and McKee do.
pub(crate) fn sweep(graph: &Graph) -> Vec<u32> {
    let mut order = Vec::with_capacity(graph.vertex_count());
    let mut visits = vec![0u8; graph.vertex_count()];
    for mut start in graph.vertices() {
        let first = order.len();
        // Each search starts where the one before ended.
        for visit in visits[start as usize] + 1..=3 {
            order.truncate(first);
            order.push(start);
            visits[start as usize] = visit;
            let mut next = first;
            while let Some(&vertex) = order.get(next) {
                let known = order.len();
                for &neighbour in graph.neighbours(vertex) {
                    if std::mem::replace(&mut visits[neighbour as usize], visit) != visit {
                        order.push(neighbour);
                    }
                }
                order[known..].sort_by_key(|&neighbour| graph.neighbours(neighbour).len());
                (start, next) = (vertex, next + 1);
            }
        }
    }
    order
}
