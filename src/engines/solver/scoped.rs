//! The search for a model of one component, on top of decisions that the caller makes and takes back.
//!
//! No conflict jumps back over those decisions, since the caller's components rest on all that they imply. What a learnt
//! clause implies on a lower level is asserted again in each new branch.

use super::analyse::Assertion;
use super::{Outcome, Solver, Verdict};
use crate::core::theory::{Lit, Node, Var};

/// The number of recent learnt clauses that are asserted again.
const MOST_ASSERTIONS: usize = 32;

impl Solver {
    /// Makes the solver decide only what [`Solver::solve_within`] is given.
    pub fn leave_choices_to_caller(&mut self) {
        self.order.exclude_all();
    }

    /// Takes back the decisions above `level`, and makes `lit` the next. Returns false if that fails at once.
    pub fn branch(&mut self, level: usize, lit: Lit) -> bool {
        self.backtrack(level);
        self.assertions.retain(|assertion| assertion.level <= level);
        self.reduce_if_due();
        self.work += 50 + 2 * self.assertions.len() as u64;
        if self.trail.is_false(lit) {
            return false;
        }
        self.trail.decide(lit);
        if !(0..self.assertions.len()).all(|index| self.apply(self.assertions[index])) {
            return false;
        }
        let holds = self.propagate();
        if !holds {
            self.learn_for_later();
        }
        holds
    }

    fn learn_for_later(&mut self) {
        if let Some(assertion) = self.learn() {
            self.remember(assertion);
        }
    }

    /// Units come first, and stay for good.
    fn remember(&mut self, assertion: Assertion) {
        let units = self.assertions.partition_point(|assertion| assertion.level == 0);
        if self.assertions.len() - units == MOST_ASSERTIONS {
            self.assertions.remove(units);
        }
        self.assertions.insert(if assertion.level == 0 { units } else { self.assertions.len() }, assertion);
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
                    unseen.find(|var| self.trail.is_open(var.positive())).copied()
                };
                if let Some(var) = next {
                    self.work += 12;
                    self.trail.decide(self.phases.of(var));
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
                self.learn_for_later();
                break Outcome::Refuted;
            }
            if !self.order.has_scope() {
                self.work += 10 * vars.len() as u64;
                self.order.enter_scope(vars);
            }
            let Some(assertion) = self.learn() else { break Outcome::Refuted };
            self.backtrack(assertion.level.max(floor));
            self.apply(assertion);
            if assertion.level < floor {
                self.remember(assertion);
            }
        };
        self.order.leave_scope(vars);
        outcome
    }
}
