//! Lets the searches run while the tables do, which cannot stop and go on later.

use super::meter::Meter;
use super::searches::Searches;
use crate::core::engine::Finding;
use crate::core::error::Result;
use crate::engines::tables::TablePlan;

/// The terms on which the tables run.
pub(super) struct Grant {
    /// They stop at this effort.
    pub most: u64,
    /// Up to this effort they have the time to themselves.
    pub credit: u64,
    /// After that they get this many times the effort of the searches, as long as they keep to the `estimate`.
    pub advantage: f64,
    pub estimate: f64,
}

pub(super) struct Pauses<'r, 'a> {
    searches: &'r mut Searches<'a>,
    plan: &'r TablePlan<'a>,
    grant: Grant,
    meter: Meter,
    /// What the searches had spent when the tables started.
    searched_before: u64,
    /// The tables' effort up to which the searches have had their share.
    matched: u64,
    pub finding: Result<Option<Finding>>,
}

impl<'r, 'a> Pauses<'r, 'a> {
    pub fn new(searches: &'r mut Searches<'a>, plan: &'r TablePlan<'a>, grant: Grant) -> Self {
        let (meter, searched_before) = (Meter::start(plan.settings), searches.spent());
        Self { searches, plan, matched: grant.credit, grant, meter, searched_before, finding: Ok(None) }
    }

    /// The effort of the tables, which have counted `work`.
    pub fn effort(&self, work: u64) -> u64 {
        self.meter.charge(work, self.searches.spent() - self.searched_before)
    }

    /// Gives the searches what is due to them. Returns whether the tables are to go on.
    pub fn take(&mut self, work: u64) -> bool {
        let effort = self.effort(work);
        if matches!(self.finding, Ok(None)) && effort > self.matched + self.matched / 8 {
            let due = (effort - std::mem::replace(&mut self.matched, effort)) as f64 / self.advantage(work, effort);
            self.finding = self.searches.run_alone(due as u64, Some(self.plan));
        }
        matches!(self.finding, Ok(None)) && effort <= self.grant.most
    }

    fn advantage(&self, work: u64, effort: u64) -> f64 {
        let Grant { advantage, estimate, .. } = self.grant;
        // Tables that have overrun are likely to go on for a few times as long.
        let overrun = (self.plan.settings.tunables.overrun * work as f64 / estimate).max(1.0);
        let expected = overrun * estimate * effort as f64 / work.max(1) as f64;
        match self.searches.share_of_sweep_within(expected) {
            share if share > 1.0 => 2.0 / share,
            _ => (advantage / overrun).max(1.0),
        }
    }
}
