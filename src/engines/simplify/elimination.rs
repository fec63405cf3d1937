//! Vivifies clauses, and eliminates variables by resolution where that keeps the count.
//!
//! It does for a hidden variable, and for one that the others define (Lagniez, Lonca and Marquis, 2016). A variable is
//! defined by all others just if no model satisfies its clauses without it, so one solver can tell, and no copy of the
//! theory is needed unless some are hidden. Resolvents that the remaining clauses imply are dropped.

use super::padoa::IndependentSupport;
use super::propagator::{Propagator, Status};
use super::store::{Clause, Store};
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Theory, Trace, Var, sort_lits};
use crate::engines::solver::{Outcome, Solver};

/// How far an elimination may go.
#[derive(Clone, Copy, Debug)]
pub(super) struct Growth {
    /// The clauses that it may add.
    pub clauses: usize,
    /// The variables that its resolvents may tie together.
    pub neighbours: usize,
}

pub(super) struct Eliminator<'a> {
    store: Store,
    propagator: Propagator,
    judge: Judge,
    growth: Growth,
    is_hidden: Vec<bool>,
    /// The variables that are left, that only clauses name, and that have not proven to be free.
    is_candidate: Vec<bool>,
    /// The candidates that are to be tried again.
    is_due: Vec<bool>,
    /// What is left to do, in this order and each from its end: hidden variables that may block clauses, candidates, and
    /// clauses to vivify. There are no clauses yet until all candidates have been tried.
    blocking: Vec<Var>,
    candidates: Vec<Var>,
    clauses: Option<Vec<usize>>,
    settings: &'a Settings,
}

/// What tells whether a variable is defined. It has the theory as it was, of which the current one is a projection.
enum Judge {
    Plain(Solver),
    Projected(IndependentSupport),
}

impl<'a> Eliminator<'a> {
    /// Takes the clauses out of `theory`.
    pub fn new(theory: &mut Theory, growth: Growth, removes_blocked: bool, settings: &'a Settings) -> Self {
        let judge = match theory.is_projected() {
            true => Judge::Projected(IndependentSupport::new(theory, settings)),
            false => Judge::Plain(Solver::new(theory, &settings.tunables)),
        };
        let is_candidate: Vec<bool> = theory.pins().iter().map(|&pins| pins == 0).collect();
        Self {
            propagator: Propagator::new(&theory.clauses, theory.var_count),
            store: Store::new(theory),
            judge,
            growth,
            is_hidden: theory.vars().map(|var| theory.is_hidden(var)).collect(),
            is_due: is_candidate.clone(),
            is_candidate,
            blocking: theory.vars().filter(|_| removes_blocked).collect(),
            candidates: Vec::new(),
            clauses: None,
            settings,
        }
    }

    pub fn is_done(&self) -> bool {
        self.clauses.as_ref().is_some_and(Vec::is_empty)
    }

    pub fn gone(&self) -> usize {
        self.store.gone.len()
    }

    /// Puts the clauses back, and returns the variables that are gone.
    pub fn finish(self, theory: &mut Theory) -> Vec<Var> {
        self.store.finish(theory)
    }

    /// Returns the work.
    pub fn advance(&mut self, trace: &mut Trace, slice: u64) -> u64 {
        let mut work = 0;
        while work < slice && !self.is_done() {
            if let Some(var) = self.blocking.pop() {
                self.remove_blocked(var);
            } else if let Some(var) = self.candidates.pop() {
                self.is_due[var.index()] = false;
                for other in self.eliminate(var, trace).into_iter().flatten() {
                    self.is_due[other.index()] = true;
                }
            } else if let Some(index) = self.clauses.as_mut().and_then(Vec::pop) {
                self.vivify(index);
            } else {
                self.plan();
            }
            let (Judge::Plain(solver) | Judge::Projected(IndependentSupport { solver, .. })) = &mut self.judge;
            work += 50 + std::mem::take(&mut solver.work) + std::mem::take(&mut self.propagator.work);
            work += 4 * std::mem::take(&mut self.store.work);
        }
        work
    }

    /// Lines up the candidates that are due, the cheapest first, or else the clauses of three or more literals, the
    /// longest first.
    fn plan(&mut self) {
        let due = (0..self.is_due.len()).filter(|&var| self.is_due[var] && self.is_candidate[var]);
        let mut due: Vec<Var> = due.map(|var| Var(var as u32)).collect();
        due.sort_by_key(|&var| std::cmp::Reverse(self.pairs(var)));
        self.store.work += self.is_due.len() as u64;
        self.candidates = due;
        if self.candidates.is_empty() {
            let is_long = |&index: &usize| {
                self.store.clauses[index].len() > 2 && self.propagator.statuses[index] == Status::Active
            };
            let mut indices: Vec<usize> = (0..self.store.clauses.len()).rev().filter(is_long).collect();
            indices.sort_by_key(|&index| self.store.clauses[index].len());
            self.clauses = Some(indices);
        }
    }

    fn remove(&mut self, index: usize) {
        self.store.remove(index);
        self.propagator.statuses[index] = Status::Removed;
    }

