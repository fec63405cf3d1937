//! Conflict-driven nogood learning on a [`Theory`].
//!
//! The solver's models match the theory's one to one: every variable that it adds is defined by an equivalence, and
//! every clause that it learns holds in all models. It never looks at a clock. It counts [`Solver::work`] instead, in
//! units of about a nanosecond, and pauses when asked to.

mod analyse;
mod clauses;
mod loop_nogood;
mod minimality;
mod order;
mod reduce;
mod restart;
mod scoped;
mod solve;
mod sums;
mod trail;
mod unfounded;

use std::sync::Arc;

use smallvec::SmallVec;

use crate::core::memory::{Lease, OutOfMemory};
use crate::core::theory::{Lit, Theory, Var, sort_lits};
use crate::core::tunables::Tunables;
use analyse::{Analysis, Assertion};
use clauses::Clauses;
use minimality::Minimality;
pub(crate) use minimality::Verdict;
use order::Order;
use reduce::Reductions;
use restart::Restarts;
pub(crate) use solve::Outcome;
pub(crate) use sums::LimitId;
use sums::Limits;
use trail::Reason;
pub(crate) use trail::Trail;
use unfounded::Sources;

#[derive(Clone)]
pub(crate) struct Solver {
    pub trail: Trail,
    pub work: u64,
    pub conflicts: u64,
    /// How much of the trail the clauses and limits have seen.
    propagated: usize,
    clauses: Clauses,
    limits: Limits,
    sources: Sources,
    minimality: Option<Box<Minimality>>,
    order: Order,
    restarts: Restarts,
    reductions: Reductions,
    analysis: Analysis,
    /// After a failed propagation, a clause whose literals are all false.
    conflict: Vec<Lit>,
    /// The first decisions, one for each level.
    assumptions: Vec<Lit>,
    /// What recent learnt clauses imply below the caller's decisions.
    assertions: Vec<Assertion>,
    tunables: Arc<Tunables>,
    /// Whether there is no model, whatever the assumptions.
    refuted: bool,
    /// True from the start.
    pub truth: Lit,
}

impl Solver {
    /// A solver whose first variables are those of `theory`.
    pub fn new(theory: &Theory, tunables: &Arc<Tunables>) -> Self {
        let mut solver = Self::with_vars(theory.var_count, tunables);
        theory.clauses.iter().for_each(|clause| solver.add_clause(clause.iter().copied()));
        theory.sums.iter().for_each(|sum| solver.add_sum(sum));
        solver.add_cycles(theory);
        solver.minimality = Minimality::new(theory, tunables).map(Box::new);
        for &(lit, _) in theory.levels.iter().rev().flat_map(|level| &level.terms) {
            solver.order.save_phase(!lit);
        }
        solver.work += tunables.setup_effort * (theory.size() + theory.var_count) as u64;
        solver
    }

    fn with_vars(count: usize, tunables: &Arc<Tunables>) -> Self {
        let mut solver = Self {
            trail: Trail::default(),
            work: 0,
            conflicts: 0,
            propagated: 0,
            clauses: Clauses::default(),
            limits: Limits::default(),
            sources: Sources::default(),
            minimality: None,
            order: Order::default(),
            restarts: Restarts::new(),
            reductions: Reductions::new(tunables),
            analysis: Analysis::default(),
            conflict: Vec::new(),
            assumptions: Vec::new(),
            assertions: Vec::new(),
            tunables: tunables.clone(),
            refuted: false,
            truth: Var(count as u32).positive(),
        };
        solver.grow(count + 1);
        solver.trail.assign(solver.truth, Reason::None);
        solver
    }

    fn grow(&mut self, var_count: usize) {
        self.trail.grow(var_count);
        self.clauses.grow(var_count);
        self.limits.grow(var_count);
        self.order.grow(var_count);
        self.analysis.grow(var_count);
    }

    /// Makes `lease` cover the solver, which forgets its learnt clauses if that is needed.
    pub fn fit(&mut self, lease: &mut Lease) -> Result<(), OutOfMemory> {
        lease.resize(self.bytes()).or_else(|_| {
            self.forget();
            lease.resize(self.bytes())
        })
    }

