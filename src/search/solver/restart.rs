//! Restarts after 1, 1, 2, 1, 1, 2, 4, … units of conflicts (Luby, Sinclair and Zuckerman, 1993).

const UNIT: u64 = 200;

#[derive(Clone)]
pub(super) struct Restarts {
    unit: u64,
    /// The state of Knuth's reluctant doubling. The second number is the current term.
    pair: (u64, u64),
    last: u64,
}

impl Restarts {
    pub fn new(stress: bool) -> Self {
        Self { unit: if stress { 1 } else { UNIT }, pair: (1, 1), last: 0 }
    }

    /// Whether to restart now, after `conflicts` in all. If so, the next interval starts.
    pub fn take_due(&mut self, conflicts: u64) -> bool {
        let (round, term) = self.pair;
        let due = conflicts - self.last >= term * self.unit;
        if due {
            self.pair = if 1 << round.trailing_zeros() == term { (round + 1, 1) } else { (round, 2 * term) };
            self.last = conflicts;
        }
        due
    }
}
