//! All that is known of the optimum, which the solvers that look for it share.
//!
//! The *wanted* models cost no more than the upper bound, and are not listed yet. The solvers admit just those, so all
//! that they learn holds for the optimal models and serves to count them. To look for a better model, a solver assumes
//! the *guard*, which lowers the bound.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::cores::Cores;
use super::objective::Objective;
use super::replica::{Addition, History};
use crate::core::theory::{Lit, Theory, Var};
use crate::core::tunables::Tunables;
use crate::engines::solver::{Quantity, Solver, Trail};

/// A bit for each variable of the theory.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Model(Vec<u8>);

impl Model {
    pub fn is_true(&self, var: Var) -> bool {
        self.0[var.index() / 8] >> (var.index() % 8) & 1 == 1
    }
}

pub(super) struct Gap<'a> {
    theory: &'a Theory,
    tunables: &'a Tunables,
    /// For each level.
    costs: Vec<Quantity>,
    /// The least costs on the levels before those of the objective.
    pub settled: Vec<i64>,
    objective: Objective,
    /// The least costs of any model seen.
    pub best: Option<Vec<i64>>,
    /// Bounds on the least value of the objective.
    pub upper: i64,
    pub lower: i64,
    pub cores: Cores,
    pub guard: Lit,
    /// By how much the guard lowers the bound.
    pub stride: i64,
    pub history: History,
    /// The limits on the objective and on the penalties of the cores, unless they are out of date.
    limits: [Option<Arc<Quantity>>; 2],
    may_list: bool,
    /// The models at the upper bound that are listed. A clause rules each of them out.
    pub ties: FxHashSet<Model>,
    pub conflicts: u64,
}

impl<'a> Gap<'a> {
    pub fn new(
        solver: &Solver,
        costs: Vec<Quantity>,
        theory: &'a Theory,
        may_list: bool,
        tunables: &'a Tunables,
    ) -> Self {
        let (objective, mut history) =
            (Objective::new(&theory.levels, &costs, tunables.largest_objective), History::new(solver));
        let guard = history.add(Addition::Variable).next().expect("one is new");
        Self {
            theory,
            tunables,
            costs,
            settled: Vec::new(),
            best: None,
            upper: objective.quantity.most(),
            lower: objective.quantity.base,
            cores: Cores::new(&objective.quantity),
            objective,
            guard,
            stride: 1,
            history,
            limits: [None, None],
            may_list,
            ties: FxHashSet::default(),
            conflicts: 0,
        }
    }

    /// Costs that no model is below.
    pub fn least(&self) -> Vec<i64> {
        let mut least = self.settled.clone();
        if least.len() < self.theory.levels.len() {
            least.extend(self.objective.costs(self.lower.min(self.upper)));
        }
        least.extend(self.theory.levels[least.len()..].iter().map(|level| level.offset));
        least
    }

    /// Notes that some model has `costs`. Returns whether that lowers the upper bound.
    pub fn note_model(&mut self, costs: Vec<i64>, stride: i64) -> bool {
        let rest = costs.strip_prefix(&self.settled[..]).filter(|rest| !rest.is_empty());
        let upper = rest.map(|rest| self.objective.value(rest)).filter(|&upper| upper < self.upper);
        self.best = self.best.take().into_iter().chain([costs]).min();
        if let Some(upper) = upper {
            // What was learnt under the guard now holds for all wanted models.
            let holds = upper <= self.upper - self.stride;
            self.upper = upper;
            self.renew_guard(holds, stride);
            self.ties.clear();
        }
        upper.is_some()
    }

    pub fn renew_guard(&mut self, holds: bool, stride: i64) {
        _ = self.history.add(Addition::Clause(vec![if holds { self.guard } else { !self.guard }]));
        self.guard = self.history.add(Addition::Variable).next().expect("one is new");
        (self.stride, self.limits) = (stride.min((self.upper - self.lower) / 2).max(1), [None, None]);
    }

    pub fn raise(&mut self, lower: i64) {
        self.lower = self.lower.max(lower);
    }

    /// Takes a set of soft literals of which one is true. Returns what the cores' bound gains.
    pub fn note_core(&mut self, core: Vec<Lit>) -> i64 {
        _ = self.history.add(Addition::Clause(core.clone()));
        let gain = self.cores.add(core);
        self.raise(self.cores.lower_bound);
        gain
    }

    pub fn relax(&mut self) {
        if self.cores.has_postponed() {
            self.cores.relax(self.upper, &mut self.history);
            self.limits[1] = None;
        }
    }

    /// Quantities that are zero or less in all wanted models.
    pub fn limits(&mut self) -> Vec<Arc<Quantity>> {
        let margin = Quantity { base: -self.upper, ..Quantity::of([(self.guard, self.stride)]) };
        let has_cores = self.cores.lower_bound > self.objective.quantity.base;
        let penalties = || if has_cores { self.cores.objective().plus(&margin) } else { Quantity::default() };
        let [on_costs, on_penalties] = &mut self.limits;
        vec![
            on_costs.get_or_insert_with(|| self.objective.quantity.clone().plus(&margin).into()).clone(),
            on_penalties.get_or_insert_with(|| penalties().into()).clone(),
        ]
    }

    /// Whether the search should look for models at the upper bound as well as below it. If they are few, the proof of
    /// the optimum then lists the optimal models.
    pub fn wants_ties(&self) -> bool {
        let Tunables { most_ties, conflicts_per_tie, .. } = *self.tunables;
        let is_last = self.settled.len() + self.objective.len() == self.theory.levels.len();
        let is_earned = (self.ties.len() as u64 + 1) * conflicts_per_tie <= self.conflicts;
        self.may_list && is_last && is_earned && self.ties.len() < most_ties
    }

    /// Lists the model on the trail if it is a new tie. The first decision must be the negation of a guard.
    pub fn list(&mut self, trail: &Trail) {
        let mut bits = vec![0; self.theory.var_count.div_ceil(8)];
        for var in self.theory.vars() {
            bits[var.index() / 8] |= u8::from(trail.is_true(var.positive())) << (var.index() % 8);
        }
        if self.objective.quantity.value(trail) == self.upper && self.ties.insert(Model(bits)) {
            _ = self.history.add(Addition::Clause((2..=trail.level()).map(|level| !trail.decision(level)).collect()));
        }
    }

    pub fn is_closed(&self) -> bool {
        self.best.is_some() && self.lower >= self.upper
    }

    /// Leaves the solvers just the models at the upper bound. Returns whether there is another objective.
    pub fn close(&mut self) -> bool {
        self.relax();
        _ = self.history.add(Addition::Clause(vec![!self.guard]));
        self.settled.extend(self.objective.costs(self.upper));
        let done = self.settled.len();
        if done == self.theory.levels.len() {
            return false;
        }
        for limit in self.limits() {
            _ = self.history.add(Addition::Limit(limit));
        }
        self.objective =
            Objective::new(&self.theory.levels[done..], &self.costs[done..], self.tunables.largest_objective);
        self.cores = Cores::new(&self.objective.quantity);
        (self.lower, self.upper) = (self.objective.quantity.base, self.objective.quantity.most());
        self.renew_guard(false, 1);
        if let Some(best) = self.best.clone() {
            self.note_model(best, 1);
        }
        true
    }
}
