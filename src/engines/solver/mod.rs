//! Conflict-driven nogood learning on a [`Theory`].
//!
//! The solver's models match the theory's one to one: every variable that it adds is defined by an equivalence, and
//! every clause that it learns holds in all models. It never looks at a clock. It counts [`Solver::work`] instead, in
//! units of about a nanosecond, and pauses when asked to.

mod analyse;
mod clauses;
mod ladders;
mod limits;
mod loop_nogood;
mod minimality;
mod minimise;
mod order;
mod parities;
mod phases;
mod propagator;
mod quantity;
mod reduce;
mod restart;
mod scoped;
mod sharing;
mod solve;
mod sums;
#[cfg(test)]
mod tests;
mod trail;
mod unfounded;
mod vivify;

use std::ops::Deref;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::core::memory::{Lease, OutOfMemory};
use crate::core::theory::{Lit, Theory, Var, sort_lits};
use crate::core::tunables::Tunables;
use crate::engines::shape::Shape;
use analyse::{Analysis, Assertion};
use clauses::{Clauses, Merit};
use ladders::Ladders;
pub(crate) use limits::LimitId;
use minimality::Minimality;
pub(crate) use minimality::Verdict;
use order::Order;
use phases::Phases;
use propagator::{Inference, Propagators};
pub(crate) use quantity::Quantity;
use reduce::Reductions;
use restart::Restarts;
pub(crate) use sharing::Exchange;
use sharing::Parcel;
pub(crate) use solve::Outcome;
use trail::Reason;
pub(crate) use trail::Trail;
use vivify::Vivification;

