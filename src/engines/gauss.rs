//! Solves the parities of a theory. Beside other constraints that may ruin the width, so the result then races the original.

use super::board::Job;
use super::shape::Parities;
use super::simplify::solve_parities;
use crate::core::budget::Stop;
use crate::core::engine::{Finding, Outlook, Rewrite, Step, Stepwise};

pub(crate) struct Gauss<'a> {
    job: &'a Job,
    /// `None` until they have been looked for.
    parities: Option<&'a Parities>,
    /// The words of memory and the work of the next step.
    cost: (usize, u64),
}

impl<'a> Gauss<'a> {
    pub fn new(job: &'a Job) -> Option<Self> {
        job.settings().simplify.then(|| Self { job, parities: None, cost: (0, 2 * job.setup()) })
    }
}

impl Stepwise for Gauss<'_> {
    fn advance(&mut self, _: u64) -> Result<Step, Stop> {
        let (theory, settings, (words, work)) = (&self.job.theory, self.job.settings(), self.cost);
        let Some(parities) = self.parities else {
            self.parities = self.job.shape().parities(settings.tunables.least_parities);
            let Some(parities) = self.parities else { return Ok(Step::Exhausted) };
            self.cost = parities.cost();
            return Ok(Step::Worked(work));
        };
        // Each bit of the reduced system may become a variable of an equation.
        let _lease = settings.memory.reserve(words * 64 * size_of::<u32>())?;
        let (theory, trace, has_parities) = solve_parities(theory, parities, self.job.has_definitions, settings)?;
        let rewrite =
            if has_parities { Rewrite::Rival(|on| on.gauss = false) } else { Rewrite::Simplified { effort: 0 } };
        Ok(Step::Found(Finding::Rewritten((theory, trace).into(), rewrite)))
    }

    fn outlook(&self) -> Outlook {
        let multiple = self.job.settings().tunables.gauss_multiples[usize::from(self.parities.is_some())];
        Outlook { multiple, step: self.cost.1, activity: "simplifying", ..Outlook::default() }
    }
}
