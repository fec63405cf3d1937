//! The costlier rewrites as an engine, since they pay only on a theory that is too wide for the tables.
//!
//! A run whose steps were cut short is followed by one with more effort, once the other engines have caught up.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::pipeline::Pipeline;
use crate::core::budget::{Budget, Stop};
use crate::core::engine::{Engine, Finding, Rewrite, Step};
use crate::core::settings::Settings;
use crate::core::theory::{Theory, Trace};

/// A run has this many times the effort of the last.
const GROWTH: u64 = 8;

/// What the rewrites hold, for each literal of the theory.
const LITERAL_BYTES: usize = 150;

pub(crate) struct Preprocessing<'a> {
    theory: &'a Theory,
    has_definitions: bool,
    settings: &'a Settings,
    /// Set once another engine has ended the search.
    is_over: Arc<AtomicBool>,
    /// The effort for each step of the next run, and the time that the engine has yet to wait for it.
    next: Mutex<(u64, u64)>,
}

impl<'a> Preprocessing<'a> {
    /// `effort` is what the last run on an ancestor of the theory had, or zero.
    pub fn new(
        theory: &'a Theory,
        effort: u64,
        has_definitions: bool,
        is_over: Arc<AtomicBool>,
        settings: &'a Settings,
    ) -> Self {
        let next = if effort == 0 { (first_effort(theory, settings), 0) } else { (GROWTH * effort, GROWTH * effort) };
        Self { theory, has_definitions, settings, is_over, next: Mutex::new(next) }
    }
}

fn first_effort(theory: &Theory, settings: &Settings) -> u64 {
    (settings.tunables.preprocessing_effort * (theory.size() + theory.var_count) as u64).max(1)
}

impl Engine for Preprocessing<'_> {
    fn advance(&self, slice: u64) -> Result<Step, Stop> {
        let Ok(mut next) = self.next.try_lock() else { return Ok(Step::Busy) };
        let (effort, wait) = &mut *next;
        if *wait > 0 {
            *wait = wait.saturating_sub(slice);
            return Ok(Step::Waited);
        }
        let (old, settings) = (self.theory, self.settings);
        let _lease = settings.memory.reserve(LITERAL_BYTES * old.size())?;
        let (mut trace, mut budget) =
            (Trace::new(old.var_count, self.has_definitions), Budget::new(u64::MAX, settings));
        let goes_on = |_| !self.is_over.load(Relaxed);
        budget.watch = &goes_on;
        let mut pipeline = Pipeline {
            theory: old.clone(),
            trace: &mut trace,
            settings,
            budget: &budget,
            effort: *effort,
            is_complete: true,
        };
        pipeline.run()?;
        let Pipeline { theory: new, is_complete, .. } = pipeline;
        let is_costly = *effort > first_effort(old, settings) || new.size() > old.size();
        let least_gain = settings.tunables.least_gains[usize::from(is_costly)];
        let is_better = (new.var_count as f64) < (1.0 - least_gain) * old.var_count as f64
            || 5 * new.size() < 4 * old.size()
            || old.is_projected() && !new.is_projected();
        if is_better {
            let rewrite = Rewrite::Simplified { effort: if is_complete { u64::MAX } else { *effort } };
            return Ok(Step::Found(Finding::Rewritten((new, trace).into(), rewrite)));
        }
        *next = (GROWTH * *effort, GROWTH * *effort);
        Ok(if is_complete { Step::Exhausted } else { Step::Worked(budget.spent()) })
    }

    fn share(&self) -> f64 {
        1.0 / self.settings.tunables.minor_share as f64
    }
}
