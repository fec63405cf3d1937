//! Tries tables that are predicted to be too large, and learns from each trial how large they really are.
//!
//! The prediction takes every combination of states to occur, and under tight constraints few do. If the largest table
//! of a trial had the square root of its predicted rows, the others are expected to have theirs.

use super::outlook::is_slender;
use crate::engines::tables::{TablePlan, Usage};

/// The effort for a row of a sparse table, without positive cycles and with them.
const ROW_EFFORTS: [f64; 2] = [100.0, 300.0];

#[derive(Default)]
pub(super) struct Trials {
    /// The power of their predicted rows that the tables had in the last trial.
    density: Option<f64>,
    /// The effort at which that trial stopped, and the work that was predicted then.
    too_little: u64,
    tried_at: f64,
    long_failures: i32,
}

impl Trials {
    /// Whether the tables now seem cheap enough for a trial that may take several rounds.
    pub fn is_worth_much(&self, plan: &TablePlan<'_>, round: u64, has_many_models: bool) -> bool {
        let tunables = &plan.settings.tunables;
        let stakes = tunables.trial_stakes[usize::from(has_many_models || is_slender(plan))];
        self.estimate(plan) <= round as f64 * stakes / tunables.trial_distrust.powi(self.long_failures)
    }

    /// The effort for a trial in this round, unless the tables would stop where they did before.
    pub fn effort(&self, plan: &TablePlan<'_>, round: u64, has_many_models: bool) -> Option<u64> {
        let (tunables, estimate) = (&plan.settings.tunables, self.estimate(plan));
        let is_far = self.density.is_some() && estimate > tunables.far_rounds * round as f64;
        let long = if self.is_worth_much(plan, round, has_many_models) { (4.0 * estimate) as u64 } else { 0 };
        let effort = long.max(round / tunables.trial_shares[usize::from(is_far)]);
        (effort >= self.too_little || plan.work() <= self.tried_at / 2.0).then_some(effort)
    }

    pub fn learn(&mut self, plan: &TablePlan<'_>, usage: &Usage, spent: u64, was_long: bool) {
        self.density = usage.density().or(self.density);
        (self.too_little, self.tried_at) = (spent, plan.work());
        self.long_failures += i32::from(was_long);
    }

    /// What tables that are no better than those of the last trial take at least.
    pub fn least_effort(&self, plan: &TablePlan<'_>) -> f64 {
        if plan.work() > self.tried_at / 2.0 { 4.0 * self.too_little as f64 } else { 0.0 }
    }

    /// The effort that the tables take, going by the last trial.
    pub fn estimate(&self, plan: &TablePlan<'_>) -> f64 {
        let Some(density) = self.density else { return f64::INFINITY };
        let rows = plan.decomposition.bags().map(|bag| (density * f64::from(plan.bag_weight(bag))).exp2());
        (ROW_EFFORTS[usize::from(!plan.theory.nodes.is_empty())] * rows.sum::<f64>()).max(self.too_little as f64)
    }
}