    /// Shortens or removes a clause, if the others allow.
    fn vivify(&mut self, index: usize) {
        let mut lits = Clause::from_slice(&self.store.clauses[index]);
        lits.sort_by_key(|&lit| std::cmp::Reverse(self.store.frequency(lit)));
        self.propagator.statuses[index] = Status::Suspended;
        let needed = self.propagator.vivify(&lits);
        if needed.as_ref().is_some_and(|needed| needed.len() == lits.len()) {
            self.propagator.statuses[index] = Status::Active;
            return;
        }
        self.remove(index);
        if let Some(mut shorter) = needed {
            sort_lits(&mut shorter);
            self.store.add(&shorter);
            self.propagator.add(&shorter);
        }
    }

    /// Removes the clauses that a hidden variable can always satisfy at no harm to others (Lagniez, Marquis and Biere, 2024).
    fn remove_blocked(&mut self, var: Var) {
        if !self.is_hidden[var.index()] || !self.is_worth_trying(var) {
            return;
        }
        for lit in [var.with(true), var.with(false)] {
            let against = self.store.holding(!lit);
            for index in self.store.holding(lit) {
                if against.iter().all(|&other| self.store.resolvent(index, other, var).is_none()) {
                    self.blocking.extend(self.store.clauses[index].iter().map(|lit| lit.var()));
                    self.remove(index);
                }
            }
        }
    }

    fn pairs(&self, var: Var) -> usize {
        self.store.frequency(var.with(true)) * self.store.frequency(var.with(false))
    }

    fn is_worth_trying(&self, var: Var) -> bool {
        self.is_candidate[var.index()] && self.pairs(var) <= self.settings.tunables.most_resolutions
    }

    /// Returns the variables that shared a clause with `var`, if it is gone.
    fn eliminate(&mut self, var: Var, trace: &mut Trace) -> Option<Vec<Var>> {
        if !self.is_worth_trying(var) {
            return None;
        }
        let [with, against] = [true, false].map(|value| self.store.holding(var.with(value)));
        let own: Vec<usize> = with.iter().chain(&against).copied().collect();
        for &index in &own {
            self.propagator.statuses[index] = Status::Suspended;
        }
        let first = self.propagator.statuses.len();
        let resolvents = self.resolvents(var, [&with, &against]).filter(|_| self.is_defined(var, &own));
        let Some(resolvents) = resolvents else {
            for &index in &own {
                self.propagator.statuses[index] = Status::Active;
            }
            // The store numbers its clauses as the propagator does.
            for index in first..self.propagator.statuses.len() {
                self.store.add(&[]);
                self.remove(index);
            }
            return None;
        };
        for &index in &own {
            self.propagator.statuses[index] = Status::Removed;
        }
        let touched = own.iter().flat_map(|&index| &self.store.clauses[index]).map(|lit| lit.var()).collect();
        self.store.eliminate(var, resolvents, trace);
        Some(touched)
    }

    /// The resolvents that are needed, shortened, unless they grow too much. They are in the propagator either way.
    fn resolvents(&mut self, var: Var, [with, against]: [&[usize]; 2]) -> Option<Vec<Clause>> {
        let growth = self.growth;
        let pairs = with.iter().flat_map(|&a| against.iter().map(move |&b| (a, b)));
        let mut all: Vec<Clause> = pairs.filter_map(|(a, b)| self.store.resolvent(a, b, var)).collect();
        all.sort_unstable_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        all.dedup();
        let (mut needed, mut neighbours) = (Vec::new(), Vec::new());
        for resolvent in &all {
            let Some(clause) = self.propagator.vivify(resolvent) else { continue };
            for other in clause.iter().map(|lit| lit.var()) {
                neighbours.extend((!neighbours.contains(&other)).then_some(other));
            }
            if needed.len() == with.len() + against.len() + growth.clauses || neighbours.len() > growth.neighbours {
                return None;
            }
            self.propagator.add(&clause);
            needed.push(clause);
        }
        Some(needed)
    }

    /// Whether `var`, which has the clauses `own`, is hidden or proves to be defined. Nothing asks about it again, since
    /// eliminating others never makes it so.
    fn is_defined(&mut self, var: Var, own: &[usize]) -> bool {
        self.is_candidate[var.index()] = false;
        let patience = self.settings.tunables.definition_effort + 200 * self.is_due.len() as u64;
        let solver = match &mut self.judge {
            _ if self.is_hidden[var.index()] => return true,
            Judge::Projected(support) => return support.remove(var, 2 * patience),
            Judge::Plain(solver) => solver,
        };
        let selector = solver.new_var().positive();
        for &index in own {
            solver.add_clause(
                self.store.clauses[index].iter().copied().filter(|lit| lit.var() != var).chain([!selector]),
            );
        }
        solver.assume(&[selector]);
        let outcome = solver.solve(solver.work + patience);
        if outcome == Outcome::Model {
            // The variables that no clause needs in this model are free too.
            let mut is_needed = vec![false; self.is_due.len()];
            for clause in self.store.alive() {
                let mut holding = clause.iter().filter(|&&lit| solver.trail.is_true(lit));
                if let (Some(only), None) = (holding.next(), holding.next()) {
                    is_needed[Lit::var(*only).index()] = true;
                }
            }
            self.store.work += self.store.clauses.items().len() as u64;
            for (is_candidate, is_needed) in self.is_candidate.iter_mut().zip(is_needed) {
                *is_candidate &= is_needed;
            }
        }
        solver.add_clause([!selector]);
        matches!(outcome, Outcome::Blocked(_) | Outcome::Refuted)
    }
}
