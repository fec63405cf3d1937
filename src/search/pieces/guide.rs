//! What a tree decomposition tells the search: which variables separate the rest, and which pieces are narrow.

use decompositions::{Decomposition, Graph};
use rustc_hash::FxHashSet;

use crate::lists::Lists;
use crate::theory::Var;

#[derive(Default)]
pub(crate) struct Guide {
    /// For each variable, its vertex.
    vertices: Vec<u32>,
    /// For each vertex, the highest bag that holds it.
    homes: Vec<u32>,
    weights: Vec<f32>,
    bags: Lists<u32>,
    /// For each variable, the number of bags down to its home. Zero in the core.
    depths: Vec<f32>,
    is_core: Vec<bool>,
}

impl Guide {
    /// `vertices` has the vertex of each variable. Those in the `core` come first, and the decomposition ignores them.
    pub fn new(graph: &Graph, mut decomposition: Decomposition, vertices: Vec<u32>, core: &[u32]) -> Self {
        decomposition.centre(graph);
        let mut is_core = vec![false; graph.vertex_count()];
        core.iter().for_each(|&vertex| is_core[vertex as usize] = true);
        let mut homes = vec![0; graph.vertex_count()];
        for (bag, index) in decomposition.bags().zip(0..) {
            bag.iter().for_each(|&vertex| homes[vertex as usize] = index);
        }
        let mut depths = vec![1.0; decomposition.bag_count()];
        for bag in (0..decomposition.bag_count()).rev() {
            depths[bag] += decomposition.parent(bag).map_or(0.0, |parent| depths[parent]);
        }
        let mut bags = Lists::default();
        decomposition.bags().for_each(|bag| bags.push(bag.iter().copied()));
        let depth = |vertex: usize| if is_core[vertex] { 0.0 } else { depths[homes[vertex] as usize] };
        Self {
            depths: vertices.iter().map(|&vertex| depth(vertex as usize)).collect(),
            weights: (0..graph.vertex_count() as u32).map(|vertex| graph.weight(vertex)).collect(),
            vertices,
            homes,
            bags,
            is_core,
        }
    }

    pub(super) fn depth(&self, var: Var) -> f32 {
        self.depths.get(var.index()).copied().unwrap_or_default()
    }

    /// About how many rows the tables would have on `vars` alone. Infinite if the decomposition does not cover them.
    pub(super) fn rows(&self, vars: impl Iterator<Item = Var>) -> f64 {
        let vertex =
            |var: Var| self.vertices.get(var.index()).copied().filter(|&vertex| !self.is_core[vertex as usize]);
        let Some(vertices) = vars.map(vertex).collect::<Option<FxHashSet<u32>>>() else { return f64::INFINITY };
        let weight = |vertex: &u32| {
            let open = self.bags[self.homes[*vertex as usize] as usize].iter().filter(|other| vertices.contains(other));
            open.map(|&other| self.weights[other as usize]).sum::<f32>()
        };
        vertices.iter().map(|vertex| f64::from(weight(vertex)).exp2()).sum()
    }
}
