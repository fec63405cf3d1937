//! Vivifies clauses, and eliminates variables by resolution where that keeps the count.
//!
//! It does for a hidden variable, and for one that the others define (Lagniez, Lonca and Marquis, 2016). A variable is
//! defined by all others just if no model satisfies its clauses without it, so one solver can tell, and no copy of the
//! theory is needed. Resolvents that the remaining clauses imply are dropped.

use super::propagator::{Propagator, Status};
use super::store::{Clause, Store, pins};
use crate::core::budget::{Budget, Stop};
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
    store: Store<'a>,
    propagator: Propagator,
    /// It has the theory as it was, of which the current one is a projection.
    solver: Option<Solver>,
    /// Variables that some model can flip. Eliminating others never changes that.
    is_free: Vec<bool>,
    budget: &'a Budget<'a>,
    settings: &'a Settings,
}

impl<'a> Eliminator<'a> {
    pub fn new(theory: &mut Theory, trace: &'a mut Trace, budget: &'a Budget<'a>, settings: &'a Settings) -> Self {
        // Under a projection, only hidden variables are eliminated.
        let solver = (!theory.is_projected()).then(|| Solver::new(theory, &settings.tunables));
        let (propagator, is_free) = (Propagator::new(&theory.clauses, theory.var_count), vec![false; theory.var_count]);
        Self { store: Store::new(theory, trace), propagator, solver, is_free, budget, settings }
    }

    /// Puts the clauses back, and returns the variables that are gone.
    pub fn finish(self, theory: &mut Theory) -> Vec<Var> {
        self.store.finish(theory)
    }

    fn pay(&mut self) -> Result<(), Stop> {
        let solver = self.solver.as_mut().map_or(0, |solver| std::mem::take(&mut solver.work));
        self.budget.spend(
            50 + solver + std::mem::take(&mut self.propagator.work) + 4 * std::mem::take(&mut self.store.work),
            0,
        )
    }

    fn remove(&mut self, index: usize) {
        self.store.remove(index);
        self.propagator.statuses[index] = Status::Removed;
    }

    /// Shortens or removes each clause of three or more literals, the longest first.
    pub fn vivify(&mut self) -> Result<(), Stop> {
        let is_long =
            |&index: &usize| self.store.clauses[index].len() > 2 && self.propagator.statuses[index] == Status::Active;
        let mut indices: Vec<usize> = (0..self.store.clauses.len()).filter(is_long).collect();
        indices.sort_by_key(|&index| std::cmp::Reverse(self.store.clauses[index].len()));
        for index in indices {
            self.pay()?;
            let mut lits = Clause::from_slice(&self.store.clauses[index]);
            lits.sort_by_key(|&lit| std::cmp::Reverse(self.store.frequency(lit)));
            self.propagator.statuses[index] = Status::Suspended;
            let needed = self.propagator.vivify(&lits);
            if needed.as_ref().is_some_and(|needed| needed.len() == lits.len()) {
                self.propagator.statuses[index] = Status::Active;
                continue;
            }
            self.remove(index);
            if let Some(mut shorter) = needed {
                sort_lits(&mut shorter);
                self.store.add(&shorter);
                self.propagator.add(&shorter);
            }
        }
        Ok(())
    }

    /// Removes the clauses that a hidden variable can always satisfy at no harm to others (Lagniez, Marquis and Biere, 2024).
    pub fn remove_blocked(&mut self, theory: &Theory) -> Result<(), Stop> {
        let pins = pins(theory);
        let mut pending: Vec<Var> = theory.vars().collect();
        while let Some(var) = pending.pop() {
            if !theory.is_hidden(var)
                || pins[var.index()] > 0
                || self.pairs(var) > self.settings.tunables.most_resolutions
            {
                continue;
            }
            for lit in [var.with(true), var.with(false)] {
                self.pay()?;
                let against = self.store.holding(!lit);
                for index in self.store.holding(lit) {
                    if against.iter().all(|&other| self.store.resolvent(index, other, var).is_none()) {
                        pending.extend(self.store.clauses[index].iter().map(|lit| lit.var()));
                        self.remove(index);
                    }
                }
            }
        }
        Ok(())
    }

    fn pairs(&self, var: Var) -> usize {
        self.store.frequency(var.with(true)) * self.store.frequency(var.with(false))
    }

