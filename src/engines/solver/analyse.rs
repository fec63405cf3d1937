//! Learns a clause from a conflict: resolution up to the first unique implication point, then minimisation.

use super::Solver;
use super::trail::Reason;
use crate::core::theory::{Lit, Var};

/// Minimisation follows reasons no deeper than this.
const DEEPEST: usize = 24;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mark {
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
    marks: Vec<Mark>,
    marked: Vec<Var>,
    learnt: Vec<Lit>,
    /// The reasons being read, one on top of the other.
    stack: Vec<Lit>,
    levels: Vec<u32>,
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
    }

    fn mark(&mut self, var: Var, mark: Mark) {
        self.marks[var.index()] = mark;
        self.marked.push(var);
    }

    fn unmark(&mut self) {
        self.marked.iter().for_each(|var| self.marks[var.index()] = Mark::None);
    }
}

impl Solver {
    /// Learns from the conflict, and leaves the trail as it is. Returns `None` if the theory has no model.
    pub(super) fn learn(&mut self) -> Option<Assertion> {
        self.conflicts += 1;
        self.analysis.marked.clear();
        let level = self.conflict_level() as u32;
        if level == 0 {
            self.refuted = true;
            return None;
        }
        self.resolve(level);
        self.analysis.marked.iter().for_each(|&var| self.order.bump(var));
        self.order.decay(self.tunables.activity_decay);
        self.minimise();
        self.analysis.unmark();
        self.work += 300 + 50 * self.analysis.marked.len() as u64;

        let Analysis { learnt, levels, .. } = &mut self.analysis;
        let level_of = |lit: Lit| self.trail.origin(lit.var()).level;
        let Some(second) = (1..learnt.len()).max_by_key(|&index| level_of(learnt[index])) else {
            return Some(Assertion { lit: learnt[0], reason: Reason::None, level: 0 });
        };
        learnt.swap(1, second);
        levels.clear();
        levels.extend(learnt.iter().map(|&lit| level_of(lit)));
        levels.sort_unstable();
        levels.dedup();
        let reason = self.clauses.attach(learnt, Some(levels.len()));
        if let Reason::Clause(clause) = reason {
            self.clauses.mark_used(clause, self.conflicts as usize);
        }
        Some(Assertion { lit: learnt[0], reason, level: level_of(learnt[1]) as usize })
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
            while let Some(lit) = self.analysis.stack.pop() {
                let its_level = self.trail.origin(lit.var()).level;
                if its_level > 0 && self.analysis.marks[lit.var().index()] == Mark::None {
                    self.analysis.mark(lit.var(), Mark::Covered);
                    if its_level == level { open += 1 } else { self.analysis.learnt.push(lit) }
                }
            }
            position -= 1;
            let lit = self.trail.lits()[position];
            if self.analysis.marks[lit.var().index()] == Mark::None {
                continue;
            }
            open -= 1;
            if open == 0 {
                self.analysis.learnt[0] = !lit;
                return;
            }
            if let Reason::Clause(clause) = self.trail.origin(lit.var()).reason {
                self.clauses.mark_used(clause, self.conflicts as usize);
            }
            self.push_reason(lit);
        }
    }

    /// Pushes the false literals that made `lit` true.
    fn push_reason(&mut self, lit: Lit) {
        let stack = &mut self.analysis.stack;
        let before = stack.len();
        match self.trail.origin(lit.var()).reason {
            Reason::None => {}
            Reason::Binary(other) => stack.push(other),
            Reason::Clause(clause) => stack.extend(self.clauses.lits(clause).iter().filter(|&&other| other != lit)),
            Reason::Limit(limit) => self.limits.explain(limit, Some(lit), stack),
            Reason::Loop(index) => stack.extend_from_slice(self.sources.reason(index)),
        }
        self.work += 4 * (stack.len() - before) as u64;
    }

    /// Drops the literals that the others imply (Sörensson and Biere, 2009).
    fn minimise(&mut self) {
        let mut learnt = std::mem::take(&mut self.analysis.learnt);
        let levels = learnt[1..].iter().fold(0, |levels, lit| levels | 1 << (self.trail.origin(lit.var()).level % 64));
        let first = learnt[0];
        learnt.retain(|&lit| lit == first || !self.is_implied(!lit, levels, 0));
        self.analysis.learnt = learnt;
    }

    /// `levels` has a bit for each level of the clause: a literal of any other leads back to a foreign decision.
    fn is_implied(&mut self, lit: Lit, levels: u64, depth: usize) -> bool {
        let origin = self.trail.origin(lit.var());
        if origin.reason == Reason::None || levels >> (origin.level % 64) & 1 == 0 || depth > DEEPEST {
            return false;
        }
        let base = self.analysis.stack.len();
        self.push_reason(lit);
        let implied = (base..self.analysis.stack.len()).all(|index| {
            let other = self.analysis.stack[index];
            match self.analysis.marks[other.var().index()] {
                Mark::None if self.trail.origin(other.var()).level == 0 => true,
                Mark::None => {
                    let implied = self.is_implied(!other, levels, depth + 1);
                    self.analysis.mark(other.var(), if implied { Mark::Covered } else { Mark::Needed });
                    implied
                }
                mark => mark == Mark::Covered,
            }
        });
        self.analysis.stack.truncate(base);
        implied
    }

    /// Assumptions that no model satisfies together, given that the one at `index` has just been found false.
    pub fn core(&mut self, index: usize) -> Vec<Lit> {
        let mut core = vec![self.assumptions[index]];
        self.analysis.marked.clear();
        self.analysis.stack.clone_from(&core);
        while let Some(lit) = self.analysis.stack.pop() {
            let origin = self.trail.origin(lit.var());
            if origin.level > 0 && self.analysis.marks[lit.var().index()] == Mark::None {
                self.analysis.mark(lit.var(), Mark::Covered);
                core.extend((origin.reason == Reason::None).then_some(!lit));
                self.push_reason(!lit);
            }
        }
        self.analysis.unmark();
        core
    }
}
