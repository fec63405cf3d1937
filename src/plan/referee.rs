//! Ends a race to which the turns themselves may add engines.

use std::sync::RwLock;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use crate::core::budget::Stop;
use crate::core::control::Control;
use crate::core::engine::Step;

#[derive(Default)]
pub(super) struct Referee {
    /// Threads read this during their turns, so whoever can write it knows that none is about to add an engine.
    turns: RwLock<()>,
    has_ended: AtomicBool,
}

impl Referee {
    /// If the `turn` finds no engine and no other is under way, `when_alone` has the last word. The first ending is the
    /// one that counts. It stops the other threads' steps, by cancelling `control`.
    pub fn watch<F>(
        &self,
        control: &Control,
        turn: impl FnOnce() -> Result<Step<F>, Stop>,
        when_alone: impl FnOnce() -> Result<Step<F>, Stop>,
    ) -> Result<Step<F>, Stop> {
        let judge = |step| match step {
            Ok(Step::Busy | Step::Worked(_)) => step,
            _ if self.has_ended.swap(true, SeqCst) => Ok(Step::Busy),
            _ => {
                control.cancel();
                step
            }
        };
        let Ok(under_way) = self.turns.try_read() else { return Ok(Step::Busy) };
        match turn() {
            Ok(Step::Exhausted) => drop(under_way),
            step => return judge(step),
        }
        match self.turns.try_write() {
            Ok(_alone) if !self.has_ended.load(SeqCst) => judge(when_alone()),
            _ => Ok(Step::Busy),
        }
    }
}
