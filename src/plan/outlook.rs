//! What a route says about the race before it is run. Efforts are counted work, in units of about a nanosecond.

use super::route::Route;
use crate::settings::Settings;
use crate::theory::Theory;

/// The effort of the first lap: a constant, and some for each literal of the theory.
const FIRST_LAP: (u64, u64) = (1_000_000, 1000);

/// A graph is slender if it has this many vertices for each one in its widest bag.
const SLENDER: usize = 32;

/// Tables that are predicted to take more than this are no reason to hold the search back.
pub(super) const HOPELESS: f64 = 1e12;

/// On a graph that is not slender, the search tends to beat tables that are predicted to take more than this.
const SLOW: f64 = 1e9;

/// Whether `auto` is expected to count by tables, and not by search. The race itself may end otherwise.
pub(crate) fn expects_tables(route: &Route<'_>) -> bool {
    is_in_reach(route, first_lap(route.theory, route.settings))
        || route.work() <= if is_slender(route) { HOPELESS } else { SLOW }
}

pub(super) fn first_lap(theory: &Theory, settings: &Settings) -> u64 {
    if settings.stress { 50 << (settings.seed % 8) } else { FIRST_LAP.0 + FIRST_LAP.1 * theory.size() as u64 }
}

/// Whether the graph is many times longer than wide.
pub(super) fn is_slender(route: &Route<'_>) -> bool {
    route.graph.vertex_count() >= SLENDER * (route.width() + 1)
}

/// Whether the tables are predicted to take so few laps of `effort` that they had better start now.
pub(super) fn is_in_reach(route: &Route<'_>, effort: u64) -> bool {
    route.work() <= effort as f64 * if is_slender(route) { 32.0 } else { 3.0 }
}