#[derive(Clone)]
pub(crate) struct Solver {
    pub trail: Trail,
    pub work: u64,
    pub conflicts: u64,
    clauses: Clauses,
    propagators: Propagators,
    minimality: Option<Box<Minimality>>,
    order: Order,
    phases: Phases,
    restarts: Restarts,
    reductions: Reductions,
    vivification: Vivification,
    analysis: Analysis,
    /// The clauses for other solvers, if there are any.
    outbox: Option<Parcel>,
    inbox: Parcel,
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
        Self::build(&Shape::new(theory), tunables, |_, terms| Quantity::of(terms.iter().copied()))
    }

    /// The same with more variables and clauses, which repay their making in a long search. Also returns the costs of
    /// each level, without its offset.
    pub fn strengthened(shape: &Shape<impl Deref<Target = Theory>>, tunables: &Arc<Tunables>) -> (Self, Vec<Quantity>) {
        let (theory, mut ladders) = (&*shape.theory, Ladders::new(shape.choices()));
        let mut solver = Self::build(shape, tunables, |solver, terms| ladders.measure(solver, terms));
        ladders.add_supports(&mut solver, theory);
        let parities = tunables.gauss.then(|| shape.parities(tunables.least_parities)).flatten();
        if let Some(parities) = parities.filter(|parities| parities.cost().0 <= tunables.most_parity_words) {
            solver.set_parities(&parities.equations);
        }
        let costs: Vec<_> = theory.levels.iter().map(|level| ladders.measure(&mut solver, &level.terms)).collect();
        for &(lit, _) in costs.iter().rev().flat_map(|costs| costs.ladders.items()) {
            solver.phases.save(!lit);
        }
        (solver, costs)
    }

    /// `measure` gives a quantity that equals the sum of some terms.
    fn build(
        shape: &Shape<impl Deref<Target = Theory>>,
        tunables: &Arc<Tunables>,
        mut measure: impl FnMut(&mut Self, &[(Lit, i64)]) -> Quantity,
    ) -> Self {
        let theory = &*shape.theory;
        let mut solver = Self::with_vars(theory.var_count, tunables);
        for clause in theory.clauses.iter() {
            solver.add_clause(clause.iter().copied());
        }
        for members in shape.choices().members.iter() {
            solver.add_exclusion(members.to_vec());
        }
        for range in shape.counters() {
            let quantity = measure(&mut solver, &range.terms);
            solver.add_range(range, &quantity);
        }
        solver.add_cycles(theory);
        solver.minimality = Minimality::new(theory, tunables).map(Box::new);
        for &(lit, _) in theory.levels.iter().rev().flat_map(|level| &level.terms) {
            solver.phases.save(!lit);
        }
        solver.work += tunables.setup_effort * (theory.size() + theory.var_count) as u64;
        solver
    }

    fn with_vars(count: usize, tunables: &Arc<Tunables>) -> Self {
        let mut solver = Self {
            trail: Trail::default(),
            work: 0,
            conflicts: 0,
            clauses: Clauses::default(),
            propagators: Propagators::default(),
            phases: Phases::default(),
            vivification: Vivification::default(),
            outbox: None,
            inbox: Parcel::default(),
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
        self.propagators.limits.grow(var_count);
        self.phases.grow(var_count);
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

    pub fn bytes(&mut self) -> usize {
        let inner = self.minimality.as_mut().map_or(0, |minimality| minimality.inner.bytes());
        let propagators: usize = self.propagators.all().iter().map(|propagator| propagator.bytes()).sum();
        250 * self.trail.var_count() + self.clauses.bytes() + propagators + inner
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
        self.insert_clause(lits, None);
    }

    /// The same for one that may be deleted again, if it has a `merit`.
    fn insert_clause(&mut self, lits: impl IntoIterator<Item = Lit>, merit: Option<Merit>) {
        self.backtrack(0);
        let mut clause: SmallVec<[Lit; 8]> = lits.into_iter().filter(|&lit| !self.trail.is_false(lit)).collect();
        if !sort_lits(&mut clause) || clause.iter().any(|&lit| self.trail.is_true(lit)) {
            return;
        }
        match clause[..] {
            [] => self.refuted = true,
            [unit] => self.trail.assign(unit, Reason::None),
            _ => _ = self.clauses.attach(&clause, merit),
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
        for &lit in &lits {
            self.add_clause([!result, lit]);
        }
        self.add_clause(lits.iter().map(|&lit| !lit).chain([result]));
        result
    }

    /// Draws all consequences of the trail. Returns false on a conflict.
    pub fn propagate(&mut self) -> bool {
        let Self { clauses, propagators, trail, conflict, work, refuted, .. } = self;
        if *refuted {
            conflict.clear();
            return false;
        }
        'fixpoint: while clauses.propagate(trail, conflict, work) {
            let length = trail.lits().len();
            for (propagator, place) in propagators.all().into_iter().zip(0..) {
                if !propagator.propagate(&mut Inference { trail, conflict, work, place }) {
                    break 'fixpoint;
                }
                if trail.lits().len() > length {
                    continue 'fixpoint;
                }
            }
            return true;
        }
        *refuted = trail.level() == 0;
        false
    }

    /// Takes back the decisions above `level`. Their variables are tried with the same values next time.
    pub fn backtrack(&mut self, level: usize) {
        if level < self.trail.level() {
            for &lit in &self.trail.lits()[self.trail.end_of(level)..] {
                self.phases.save(lit);
            }
            self.retract(level);
        }
    }

    /// Takes back the decisions above `level`, as if they had never been made.
    fn retract(&mut self, level: usize) {
        if level >= self.trail.level() {
            return;
        }
        let kept = self.trail.end_of(level);
        for lit in &self.trail.lits()[kept..] {
            self.order.release(lit.var());
        }
        self.clauses.backtrack(kept);
        for propagator in self.propagators.all() {
            propagator.backtrack(level, kept);
        }
        self.trail.backtrack(level);
    }

    /// Takes back all decisions, and draws the value that each variable is tried with first.
    pub fn scramble(&mut self, rng: &mut fastrand::Rng) {
        self.backtrack(0);
        for var in (0..self.trail.var_count() as u32).map(Var) {
            self.phases.save(var.with(rng.bool()));
        }
        self.work += 3 * self.trail.var_count() as u64;
    }

    /// Makes `lit` the value that its variable is tried with first.
    pub fn try_first(&mut self, lit: Lit) {
        self.phases.save(lit);
    }

    /// Makes the solver decide all of `vars` before any other variable.
    pub fn decide_first(&mut self, vars: &[Var]) {
        self.backtrack(0);
        for &var in vars {
            self.order.promote(var);
        }
    }

    pub fn is_decided_first(&self, var: Var) -> bool {
        self.order.is_promoted(var)
    }
}
