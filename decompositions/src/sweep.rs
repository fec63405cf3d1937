//! Elimination behind one moving front. On grids and other long, even graphs this beats any choice by fill.
//!
//! The front is the vertices next to the eliminated ones. As in King's ordering of sparse matrices, the next to go is
//! the one that brings the fewest new vertices into it.

use std::collections::VecDeque;

use crate::Graph;

/// Vertices with more unseen neighbours than this are all equally bad.
const MOST_UNSEEN: usize = 15;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Unseen,
    Front,
    Behind,
}

struct Front<'a> {
    graph: &'a Graph,
    places: Vec<Place>,
    unseen_neighbours: Vec<u32>,
    /// The front by unseen neighbours. A vertex is queued again whenever it loses one.
    queues: [VecDeque<u32>; MOST_UNSEEN + 1],
    weight: f64,
}

/// An elimination order, unless the tables on the fronts would have more than `work_limit` rows.
pub(crate) fn sweep(graph: &Graph, work_limit: f64) -> Option<Vec<u32>> {
    let mut front = Front {
        graph,
        places: vec![Place::Unseen; graph.vertex_count()],
        unseen_neighbours: graph.vertices().map(|vertex| graph.neighbours(vertex).len() as u32).collect(),
        queues: Default::default(),
        weight: 0.0,
    };
    let mut order = Vec::with_capacity(graph.vertex_count());
    let mut work = 0.0;
    for start in rims(graph) {
        front.enter(start);
        while let Some(vertex) = front.pop() {
            let before = front.weight;
            for &neighbour in graph.neighbours(vertex) {
                front.enter(neighbour);
            }
            if front.weight > before {
                work += front.weight.exp2();
            }
            if work > work_limit {
                return None;
            }
            front.weight -= f64::from(graph.weight(vertex));
            order.push(vertex);
        }
    }
    Some(order)
}

impl Front<'_> {
    fn enter(&mut self, vertex: u32) {
        if self.places[vertex as usize] != Place::Unseen {
            return;
        }
        self.places[vertex as usize] = Place::Front;
        self.weight += f64::from(self.graph.weight(vertex));
        self.queues[MOST_UNSEEN.min(self.unseen_neighbours[vertex as usize] as usize)].push_back(vertex);
        for &neighbour in self.graph.neighbours(vertex) {
            let unseen = &mut self.unseen_neighbours[neighbour as usize];
            *unseen -= 1;
            if self.places[neighbour as usize] == Place::Front && (*unseen as usize) < MOST_UNSEEN {
                self.queues[*unseen as usize].push_back(neighbour);
            }
        }
    }

    fn pop(&mut self) -> Option<u32> {
        let mut queued = std::iter::from_fn(|| self.queues.iter_mut().find_map(VecDeque::pop_front));
        let vertex = queued.find(|&vertex| self.places[vertex as usize] == Place::Front)?;
        self.places[vertex as usize] = Place::Behind;
        Some(vertex)
    }
}

/// A vertex at the rim of each component: where the second of two breadth-first searches ends.
fn rims(graph: &Graph) -> Vec<u32> {
    let mut visits = vec![0u8; graph.vertex_count()];
    let mut queue = VecDeque::new();
    let mut rims = Vec::new();
    for mut last in graph.vertices() {
        if visits[last as usize] > 0 {
            continue;
        }
        for visit in 1..=2 {
            visits[last as usize] = visit;
            queue.push_back(last);
            while let Some(vertex) = queue.pop_front() {
                last = vertex;
                let neighbours = graph.neighbours(vertex).iter();
                queue.extend(neighbours.filter(|&&next| std::mem::replace(&mut visits[next as usize], visit) != visit));
            }
        }
        rims.push(last);
    }
    rims
}
