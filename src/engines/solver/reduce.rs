//! Deletes the less useful learnt clauses, at growing intervals.

use super::Solver;
use super::clauses::GIVEN;
use super::trail::Reason;
use crate::core::tunables::Tunables;

/// In the choice of clauses to delete, one more level counts as this many conflicts without a use.
const GLUE_PRICE: u64 = 200;

#[derive(Clone)]
pub(super) struct Reductions {
    due: u64,
    interval: u64,
    /// Since the last deletion.
    models: u64,
    /// The long clauses before this one are all given.
    pub first_learnt: u32,
}

impl Reductions {
    pub fn new(tunables: &Tunables) -> Self {
        let interval = tunables.reduction_interval.0;
        Self { due: interval, interval, models: 0, first_learnt: 0 }
    }
}

impl Solver {
    #[inline]
    pub(super) fn reduce_if_due(&mut self) {
        if self.conflicts >= self.reductions.due {
            let (first, growth) = self.tunables.reduction_interval;
            // What is learnt between close models speaks of a corner of the search tree, which is soon left for good.
            let is_listing = 2 * std::mem::take(&mut self.reductions.models) > self.reductions.interval;
            self.reductions.interval = if is_listing {
                first.div_ceil(self.tunables.listing_haste)
            } else {
                self.reductions.interval + growth
            };
            self.reductions.due = self.conflicts + self.reductions.interval;
            self.reduce(if is_listing { GIVEN } else { self.tunables.lasting_glue }, self.tunables.reduction_divisor);
        }
    }

    /// Notes that an enumeration has handed out one more model.
    pub fn note_listed(&mut self) {
        self.reductions.models += 1;
    }

    /// Deletes all long learnt clauses that are no reason, and gives their memory back.
    pub(super) fn forget(&mut self) {
        self.reduce(GIVEN, usize::MAX);
        self.clauses.shrink();
        if let Some(minimality) = &mut self.minimality {
            minimality.inner.forget();
        }
    }

    /// Keeps three tiers (Oh, 2015): the clauses of `lasting` glue or less, the useful ones while they are in use, and
    /// one in `divisor` of the others.
    fn reduce(&mut self, lasting: u32, divisor: usize) {
        self.assertions.retain(|assertion| !matches!(assertion.reason, Reason::Clause(_)));
        let (useful_glue, most_idle) = (self.tunables.useful_glue, self.tunables.most_idle);
        let Self { clauses, trail, reductions, .. } = self;
        let first = clauses.long(reductions.first_learnt).find(|&clause| clauses.merit(clause).glue != GIVEN);
        reductions.first_learnt = first.unwrap_or(clauses.end());
        let mut doomed = Vec::new();
        for clause in clauses.long(reductions.first_learnt) {
            let merit = clauses.merit(clause);
            let idle = (self.conflicts as u32).wrapping_sub(merit.last_use);
            let is_second_tier = lasting > GIVEN && merit.glue <= useful_glue && idle < most_idle;
            if merit.glue > lasting && !is_second_tier && clauses.implication(clause, trail).is_none() {
                doomed.push((u64::from(idle) + GLUE_PRICE * u64::from(merit.glue), clause));
            }
        }
        doomed.sort_unstable();
        let mut doomed: Vec<u32> = doomed[doomed.len() / divisor..].iter().map(|entry| entry.1).collect();
        doomed.sort_unstable();
        self.work += clauses.delete(&doomed, trail);
    }
}
