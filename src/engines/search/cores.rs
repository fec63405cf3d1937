//! Raises a lower bound by unsatisfiable cores (OLL: Andres et al., 2012).
//!
//! The objective is kept as the bound plus penalties on *soft* literals. A *core* is a set of them of which one must be
//! true. It moves weight from its members to the bound, and to new soft literals for "two of them", "three of them", and
//! so on. A limit on the penalties is then much tighter than one on the costs.

use rustc_hash::FxHashMap;

use super::replica::{Addition, History};
use crate::core::lists::Lists;
use crate::core::theory::Lit;
use crate::engines::solver::{Outcome, Quantity, Solver};

pub(super) struct Cores {
    pub lower_bound: i64,
    /// The soft literals, with those that have no weight left.
    ladders: Lists<Lit>,
    weights: FxHashMap<Lit, i64>,
    /// Lighter literals are not assumed false yet, so that the first cores raise the bound by much.
    stratum: i64,
    /// Cores and their weights. They get their new literals only once no disjoint core is left (Berg and Järvisalo, 2017).
    postponed: Vec<(Vec<Lit>, i64)>,
}

impl Cores {
    pub fn new(objective: &Quantity) -> Self {
        let (ladders, weights, postponed) = Default::default();
        let mut cores = Self { lower_bound: objective.base, ladders, weights, stratum: i64::MAX, postponed };
        for ladder in objective.ladders.iter() {
            cores.add_ladder(ladder.iter().copied());
        }
        cores.lower_stratum();
        cores
    }

    fn add_ladder(&mut self, rungs: impl Iterator<Item = (Lit, i64)>) {
        for (lit, step) in rungs {
            if !self.weights.contains_key(&lit) {
                self.ladders.push_item(lit);
            }
            *self.weights.entry(lit).or_default() += step;
        }
        self.ladders.end_list();
    }

    /// That no soft literal of the stratum is true.
    pub fn assumptions(&self) -> Vec<Lit> {
        let lowest =
            self.ladders.iter().filter_map(|ladder| ladder.iter().find(|lit| self.weights[lit] >= self.stratum));
        lowest.map(|&lit| !lit).collect()
    }

    /// Returns by how much the bound rises, which is nothing if another core has taken the weight of a member.
    pub fn add(&mut self, core: Vec<Lit>) -> i64 {
        let weight = core.iter().map(|lit| self.weights[lit]).min().unwrap_or(0);
        if weight > 0 {
            self.lower_bound += weight;
            for lit in &core {
                self.weights.entry(*lit).and_modify(|own| *own -= weight);
            }
            self.postponed.push((core, weight));
        }
        weight
    }

    pub fn has_postponed(&self) -> bool {
        !self.postponed.is_empty()
    }

    pub fn lower_stratum(&mut self) {
        let heaviest_left = self.weights.values().copied().filter(|&weight| weight < self.stratum).max();
        self.stratum = heaviest_left.map_or(1, |weight| weight / 2 + 1);
    }

    /// Gives the postponed cores their literals, as far as the models that cost `upper_bound` or less can reach them.
    pub fn relax(&mut self, upper_bound: i64, history: &mut History) {
        for (core, weight) in std::mem::take(&mut self.postponed) {
            let count = (core.len() as i64 - 1).min((upper_bound - self.lower_bound).max(0) / weight + 1) as usize;
            if count > 0 {
                self.add_ladder(history.add(Addition::Counter(core, count)).map(|lit| (lit, weight)));
            }
        }
    }

    /// The bound and the penalties. No model costs less.
    pub fn objective(&self) -> Quantity {
        let mut quantity = Quantity { base: self.lower_bound, ..Quantity::default() };
        for ladder in self.ladders.iter() {
            quantity.ladders.push(ladder.iter().map(|&lit| (lit, self.weights[&lit])).filter(|rung| rung.1 > 0));
        }
        quantity
    }
}

/// Leaves out of `assumptions`, which no model satisfies, those that `effort` shows to be needless.
pub(super) fn minimise(solver: &mut Solver, mut assumptions: Vec<Lit>, effort: u64) -> Vec<Lit> {
    let (until, patience) = (solver.work + effort, effort / assumptions.len() as u64);
    // The first so many are needed, or hard to do without.
    let mut needed = 0;
    while needed < assumptions.len() && assumptions.len() > 1 && solver.work < until {
        solver.assume(&assumptions[..assumptions.len() - 1]);
        if let Outcome::Blocked(index) = solver.solve(solver.work + patience) {
            let mut core = solver.core(index);
            core.sort_unstable();
            needed = assumptions[..needed].iter().filter(|lit| core.binary_search(lit).is_ok()).count();
            assumptions.retain(|lit| core.binary_search(lit).is_ok());
        } else {
            assumptions[needed..].rotate_right(1);
            needed += 1;
        }
    }
    assumptions
}
