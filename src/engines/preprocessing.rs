//! The costlier rewrites as an engine, since they pay only on a theory that is too wide for the tables.
//!
//! A run whose passes were cut short is followed by one with more effort.

use std::sync::Mutex;

use super::board::Job;
use super::simplify::Pipeline;
use crate::core::budget::Stop;
use crate::core::engine::{Finding, Outlook, Rewrite, Step, Stepwise};
use crate::core::memory::Lease;
use crate::core::theory::{Theory, Trace};
use crate::core::threads::lock;

/// A run has this many times the effort of the last.
const GROWTH: u64 = 8;

/// What the rewrites hold, for each literal of the theory.
const LITERAL_BYTES: usize = 150;

pub(crate) struct Preprocessing<'a> {
    job: &'a Job,
    /// For each pass of the current run.
    effort: u64,
    run: Option<(Pipeline<'a>, Lease)>,
    /// What has ended a shared slice.
    stop: Mutex<Option<Stop>>,
    /// Under costs or choices among many values, many variables only seem to be redundant, and finding out is as hard as
    /// the count.
    is_doubtful: bool,
}

impl<'a> Preprocessing<'a> {
    /// `None` if an earlier run has done all that it can.
    pub fn new(job: &'a Job) -> Option<Self> {
        let effort = if job.preprocessed == 0 { first_effort(job) } else { job.preprocessed.checked_mul(GROWTH)? };
        job.settings().simplify.then(|| Self {
            job,
            effort,
            run: None,
            stop: Mutex::default(),
            is_doubtful: job.theory.has_costs(),
        })
    }

    fn is_first(&self) -> bool {
        self.job.preprocessed == 0 && self.effort == first_effort(self.job)
    }

    fn is_better(&self, new: &Theory) -> bool {
        let (old, tunables) = (&self.job.theory, &self.job.settings().tunables);
        let least_gain =
            tunables.least_gains[usize::from(!self.is_first() || self.is_doubtful || new.size() > old.size())];
        let hidden = |theory: &Theory| theory.vars().filter(|&var| theory.is_hidden(var)).count();
        (new.var_count as f64) < (1.0 - least_gain) * old.var_count as f64
            || 5 * new.size() < 4 * old.size()
            || 2 * hidden(new) < hidden(old)
    }
}

fn first_effort(job: &Job) -> u64 {
    (job.settings().tunables.preprocessing_effort * job.size()).max(1)
}

impl Stepwise for Preprocessing<'_> {
    fn is_shared(&self) -> bool {
        self.run.as_ref().is_some_and(|run| run.0.shared().is_some()) && lock(&self.stop).is_none()
    }

    fn advance_shared(&self, slice: u64) -> Step {
        match self.run.as_ref().map_or(Ok(0), |run| run.0.advance_shared(slice)) {
            Ok(0) => Step::Busy,
            Ok(work) => Step::Worked(work),
            Err(stop) => {
                *lock(&self.stop) = Some(stop);
                Step::Worked(1)
            }
        }
    }

    fn advance(&mut self, slice: u64) -> Result<Step, Stop> {
        lock(&self.stop).take().map_or(Ok(()), Err)?;
        let (old, settings) = (&*self.job.theory, self.job.settings());
        let (mut pipeline, lease) = match self.run.take() {
            Some(run) => run,
            None => {
                self.is_doubtful = self.is_doubtful || self.job.layout().has_many_values;
                let (lease, trace) = (
                    settings.memory.reserve(LITERAL_BYTES * old.size())?,
                    Trace::new(old.var_count, self.job.has_definitions),
                );
                (Pipeline::new(old.clone(), trace, self.effort, settings), lease)
            }
        };
        let work = pipeline.advance(slice)?;
        if pipeline.is_done() {
            let Pipeline { theory, trace, is_complete, .. } = pipeline;
            if self.is_better(&theory) {
                let rewrite = Rewrite::Simplified { effort: if is_complete { u64::MAX } else { self.effort } };
                return Ok(Step::Found(Finding::Rewritten((theory, trace).into(), rewrite)));
            } else if is_complete {
                return Ok(Step::Exhausted);
            }
            self.effort = self.effort.saturating_mul(GROWTH);
            pipeline = Pipeline::new(theory, trace, self.effort, settings);
        }
        self.run = Some((pipeline, lease));
        Ok(Step::Worked(work))
    }

    fn outlook(&self) -> Outlook {
        let (job, pipeline) = (self.job, self.run.as_ref().map(|run| &run.0));
        // The more variables go, the less the other engines' work on this theory is worth.
        let trusted = pipeline.filter(|_| !self.is_doubtful);
        let left = trusted.map_or(1.0, |own| (own.expected_vars() + 1.0) / (job.theory.var_count + 1) as f64);
        let is_late = !self.is_first() || self.is_doubtful && pipeline.is_some_and(Pipeline::is_extended);
        let multiple =
            job.settings().tunables.preprocessing_multiples[if is_late { 2 } else { self.is_doubtful.into() }];
        // It may help the tables too, so a slender graph says less against it than against the search.
        let multiple = multiple * job.board.slenderness().sqrt() / (1.0 + 16.0 * (1.0 - left.min(1.0)));
        let step = pipeline.map_or(4 * self.job.setup(), Pipeline::next_step);
        Outlook { multiple, step, activity: "simplifying", ..Outlook::default() }
    }
}
