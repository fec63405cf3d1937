//! The costlier rewrites as an engine, since they pay only on a theory that is too wide for the tables.
//!
//! A run whose steps were cut short is followed by one with more effort.

use super::board::Job;
use super::simplify::Pipeline;
use crate::core::budget::{Budget, Stop};
use crate::core::engine::{Finding, Outlook, Rewrite, Step, Stepwise};
use crate::core::theory::Trace;

/// A run has this many times the effort of the last.
const GROWTH: u64 = 8;

/// What the rewrites hold, for each literal of the theory.
const LITERAL_BYTES: usize = 150;

pub(crate) struct Preprocessing<'a> {
    job: &'a Job,
    /// For each step of the next run.
    effort: u64,
}

impl<'a> Preprocessing<'a> {
    /// `None` if an earlier run has done all that it can.
    pub fn new(job: &'a Job) -> Option<Self> {
        let effort = if job.preprocessed == 0 { first_effort(job) } else { job.preprocessed.checked_mul(GROWTH)? };
        job.settings().simplify.then_some(Self { job, effort })
    }
}

fn first_effort(job: &Job) -> u64 {
    (job.settings().tunables.preprocessing_effort * job.size()).max(1)
}

impl Stepwise for Preprocessing<'_> {
    fn advance(&mut self, _: u64) -> Result<Step, Stop> {
        let (old, settings, effort) = (&*self.job.theory, self.job.settings(), self.effort);
        let _lease = settings.memory.reserve(LITERAL_BYTES * old.size())?;
        let (mut trace, budget) =
            (Trace::new(old.var_count, self.job.has_definitions), &Budget::new(u64::MAX, settings));
        let mut pipeline =
            Pipeline { theory: old.clone(), trace: &mut trace, settings, budget, effort, is_complete: true };
        pipeline.run()?;
        let Pipeline { theory: new, is_complete, .. } = pipeline;
        let is_costly = effort > first_effort(self.job) || new.size() > old.size();
        let least_gain = settings.tunables.least_gains[usize::from(is_costly)];
        let is_better = (new.var_count as f64) < (1.0 - least_gain) * old.var_count as f64
            || 5 * new.size() < 4 * old.size()
            || old.is_projected() && !new.is_projected();
        if is_better {
            let rewrite = Rewrite::Simplified { effort: if is_complete { u64::MAX } else { effort } };
            return Ok(Step::Found(Finding::Rewritten((new, trace).into(), rewrite)));
        }
        self.effort = effort.saturating_mul(GROWTH);
        Ok(if is_complete { Step::Exhausted } else { Step::Worked(budget.spent()) })
    }

    fn outlook(&self) -> Outlook {
        let [first, later] = self.job.settings().tunables.preprocessing_multiples;
        let is_first = self.job.preprocessed == 0 && self.effort == first_effort(self.job);
        let multiple = if is_first { first } else { later * self.job.board.slenderness() };
        Outlook { multiple, step: self.effort.saturating_mul(2), activity: "simplifying", ..Outlook::default() }
    }
}
