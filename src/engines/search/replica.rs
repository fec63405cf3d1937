//! The solvers that look for the optimum. All get the same [additions](Addition) in the same order, so they have the same
//! variables, and each can use what another has learnt.

use std::sync::Arc;

use crate::core::memory::Lease;
use crate::core::theory::{Lit, Var};
use crate::engines::solver::{LimitId, Quantity, Solver};

#[derive(Clone)]
pub(super) enum Addition {
    Clause(Vec<Lit>),
    /// A variable that nothing defines.
    Variable,
    /// So many variables, which say that at least two, three, … of the literals are true.
    Counter(Vec<Lit>, usize),
    /// A quantity is zero or less, for good.
    Limit(Arc<Quantity>),
}

pub(super) struct History {
    pub additions: Vec<Addition>,
    var_count: u32,
}

impl History {
    pub fn new(solver: &Solver) -> Self {
        Self { additions: Vec::new(), var_count: solver.trail.var_count() as u32 }
    }

    /// Returns the new variables.
    pub fn add(&mut self, addition: Addition) -> impl Iterator<Item = Lit> + use<> {
        let first = self.var_count;
        self.var_count += match addition {
            Addition::Variable => 1,
            Addition::Counter(_, count) => count as u32,
            Addition::Clause(_) | Addition::Limit(_) => 0,
        };
        self.additions.push(addition);
        (first..self.var_count).map(|var| Var(var).positive())
    }
}

pub(super) struct Replica {
    pub solver: Solver,
    /// In the exchange of learnt clauses.
    pub address: usize,
    pub lease: Lease,
    /// How many additions it has.
    pub age: usize,
    /// The limits on the costs, which are replaced as they tighten.
    limits: Vec<(LimitId, Arc<Quantity>)>,
    /// The side that it has last worked for.
    pub is_below: bool,
    /// The other side may have it only after so many conflicts. A change undoes all decisions, so on a large theory
    /// neither side would otherwise get anywhere.
    pub stays_until: u64,
}

impl Replica {
    pub fn new(solver: Solver, address: usize, lease: Lease) -> Self {
        Self { solver, address, lease, age: 0, limits: Vec::new(), is_below: false, stays_until: 0 }
    }

    /// Another like it, given a copy of its solver.
    pub fn with(&self, solver: Solver, address: usize, lease: Lease) -> Self {
        Self { age: self.age, limits: self.limits.clone(), ..Self::new(solver, address, lease) }
    }

    pub fn catch_up(&mut self, additions: Vec<Addition>, limits: Vec<Arc<Quantity>>) {
        let solver = &mut self.solver;
        self.age += additions.len();
        for addition in additions {
            match addition {
                Addition::Clause(lits) => solver.add_clause(lits),
                Addition::Variable => _ = solver.new_var(),
                Addition::Counter(lits, count) => {
                    let thresholds: Vec<_> =
                        (2..).take(count).map(|least| (solver.new_var().positive(), least)).collect();
                    solver.add_thresholds(&Quantity::of(lits.into_iter().map(|lit| (lit, 1))), thresholds);
                }
                Addition::Limit(quantity) => _ = solver.add_limit(&quantity, 0),
            }
        }
        for (place, new) in limits.into_iter().enumerate() {
            match self.limits.get_mut(place) {
                Some((_, old)) if Arc::ptr_eq(old, &new) => {}
                Some((id, old)) => {
                    solver.replace_limit(*id, &new, 0);
                    *old = new;
                }
                None => self.limits.push((solver.add_limit(&new, 0), new)),
            }
        }
    }
}
