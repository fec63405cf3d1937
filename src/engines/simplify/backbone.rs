//! Finds the backbone, which is the literals that hold in all models, and those that agree in all models (SAT sweeping).
//!
//! Variables are in one class as long as they have agreed, up to sign, in every model seen. Each is compared with the
//! first of its class: the solver proves them equal, or finds a random model that splits this class and many others.

use fastrand::Rng;

use crate::core::budget::Stop;
use crate::core::memory::Lease;
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Theory, Var};
use crate::engines::solver::{Outcome, Solver};

/// A comparison is given up after this much work beyond what a model takes.
const PATIENCE: u64 = 2_000_000;

pub(crate) struct Backbone {
    solver: Solver,
    rng: Rng,
    /// The literals of the first model that are still to be compared, the next one last, each with its class.
    /// `None` until there is a model.
    candidates: Option<Vec<(Lit, usize)>>,
    /// The first literal of each class. That of the first class is constantly true.
    leaders: Vec<Lit>,
    var_count: usize,
    lease: Lease,
    /// Clauses of up to two literals that hold in all models.
    pub facts: Vec<Vec<Lit>>,
}

impl Backbone {
    pub fn of(theory: &Theory, settings: &Settings) -> Self {
        Self::new(Solver::new(theory, &settings.tunables), theory.var_count, settings)
    }

    /// Compares the first `var_count` variables of `solver`.
    pub fn new(solver: Solver, var_count: usize, settings: &Settings) -> Self {
        let (leaders, rng, lease) = (vec![solver.truth], Rng::with_seed(settings.seed), settings.memory.lease());
        Self { solver, rng, candidates: None, leaders, var_count, lease, facts: Vec::new() }
    }

    /// Works for about `slice` nanoseconds, and returns the work.
    pub fn advance(&mut self, slice: u64) -> Result<u64, Stop> {
        let before = self.solver.work;
        while self.solver.work < before + slice {
            let Some(candidates) = &mut self.candidates else {
                self.find_first_model(before + slice)?;
                continue;
            };
            let Some(&(lit, class)) = candidates.last() else { break };
            self.compare(lit, self.leaders[class]);
        }
        self.solver.fit(&mut self.lease)?;
        Ok(self.solver.work - before)
    }

    /// Whether all variables have been compared.
    pub fn is_done(&self) -> bool {
        self.candidates.as_ref().is_some_and(Vec::is_empty)
    }

    fn find_first_model(&mut self, until: u64) -> Result<(), Stop> {
        match self.solver.solve(until) {
            Outcome::Paused => {}
            Outcome::Model => {
                let vars = (0..self.var_count as u32).rev().map(Var);
                self.candidates =
                    Some(vars.map(|var| (var.with(self.solver.trail.is_true(var.positive())), 0)).collect());
            }
            Outcome::Blocked(_) | Outcome::Refuted => return Err(Stop::Refuted),
        }
        Ok(())
    }

    fn compare(&mut self, lit: Lit, leader: Lit) {
        let mut proven = 0;
        for difference in [[leader, !lit], [!leader, lit]] {
            self.solver.assume(&difference);
            match self.solver.solve(self.solver.work + PATIENCE + 1000 * self.var_count as u64) {
                Outcome::Model => return self.split_classes(),
                Outcome::Paused => break,
                Outcome::Blocked(_) | Outcome::Refuted => proven += 1,
            }
            self.solver.add_clause(difference.map(|lit| !lit));
        }
        if proven == 2 && leader == self.solver.truth {
            self.facts.push(vec![lit]);
        } else if proven == 2 {
            self.facts.extend([vec![!leader, lit], vec![leader, !lit]]);
        }
        self.candidates.as_mut().and_then(Vec::pop);
    }

    /// Moves the literals that differ from their leader in the solver's model to new classes.
    fn split_classes(&mut self) {
        let Self { solver, candidates: Some(candidates), leaders, .. } = self else { return };
        let mut offshoots = vec![None; leaders.len()];
        solver.work += 5 * (candidates.len() + leaders.len()) as u64;
        candidates.reverse();
        candidates.retain_mut(|(lit, class)| {
            if solver.trail.sign(*lit) == solver.trail.sign(leaders[*class]) {
                return true;
            }
            *class = *offshoots[*class].get_or_insert_with(|| {
                leaders.push(*lit);
                leaders.len() - 1
            });
            leaders[*class] != *lit
        });
        candidates.reverse();
        solver.scramble(&mut self.rng);
    }
}
