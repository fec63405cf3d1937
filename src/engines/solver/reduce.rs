//! Deletes the less useful learnt clauses, at growing intervals.

use super::Solver;
use super::clauses::GIVEN;
use super::trail::Reason;
use crate::core::tunables::Tunables;

/// A level of glue counts against a clause like this many conflicts without use.
const GLUE_IN_CONFLICTS: u32 = 200;

#[derive(Clone)]
pub(super) struct Reductions {
    due: u64,
    interval: u64,
    growth: u64,
}

impl Reductions {
    pub fn new(tunables: &Tunables) -> Self {
        let (interval, growth) = tunables.reduction_interval;
        Self { due: interval, interval, growth }
    }
}

impl Solver {
    pub(super) fn reduce_if_due(&mut self) {
        if self.conflicts >= self.reductions.due {
            self.reductions.interval += self.reductions.growth;
            self.reductions.due = self.conflicts + self.reductions.interval;
            self.reduce(self.tunables.lasting_glue, self.tunables.reduction_divisor);
        }
    }

    /// Deletes all long learnt clauses that are no reason, and gives their memory back.
    pub(super) fn forget(&mut self) {
        self.reduce(GIVEN, usize::MAX);
        self.clauses.shrink();
        self.minimality.iter_mut().for_each(|minimality| minimality.inner.forget());
    }

    /// Keeps the clauses of `lasting` glue or less, and one in `divisor` of the others.
    fn reduce(&mut self, lasting: usize, divisor: usize) {
        self.assertions.retain(|assertion| !matches!(assertion.reason, Reason::Clause(_)));
        let reasons: Vec<_> = (self.trail.lits().iter())
            .filter_map(|lit| match self.trail.origin(lit.var()).reason {
                Reason::Clause(clause) => Some((lit.var(), clause)),
                _ => None,
            })
            .collect();
        let clauses = &self.clauses;
        let (mut kept, mut rest): (Vec<u32>, Vec<u32>) =
            clauses.long().partition(|&clause| clauses.glue(clause) <= lasting);
        rest.sort_by_cached_key(|&clause| {
            let idle = (self.conflicts as u32).wrapping_sub(clauses.last_use(clause) as u32);
            idle.saturating_add(GLUE_IN_CONFLICTS.saturating_mul(clauses.glue(clause) as u32))
        });
        kept.extend(&rest[..rest.len() / divisor]);
        kept.extend(reasons.iter().map(|&(_, clause)| clause));
        kept.sort_unstable();
        kept.dedup();
        self.work += 100 * kept.len() as u64 + 4 * self.trail.var_count() as u64;

        let names = self.clauses.retain(&kept);
        for (var, clause) in reasons {
            self.trail.origin_mut(var).reason = Reason::Clause(names[kept.partition_point(|&other| other < clause)]);
        }
    }
}