    pub fn bytes(&self) -> usize {
        let inner = self.minimality.as_ref().map_or(0, |minimality| minimality.inner.bytes());
        250 * self.trail.var_count() + self.clauses.bytes() + self.limits.bytes() + inner
    }

    /// For each variable, the conflicts that it had a part in. The caller may scale them down.
    pub fn conflict_counts(&mut self) -> &mut [f32] {
        &mut self.order.conflict_counts
    }

    pub fn new_var(&mut self) -> Var {
        self.grow(self.trail.var_count() + 1);
        Var(self.trail.var_count() as u32 - 1)
    }

    /// Adds a clause for good, and takes back all decisions.
    pub fn add_clause(&mut self, lits: impl IntoIterator<Item = Lit>) {
        self.backtrack(0);
        let mut clause: SmallVec<[Lit; 8]> = lits.into_iter().filter(|&lit| !self.trail.is_false(lit)).collect();
        if !sort_lits(&mut clause) || clause.iter().any(|&lit| self.trail.is_true(lit)) {
            return;
        }
        match clause[..] {
            [] => self.refuted = true,
            [unit] => self.trail.assign(unit, Reason::None),
            _ => _ = self.clauses.attach(&clause, None),
        }
    }

    /// A literal that is true exactly if all of `lits` are.
    fn conjunction(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        let mut lits: SmallVec<[Lit; 8]> = lits.into_iter().filter(|&lit| !self.trail.is_true(lit)).collect();
        if !sort_lits(&mut lits) || lits.iter().any(|&lit| self.trail.is_false(lit)) {
            return !self.truth;
        }
        if lits.len() <= 1 {
            return lits.first().copied().unwrap_or(self.truth);
        }
        let result = self.new_var().positive();
        lits.iter().for_each(|&lit| self.add_clause([!result, lit]));
        self.add_clause(lits.iter().map(|&lit| !lit).chain([result]));
        result
    }

    /// Draws all consequences of the trail. Returns false on a conflict.
    pub fn propagate(&mut self) -> bool {
        if self.refuted {
            self.conflict.clear();
            return false;
        }
        loop {
            while let Some(&lit) = self.trail.lits().get(self.propagated) {
                self.propagated += 1;
                if !((self.limits.is_empty() || self.propagate_limits(lit)) && self.propagate_clauses(lit)) {
                    return false;
                }
            }
            if !self.propagate_sources() {
                return false;
            }
            if self.propagated == self.trail.lits().len() {
                return true;
            }
        }
    }

    /// Takes back the decisions above `level`.
    pub fn backtrack(&mut self, level: usize) {
        if level >= self.trail.level() {
            return;
        }
        let kept = self.trail.end_of(level);
        if !self.limits.is_empty() {
            self.trail.lits()[kept..self.propagated.max(kept)].iter().rev().for_each(|&lit| self.limits.undo(lit));
        }
        self.trail.lits()[kept..].iter().for_each(|&lit| self.order.release(lit));
        self.propagated = self.propagated.min(kept);
        self.sources.backtrack(level, kept);
        self.trail.backtrack(level);
    }

    /// Takes back all decisions, and draws the value that each variable is tried with first.
    pub fn scramble(&mut self, rng: &mut fastrand::Rng) {
        self.backtrack(0);
        (0..self.trail.var_count() as u32).for_each(|var| self.order.save_phase(Var(var).with(rng.bool())));
        self.work += 3 * self.trail.var_count() as u64;
    }

    /// Makes `lit` the value that its variable is tried with first.
    pub fn try_first(&mut self, lit: Lit) {
        self.order.save_phase(lit);
    }

    /// Makes the solver decide all of `vars` before any other variable.
    pub fn decide_first(&mut self, vars: &[Var]) {
        self.backtrack(0);
        vars.iter().for_each(|&var| self.order.promote(var));
    }

    pub fn is_decided_first(&self, var: Var) -> bool {
        self.order.is_promoted(var)
    }
}
