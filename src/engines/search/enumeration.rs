//! Compiles the models one by one: first the optimum, then all models within the scope.
//!
//! The workers hold disjoint cubes that cover what is left. When a thread finds no worker free, the next worker to end
//! its slice gives up a part of its cube.

use std::sync::Mutex;

use super::collector::Collector;
use super::enumerator::Enumerator;
use super::optimum::{Optimiser, Progress};
use super::stream::{compare, projection};
use crate::core::budget::Stop;
use crate::core::circuit::{Compiled, Scope, Sink};
use crate::core::engine::{Engine, Finding, Method, Step};
use crate::core::memory::Lease;
use crate::core::theory::Theory;
use crate::core::threads::lock;
use crate::core::tunables::Tunables;
use crate::engines::solver::Solver;

pub(crate) struct Enumeration<'a> {
    theory: &'a Theory,
    sink: &'a Sink<'a>,
    optimiser: Option<Optimiser<'a>>,
    pool: Mutex<Pool<'a>>,
}

#[derive(Default)]
struct Pool<'a> {
    /// The optimum, once it is known and the workers have started.
    costs: Option<Vec<i64>>,
    idle: Vec<Worker<'a>>,
    finished: Vec<Worker<'a>>,
    running: usize,
    is_wanted: bool,
    found: u64,
    /// The open branches above the last worker.
    depth: usize,
    conflicts: u64,
}

struct Worker<'a> {
    enumerator: Enumerator,
    collector: Collector<'a>,
    lease: Lease,
}

/// What an enumeration has shown so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Seen {
    /// The least costs of any model seen.
    pub best_costs: Option<Vec<i64>>,
    /// Costs that no model is below.
    pub least_costs: Vec<i64>,
    /// A number of models that there certainly are within the scope, if there is any.
    pub models: u64,
    /// The branches that are open above the models, once those are being listed.
    pub depth: Option<usize>,
}

impl<'a> Enumeration<'a> {
    /// Fails if a projection has to be read at its least cost, which one model of it does not show.
    pub fn new(theory: &'a Theory, sink: &'a Sink<'a>) -> Result<Self, Stop> {
        if sink.needs_hidden_costs(theory) {
            return Err(Stop::Width);
        }
        let solver = Solver::new(theory, &sink.settings.tunables);
        let mut enumeration = Self { theory, sink, optimiser: None, pool: Mutex::default() };
        if theory.has_costs() && sink.scope != Scope::ALL {
            let ties = sink.scope.is_optimal().then_some(sink);
            enumeration.optimiser = Some(Optimiser::new(solver, theory, ties, sink.settings));
        } else {
            enumeration.start(theory.levels.iter().map(|level| level.offset).collect(), solver);
        }
        Ok(enumeration)
    }

    fn start(&self, costs: Vec<i64>, solver: Solver) {
        let enumerator = Enumerator::new(solver, projection(self.theory).as_deref());
        let mut pool = lock(&self.pool);
        pool.idle.push(self.worker(enumerator));
        pool.costs = Some(costs);
    }

