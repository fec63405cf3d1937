//! Lists models by backtracking, with no nogood for those already seen (after Gebser et al., 2007).
//!
//! The solver's assumptions are a path in a search tree. What is left to visit is all below the path's end, and the
//! other branch of each step that is still `open`. Unlike in the paper, a conflict may jump back over flipped steps:
//! the path remembers them, so no learnt clause is ever asserted above its level.

use crate::core::theory::{Lit, Var};
use crate::engines::solver::{Outcome, Solver, Trail};

#[derive(Clone)]
pub(super) struct Enumerator {
    pub solver: Solver,
    /// The ascending indices of the assumptions whose negation is still to be visited.
    open: Vec<usize>,
    is_projected: bool,
    /// Whether the trail holds a model that was handed out.
    is_at_model: bool,
    is_done: bool,
}

impl Enumerator {
    /// Lists the models of `solver`. With a `projection`, no two agree on all its variables.
    pub fn new(mut solver: Solver, projection: Option<&[Var]>) -> Self {
        solver.assume_after(0, &[]);
        solver.decide_first(projection.unwrap_or_default());
        Self { solver, open: Vec::new(), is_projected: projection.is_some(), is_at_model: false, is_done: false }
    }

    pub fn is_done(&self) -> bool {
        self.is_done
    }

    /// The number of branches that are still to be visited.
    pub fn depth(&self) -> usize {
        self.open.len()
    }

    /// The next model, or `None` if there is no other or the solver's work has reached `until`.
    pub fn next(&mut self, until: u64) -> Option<&Trail> {
        if std::mem::take(&mut self.is_at_model) {
            while self.extend_path() {}
            self.turn();
        }
        while !self.is_done {
            match self.solver.solve(until) {
                Outcome::Model => {
                    self.is_at_model = true;
                    self.solver.note_listed();
                    return Some(&self.solver.trail);
                }
                Outcome::Blocked(index) => {
                    self.open.truncate(self.open.partition_point(|&step| step <= index));
                    self.turn();
                }
                Outcome::Refuted => self.is_done = true,
                Outcome::Paused => break,
            }
        }
        None
    }

    /// Gives up the largest part of what is left, as a cube, if there is a part to give.
    pub fn donate(&mut self) -> Option<Vec<Lit>> {
        debug_assert!(!self.is_at_model);
        if self.is_done || (self.open.is_empty() && !self.extend_path()) {
            return None;
        }
        let step = self.open.remove(0);
        let mut cube = self.solver.assumptions()[..=step].to_vec();
        cube[step] = !cube[step];
        Some(cube)
    }

    /// Drops what is left, and starts on `cube`.
    pub fn start(&mut self, cube: &[Lit]) {
        self.solver.assume_after(0, cube);
        self.open.clear();
        (self.is_at_model, self.is_done) = (false, false);
    }

    fn extend_path(&mut self) -> bool {
        let extended =
            self.solver.adopt_decision(|solver, lit| !self.is_projected || solver.is_decided_first(lit.var()));
        self.open.extend(extended.then(|| self.solver.assumptions().len() - 1));
        extended
    }

    /// Takes the other branch of the last open step.
    fn turn(&mut self) {
        match self.open.pop() {
            Some(step) => self.solver.assume_after(step, &[!self.solver.assumptions()[step]]),
            None => self.is_done = true,
        }
    }
}
