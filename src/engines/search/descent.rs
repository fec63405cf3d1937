//! Finds the least cost of one level from above, by branch and bound.
//!
//! On the last level, models that tie with the best are collected for as long as they are few. If the search ends
//! that way, the proof of the optimum has listed the optimal models too.

use super::collector::Collector;
use crate::core::budget::Stop;
use crate::core::theory::Level;
use crate::engines::solver::{LimitId, Outcome, Solver};

pub(super) struct Descent<'a> {
    pub solver: Solver,
    limit: LimitId,
    /// The highest cost that the limit allows.
    allowed: i64,
    /// The cost of the best model known.
    best: Option<i64>,
    /// The models that cost `best` so far, unless the limit is below that. Each is ruled out by a clause.
    ties: Option<Collector<'a>>,
    most_ties: u64,
}

impl<'a> Descent<'a> {
    pub fn new(mut solver: Solver, level: &Level, ties: Option<Collector<'a>>, most_ties: u64) -> Self {
        let total = level.terms.iter().map(|&(_, cost)| cost).sum();
        let limit = solver.add_limit(level.terms.clone(), total);
        Self { solver, limit, allowed: level.offset + total, best: None, ties, most_ties }
    }

    /// Notes that some model has `cost`.
    pub fn note(&mut self, cost: i64) {
        if self.best.is_none_or(|best| cost < best) {
            self.best = Some(cost);
            self.ties.iter_mut().for_each(Collector::clear);
            self.allow(if self.ties.is_some() { cost } else { cost - 1 });
        }
    }

    fn allow(&mut self, cost: i64) {
        if cost < self.allowed {
            self.solver.tighten(self.limit, self.allowed - cost);
            self.allowed = cost;
        }
    }

    /// Goes on after the solver's model, which has `cost`.
    pub fn accept(&mut self, cost: i64) -> Result<(), Stop> {
        if self.best.is_none_or(|best| cost < best) {
            self.ties.iter_mut().for_each(Collector::clear);
        }
        self.best = Some(cost);
        match self.ties.as_mut().filter(|ties| ties.count < self.most_ties) {
            Some(ties) => {
                self.solver.work += ties.push(&self.solver.trail)?;
                self.solver.block_model();
                self.allow(cost);
            }
            None => self.allow(cost - 1),
        }
        Ok(())
    }

    pub fn solve(&mut self, until: u64) -> Outcome {
        self.solver.solve(until)
    }

    /// All models of the best cost, if they were collected. Needs the solver to have run out of models.
    pub fn into_ties(self) -> Option<Collector<'a>> {
        self.ties.filter(|_| self.best == Some(self.allowed))
    }
}
