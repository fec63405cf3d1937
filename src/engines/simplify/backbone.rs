//! Finds the backbone, which is the literals that hold in all models, and those that agree in all models (SAT sweeping).
//!
//! Variables are in one class as long as they have agreed, up to sign, in every model seen. Each is compared with the
//! first of its class: a solver proves them equal, or finds a random model that splits this class and many others.
//! Each thread has a solver of its own, and they share the classes and what they have proven.

use std::collections::VecDeque;
use std::sync::Mutex;

use fastrand::Rng;

use crate::core::budget::Stop;
use crate::core::memory::Lease;
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Theory, Var};
use crate::core::threads::lock;
use crate::engines::solver::{Outcome, Solver, Trail};

/// A model that took more conflicts than this is worth staying near. After an easier one, the solver starts at random.
const EASY_MODEL: u64 = 100;

pub(crate) struct Backbone {
    shared: Mutex<Shared>,
    settings: Settings,
    /// The work after which a comparison is put off until all others have been tried.
    patience: u64,
    /// Whether a model with one difference between two literals comes with a model that has the other.
    is_symmetric: bool,
}

struct Shared {
    /// The variables that a first model has yet to make candidates of, if there is none yet.
    unseen: Option<usize>,
    /// The next one is first.
    candidates: VecDeque<Candidate>,
    /// The first literal of each class.
    leaders: Vec<Lit>,
    facts: Vec<[Lit; 2]>,
    idle: Vec<Prober>,
    /// Whether a thread has found no idle solver.
    is_wanted: bool,
    has_split: bool,
}

struct Candidate {
    lit: Lit,
    class: usize,
    is_taken: bool,
    is_put_off: bool,
}

struct Prober {
    solver: Solver,
    rng: Rng,
    lease: Lease,
    /// The number of facts that the solver has.
    told: usize,
    comparison: Option<Comparison>,
}

struct Comparison {
    pair: [Lit; 2],
    /// The differences that have been ruled out.
    refuted: usize,
    deadline: u64,
    conflicts: u64,
}

impl Backbone {
    pub fn of(theory: &Theory, settings: &Settings) -> Self {
        Self::new(Solver::new(theory, &settings.tunables), theory.var_count, settings)
    }

    /// Compares the first `var_count` variables of `solver`.
    pub fn new(solver: Solver, var_count: usize, settings: &Settings) -> Self {
        let (leaders, rng, lease) = (vec![solver.truth], Rng::with_seed(settings.seed), settings.memory.lease());
        let patience = settings.tunables.definition_effort + 500 * solver.trail.var_count() as u64;
        let idle = vec![Prober { solver, rng, lease, told: 0, comparison: None }];
        let (candidates, facts, is_wanted, has_split) = Default::default();
        let shared = Shared { unseen: Some(var_count), candidates, leaders, facts, idle, is_wanted, has_split };
        Self { shared: shared.into(), settings: settings.clone(), patience, is_symmetric: false }
    }

    /// Compares just the literals of each of `pairs`. Swapping those of all pairs must turn each model into another.
    pub fn of_pairs(theory: &Theory, pairs: impl Iterator<Item = [Lit; 2]>, settings: &Settings) -> Self {
        let backbone = Self { is_symmetric: true, ..Self::of(theory, settings) };
        let mut shared = lock(&backbone.shared);
        shared.unseen = None;
        for [leader, lit] in pairs {
            let class = shared.leaders.len();
            shared.candidates.push_back(Candidate { lit, class, is_taken: false, is_put_off: false });
            shared.leaders.push(leader);
        }
        drop(shared);
        backbone
    }

    /// Works for about `slice` nanoseconds, and returns the work. That is zero if one more thread has nothing to do.
    pub fn advance(&self, slice: u64) -> Result<u64, Stop> {
        let mut shared = lock(&self.shared);
        let Some(mut prober) = shared.idle.pop() else {
            shared.is_wanted = true;
            return Ok(0);
        };
        drop(shared);
        let before = prober.solver.work;
        while prober.solver.work < before + slice && self.step(&mut prober, before + slice)? {}
        prober.solver.fit(&mut prober.lease)?;
        let (work, mut shared) = (prober.solver.work - before, lock(&self.shared));
        if std::mem::take(&mut shared.is_wanted) && self.settings.memory.allows(4 * prober.lease.bytes()) {
            let (mut solver, mut rng, lease) = (prober.solver.clone(), prober.rng.fork(), self.settings.memory.lease());
            solver.scramble(&mut rng);
            shared.idle.push(Prober { solver, rng, lease, told: prober.told, comparison: None });
        }
        // A comparison that is under way must not wait behind a solver that has nothing to do.
        let place = if prober.comparison.is_some() { shared.idle.len() } else { 0 };
        shared.idle.insert(place, prober);
        Ok(work)
    }

