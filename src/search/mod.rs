//! Counting by search, for theories that are too wide for the tables.
//!
//! Two counters share one conflict-driven solver. [`Listing`] visits every optimal model, and is fast when they are few.
//! [`Splitting`] multiplies and caches the counts of independent pieces, and is fast when the theory falls apart. Both
//! advance in slices of counted work, so that a caller can interleave them with each other and with the tables.

mod cores;
mod cubes;
mod enumerate;
mod listing;
mod models;
mod optimum;
mod pieces;
mod solver;
mod sweep;
#[cfg(test)]
mod tests;

use crate::settings::Settings;
pub(crate) use listing::Listing;
pub(crate) use models::{Costs, Model, Selection, for_each_model};
pub(crate) use pieces::{Guide, Splitting, Tables};
pub(crate) use sweep::Sweep;

/// The most work between two looks at the run's control, in units of about a nanosecond.
pub(crate) fn slice(settings: &Settings) -> u64 {
    if settings.stress { 200 } else { 8_000_000 }
}
