//! Counted work and memory, so that tables give up in the same place on every run.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::Stop;
use crate::control::Control;
use crate::memory::Memory;

pub(crate) struct Budget<'a> {
    /// In units of about a nanosecond.
    effort: u64,
    spent: AtomicU64,
    /// The bytes of the circuit so far.
    kept: AtomicUsize,
    largest_table: AtomicUsize,
    /// The rows that were predicted for it.
    predicted_rows: AtomicU64,
    memory: &'a Memory,
    control: &'a Control,
    /// Is told the effort so far, and says whether to go on.
    pub watch: &'a (dyn Fn(u64) -> bool + Sync),
}

impl<'a> Budget<'a> {
    pub fn new(effort: u64, memory: &'a Memory, control: &'a Control) -> Self {
        Self {
            effort,
            spent: AtomicU64::new(0),
            kept: AtomicUsize::new(0),
            largest_table: AtomicUsize::new(0),
            predicted_rows: AtomicU64::new(0),
            memory,
            control,
            watch: &|_| true,
        }
    }

    /// Charges `effort`, and checks that there is room for `bytes` beside the circuit.
    pub fn spend(&self, effort: u64, bytes: usize) -> Result<(), Stop> {
        self.control.check()?;
        if !self.memory.allows(self.kept.load(Relaxed).saturating_add(bytes)) {
            return Err(Stop::Memory);
        }
        let effort = effort.min(u64::MAX >> 16);
        let spent = self.spent.fetch_add(effort, Relaxed) + effort;
        if spent > self.effort || !(self.watch)(spent) { Err(Stop::Effort) } else { Ok(()) }
    }

    /// The bytes that are free beside the circuit, or `wanted` if that is less.
    pub fn room(&self, wanted: usize) -> usize {
        let kept = self.kept.load(Relaxed);
        if self.memory.allows(kept.saturating_add(wanted)) {
            wanted
        } else {
            self.memory.available().saturating_sub(kept)
        }
    }

    pub(super) fn keep(&self, bytes: usize) {
        self.kept.fetch_add(bytes, Relaxed);
    }

    pub(super) fn note_table(&self, rows: usize, predicted: f64) {
        if rows > self.largest_table() && rows > self.largest_table.fetch_max(rows, Relaxed) {
            self.predicted_rows.store(predicted as u64, Relaxed);
        }
    }

    /// The power of its predicted rows that the largest table had. `None` if no table was large enough to tell.
    pub fn density(&self) -> Option<f64> {
        let (rows, predicted) = (self.largest_table() as f64, self.predicted_rows.load(Relaxed) as f64);
        (rows > 1.0 && predicted > 256.0).then(|| rows.log(predicted))
    }

    pub fn largest_table(&self) -> usize {
        self.largest_table.load(Relaxed)
    }

    pub fn spent(&self) -> u64 {
        self.spent.load(Relaxed)
    }

    /// Notes that the circuit is gone.
    pub fn release(&self) {
        self.kept.store(0, Relaxed);
    }
}
