//! Which variable of a component to branch on.
//!
//! Closeness to the centre of a tree decomposition counts most, so that components split early and recur (Korhonen and
//! Järvisalo, 2021). Then come the variable's degree in the component, and its part in recent conflicts.

use decompositions::{Decomposition, Graph};

use crate::core::theory::{Theory, Var};
use crate::core::tunables::Tunables;
use crate::engines::structure::TablePlan;

pub(crate) struct Guide {
    /// For each variable, what its place in the decomposition adds to its score.
    bonuses: Vec<f32>,
    conflict_score: f32,
}

impl Guide {
    /// Also returns the binary logarithm of the number of branches that the guide is expected to take.
    pub fn along(plan: &TablePlan) -> (Self, f64) {
        super::cutset::guide(plan)
    }

    /// `vertices` has the vertex of each variable. Those in the `core` come first, and the decomposition ignores them.
    pub fn new(
        graph: &Graph,
        mut decomposition: Decomposition,
        vertices: &[u32],
        core: &[u32],
        tunables: &Tunables,
    ) -> Self {
        decomposition.centre(graph);
        let mut depths = vec![1.0; decomposition.bag_count()];
        for bag in (0..decomposition.bag_count()).rev() {
            depths[bag] += decomposition.parent(bag).map_or(0.0, |parent| depths[parent]);
        }
        let mut own = vec![0.0; graph.vertex_count()];
        for (bag, depth) in decomposition.bags().zip(depths) {
            for &vertex in bag {
                own[vertex as usize] = depth;
            }
        }
        for &vertex in core {
            own[vertex as usize] = 0.0;
        }
        // The decomposition matters less, the wider it is for its size.
        let (size, deepest) =
            (graph.vertex_count() as f32, own.iter().fold(1.0, |deepest, &depth| f32::max(deepest, depth)));
        let range = (tunables.depth_score * (size / (decomposition.width() + 1) as f32).min(30.0).exp() / size)
            .max(tunables.least_depth_range);
        let step = if core.is_empty() { (range / deepest).min(tunables.depth_score) } else { tunables.depth_score };
        let bonuses = vertices.iter().map(|&vertex| -step * own[vertex as usize]).collect();
        Self { bonuses, conflict_score: tunables.conflict_score }
    }

    #[inline]
    pub fn bonus(&self, var: Var) -> f32 {
        self.bonuses[var.index()]
    }

    /// A hidden variable only if there is no other.
    pub(super) fn choose(
        &self,
        vars: impl Iterator<Item = Var>,
        theory: &Theory,
        degrees: &[u32],
        conflicts: &[f32],
    ) -> Option<Var> {
        let mut best = (false, f32::NEG_INFINITY, None);
        for var in vars {
            let score =
                degrees[var.index()] as f32 + self.conflict_score * conflicts[var.index()] + self.bonuses[var.index()];
            if (!theory.is_hidden(var), score) > (best.0, best.1) {
                best = (!theory.is_hidden(var), score, Some(var));
            }
        }
        best.2
    }
}
