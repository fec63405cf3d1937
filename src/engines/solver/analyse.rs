//! Learns a clause from a conflict, by resolution up to the first unique implication point.

use super::Solver;
use super::clauses::Merit;
use super::trail::{Reason, Trail};
use crate::core::theory::{Lit, Var};

/// The false assumptions whose cores are compared.
const MOST_CORES: usize = 16;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Mark {
    #[default]
    None,
    /// In the clause, resolved away, or implied by the clause's literals.
    Covered,
    /// Not implied by the clause's literals.
    Needed,
}

/// Between conflicts, no variable is marked.
#[derive(Clone, Default)]
pub(super) struct Analysis {
    pub marks: Vec<Mark>,
    pub marked: Vec<Var>,
    pub learnt: Vec<Lit>,
    /// The reasons being read, one on top of the other.
    pub stack: Vec<Lit>,
    /// For each level, the position of the clause's first literal on it, and how many it has there.
    pub blocks: Vec<(u32, u32)>,
    pub in_block: Vec<bool>,
    /// For each level, the last count of glue that has met it.
    stamps: Vec<u64>,
    stamp: u64,
}

/// What a learnt clause implies as long as the decisions up to `level` stand.
#[derive(Clone, Copy)]
pub(super) struct Assertion {
    lit: Lit,
    pub reason: Reason,
    pub level: usize,
}

impl Analysis {
    pub fn grow(&mut self, var_count: usize) {
        self.marks.resize(var_count, Mark::None);
        self.in_block.resize(var_count, false);
    }

    #[inline]
    pub fn mark(&mut self, var: Var, mark: Mark) {
        self.marks[var.index()] = mark;
        self.marked.push(var);
    }

    fn unmark(&mut self) {
        for var in self.marked.drain(..) {
            self.marks[var.index()] = Mark::None;
        }
    }

    /// The number of levels among `lits`.
    fn glue(&mut self, lits: &[Lit], trail: &Trail) -> u32 {
        self.stamp += 1;
        let levels = lits.iter().map(|lit| trail.origin(lit.var()).level as usize);
        levels.map(|level| u32::from(std::mem::replace(&mut self.stamps[level], self.stamp) != self.stamp)).sum()
    }
}

impl Solver {
    /// Learns from the conflict, and leaves the trail as it is. Returns `None` if the theory has no model.
    pub(super) fn learn(&mut self) -> Option<Assertion> {
        self.conflicts += 1;
        let level = self.conflict_level() as u32;
        if level == 0 {
            self.refuted = true;
            return None;
        }
        if self.analysis.stamps.len() <= self.trail.level() {
            self.analysis.stamps.resize(self.trail.level() + 1, 0);
            self.analysis.blocks.resize(self.trail.level() + 1, (u32::MAX, 0));
        }
        self.resolve(level);
        for &var in &self.analysis.marked {
            self.order.bump(var);
        }
        self.order.decay(self.tunables.activity_decay);
        self.minimise();
        self.work += 300 + 40 * self.analysis.marked.len() as u64;
        self.analysis.unmark();

        let mut learnt = std::mem::take(&mut self.analysis.learnt);
        let level_of = |lit: Lit| self.trail.origin(lit.var()).level as usize;
        let glue = self.analysis.glue(&learnt, &self.trail);
        let mut assertion = Assertion { lit: learnt[0], reason: Reason::None, level: 0 };
        if let Some(second) = (1..learnt.len()).max_by_key(|&index| level_of(learnt[index])) {
            learnt.swap(1, second);
            let merit = Merit { glue, last_use: self.conflicts as u32, is_vivified: false };
            (assertion.level, assertion.reason) = (level_of(learnt[1]), self.clauses.attach(&learnt, Some(merit)));
        }
        self.restarts.note_conflict();
        self.offer(&learnt, glue);
        self.analysis.learnt = learnt;
        Some(assertion)
    }

    pub(super) fn conflict_level(&self) -> usize {
        self.conflict.iter().map(|lit| self.trail.origin(lit.var()).level as usize).max().unwrap_or(0)
    }

    /// Assigns the literal of `assertion`, which must be newer than the last reduction. Returns false if it is false.
    pub(super) fn apply(&mut self, assertion: Assertion) -> bool {
        if self.trail.is_open(assertion.lit) {
            self.trail.assign(assertion.lit, assertion.reason);
            if assertion.reason == Reason::None {
                self.trail.origin_mut(assertion.lit.var()).level = 0;
            }
        }
        self.trail.is_true(assertion.lit)
    }

