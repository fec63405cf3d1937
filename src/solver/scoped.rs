//! The search for a model of one component, on top of decisions that the caller makes and takes back.
//!
//! No conflict jumps back over those decisions, since the caller's components rest on all that they imply. What a learnt
//! clause implies on a lower level is asserted again in each new branch.

use super::analyse::Lesson;
use super::{Outcome, Solver, Verdict};
use crate::theory::{Lit, Node, Var};

/// The number of recent learnt clauses that are asserted again.
const MOST_LESSONS: usize = 32;

impl Solver {
    /// Makes the solver decide only what [`Solver::solve_within`] is given.
    pub fn leave_choices_to_caller(&mut self) {
        self.order.exclude_all();
    }

    /// Takes back the decisions above `level`, and makes `lit` the next. Returns false if that fails at once.
    pub fn branch(&mut self, level: usize, lit: Lit) -> bool {
        self.backtrack(level);
        self.lessons.retain(|lesson| lesson.level <= level);
        self.reduce_if_due();
        self.work += 50 + 2 * self.lessons.len() as u64;
        if self.trail.is_false(lit) {
            return false;
        }
        self.trail.decide(lit);
        if !(0..self.lessons.len()).all(|index| self.apply(self.lessons[index])) {
            return false;
        }
        let holds = self.propagate();
        if !holds {
            self.learn().inspect(|&lesson| self.remember(lesson));
        }
        holds
    }

    /// Units come first, and stay for good.
    fn remember(&mut self, lesson: Lesson) {
        let units = self.lessons.partition_point(|lesson| lesson.level == 0);
        if self.lessons.len() - units == MOST_LESSONS {
            self.lessons.remove(units);
        }
        self.lessons.insert(if lesson.level == 0 { units } else { self.lessons.len() }, lesson);
    }

    /// Looks for values of `vars` that leave no conflict, and no unfounded set among `nodes`, which are sorted.
    /// The decisions up to `floor` stand. After a pause, the next call must have the same arguments.
    pub fn solve_within(&mut self, floor: usize, vars: &[Var], nodes: &[Node], until: u64) -> Outcome {
        // Most calls meet no conflict, and need no heap.
        let mut unseen = vars.iter();
        let outcome = loop {
            if self.propagate() {
                if self.work >= until {
                    return Outcome::Paused;
                }
                let next = if self.order.has_scope() {
                    self.tidy_up(floor);
                    self.order.pick(&self.trail, &mut self.work)
                } else {
                    unseen.find(|var| self.trail.is_open(var.positive())).map(|&var| self.order.phase(var))
                };
                if let Some(lit) = next {
                    self.work += 12;
                    self.trail.decide(lit);
                    continue;
                }
                let in_scope = |node| nodes.binary_search(&node).is_ok();
                match if nodes.is_empty() { Verdict::Minimal } else { self.check_among(in_scope, until) } {
                    Verdict::Minimal => break Outcome::Model,
                    Verdict::Unknown => return Outcome::Paused,
                    Verdict::Unfounded => self.blame_unfounded_set(),
                }
            }
            if self.conflict_level() <= floor {
                self.learn().inspect(|&lesson| self.remember(lesson));
                break Outcome::Refuted;
            }
            if !self.order.has_scope() {
                self.work += 10 * vars.len() as u64;
                self.order.enter_scope(vars);
            }
            let Some(lesson) = self.learn() else { break Outcome::Refuted };
            self.backtrack(lesson.level.max(floor));
            self.apply(lesson);
            if lesson.level < floor {
                self.remember(lesson);
            }
        };
        self.order.leave_scope(vars);
        outcome
    }
}