    /// Whether all variables have been compared.
    pub fn is_done(&self) -> bool {
        let shared = lock(&self.shared);
        shared.unseen.is_none() && shared.candidates.is_empty()
    }

    /// The number of literals that are proven to equal another or a constant, and of those that seem to.
    pub fn gains(&self) -> [usize; 2] {
        let shared = lock(&self.shared);
        [shared.facts.len(), if shared.has_split { shared.candidates.len() } else { 0 }]
    }

    /// Clauses of up to two literals that hold in all models.
    pub fn facts(&self) -> Vec<Vec<Lit>> {
        let shared = lock(&self.shared);
        let clauses = |&[leader, lit]: &[Lit; 2]| match leader == shared.leaders[0] {
            true => vec![vec![lit]],
            false => vec![vec![!leader, lit], vec![leader, !lit]],
        };
        shared.facts.iter().flat_map(clauses).collect()
    }

    /// Returns false if there is nothing to do.
    fn step(&self, prober: &mut Prober, until: u64) -> Result<bool, Stop> {
        let Prober { solver, rng, told, comparison, .. } = prober;
        if comparison.is_none() {
            let mut shared = lock(&self.shared);
            if shared.unseen.is_some() {
                drop(shared);
                match solver.solve(until) {
                    Outcome::Paused => {}
                    Outcome::Model => lock(&self.shared).start(&solver.trail),
                    Outcome::Blocked(_) | Outcome::Refuted => return Err(Stop::Refuted),
                }
                return Ok(true);
            }
            let Shared { candidates, leaders, facts, .. } = &mut *shared;
            for &[leader, lit] in &facts[std::mem::replace(told, facts.len())..] {
                solver.add_clause([!leader, lit]);
                solver.add_clause([leader, !lit]);
            }
            let Some(next) = candidates.iter_mut().find(|candidate| !candidate.is_taken) else { return Ok(false) };
            next.is_taken = true;
            solver.work += 100;
            let deadline = if next.is_put_off { u64::MAX } else { solver.work + self.patience };
            let (pair, conflicts) = ([leaders[next.class], next.lit], solver.conflicts);
            *comparison = Some(Comparison { pair, refuted: 0, deadline, conflicts });
        }
        let Some(Comparison { pair: [leader, lit], refuted, deadline, conflicts }) = comparison else {
            return Ok(false);
        };
        let difference = if *refuted == 0 { [*leader, !*lit] } else { [!*leader, *lit] };
        solver.assume(&difference);
        let outcome = solver.solve(until.min(*deadline));
        match outcome {
            Outcome::Paused if solver.work < *deadline => return Ok(true),
            Outcome::Blocked(_) | Outcome::Refuted if *refuted == 0 && !self.is_symmetric => {
                solver.add_clause(difference.map(|lit| !lit));
                *refuted = 1;
                return Ok(true);
            }
            _ => {}
        }
        let mut shared = lock(&self.shared);
        // Another thread's model may have made it a leader.
        let own = shared.candidates.iter().position(|candidate| candidate.lit == *lit);
        let own = own.and_then(|place| shared.candidates.remove(place)).map(|own| Candidate { is_taken: false, ..own });
        match (outcome, own) {
            (Outcome::Model, own) => {
                if let Some(own) = own {
                    shared.candidates.push_front(own);
                }
                solver.work += 5 * (shared.candidates.len() + shared.leaders.len()) as u64;
                shared.split_classes(&solver.trail);
                if solver.conflicts - *conflicts <= EASY_MODEL {
                    solver.scramble(rng);
                }
            }
            (Outcome::Paused, Some(own)) => shared.candidates.push_back(Candidate { is_put_off: true, ..own }),
            (Outcome::Paused, None) => {}
            (Outcome::Blocked(_) | Outcome::Refuted, _) => shared.facts.push([*leader, *lit]),
        }
        *comparison = None;
        Ok(true)
    }
}

impl Shared {
    /// Puts the literals of the first model in the class of those that are constantly true.
    fn start(&mut self, model: &Trail) {
        let lits =
            (0..self.unseen.take().unwrap_or(0) as u32).map(Var).map(|var| var.with(model.is_true(var.positive())));
        self.candidates.extend(lits.map(|lit| Candidate { lit, class: 0, is_taken: false, is_put_off: false }));
    }

    /// Moves the literals that differ from their leader in `model` to new classes.
    fn split_classes(&mut self, model: &Trail) {
        let Self { candidates, leaders, .. } = self;
        let mut offshoots = vec![None; leaders.len()];
        candidates.retain_mut(|Candidate { lit, class, .. }| {
            if model.sign(*lit) == model.sign(leaders[*class]) {
                return true;
            }
            *class = *offshoots[*class].get_or_insert_with(|| {
                leaders.push(*lit);
                leaders.len() - 1
            });
            leaders[*class] != *lit
        });
        self.has_split = true;
    }
}
