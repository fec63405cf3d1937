//! When to restart: after 1, 1, 2, 1, 1, 2, 4, … units of conflicts (Luby, Sinclair and Zuckerman, 1993).

use crate::core::tunables::Tunables;

#[derive(Clone)]
pub(super) struct Restarts {
    /// The state of Knuth's reluctant doubling. The second number is the current term.
    pair: (u64, u64),
    last: u64,
}

impl Restarts {
    pub fn new() -> Self {
        Self { pair: (1, 1), last: 0 }
    }

    /// Whether to restart now, after `conflicts` in all. If so, the next interval starts.
    pub fn take_due(&mut self, conflicts: u64, tunables: &Tunables) -> bool {
        let (round, term) = self.pair;
        let is_due = conflicts - self.last >= term * tunables.restart_unit;
        if is_due {
            self.pair = if 1 << round.trailing_zeros() == term { (round + 1, 1) } else { (round, 2 * term) };
            self.last = conflicts;
        }
        is_due
    }
}
