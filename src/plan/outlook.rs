//! What the plan of the tables says about the schedule before it is run.

use crate::core::settings::Settings;
use crate::core::theory::Theory;
use crate::engines::tables::TablePlan;

/// Whether `auto` is expected to count by tables, and not by search. The schedule itself may end otherwise.
pub(crate) fn expects_tables(plan: &TablePlan<'_>) -> bool {
    let tunables = &plan.settings.tunables;
    plan.work() <= reach(plan, first_round(plan.theory, plan.settings))
        || plan.work() <= if is_slender(plan) { tunables.hopeless_tables } else { tunables.slow_tables }
}

pub(super) fn first_round(theory: &Theory, settings: &Settings) -> u64 {
    let (constant, per_literal) = settings.tunables.first_round;
    (constant + per_literal * theory.size() as u64).max(1)
}

/// Whether a decomposition is likely to be slow to find, and too wide.
pub(super) fn is_dense(theory: &Theory, settings: &Settings) -> bool {
    let guesses = theory.vars().filter(|&var| theory.is_guess(var)).count();
    theory.size() > settings.tunables.dense_theory * (guesses + theory.nodes.len())
}

/// How many times the effort of the search the tables deserve. They nearly always win on a graph that is many times
/// longer than wide, unless they join long counters, which a sweep never does.
pub(super) fn advantage(plan: &TablePlan<'_>) -> f64 {
    let tunables = &plan.settings.tunables;
    if plan.has_long_joins() {
        return 1.0;
    }
    let heaviest = plan.decomposition.bags().map(|bag| plan.bag_weight(bag)).fold(1.0, f32::max);
    let length = plan.graph.vertex_count() as f64 / f64::from(heaviest);
    (length / tunables.slender_ratio).powi(2).clamp(1.0, tunables.most_advantage)
}

pub(super) fn is_slender(plan: &TablePlan<'_>) -> bool {
    advantage(plan) >= 2.0
}

/// Tables that take no more than this had better start in a round of `effort`.
pub(super) fn reach(plan: &TablePlan<'_>, effort: u64) -> f64 {
    effort as f64 * plan.settings.tunables.rounds_in_reach * advantage(plan).max(3.0)
}