    fn worker(&self, enumerator: Enumerator) -> Worker<'a> {
        Worker {
            enumerator,
            collector: Collector::new(self.theory, self.sink),
            lease: self.sink.settings.memory.lease(),
        }
    }

    pub fn seen(&self) -> Seen {
        let bounds = self.optimiser.as_ref().map(Optimiser::bounds);
        let pool = lock(&self.pool);
        let known = pool.costs.clone().filter(|_| pool.found > 0);
        let (best_costs, least_costs) = bounds.unwrap_or_else(|| (known, pool.costs.clone().unwrap_or_default()));
        let models = pool.found.max(best_costs.is_some().into());
        Seen { best_costs, least_costs, models, depth: pool.costs.as_ref().map(|_| pool.depth) }
    }

    fn finding(&self, costs: Vec<i64>, collectors: Vec<Collector<'_>>, conflicts: u64) -> Result<Step, Stop> {
        let costs = if self.sink.scope.is_optimal() { costs } else { Vec::new() };
        let (is_cut, mut all) = (self.optimiser.is_some(), None);
        for models in collectors.into_iter().map(Collector::finish) {
            models?
                .into_iter()
                .for_each(|models| Compiled::add_to(&mut all, Compiled { models, costs: costs.clone(), is_cut }));
        }
        Ok(Step::Found(Finding::Models(all.ok_or(Stop::Refuted)?, Method::Enumeration { conflicts })))
    }

    fn optimise(&self, optimiser: &Optimiser<'a>, slice: u64) -> Result<Step, Stop> {
        let (costs, mut solver) = match optimiser.advance(slice)? {
            Progress::Busy => return Ok(Step::Busy),
            Progress::Worked(work) => return Ok(Step::Worked(work)),
            Progress::Listed(costs, ties, conflicts) => return self.finding(costs, vec![ties], conflicts),
            Progress::Optimal(costs, solver) => (costs, *solver),
        };
        if let Scope::Within(slack) = &self.sink.scope {
            let bound: Vec<i64> = costs.iter().zip(slack).map(|(cost, slack)| cost.saturating_add(*slack)).collect();
            solver = Solver::new(self.theory, &self.sink.settings.tunables);
            compare(&mut solver, &self.theory.levels, &bound, true);
        }
        self.start(costs, solver);
        Ok(Step::Worked(slice))
    }
}

impl Engine for Enumeration<'_> {
    fn advance(&self, slice: u64) -> Result<Step, Stop> {
        let mut pool = lock(&self.pool);
        if let Some(optimiser) = self.optimiser.as_ref().filter(|_| pool.costs.is_none()) {
            drop(pool);
            return self.optimise(optimiser, slice);
        }
        let Some(mut worker) = pool.idle.pop() else {
            pool.is_wanted = true;
            return Ok(Step::Busy);
        };
        pool.running += 1;
        drop(pool);

        let Worker { enumerator, collector, lease } = &mut worker;
        let (work, conflicts, count) = (enumerator.solver.work, enumerator.solver.conflicts, collector.count);
        while let Some(trail) = enumerator.next(work + slice) {
            enumerator.solver.work += collector.push(trail)?;
        }
        enumerator.solver.fit(lease)?;
        let work = enumerator.solver.work - work;

        let mut pool = lock(&self.pool);
        pool.running -= 1;
        pool.found += collector.count - count;
        pool.conflicts += enumerator.solver.conflicts - conflicts;
        pool.depth = enumerator.depth();
        let has_room = !pool.finished.is_empty() || self.sink.settings.memory.allows(4 * lease.bytes());
        if let Some(cube) = (pool.is_wanted && has_room).then(|| enumerator.donate()).flatten() {
            let mut helper = pool.finished.pop().unwrap_or_else(|| self.worker(enumerator.clone()));
            helper.enumerator.start(&cube);
            pool.idle.push(helper);
            pool.is_wanted = false;
        }
        if enumerator.is_done() {
            pool.finished.push(worker)
        } else {
            pool.idle.push(worker)
        }
        if pool.running > 0 || !pool.idle.is_empty() {
            return Ok(Step::Worked(work));
        }
        let collectors = pool.finished.drain(..).map(|worker| worker.collector).collect();
        let (costs, conflicts) = (pool.costs.clone().unwrap_or_default(), pool.conflicts);
        drop(pool);
        self.finding(costs, collectors, conflicts)
    }

    fn share(&self) -> f64 {
        let tunables = &self.sink.settings.tunables;
        let (seen, conflicts, minor) = (self.seen(), lock(&self.pool).conflicts, 1.0 / tunables.minor_share as f64);
        // Models that come with hardly a conflict have much in common, which the other engines make use of.
        let is_dense = seen.models > tunables.many_models * (100 + conflicts);
        if seen.has_many_models(tunables) {
            minor * minor
        } else if is_dense {
            minor
        } else {
            1.0
        }
    }

    fn coverage(&self) -> Option<u64> {
        Some(lock(&self.pool).found)
    }
}

impl Seen {
    /// Whether the models seem too many to list.
    pub fn has_many_models(&self, tunables: &Tunables) -> bool {
        self.models > tunables.many_models && self.depth > Some(tunables.deep_enumeration)
    }
}
