//! Finds the least costs, one priority after the other, from both sides at once.
//!
//! [`Cores`] raise a lower bound, and branch and bound lowers the cost of the best model. Each has a solver of its own.
//! A level is settled when the two meet or when branch and bound runs out of models.

use super::cores::Cores;
use super::solver::{LimitId, Outcome, Solver, Trail};
use crate::theory::Level;

pub(super) enum Progress {
    Open(Box<Optimiser>),
    /// The least costs, and a solver whose models are those that have them.
    Optimal(Vec<i64>, Box<Solver>),
    Refuted,
}

pub(super) struct Optimiser {
    levels: Vec<Level>,
    /// The level being minimised. All three solvers admit only models that are optimal on those before it.
    current: usize,
    /// The least costs of any model seen.
    pub best: Option<Vec<i64>>,
    base: Solver,
    cores: Cores,
    descent: Descent,
}

/// Branch and bound: each model must be cheaper than the last.
struct Descent {
    solver: Solver,
    limit: LimitId,
    /// The highest cost that the limit allows.
    allowed: i64,
}

impl Descent {
    fn new(mut solver: Solver, level: &Level) -> Self {
        let total = level.terms.iter().map(|&(_, weight)| weight).sum();
        let limit = solver.add_limit(level.terms.clone(), total);
        Self { solver, limit, allowed: level.offset + total }
    }

    fn stay_below(&mut self, cost: i64) {
        if cost <= self.allowed {
            self.solver.tighten(self.limit, self.allowed - (cost - 1));
            self.allowed = cost - 1;
        }
    }
}

impl Optimiser {
    /// Starts on the models of `solver`.
    pub fn start(solver: Solver, levels: &[Level]) -> Progress {
        Self::start_level(solver, levels.to_vec(), 0, None)
    }

    fn start_level(base: Solver, levels: Vec<Level>, current: usize, best: Option<Vec<i64>>) -> Progress {
        let Some(level) = levels.get(current) else {
            return Progress::Optimal(best.unwrap_or_default(), Box::new(base));
        };
        let (cores, descent) = (Cores::new(base.clone(), level), Descent::new(base.clone(), level));
        Progress::Open(Box::new(Self { levels, current, best, base, cores, descent }))
    }

    /// Gives each side `slice` work, at the same time if `in_parallel`.
    pub fn advance(mut self: Box<Self>, slice: u64, in_parallel: bool) -> Progress {
        let Self { levels, current, best, cores, descent, .. } = &mut *self;
        let (levels, current) = (&levels[..], *current);
        let (mut from_below, mut from_above) = (best.clone(), best.clone());
        let mut raise = || {
            let until = cores.solver.work + slice;
            while from_below.as_ref().is_none_or(|best| best[current] > cores.lower_bound) {
                match cores.solve(until) {
                    Outcome::Model => keep_least(&mut from_below, levels, &cores.solver.trail),
                    outcome => return outcome == Outcome::Refuted,
                }
                cores.refine();
            }
            false
        };
        let mut lower = || {
            let until = descent.solver.work + slice;
            loop {
                from_above.iter().for_each(|best| descent.stay_below(best[current]));
                match descent.solver.solve(until) {
                    Outcome::Model => keep_least(&mut from_above, levels, &descent.solver.trail),
                    outcome => return outcome == Outcome::Refuted,
                }
            }
        };
        let (refuted, exhausted) = if in_parallel { rayon::join(raise, lower) } else { (raise(), lower()) };
        self.best = from_below.into_iter().chain(from_above).min();
        match self.best.as_ref().map(|best| best[current]) {
            None if refuted || exhausted => Progress::Refuted,
            Some(cost) if cost == self.cores.lower_bound => {
                Self::start_level(self.cores.into_optimal(), self.levels, current + 1, self.best)
            }
            Some(cost) if exhausted => {
                let level = &self.levels[current];
                self.base.add_limit(level.terms.clone(), cost - level.offset);
                Self::start_level(self.base, self.levels, current + 1, self.best)
            }
            _ => Progress::Open(self),
        }
    }
}

/// The costs of the model on `trail`.
pub(super) fn costs(levels: &[Level], trail: &Trail) -> Vec<i64> {
    levels.iter().map(|level| level.offset + trail.weigh(&level.terms)).collect()
}

fn keep_least(best: &mut Option<Vec<i64>>, levels: &[Level], trail: &Trail) {
    *best = best.take().into_iter().chain([costs(levels, trail)]).min();
}
