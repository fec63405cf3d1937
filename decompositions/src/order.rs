//! From an elimination order to a decomposition, without ever adding the fill edges.
//!
//! This is the symbolic factorisation of sparse matrices: a vertex's bag is its later neighbours together with what is
//! left of the bags that wait for it. While it runs, a bag lists positions in the order, ascending, so what is left of
//! it is a suffix. A bag that would be part of a child's is never made.

use crate::{Decomposition, Graph, NONE};

struct Bag {
    start: usize,
    /// Where the vertices begin that are not eliminated yet.
    rest: usize,
    end: usize,
    /// The next bag that waits for the same vertex.
    next: u32,
}

impl Decomposition {
    /// The decomposition whose bags are the maximal cliques that arise when the vertices are eliminated in this order.
    /// Vertices that the order leaves out share the root bag.
    ///
    /// # Panics
    /// If the order repeats a vertex, or names one that the graph lacks.
    pub fn from_order(graph: &Graph, order: &[u32]) -> Self {
        let (vertex_at, position) = complete(graph, order);
        let mut waiting = vec![NONE; graph.vertex_count()];
        let mut bags: Vec<Bag> = Vec::with_capacity(order.len() + 1);
        let mut parents = Vec::with_capacity(order.len() + 1);
        let mut members: Vec<u32> = Vec::with_capacity(3 * order.len());
        let mut extra = Vec::new();

        for (now, &vertex) in (0..).zip(order) {
            let first = waiting[now as usize];
            let largest = chain(&bags, first).max_by_key(|&child| bags[child].end - bags[child].rest);
            let inherited = largest.map_or(0..0, |child| bags[child].rest..bags[child].end);
            extra.clear();
            extra.push(now);
            extra.extend(graph.neighbours(vertex).iter().map(|&v| position[v as usize]).filter(|&later| later > now));
            for child in chain(&bags, first).filter(|&child| Some(child) != largest) {
                extra.extend_from_slice(&members[bags[child].rest + 1..bags[child].end]);
            }
            extra.retain(|member| members[inherited.clone()].binary_search(member).is_err());

            let own = largest.filter(|_| extra.is_empty()).unwrap_or(bags.len());
            if own == bags.len() {
                let start = members.len();
                extra.sort_unstable();
                extra.dedup();
                members.extend_from_within(inherited);
                members.extend_from_slice(&extra);
                members[start..].sort();
                bags.push(Bag { start, rest: start, end: members.len(), next: NONE });
                parents.push(NONE);
            }
            for child in chain(&bags, first).filter(|&child| child != own) {
                parents[child] = own as u32;
            }
            let bag = &mut bags[own];
            bag.rest += 1;
            if bag.rest < bag.end {
                bag.next = std::mem::replace(&mut waiting[members[bag.rest] as usize], own as u32);
            }
        }

        if order.len() < graph.vertex_count() || bags.is_empty() {
            // Every bag without a parent becomes a child of this last one.
            let start = members.len();
            members.extend(order.len() as u32..graph.vertex_count() as u32);
            bags.push(Bag { start, rest: start, end: members.len(), next: NONE });
            parents.push(NONE);
        }
        for member in &mut members {
            *member = vertex_at[*member as usize];
        }
        Self::from_forest(graph.vertex_count(), parents, |index| &members[bags[index].start..bags[index].end])
    }
}

fn chain(bags: &[Bag], first: u32) -> impl Iterator<Item = usize> {
    let present = |index: u32| (index != NONE).then_some(index as usize);
    std::iter::successors(present(first), move |&index| present(bags[index].next))
}

/// The order with the missing vertices at its end, and its inverse.
fn complete(graph: &Graph, order: &[u32]) -> (Vec<u32>, Vec<u32>) {
    let mut vertex_at = order.to_vec();
    let mut position = vec![NONE; graph.vertex_count()];
    for (at, &vertex) in (0..).zip(order) {
        assert_eq!(position[vertex as usize], NONE, "the order repeats vertex {vertex}");
        position[vertex as usize] = at;
    }
    for vertex in graph.vertices() {
        if position[vertex as usize] == NONE {
            position[vertex as usize] = vertex_at.len() as u32;
            vertex_at.push(vertex);
        }
    }
    (vertex_at, position)
}
