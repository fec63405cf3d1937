//! Splits the models of a theory into cases, each of which fixes a few variables of the heaviest bags.
//!
//! Every model of a cube is in exactly one of its halves. Cubes serve the memory limit and the machines of a cluster alike.

use super::TablePlan;
use super::load::{Load, vertex_weights};
use crate::core::theory::{Lit, Var};
use crate::engines::simplify::forced;

/// The tables check each fixed literal in every leaf, so they are told of the implied ones in the busiest vertices only.
const MOST_IMPLIED: usize = 48;

/// Shares of the work that round to the same multiple of this are a tie, which the larger degree wins.
const SHARE_STEP: f64 = 1.0 / 256.0;

#[derive(Clone, Default)]
pub(crate) struct Cube {
    /// The decisions, and then some of what they imply.
    pub fixed: Vec<Lit>,
    pub decisions: usize,
}

impl Cube {
    pub fn of(fixed: Vec<Lit>) -> Self {
        Self { decisions: fixed.len(), fixed }
    }

    pub fn load(&self, plan: &TablePlan) -> Load {
        Load::new(&plan.decomposition, &vertex_weights(&plan.network, &self.fixed))
    }

    /// The halves by the busiest variable that propagation does not refute. `None` if no variable is left.
    pub fn halves(&self, plan: &TablePlan) -> Option<Vec<Self>> {
        let (TablePlan { theory, network, graph, .. }, decisions) = (plan, &self.fixed[..self.decisions]);
        let Some(known) = forced(theory, decisions) else { return Some(Vec::new()) };
        let (shares, vertex) =
            (self.load(plan).shares, |var: Var| network.field(network.field_of(var.positive())).vertex);
        let share = |var: Var| shares[vertex(var) as usize];
        // Halves that differ only in a hidden variable would share projections.
        let is_open = |var: &Var| !theory.is_hidden(*var) && known.binary_search_by_key(var, |lit| lit.var()).is_err();
        let busyness = |&var: &Var| ((share(var) / SHARE_STEP).round() as u32, graph.neighbours(vertex(var)).len());
        let busiest = theory.vars().filter(is_open).max_by_key(busyness)?;
        let half = |value: bool| {
            let mut half = Self::of([decisions, &[busiest.with(value)]].concat());
            let mut implied = forced(theory, &half.fixed)?;
            implied.retain(|lit| !half.fixed.contains(lit));
            implied.sort_by(|a, b| share(b.var()).total_cmp(&share(a.var())));
            half.fixed.extend(implied.into_iter().take(MOST_IMPLIED));
            Some(half)
        };
        Some([false, true].into_iter().filter_map(half).collect())
    }
}
