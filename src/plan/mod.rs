//! Combines the engines in a tree of tasks. It is told a theory and a sink, and never which question is asked.

mod cover;
mod enclosure;
mod entrants;
mod estimate;
mod journal;
mod listing;
mod minimal;
mod prepare;
mod referee;
mod task;
#[cfg(test)]
mod tests;

pub(crate) use cover::cover;
pub(crate) use enclosure::{Totals, enclosure, is_worth_enclosing};
pub(crate) use estimate::{Answer, estimate};
pub(crate) use listing::{Batch, list};
pub(crate) use prepare::{Minimal, Reading, prepare, prepare_for_tables};
#[cfg(test)]
pub(crate) use task::optimise;
pub(crate) use task::{Outcome, Problem, Run, compile};

use crate::core::control::Proven;
use crate::core::error::Result;
use crate::core::memory::Memory;
use crate::core::settings::Settings;

/// Runs `work` with a memory account of its own, on a pool with the number of threads that the settings ask for.
pub(crate) fn run<T: Send>(settings: &Settings, work: impl FnOnce(&Settings) -> Result<T> + Send) -> Result<T> {
    // The control may have served another program. A sideline's bounds are on the whole of which this run is a step.
    settings.control.prove(|proven| *proven = Proven::default());
    if settings.sideline.is_none() {
        settings.control.forget_bounds();
    }
    let memory = settings.capacity.map_or_else(|| Memory::new(settings.memory_limit), Memory::exactly);
    let settings = &Settings { memory, ..settings.clone() };
    crate::core::threads::install(settings.threads, || work(settings))?
}
