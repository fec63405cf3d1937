//! When to restart: after 1, 1, 2, 1, 1, 2, 4, … units of conflicts (Luby, Sinclair and Zuckerman, 1993).

use crate::core::tunables::Tunables;

#[derive(Clone)]
pub(super) struct Restarts {
    /// The conflicts since the last restart.
    conflicts: u64,
    /// The state of Knuth's reluctant doubling. The second number is the current term.
    pair: (u64, u64),
}

impl Restarts {
    pub fn new() -> Self {
        Self { conflicts: 0, pair: (1, 1) }
    }

    pub fn note_conflict(&mut self) {
        self.conflicts += 1;
    }

    /// Whether to restart now. If so, the next interval starts.
    #[inline]
    pub fn take_due(&mut self, tunables: &Tunables) -> bool {
        let (round, term) = self.pair;
        let is_due = self.conflicts >= term * tunables.restart_unit;
        if is_due {
            self.conflicts = 0;
            self.pair = if 1 << round.trailing_zeros() == term { (round + 1, 1) } else { (round, 2 * term) };
        }
        is_due
    }
}
