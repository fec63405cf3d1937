//! Deletes the less useful two thirds of the learnt clauses, at growing intervals.

use super::Solver;
use super::clauses::GIVEN;
use super::trail::Reason;

/// Clauses of this glue or less stay for good (Audemard and Simon, 2009).
const LASTING_GLUE: usize = 2;

/// A level of glue counts against a clause like this many conflicts without use.
const GLUE_IN_CONFLICTS: u32 = 200;

#[derive(Clone)]
pub(super) struct Reductions {
    due: u64,
    interval: u64,
    growth: u64,
}

impl Reductions {
    pub fn new(stress: bool) -> Self {
        let (interval, growth) = if stress { (2, 1) } else { (400, 30) };
        Self { due: interval, interval, growth }
    }
}

impl Solver {
    /// Returns whether it was time to reduce. Then no earlier lesson may be applied.
    pub fn reduce_if_due(&mut self) -> bool {
        if self.conflicts < self.reductions.due {
            return false;
        }
        self.reductions.interval += self.reductions.growth;
        self.reductions.due = self.conflicts + self.reductions.interval;

        let reasons: Vec<_> = (self.trail.lits().iter())
            .filter_map(|lit| match self.trail.origin(lit.var()).reason {
                Reason::Clause(clause) => Some((lit.var(), clause)),
                _ => None,
            })
            .collect();
        let clauses = &self.clauses;
        let (mut kept, mut rest): (Vec<u32>, Vec<u32>) =
            clauses.long().partition(|&clause| matches!(clauses.glue(clause), GIVEN..=LASTING_GLUE));
        rest.sort_by_cached_key(|&clause| {
            let idle = (self.conflicts as u32).wrapping_sub(clauses.last_use(clause) as u32);
            idle.saturating_add(GLUE_IN_CONFLICTS.saturating_mul(clauses.glue(clause) as u32))
        });
        kept.extend(&rest[..rest.len() / 3]);
        kept.extend(reasons.iter().map(|&(_, clause)| clause));
        kept.sort_unstable();
        kept.dedup();
        self.work += 100 * kept.len() as u64 + 4 * self.trail.var_count() as u64;

        let names = self.clauses.retain(&kept);
        for (var, clause) in reasons {
            self.trail.origin_mut(var).reason = Reason::Clause(names[kept.partition_point(|&other| other < clause)]);
        }
        true
    }
}
