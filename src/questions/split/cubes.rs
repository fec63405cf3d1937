//! Chooses what each part fixes: the heaviest part is halved on its busiest variable, until there are enough.
//!
//! At all times, every model is in exactly one cube.

use std::num::NonZeroU16;

use super::states::{Load, vertex_weights};
use crate::core::error::Result;
use crate::core::theory::{Lit, Var};
use crate::engines::simplify::forced;
use crate::engines::tables::TablePlan;

/// The tables check each fixed literal in every leaf, so they are told of the implied ones in the busiest vertices only.
const MOST_IMPLIED: usize = 48;
/// Shares of the work that round to the same multiple of this are a tie, which the larger degree wins.
const SHARE_STEP: f64 = 1.0 / 256.0;

pub(super) struct Cube {
    /// The decisions, and some of what they imply.
    pub fixed: Vec<Lit>,
    pub width: usize,
    pub log_work: f64,
    decisions: Vec<Lit>,
    busiest: Option<Var>,
}

/// Divides the models that have all of `fixed`, under which the vertices have these `shares` of the work.
///
/// The heaviest cube comes first. There are fewer than `parts` if the variables run out.
pub(super) fn grow(plan: &TablePlan<'_>, shares: &[f64], fixed: &[Lit], parts: NonZeroU16) -> Result<Vec<Cube>> {
    // The lightest first.
    let mut open: Vec<Cube> = Cube::new(plan, shares, fixed.to_vec()).into_iter().collect();
    let mut cubes = Vec::new();
    while open.len() + cubes.len() < parts.get().into()
        && let Some(heaviest) = open.pop()
    {
        plan.settings.control.check()?;
        let Some(var) = heaviest.busiest else {
            cubes.push(heaviest);
            continue;
        };
        let half = |value| Cube::new(plan, shares, [&heaviest.decisions[..], &[var.with(value)]].concat());
        for half in [false, true].into_iter().filter_map(half) {
            open.insert(open.partition_point(|other| other.log_work < half.log_work), half);
        }
    }
    cubes.extend(open.into_iter().rev());
    Ok(cubes)
}

impl Cube {
    /// `None` if propagation refutes the decisions.
    fn new(plan: &TablePlan<'_>, shares: &[f64], decisions: Vec<Lit>) -> Option<Self> {
        let TablePlan { theory, network, graph, decomposition, .. } = plan;
        let vertex = |lit: Lit| network.field(network.field_of(lit)).vertex;
        let mut implied = forced(theory, &decisions)?;
        let open = (0..theory.var_count as u32).map(Var);
        let open: Vec<Var> = open.filter(|var| implied.binary_search_by_key(var, |lit| lit.var()).is_err()).collect();

        implied.retain(|lit| !decisions.contains(lit));
        implied.sort_by(|&a, &b| shares[vertex(b) as usize].total_cmp(&shares[vertex(a) as usize]));
        let fixed: Vec<Lit> = decisions.iter().copied().chain(implied.into_iter().take(MOST_IMPLIED)).collect();
        let load = Load::new(decomposition, &vertex_weights(network, &fixed));
        let busiest = open.into_iter().max_by_key(|var| {
            let vertex = vertex(var.positive());
            ((load.shares[vertex as usize] / SHARE_STEP).round() as u32, graph.neighbours(vertex).len())
        });
        Some(Self { fixed, width: load.width, decisions, log_work: load.log_work, busiest })
    }
}
