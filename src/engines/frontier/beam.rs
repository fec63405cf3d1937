//! An order of a small graph with a short frontier, by beam search (Inoue and Minato, 2016).
//!
//! A greedy order grows from a corner, and so has twice the frontier of one that goes through a grid row by row.

use rustc_hash::FxHashSet;

use crate::core::lists::Lists;

pub(super) const MOST_VERTICES: usize = 128;

/// The beginnings that are kept of each length.
const BEAM: usize = 64;

/// About how many times a vertex in the frontier multiplies the rows.
const STATES: f64 = 3.0;

#[derive(Clone, Copy, Default)]
struct Beginning {
    done: u128,
    /// The neighbours of those that are not done themselves.
    frontier: u128,
    /// The rows of all steps so far.
    cost: f64,
    /// The last vertex, and the place of the rest among the beginnings that are one shorter.
    last: (u32, usize),
}

/// The edges are pairs of vertices below `count`, which is at most [`MOST_VERTICES`].
pub(super) fn order(count: usize, edges: &Lists<u32>) -> Vec<u32> {
    let mut neighbours = vec![0u128; count];
    for edge in edges.iter() {
        for &end in edge {
            for other in edge {
                neighbours[end as usize] |= 1 << other;
            }
        }
    }
    let mut layers = vec![vec![Beginning::default()]];
    for length in 0..count {
        let mut next = Vec::new();
        for (place, own) in layers[length].iter().enumerate() {
            let candidates = if own.frontier == 0 { !own.done } else { own.frontier };
            for vertex in (0..count as u32).filter(|vertex| candidates >> vertex & 1 == 1) {
                let done = own.done | 1 << vertex;
                let frontier = (own.frontier | neighbours[vertex as usize]) & !done;
                let cost = own.cost + STATES.powi(frontier.count_ones() as i32);
                next.push(Beginning { done, frontier, cost, last: (vertex, place) });
            }
        }
        next.sort_by(|a, b| a.frontier.count_ones().cmp(&b.frontier.count_ones()).then(a.cost.total_cmp(&b.cost)));
        let mut seen = FxHashSet::default();
        layers.push(next.into_iter().filter(|own| seen.insert(own.done)).take(BEAM).collect());
    }
    let (mut order, mut place) = (vec![0; count], 0);
    for length in (0..count).rev() {
        (order[length], place) = layers[length + 1][place].last;
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kings_board_is_taken_about_row_by_row() {
        let near = |a: u32, b: u32| a != b && (a / 7).abs_diff(b / 7) <= 1 && (a % 7).abs_diff(b % 7) <= 1;
        let mut edges = Lists::default();
        for a in 0..49 {
            for b in (0..a).filter(|&b| near(a, b)) {
                edges.push([a, b]);
            }
        }
        let order = order(49, &edges);
        assert_eq!(order.iter().collect::<FxHashSet<_>>().len(), 49);
        for length in 1..49 {
            let (done, rest) = order.split_at(length);
            assert!(rest.iter().filter(|&&a| done.iter().any(|&b| near(a, b))).count() <= 8);
        }
    }
}
