//! Finds the least cost of one level from below, by unsatisfiable cores (OLL: Andres et al., 2012).
//!
//! A model costs the lower bound plus penalties, which are all zero exactly if no *soft* literal is true. A core proves
//! that one of its literals is true. That moves weight from them to the bound, and to a new soft literal for "two of
//! them". When that is in a core in turn, it hands weight on to "three of them", and so on.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::core::theory::{Level, Lit, Sum};
use crate::engines::solver::{Outcome, Solver};

/// What a soft literal for "`sum.bound` of a core" counts, and the literal for one more, once that is needed.
struct Tail {
    sum: Sum,
    next: Option<Lit>,
}

pub(super) struct Cores {
    pub solver: Solver,
    pub lower_bound: i64,
    soft: BTreeMap<Lit, i64>,
    tails: FxHashMap<Lit, Tail>,
    /// Lighter literals are not assumed false yet, so that the first cores raise the bound by much.
    stratum: i64,
    /// Cores and their weights. They get their new literals only once no disjoint core is left.
    postponed: Vec<(Vec<Lit>, i64)>,
}

impl Cores {
    pub fn new(solver: Solver, level: &Level) -> Self {
        let soft = level.terms.iter().copied().collect();
        let (tails, postponed) = Default::default();
        let mut cores = Self { solver, lower_bound: level.offset, soft, tails, stratum: i64::MAX, postponed };
        cores.lower_stratum();
        cores
    }

    /// Works until the solver has a model, on the way to an optimal one, or until it is refuted or paused.
    pub fn solve(&mut self, until: u64) -> Outcome {
        loop {
            let assumed = self.soft.iter().filter(|&(_, &weight)| weight >= self.stratum);
            self.solver.assume(&assumed.map(|(&lit, _)| !lit).collect::<Vec<_>>());
            let outcome = self.solver.solve(until);
            let Outcome::Blocked(index) = outcome else { return outcome };
            self.solver.work += 10 * self.soft.len() as u64;
            let core: Vec<Lit> = self.solver.core(index).into_iter().map(|lit| !lit).collect();
            let weight = core.iter().map(|lit| self.soft[lit]).min().expect("a core is not empty");
            self.lower_bound += weight;
            for lit in &core {
                self.add_weight(*lit, -weight);
            }
            self.postponed.push((core, weight));
        }
    }

    /// Goes on after a model that costs more than the lower bound.
    pub fn refine(&mut self) {
        if self.postponed.is_empty() {
            self.lower_stratum();
        }
        self.relax();
    }

    /// The solver, left with just the models that cost the lower bound.
    pub fn into_optimal(mut self) -> Solver {
        self.relax();
        self.solver.assume(&[]);
        self.soft.keys().for_each(|&lit| self.solver.add_clause([!lit]));
        self.solver
    }

    fn lower_stratum(&mut self) {
        let heaviest_left = self.soft.values().copied().filter(|&weight| weight < self.stratum).max();
        self.stratum = heaviest_left.map_or(1, |weight| weight / 2 + 1);
    }

    fn add_weight(&mut self, lit: Lit, change: i64) {
        let weight = self.soft.entry(lit).or_default();
        *weight += change;
        if *weight == 0 {
            self.soft.remove(&lit);
        }
    }

    fn relax(&mut self) {
        for (core, weight) in std::mem::take(&mut self.postponed) {
            self.solver.add_clause(core.iter().copied());
            for lit in &core {
                if let Some(mut tail) = self.tails.remove(lit) {
                    tail.next = tail.next.or_else(|| self.at_least(tail.sum.terms.clone(), tail.sum.bound + 1));
                    tail.next.into_iter().for_each(|next| self.add_weight(next, weight));
                    self.tails.insert(*lit, tail);
                }
            }
            if let Some(two) = self.at_least(core.into_iter().map(|lit| (lit, 1)).collect(), 2) {
                self.add_weight(two, weight);
            }
        }
    }

    /// A new literal for "`bound` of the terms are true", or `None` if there are too few.
    fn at_least(&mut self, terms: Vec<(Lit, i64)>, bound: i64) -> Option<Lit> {
        let result = (bound <= terms.len() as i64).then(|| self.solver.new_var().positive())?;
        let sum = Sum { result: Some(result), terms, bound };
        self.solver.add_sum(&sum);
        self.tails.insert(result, Tail { sum, next: None });
        Some(result)
    }
}
