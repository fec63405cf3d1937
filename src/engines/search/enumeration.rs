//! Compiles the models one by one: first the optimum, then all models within the scope.
//!
//! The workers hold disjoint cubes that cover what is left. When a thread finds no worker free, the next worker to end
//! its slice gives up a part of its cube.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use super::collector::Collector;
use super::enumerator::Enumerator;
use super::optimum::{Optimiser, Optimum};
use super::stream::{compare, projection};
use crate::core::budget::Stop;
use crate::core::circuit::{Compiled, Scope, Sink};
use crate::core::engine::{Engine, Finding, Outlook, Step};
use crate::core::memory::Lease;
use crate::core::theory::Theory;
use crate::core::threads::lock;
use crate::engines::board::{Job, Seen};
use crate::engines::solver::{Exchange, Solver};

pub(crate) struct Enumeration<'a> {
    job: &'a Job,
    theory: &'a Theory,
    sink: &'a Sink,
    /// Set by the first slice.
    optimiser: OnceLock<Option<Optimiser<'a>>>,
    has_started: AtomicBool,
    pool: Mutex<Pool<'a>>,
}

#[derive(Default)]
struct Pool<'a> {
    /// The optimum, once it is known and the workers have started.
    costs: Option<Vec<i64>>,
    idle: Vec<Worker<'a>>,
    finished: Vec<Worker<'a>>,
    running: usize,
    exchange: Exchange,
    is_wanted: bool,
    found: u64,
    /// The open branches above the last worker.
    depth: usize,
    conflicts: u64,
    work: u64,
    /// Whether the search for the optimum is getting on, and what it took once it is over.
    is_closing: bool,
    optimum_work: u64,
}

struct Worker<'a> {
    enumerator: Enumerator,
    collector: Collector<'a>,
    lease: Lease,
    /// In the exchange of learnt clauses.
    address: usize,
}

impl<'a> Enumeration<'a> {
    /// `None` if a projection has to be read at its least cost, which one model of it does not show.
    pub fn new(job: &'a Job) -> Option<Self> {
        let (theory, sink, (optimiser, has_started, pool)) = (&*job.theory, &job.sink, Default::default());
        (!sink.needs_hidden_costs(theory)).then_some(Self { job, theory, sink, optimiser, has_started, pool })
    }

    fn set_up(&self) -> Option<Optimiser<'a>> {
        let (theory, sink) = (self.theory, self.sink);
        let solver = Solver::strengthened(self.job.shape(), &sink.settings.tunables);
        if theory.has_costs() && sink.scope != Scope::ALL {
            return Some(Optimiser::new(solver, theory, sink.scope.is_optimal(), &sink.settings));
        }
        self.start(theory.levels.iter().map(|level| level.offset).collect(), solver.0, Collector::new(theory, sink));
        None
    }

    fn start(&self, costs: Vec<i64>, solver: Solver, listed: Collector<'a>) {
        let mut pool = lock(&self.pool);
        (pool.conflicts, pool.optimum_work) = (solver.conflicts, solver.work);
        let mut first = self.worker(Enumerator::new(solver, projection(self.theory).as_deref()), &mut pool);
        first.collector = listed;
        pool.found = first.collector.count;
        pool.idle.push(first);
        pool.costs = Some(costs);
    }

    fn worker(&self, enumerator: Enumerator, pool: &mut Pool<'a>) -> Worker<'a> {
        Worker {
            address: pool.exchange.join(),
            enumerator,
            collector: Collector::new(self.theory, self.sink),
            lease: self.sink.settings.memory.lease(),
        }
    }

    fn finding(&self, costs: Vec<i64>, collectors: Vec<Collector<'_>>, conflicts: u64) -> Result<Step, Stop> {
        let costs = if self.sink.scope.is_optimal() { costs } else { Vec::new() };
        let (is_cut, mut all) = (matches!(self.optimiser.get(), Some(Some(_))), None);
        for models in collectors.into_iter().map(Collector::finish) {
            if let Some(models) = models? {
                Compiled::add_to(&mut all, Compiled::new(models, costs.clone(), is_cut));
            }
        }
        Ok(Step::Found(Finding::Models(all.ok_or(Stop::Refuted)?, vec![("conflicts", conflicts)])))
    }

    fn optimise(&self, optimiser: &Optimiser<'a>) -> Result<Step, Stop> {
        let board = &self.job.board;
        optimiser.compare_notes(board.seen());
        let step = optimiser.advance();
        board.note(optimiser.compare_notes(board.seen()));
        let is_closing = optimiser.is_closing();
        lock(&self.pool).is_closing = is_closing;
        let Optimum { costs, listed, mut solver } = match step? {
            Step::Found(optimum) => optimum,
            Step::Worked(work) => return Ok(Step::Worked(work)),
            Step::Busy | Step::Exhausted => return Ok(Step::Busy),
        };
        if let Scope::Within(slack) = &self.sink.scope {
            let bound: Vec<i64> = costs.iter().zip(slack).map(|(cost, slack)| cost.saturating_add(*slack)).collect();
            let quantities;
            (solver, quantities) = Solver::strengthened(self.job.shape(), &self.sink.settings.tunables);
            compare(&mut solver, &self.theory.levels, &quantities, &bound, true);
        }
        let mut collector = Collector::new(self.theory, self.sink);
        for model in listed {
            collector.push(|var| model.is_true(var))?;
        }
        self.start(costs, solver, collector);
        Ok(Step::Worked(self.job.setup()))
    }
}

