//! Minimum degree on a bit matrix, for the dense rest of a graph that is too wide for tables anyway.

use crate::Stop;
use crate::elimination::Elimination;

/// The time is cubic, so a larger rest stays one bag.
const MOST_VERTICES: usize = 1536;

/// Completes the order, up to a last clique.
pub(super) fn finish(elimination: Elimination<'_>, stop: Stop<'_>) -> Vec<u32> {
    let count = elimination.graph.vertex_count() - elimination.order.len();
    if count == 0 || count > MOST_VERTICES || stop() {
        return elimination.order;
    }
    let remaining = elimination.remaining();
    let rest = elimination.remainder(&remaining);
    let mut order = elimination.order;

    // Each row holds a vertex and its neighbours.
    let mut rows = vec![vec![0u64; count.div_ceil(64)]; count];
    for (vertex, row) in (0..).zip(&mut rows) {
        for &v in rest.neighbours(vertex).iter().chain([&vertex]) {
            row[v as usize / 64] |= 1 << (v % 64);
        }
    }
    let mut sizes: Vec<usize> = rest.vertices().map(|vertex| rest.neighbours(vertex).len() + 1).collect();
    let mut left: Vec<usize> = (0..count).collect();
    while let Some(at) = (0..left.len()).min_by_key(|&at| sizes[left[at]]) {
        let vertex = left.swap_remove(at);
        if sizes[vertex] > left.len() {
            break;
        }
        order.push(remaining[vertex]);
        let bag = std::mem::take(&mut rows[vertex]);
        for &other in left.iter().filter(|&&other| bag[other / 64] >> (other % 64) & 1 == 1) {
            let row = &mut rows[other];
            for (word, added) in row.iter_mut().zip(&bag) {
                *word |= added;
            }
            row[vertex / 64] &= !(1 << (vertex % 64));
            sizes[other] = row.iter().map(|word| word.count_ones() as usize).sum();
        }
    }
    order
}