    /// Resolves the conflict until one literal of `level` is left, which comes first in the learnt clause.
    fn resolve(&mut self, level: u32) {
        self.analysis.learnt.clear();
        self.analysis.learnt.push(self.truth);
        self.analysis.stack.clone_from(&self.conflict);
        let (mut open, mut position) = (0, self.trail.end_of(level as usize));
        loop {
            let Analysis { marks, marked, learnt, stack, .. } = &mut self.analysis;
            for lit in stack.drain(..) {
                if marks[lit.var().index()] == Mark::None {
                    let its_level = self.trail.origin(lit.var()).level;
                    if its_level > 0 {
                        marks[lit.var().index()] = Mark::Covered;
                        marked.push(lit.var());
                        if its_level == level { open += 1 } else { learnt.push(lit) }
                    }
                }
            }
            let is_marked = |lit: &Lit| marks[lit.var().index()] != Mark::None;
            position = self.trail.lits()[..position].iter().rposition(is_marked).expect("a literal is open");
            let lit = self.trail.lits()[position];
            open -= 1;
            if open == 0 {
                learnt[0] = !lit;
                return;
            }
            if let Reason::Clause(clause) = self.trail.origin(lit.var()).reason {
                self.note_use(clause);
            }
            self.push_reason(lit);
        }
    }

    fn note_use(&mut self, clause: u32) {
        let mut merit = Merit { last_use: self.conflicts as u32, ..self.clauses.merit(clause) };
        if merit.glue > self.tunables.lasting_glue {
            merit.glue = merit.glue.min(self.analysis.glue(self.clauses.lits(clause), &self.trail) + 1);
        }
        self.clauses.set_merit(clause, merit);
    }

    /// Pushes the false literals that made `lit` true.
    #[inline]
    pub(super) fn push_reason(&mut self, lit: Lit) {
        let stack = &mut self.analysis.stack;
        let before = stack.len();
        match self.trail.origin(lit.var()).reason {
            Reason::None => {}
            Reason::Binary(other) => stack.push(other),
            Reason::Ternary(one, other) => stack.extend([one, other]),
            Reason::Clause(clause) => {
                let lits = self.clauses.lits(clause);
                stack.extend_from_slice(&lits[1..]);
                stack[before] = if lits[0] == lit { lits[1] } else { lits[0] };
            }
            Reason::Propagator(place, note) => {
                self.propagators.all()[usize::from(place)].explain(lit, note, &self.trail, stack);
            }
        }
        self.work += 4 * (stack.len() - before) as u64;
    }

    /// The decisions that have made all of `lits` false.
    pub(super) fn decisions_behind(&mut self, lits: &[Lit]) -> Vec<Lit> {
        let mut decisions = Vec::new();
        lits.clone_into(&mut self.analysis.stack);
        while let Some(lit) = self.analysis.stack.pop() {
            let origin = self.trail.origin(lit.var());
            if origin.level > 0 && self.analysis.marks[lit.var().index()] == Mark::None {
                self.analysis.mark(lit.var(), Mark::Covered);
                decisions.extend((origin.reason == Reason::None).then_some(!lit));
                self.push_reason(!lit);
            }
        }
        self.work += 10 * self.analysis.marked.len() as u64;
        self.analysis.unmark();
        decisions
    }

    /// Assumptions that no model satisfies together, given that the one at `index` has just been found false.
    ///
    /// Later ones may have become false long before, for far fewer decisions. So it is the smallest core of the earliest few.
    pub fn core(&mut self, index: usize) -> Vec<Lit> {
        let mut blocked: Vec<Lit> =
            self.assumptions[index..].iter().copied().filter(|&lit| self.trail.is_false(lit)).collect();
        blocked.sort_unstable_by_key(|lit| self.trail.origin(lit.var()).position);
        self.work += 3 * (self.assumptions.len() - index) as u64;
        let core = |lit: Lit| [vec![lit], self.decisions_behind(&[lit])].concat();
        blocked.into_iter().take(MOST_CORES).map(core).min_by_key(Vec::len).expect("one is false")
    }
}