    /// Eliminates what it can, the cheapest first, and tries the neighbours of each success again.
    pub fn eliminate(&mut self, theory: &Theory, growth: Growth) -> Result<(), Stop> {
        let mut is_due: Vec<bool> = pins(theory).iter().map(|&pins| pins == 0).collect();
        theory
            .vars()
            .filter(|&var| self.solver.is_none() && !theory.is_hidden(var))
            .for_each(|var| is_due[var.index()] = false);
        self.store.gone.iter().for_each(|var| is_due[var.index()] = false);
        let mut is_candidate = is_due.clone();
        while is_due.contains(&true) {
            let mut candidates: Vec<Var> = theory.vars().rev().filter(|var| is_due[var.index()]).collect();
            candidates.sort_by_key(|&var| self.pairs(var));
            self.store.work += theory.var_count as u64;
            for var in candidates {
                self.pay()?;
                is_due[var.index()] = false;
                if let Some(touched) = self.eliminate_one(var, growth) {
                    is_candidate[var.index()] = false;
                    touched.into_iter().for_each(|other| is_due[other.index()] = is_candidate[other.index()]);
                }
            }
        }
        Ok(())
    }

    /// Returns the variables that shared a clause with `var`, if it is gone.
    fn eliminate_one(&mut self, var: Var, growth: Growth) -> Option<Vec<Var>> {
        if self.is_free[var.index()] || self.pairs(var) > self.settings.tunables.most_resolutions {
            return None;
        }
        let [with, against] = [true, false].map(|value| self.store.holding(var.with(value)));
        let own: Vec<usize> = with.iter().chain(&against).copied().collect();
        own.iter().for_each(|&index| self.propagator.statuses[index] = Status::Suspended);
        let first = self.propagator.statuses.len();
        let resolvents = self.resolvents(var, [&with, &against], growth).filter(|_| self.is_defined(var, &own));
        let Some(resolvents) = resolvents else {
            own.iter().for_each(|&index| self.propagator.statuses[index] = Status::Active);
            // The store numbers its clauses as the propagator does.
            (first..self.propagator.statuses.len()).for_each(|index| {
                self.store.add(&[]);
                self.remove(index);
            });
            return None;
        };
        own.iter().for_each(|&index| self.propagator.statuses[index] = Status::Removed);
        let touched = own.iter().flat_map(|&index| &self.store.clauses[index]).map(|lit| lit.var()).collect();
        self.store.eliminate(var, resolvents);
        Some(touched)
    }

    /// The resolvents that are needed, shortened, unless they grow too much. They are in the propagator either way.
    fn resolvents(&mut self, var: Var, [with, against]: [&[usize]; 2], growth: Growth) -> Option<Vec<Clause>> {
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

    /// Whether `var`, which has the clauses `own`, is hidden or proves to be defined.
    fn is_defined(&mut self, var: Var, own: &[usize]) -> bool {
        let Some(solver) = &mut self.solver else { return true };
        let selector = solver.new_var().positive();
        for &index in own {
            solver.add_clause(
                self.store.clauses[index].iter().copied().filter(|lit| lit.var() != var).chain([!selector]),
            );
        }
        solver.assume(&[selector]);
        let patience = self.settings.tunables.definition_effort + 200 * self.is_free.len() as u64;
        let outcome = solver.solve(solver.work + patience);
        if outcome == Outcome::Model {
            self.note_free();
        }
        self.solver.iter_mut().for_each(|solver| solver.add_clause([!selector]));
        self.is_free[var.index()] = true;
        matches!(outcome, Outcome::Blocked(_) | Outcome::Refuted)
    }

    /// Marks the variables that no clause needs in the solver's model.
    fn note_free(&mut self) {
        let Some(solver) = &self.solver else { return };
        let mut is_needed = vec![false; self.is_free.len()];
        for clause in self.store.alive() {
            let mut holding = clause.iter().filter(|&&lit| solver.trail.is_true(lit));
            if let (Some(only), None) = (holding.next(), holding.next()) {
                is_needed[Lit::var(*only).index()] = true;
            }
        }
        self.store.work += self.store.clauses.items().len() as u64;
        self.is_free.iter_mut().zip(is_needed).for_each(|(is_free, is_needed)| *is_free |= !is_needed);
    }
}
