//! The search for one model under assumptions.
//!
//! The assumptions are the first decisions. A conflict may jump back among them, and they are then decided again.

use super::{Solver, Verdict};
use crate::core::theory::Lit;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    /// The trail holds a model.
    Model,
    /// The assumption at this index is false, given those before it.
    Blocked(usize),
    /// There is no model, whatever the assumptions.
    Refuted,
    /// The work ran out. Another call goes on from here.
    Paused,
}

impl Solver {
    pub fn assumptions(&self) -> &[Lit] {
        &self.assumptions
    }

    /// Replaces the assumptions, and keeps the part of the trail that the old and the new have in common.
    pub fn assume(&mut self, lits: &[Lit]) {
        if self.assumptions != lits {
            let shared = self.assumptions.iter().zip(lits).take_while(|(old, new)| old == new).count();
            self.assume_after(shared, &lits[shared..]);
        }
    }

    /// Replaces all but the first `kept` assumptions.
    pub fn assume_after(&mut self, kept: usize, lits: &[Lit]) {
        self.backtrack(kept);
        self.assumptions.truncate(kept);
        self.assumptions.extend_from_slice(lits);
    }

    /// Turns the first free decision into an assumption, if there is one and `accept` holds for it.
    pub fn adopt_decision(&mut self, accept: impl FnOnce(&Self, Lit) -> bool) -> bool {
        let level = self.assumptions.len() + 1;
        let adopted = level <= self.trail.level() && accept(self, self.trail.decision(level));
        if adopted {
            self.assumptions.push(self.trail.decision(level));
        }
        adopted
    }

    /// Makes `lit` the value that its variable is always tried with first.
    pub fn prefer(&mut self, lit: Lit) {
        self.phases.prefer(lit);
    }

    /// Adds a clause for good whose literals are all false, and takes back only the decisions that it must.
    pub fn reject(&mut self, mut clause: Vec<Lit>) {
        let level = |lit: &Lit| self.trail.origin(lit.var()).level as usize;
        clause.retain(|lit| level(lit) > 0);
        clause.sort_unstable_by_key(|lit| std::cmp::Reverse(level(lit)));
        let Some([first, second]) = clause.first_chunk().map(|pair| pair.each_ref().map(level)) else {
            return self.add_clause(clause);
        };
        self.backtrack(second.min(first - 1));
        let reason = self.clauses.attach(&clause, None);
        if second < first {
            self.trail.assign(clause[0], reason);
        }
    }

    /// Deletes clauses, and restarts from `floor`, if it is time. Returns whether it has restarted.
    #[inline]
    pub(super) fn tidy_up(&mut self, floor: usize) -> bool {
        self.reduce_if_due();
        let is_due = self.restarts.take_due(&self.tunables);
        if is_due {
            // The decisions that would be made again stay (van der Tak, Ramos and Heule, 2011).
            let next = self.order.pick(&self.trail, &mut self.work).map_or(0, |var| self.order.rank(var));
            let stays = |&level: &usize| self.order.rank(self.trail.decision(level).var()) > next;
            self.backtrack(floor + (floor + 1..=self.trail.level()).take_while(stays).count());
        }
        is_due
    }

    /// Searches until there is an answer, or [`Solver::work`] reaches `until`.
    pub fn solve(&mut self, until: u64) -> Outcome {
        loop {
            if self.propagate() {
                if self.work >= until {
                    return Outcome::Paused;
                }
                if self.tidy_up(self.assumptions.len()) {
                    self.import();
                    if self.is_vivification_due() {
                        self.vivify();
                    }
                    continue;
                }
                let assumed = self.assumptions.get(self.trail.level()).copied();
                let free = || Some(self.phases.of(self.order.pick(&self.trail, &mut self.work)?));
                if let Some(lit) = assumed.or_else(free) {
                    if self.trail.is_false(lit) {
                        return Outcome::Blocked(self.trail.level());
                    }
                    self.work += 20;
                    self.trail.decide(lit);
                    continue;
                }
                match self.check_minimality(until) {
                    Verdict::Minimal => return Outcome::Model,
                    Verdict::Unknown => return Outcome::Paused,
                    Verdict::Unfounded => self.blame_unfounded_set(),
                }
            }
            let Some(assertion) = self.learn() else { return Outcome::Refuted };
            self.backtrack(assertion.level);
            self.apply(assertion);
        }
    }
}
