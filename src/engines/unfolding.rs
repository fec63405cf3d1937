//! Unfolds the recursive sums, which only the search can take as they are.

use super::board::Job;
use super::simplify::simplify;
use crate::core::budget::Stop;
use crate::core::engine::{Finding, Outlook, Rewrite, Step, Stepwise};
use crate::core::theory::{Theory, Trace, unfold, unfolded_size};

pub(crate) struct Unfolding<'a> {
    job: &'a Job,
    effort: u64,
}

impl<'a> Unfolding<'a> {
    pub fn new(job: &'a Job) -> Option<Self> {
        let effort = || (unfolded_size(&job.theory) as u64).saturating_mul(job.settings().tunables.unfolding_effort);
        (!job.theory.recursive_sums.is_empty()).then(|| Self { job, effort: effort() })
    }
}

impl Stepwise for Unfolding<'_> {
    fn advance(&mut self, _: u64) -> Result<Step, Stop> {
        let (mut plain, settings) = (Theory::clone(&self.job.theory), self.job.settings());
        let mut trace = Trace::new(plain.var_count, self.job.has_definitions);
        unfold(&mut plain, settings).map_err(|_| Stop::Width)?;
        plain = if settings.simplify { simplify(plain, &mut trace, settings)? } else { plain };
        trace.catch_up(plain.var_count);
        // The search does better on the sums themselves.
        let rival = Rewrite::Rival(|on| (on.enumeration, on.caching) = (false, false));
        Ok(Step::Found(Finding::Rewritten((plain, trace).into(), rival)))
    }

    fn outlook(&self) -> Outlook {
        Outlook { multiple: 4.0, step: self.effort, activity: "simplifying", ..Outlook::default() }
    }
}