impl Engine for Enumeration<'_> {
    fn advance(&self, slice: u64) -> Result<Step, Stop> {
        if !self.has_started.swap(true, Relaxed) {
            self.optimiser.get_or_init(|| self.set_up());
            return Ok(Step::Worked(self.job.setup()));
        }
        let Some(optimiser) = self.optimiser.get() else { return Ok(Step::Busy) };
        let mut pool = lock(&self.pool);
        if let Some(optimiser) = optimiser.as_ref().filter(|_| pool.costs.is_none()) {
            drop(pool);
            return self.optimise(optimiser);
        }
        let Some(mut worker) = pool.idle.pop() else {
            pool.is_wanted = true;
            return Ok(Step::Busy);
        };
        pool.running += 1;
        pool.exchange.deliver(worker.address, &mut worker.enumerator.solver);
        drop(pool);

        let Worker { enumerator, collector, lease, address } = &mut worker;
        let (work, conflicts, count) = (enumerator.solver.work, enumerator.solver.conflicts, collector.count);
        while let Some(trail) = enumerator.next(work + slice) {
            enumerator.solver.work += collector.push(|var| trail.is_true(var.positive()))?;
        }
        enumerator.solver.fit(lease)?;
        let work = enumerator.solver.work - work;

        let mut pool = lock(&self.pool);
        pool.running -= 1;
        pool.exchange.post(*address, &mut enumerator.solver);
        pool.found += collector.count - count;
        pool.conflicts += enumerator.solver.conflicts - conflicts;
        (pool.depth, pool.work) = (enumerator.depth(), pool.work + work);
        let best_costs =
            pool.costs.clone().filter(|_| pool.found > 0 && (self.sink.scope.is_optimal() || !self.theory.has_costs()));
        self.job.board.note(Seen { best_costs, least_costs: Vec::new(), models: pool.found });
        self.job.board.post_pace("enumeration", pool.found as f64, pool.work);
        let has_room = !pool.finished.is_empty() || self.sink.settings.memory.allows(4 * lease.bytes());
        if let Some(cube) = (pool.is_wanted && has_room).then(|| enumerator.donate()).flatten() {
            let mut helper = pool.finished.pop().unwrap_or_else(|| self.worker(enumerator.clone(), &mut pool));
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

    fn outlook(&self) -> Outlook {
        let (tunables, board, pool) = (&self.sink.settings.tunables, &self.job.board, lock(&self.pool));
        let ([fresh, few, dense, many], [open, closing]) = (tunables.enumeration_multiples, tunables.optimum_multiples);
        let is_fresh = pool.found == 0 && pool.work < tunables.head_start * self.job.setup();
        let multiple = match () {
            () if pool.found > tunables.many_models && pool.depth > tunables.deep_enumeration => {
                many * board.slenderness()
            }
            // Models that come with hardly a conflict have much in common, which the other engines make use of.
            () if pool.found > tunables.many_models * (100 + pool.conflicts) => dense,
            () if pool.is_closing && pool.work <= pool.optimum_work => closing * board.slenderness(),
            () if pool.costs.is_none() && self.optimiser.get().is_some() => open * board.slenderness(),
            () if is_fresh || pool.depth > tunables.deep_enumeration => fresh * board.slenderness(),
            () => few * board.slenderness().sqrt(),
        };
        // Its pace stays, while that of caching grows with the cache. So it is given up only when far behind.
        let multiple = multiple.max((few * board.lag("enumeration") / 2.0).min(many));

        let step = if self.optimiser.get().is_none() { 2 * self.job.setup() } else { 0 };
        Outlook { multiple, step, activity: "searching", ..Outlook::default() }
    }
}
