//! Picks and combines the engines. It is told a theory and a sink, and never which question is asked.

mod cover;
mod listing;
mod meter;
mod outlook;
mod pauses;
mod portfolio;
#[cfg(test)]
mod portfolio_tests;
mod prepare;
mod schedule;
mod searches;
mod trials;
mod verdicts;

use crate::core::control::Proven;
use crate::core::error::Result;
use crate::core::memory::Memory;
use crate::core::settings::Settings;
pub(crate) use cover::cover;
pub(crate) use listing::{Batch, list};
pub(crate) use outlook::expects_tables;
pub(crate) use portfolio::{Outcome, Problem, compile, compile_within};
pub(crate) use prepare::{Reading, prepare, prepare_for_tables};

/// Runs `work` with a memory account of its own, on a pool with the number of threads that the settings ask for.
pub(crate) fn run<T: Send>(settings: &Settings, work: impl FnOnce(&Settings) -> Result<T> + Send) -> Result<T> {
    // The control may have served another program.
    settings.control.prove(|proven| *proven = Proven::default());
    let memory = settings.capacity.map_or_else(|| Memory::new(settings.memory_limit), Memory::exactly);
    let settings = &Settings { memory, ..settings.clone() };
    crate::core::threads::install(settings.threads, || work(settings))?
}
