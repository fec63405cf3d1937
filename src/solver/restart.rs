//! When to restart. Two policies take turns, since each is far better on some theories.
//!
//! One restarts when recent clauses have more glue than is usual (Audemard and Simon, 2012). The other does so after
//! 1, 1, 2, 1, 1, 2, 4, … units of conflicts (Luby, Sinclair and Zuckerman, 1993).

use crate::tunables::Tunables;

/// The conflicts over which the recent and the usual glue are averaged.
const WINDOWS: [f64; 2] = [32.0, 4096.0];

#[derive(Clone)]
pub(super) struct Restarts {
    /// The state of Knuth's reluctant doubling. The second number is the current term.
    pair: (u64, u64),
    last: u64,
    glues: [f64; 2],
}

impl Restarts {
    pub fn new() -> Self {
        Self { pair: (1, 1), last: 0, glues: [0.0; 2] }
    }

    pub fn note(&mut self, glue: usize, conflicts: u64) {
        for (mean, window) in self.glues.iter_mut().zip(WINDOWS) {
            *mean += (glue as f64 - *mean) / window.min(conflicts as f64);
        }
    }

    /// Whether to restart now, after `conflicts` in all. If so, the next interval starts.
    pub fn take_due(&mut self, conflicts: u64, tunables: &Tunables) -> bool {
        let ((round, term), (fewest, margin)) = (self.pair, tunables.glue_restarts);
        let [by_units, by_glue] = tunables.restart_turns;
        let follows_glue = conflicts % (by_units + by_glue) >= by_units;
        let due = match follows_glue {
            true => conflicts - self.last >= fewest && self.glues[0] > margin * self.glues[1],
            false => conflicts - self.last >= term * tunables.restart_unit,
        };
        if due && !follows_glue {
            self.pair = if 1 << round.trailing_zeros() == term { (round + 1, 1) } else { (round, 2 * term) };
        }
        self.last = if due { conflicts } else { self.last };
        due
    }
}
