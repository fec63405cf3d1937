//! Stopping and watching a run from another thread.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Instant;

use num_bigint::BigUint;

use crate::core::error::{Error, Result};
use crate::core::knowledge::{Bracket, Knowledge};
use crate::core::stats::Stats;
use crate::core::threads::lock;

/// A handle on a run. Clones share their state, so one can be kept to cancel the run or to show its progress.
#[derive(Clone, Debug, Default)]
pub struct Control(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    cancelled: AtomicBool,
    /// Cancelling that cancels this.
    parent: Option<Control>,
    phase: Mutex<Phase>,
    done: AtomicU64,
    proven: Mutex<Proven>,
    stats: Mutex<Stats>,
    knowledge: Mutex<Option<Knowledge>>,
    /// The bounds in a question whose counts are only steps to its results, each with the name of its result.
    results: Mutex<Vec<(String, Knowledge)>>,
    log: Mutex<Vec<String>>,
}

#[derive(Debug, Default)]
struct Phase {
    name: &'static str,
    /// Zero if it is not known.
    total: f64,
    /// `None` within a race, which times its engines itself.
    start: Option<Instant>,
    /// When a step that reports nothing began, and the nanoseconds that it is expected to take.
    step: Option<(Instant, f64)>,
}

/// What a run has shown so far. None of it is the count.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Proven {
    /// The count is at least this.
    pub lower_bound: Option<BigUint>,
    /// Some answer set has these costs, from the highest priority down, so the optimum is no worse.
    pub best_costs: Option<Vec<i64>>,
    /// No answer set costs less than this, so the optimum is no better. If it equals the best costs, they are optimal.
    pub least_costs: Option<Vec<i64>>,
    /// The width of the widest tree decomposition that is in use.
    pub width: Option<usize>,
}

impl Phase {
    fn add_to(&self, stats: &mut Stats) {
        if let Some(start) = self.start {
            stats.add_time(self.name, start.elapsed());
        }
    }
}

impl Proven {
    pub(crate) fn has_optimum(&self) -> bool {
        self.best_costs.is_some() && self.best_costs == self.least_costs
    }

    /// The better of each bound, and the newer width.
    pub(crate) fn joined(self, new: Self) -> Self {
        Self {
            lower_bound: self.lower_bound.max(new.lower_bound),
            best_costs: self.best_costs.into_iter().chain(new.best_costs).min(),
            least_costs: self.least_costs.max(new.least_costs),
            width: new.width.or(self.width),
        }
    }
}

impl Control {
    /// A handle that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the run end soon, with an error of the kind [`Limit`](crate::ErrorKind::Limit).
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// Whether [`Control::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        std::iter::successors(Some(self), |own| own.0.parent.as_ref()).any(|own| own.0.cancelled.load(Relaxed))
    }

    /// What the run is doing, in words for people.
    pub fn phase(&self) -> &'static str {
        lock(&self.0.phase).name
    }

    /// The finished share of the current phase, from 0 to 1, where its length is known.
    pub fn progress(&self) -> Option<f64> {
        let phase = lock(&self.0.phase);
        let (elapsed, length) = phase.step.map_or((0.0, 0.0), |(start, own)| (start.elapsed().as_nanos() as f64, own));
        let done = self.0.done.load(Relaxed) as f64 + elapsed.min(length);
        // A step that outlasts its forecast is not about to end, so it may well take half as long again.
        (phase.total > 0.0).then(|| done / phase.total.max(done + elapsed / 2.0))
    }

    /// What the run has proven so far, which is worth showing if it is cut short.
    pub fn proven(&self) -> Proven {
        lock(&self.0.proven).clone()
    }

    /// What has been done under this handle so far, for any question, also if it was cut short. The method is the last one
    /// that had a result.
    pub fn stats(&self) -> Stats {
        let mut stats = lock(&self.0.stats).clone();
        lock(&self.0.phase).add_to(&mut stats);
        stats
    }

    /// Adds `new` to the handle's statistics, and to those of a `result`.
    pub(crate) fn report(&self, new: &Stats, result: &mut Stats) {
        lock(&self.0.stats).absorb(new);
        result.absorb(new);
    }

    pub(crate) fn knowledge(&self) -> Option<Knowledge> {
        lock(&self.0.knowledge).clone()
    }

    pub(crate) fn note_models(&self, models: &BigUint) {
        let mut knowledge = lock(&self.0.knowledge);
        *knowledge = knowledge.as_ref().map(|known| known.with_models(models));
    }

    pub(crate) fn note_bounds(&self, bounds: Bracket) {
        let mut knowledge = lock(&self.0.knowledge);
        *knowledge = knowledge.as_ref().map(|known| known.within(bounds));
    }

    pub(crate) fn post(&self, knowledge: Knowledge) {
        *lock(&self.0.knowledge) = Some(knowledge);
    }

    pub(crate) fn results(&self) -> MutexGuard<'_, Vec<(String, Knowledge)>> {
        lock(&self.0.results)
    }

    /// Does nothing unless there is a result of that `number`.
    pub(crate) fn note_result(&self, number: usize, bounds: Bracket) {
        if let Some((_, known)) = self.results().get_mut(number) {
            *known = known.within(bounds);
        }
    }

    pub(crate) fn forget_bounds(&self) {
        *lock(&self.0.knowledge) = None;
        self.results().clear();
    }

    /// The turns of the engines since the last call, a line each, if the run was set to log them.
    #[doc(hidden)]
    pub fn take_log(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.0.log))
    }

    pub(crate) fn log(&self, line: String) {
        let root = std::iter::successors(Some(self), |own| own.0.parent.as_ref()).last().unwrap_or(self);
        lock(&root.0.log).push(line);
    }

    /// A handle that is cancelled with this one, for a part of the run whose progress is its own.
    pub(crate) fn child(&self) -> Self {
        Self(Arc::new(Shared { parent: Some(self.clone()), ..Shared::default() }))
    }

    pub(crate) fn prove(&self, update: impl FnOnce(&mut Proven)) {
        update(&mut lock(&self.0.proven));
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() { Err(Error::limit("stopped before the end")) } else { Ok(()) }
    }

    /// Starts a phase of `total` units of work, or of unknown length if that is zero.
    pub(crate) fn begin(&self, name: &'static str, total: u64) {
        self.enter(Phase { name, total: total as f64, start: Some(Instant::now()), step: None }, 0);
    }

    /// Tells of a phase that has taken `spent` nanoseconds, goes on with a long `step`, and may have a forecast.
    pub(crate) fn expect(&self, name: &'static str, spent: f64, step: f64, rest: Option<f64>) {
        let total = rest.map_or(0.0, |rest| spent + rest.max(step));
        self.enter(Phase { name, total, start: None, step: Some((Instant::now(), step)) }, spent as u64);
    }

    fn enter(&self, phase: Phase, done: u64) {
        let ended = std::mem::replace(&mut *lock(&self.0.phase), phase);
        self.0.done.store(done, Relaxed);
        ended.add_to(&mut lock(&self.0.stats));
    }

    pub(crate) fn advance(&self, units: u64) {
        self.0.done.fetch_add(units, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_step_that_is_overdue_is_not_near_its_end() {
        let control = Control::new();
        control.expect("counting", 9e9, 1e9, Some(1e9));
        lock(&control.0.phase).step = Some((Instant::now() - Duration::from_secs(10), 1e9));
        assert!(control.progress().is_some_and(|share| share < 0.7));
        control.expect("searching", 9e9, 0.0, None);
        assert_eq!(control.progress(), None);
    }
}
