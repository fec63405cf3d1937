//! Finds an *independent support*: few variables that tell apart all the models that the visible ones do.
//!
//! A variable is dropped if two models that agree on all the others that are left cannot differ in it (Padoa's method).

use crate::core::budget::Stop;
use crate::core::memory::Lease;
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Theory, Var};
use crate::engines::simplify::doubled;
use crate::engines::solver::{Outcome, Solver};

/// After this many times the effort for one variable, the rest are kept.
const MOST_EFFORTS: u64 = 1000;

pub(crate) struct Support {
    /// On two copies of the theory.
    solver: Solver,
    /// The next is the last. Each has its twin in the other copy.
    candidates: Vec<(Var, Var)>,
    /// For each candidate, what makes it equal to its twin.
    switches: Vec<Lit>,
    kept: Vec<Var>,
    effort: u64,
    lease: Lease,
}

impl Support {
    pub fn new(theory: &Theory, settings: &Settings) -> Result<Self, Stop> {
        let (twice, twins) = doubled(theory, |_| true);
        let (mut solver, mut lease) = (Solver::new(&twice, &settings.tunables), settings.memory.lease());
        let mut candidates: Vec<_> = theory.vars().zip(twins).filter(|pair| !theory.is_hidden(pair.0)).collect();
        candidates.sort_by_key(|pair| !theory.is_guess(pair.0));
        let switches: Vec<Lit> = candidates.iter().map(|_| solver.new_var().positive()).collect();
        for (&switch, (var, twin)) in switches.iter().zip(&candidates) {
            for value in [true, false] {
                solver.add_clause([!switch, var.with(value), twin.with(!value)]);
            }
        }
        solver.fit(&mut lease)?;
        Ok(Self { solver, candidates, switches, kept: Vec::new(), effort: settings.tunables.definition_effort, lease })
    }

    /// Returns the work, and whether it is done.
    pub fn advance(&mut self, slice: u64) -> Result<(u64, bool), Stop> {
        let (before, solver) = (self.solver.work, &mut self.solver);
        while solver.work - before < slice {
            let Some(((var, twin), switch)) = self.candidates.pop().zip(self.switches.pop()) else { break };
            solver.assume(&[&self.switches[..], &[var.positive(), !twin.positive()]].concat());
            solver.work += self.switches.len() as u64;
            let outcome = solver.solve(solver.work + self.effort + 100 * self.switches.len() as u64);
            if matches!(outcome, Outcome::Model | Outcome::Paused) {
                self.kept.push(var);
                solver.add_clause([switch]);
            }
        }
        solver.fit(&mut self.lease)?;
        Ok((solver.work - before, self.candidates.is_empty() || solver.work > MOST_EFFORTS * self.effort))
    }

    pub fn vars(&self) -> Vec<Var> {
        self.candidates.iter().map(|pair| pair.0).chain(self.kept.iter().copied()).collect()
    }
}
