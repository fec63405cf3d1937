//! Counted work and leased memory, so that a step gives up in the same place on every run.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::core::control::Control;
use crate::core::error::Error;
use crate::core::memory::{Memory, OutOfMemory};
use crate::core::settings::Settings;

/// Why a step was not finished.
#[derive(Debug)]
pub(crate) enum Stop {
    /// There is no model.
    Refuted,
    /// The theory has a shape that the engine cannot take, such as a bag with more fields than a row can hold.
    Width,
    Effort,
    Memory,
    Error(Box<Error>),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Error(error.into())
    }
}

impl From<OutOfMemory> for Stop {
    fn from(_: OutOfMemory) -> Self {
        Self::Memory
    }
}

pub(crate) struct Budget<'a> {
    /// In units of about a nanosecond.
    effort: u64,
    spent: AtomicU64,
    pub memory: &'a Memory,
    control: &'a Control,
}

impl<'a> Budget<'a> {
    pub fn new(effort: u64, settings: &'a Settings) -> Self {
        let (memory, control) = (&settings.memory, &settings.control);
        Self { effort, spent: AtomicU64::new(0), memory, control }
    }

    /// Charges `effort`, and checks that there is room for `bytes`, which the caller will hold only briefly.
    pub fn spend(&self, effort: u64, bytes: usize) -> Result<(), Stop> {
        self.control.check()?;
        if !self.memory.allows(bytes) {
            return Err(Stop::Memory);
        }
        let effort = effort.min(u64::MAX >> 16);
        let spent = self.spent.fetch_add(effort, Relaxed) + effort;
        if spent > self.effort { Err(Stop::Effort) } else { Ok(()) }
    }

    pub fn spent(&self) -> u64 {
        self.spent.load(Relaxed)
    }
}
