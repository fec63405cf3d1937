//! Stopping and watching a run from another thread.

use std::sync::Arc;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use num_bigint::BigUint;

use crate::core::error::{Error, ErrorKind, Result};

/// A handle on a run. Clones share their state, so one can be kept to cancel the run or to show its progress.
#[derive(Clone, Debug, Default)]
pub struct Control(Arc<Shared>);

#[derive(Debug, Default)]
struct Shared {
    cancelled: Arc<AtomicBool>,
    is_aside: bool,
    /// Whether a side problem has its optimum.
    is_settled: AtomicBool,
    phase: Mutex<&'static str>,
    done: AtomicU64,
    total: AtomicU64,
    proven: Mutex<Proven>,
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

impl Proven {
    pub(crate) fn has_optimum(&self) -> bool {
        self.best_costs.is_some() && self.best_costs == self.least_costs
    }

    /// A schedule that starts again on a smaller theory knows less than before, so the best of all reports is kept.
    pub(crate) fn improve(&mut self, count: Option<BigUint>, best: Option<Vec<i64>>, least: Vec<i64>) {
        self.lower_bound = self.lower_bound.take().max(count);
        self.best_costs = self.best_costs.take().into_iter().chain(best).min().filter(|costs| !costs.is_empty());
        self.least_costs = self.least_costs.take().max(Some(least)).filter(|costs| !costs.is_empty());
    }
}

impl Control {
    /// A handle that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the run end soon, with an error of the kind [`ErrorKind::Limit`].
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// Whether [`Control::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed)
    }

    /// What the run is doing, in words for people.
    pub fn phase(&self) -> &'static str {
        self.0.phase.lock().map_or("", |phase| *phase)
    }

    /// The finished share of the current phase, from 0 to 1, where its length is known.
    pub fn progress(&self) -> Option<f64> {
        let total = self.0.total.load(Relaxed);
        (total > 0).then(|| (self.0.done.load(Relaxed) as f64 / total as f64).min(1.0))
    }

    /// What the run has proven so far, which is worth showing if it is cut short.
    pub fn proven(&self) -> Proven {
        self.0.proven.lock().map(|proven| proven.clone()).unwrap_or_default()
    }

    /// A handle that is cancelled with this one, for a side problem whose progress and proofs are its own.
    /// Only its optimum is wanted, so the handle also stops it once that is proven.
    pub(crate) fn aside(&self) -> Self {
        Self(Arc::new(Shared { cancelled: self.0.cancelled.clone(), is_aside: true, ..Shared::default() }))
    }

    pub(crate) fn is_aside(&self) -> bool {
        self.0.is_aside
    }

    pub(crate) fn prove(&self, update: impl FnOnce(&mut Proven)) {
        if let Ok(mut proven) = self.0.proven.lock() {
            update(&mut proven);
            self.0.is_settled.fetch_or(self.0.is_aside && proven.has_optimum(), Relaxed);
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.is_cancelled() || self.0.is_settled.load(Relaxed) {
            Err(Error::new(ErrorKind::Limit, "stopped before the end"))
        } else {
            Ok(())
        }
    }

    /// Starts a phase of `total` units of work, or of unknown length if that is zero.
    pub(crate) fn begin(&self, phase: &'static str, total: u64) {
        if let Ok(mut current) = self.0.phase.lock() {
            *current = phase;
        }
        self.0.done.store(0, Relaxed);
        self.0.total.store(total, Relaxed);
    }

    pub(crate) fn advance(&self, units: u64) {
        self.0.done.fetch_add(units, Relaxed);
    }
}
