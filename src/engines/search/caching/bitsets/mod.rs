//! Component caching for a small theory of clauses and exclusions, with each component as a set of bits.
//!
//! It learns nothing, but a branch costs a tenth of what it does with a solver. That suits puzzles, colourings and other
//! dense problems, on which learnt clauses are long and seldom apply.

mod bits;
mod frame;
mod masks;
mod rule;
mod state;
mod worker;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use super::cache::{Cache, Known};
use super::guide::Guide;
use super::{MUCH_BETTER, is_smooth};
use crate::core::budget::Stop;
use crate::core::circuit::{Branch, Compiled, Writer};
use crate::core::engine::{Engine, Finding, Outlook, Step};
use crate::core::memory::Lease;
use crate::core::race::{Goal, Race, Turn};
use crate::core::theory::{Sum, Var};
use crate::core::threads::lock;
use crate::core::value::{Int, Ranks};
use crate::engines::board::{Job, Seen};
use crate::engines::structure::TablePlan;
use bits::BLOCK;
use rule::Rule;
use worker::{Walk, Worker};

/// The least multiple of a search that should have ended by its own forecast.
const OVERDUE: f64 = 3.0;

/// What the searches share and a worker to copy, once they are set up.
type Common<'a> = Arc<OnceLock<(Shared<'a>, Box<dyn Walk>)>>;

/// The blocks of variables and of clauses, and what makes a worker for them.
type Format = (usize, usize, fn(&Shared<'_>) -> Box<dyn Walk>);

const FORMATS: [Format; 6] = [
    (1, 1, Worker::<1, 1>::first),
    (2, 1, Worker::<2, 1>::first),
    (4, 1, Worker::<4, 1>::first),
    (1, 4, Worker::<1, 4>::first),
    (4, 4, Worker::<4, 4>::first),
    (4, 16, Worker::<4, 16>::first),
];

pub(crate) struct Bitsets<'a> {
    job: &'a Job,
    /// The work of the masks.
    setup: u64,
    format: Format,
    race: Race<Search<'a>>,
    shared: Common<'a>,
    /// The predicted work of the last plan that a search has been started along.
    guided_at: Mutex<f64>,
}

/// What the searches by all rules have in common.
struct Shared<'a> {
    job: &'a Job,
    ranks: Ranks,
    writer: Writer,
    cache: Cache,
    /// The decisions, the components that were found in the cache, and the conflicts.
    counts: [AtomicU64; 3],
    _lease: Lease,
}

/// The search by one rule.
struct Search<'a> {
    job: &'a Job,
    shared: Common<'a>,
    rule: Rule,
    pool: Mutex<Pool>,
}

#[derive(Default)]
struct Pool {
    idle: Vec<Box<dyn Walk>>,
    workers: usize,
    work: u64,
    /// The work and the forecast of the worker that has done most. A newer one knows too little of the tree.
    senior: (u64, f64),
    /// The work and the forecast in multiples of it: now, and at the last doublings of the work, the oldest first.
    marks: [(u64, f64); 4],
}

impl Pool {
    /// `worker` has just done `work`.
    fn note(&mut self, work: u64, worker: &dyn Walk) {
        self.work += work;
        if worker.work() >= self.senior.0 {
            self.senior = (worker.work(), worker.forecasts().iter().product::<f64>().sqrt().min(1e30));
        }
        // The others help it on its way, so its forecast is only for its own part of the work.
        self.marks[3] = (self.work, self.senior.1 / (self.senior.0 + 1) as f64);
        if self.work >= 2 * self.marks[2].0 {
            self.marks = [self.marks[1], self.marks[2], self.marks[3], self.marks[3]];
        }
    }

    /// A forecast cannot foresee what the cache will save. So one that has been falling is expected to go on doing so.
    fn multiple(&self) -> f64 {
        let [(then, old), .., (now, new)] = self.marks;
        let slope = if then == 0 { 1.0 } else { ((old + 1.0) / (new + 1.0)).ln() / (now as f64 / then as f64).ln() };
        // Nor is one trusted whose end has come and gone.
        let is_overdue = then > 0 && then as f64 * (old + 1.0) < now as f64;
        ((new + 1.0).powf(1.0 / slope.max(1.0)) - 1.0).max(if is_overdue { OVERDUE } else { 0.0 })
    }
}

/// The least that fits, if the theory is of the right kind.
fn format(job: &Job) -> Option<Format> {
    let (theory, tunables) = (&job.theory, &job.settings().tunables);
    let fits = |&(vars, clauses, _): &Format| {
        theory.var_count <= vars * BLOCK && masks::long_clauses(theory).nth(clauses * BLOCK).is_none()
    };
    let suits = theory.nodes.is_empty() && theory.sums.iter().all(Sum::is_exclusion);
    FORMATS
        .into_iter()
        .skip(tunables.skipped_formats)
        .find(fits)
        .filter(|_| suits && !job.sink.needs_hidden_costs(theory))
}

impl<'a> Bitsets<'a> {
    pub fn new(job: &'a Job) -> Option<Self> {
        let (theory, tunables, format) = (&job.theory, &job.settings().tunables, format(job)?);
        let setup = job.setup() + 100 * ((format.0 + format.1) * theory.var_count) as u64;
        let [shortest, first, guided] = tunables.bitset_rules;
        let (race, guided_at) = (Race::new(Goal::First, job.settings()), if guided { f64::INFINITY } else { 0.0 });
        let engine = Self { job, setup, format, race, shared: Arc::default(), guided_at: guided_at.into() };
        // Without long clauses, these two are the same.
        let first = first && !(shortest && masks::long_clauses(theory).next().is_none());
        for rule in [shortest.then_some(Rule::Shortest), first.then_some(Rule::First)].into_iter().flatten() {
            engine.add(rule);
        }
        Some(engine)
    }

    pub fn serves(job: &Job) -> bool {
        job.settings().tunables.bitsets && format(job).is_some()
    }

    fn add(&self, rule: Rule) {
        self.race.add(Search { job: self.job, shared: self.shared.clone(), rule, pool: Mutex::default() });
    }

    /// The plan on the board, if it is worth a search of its own and no other thread has taken it.
    fn take_plan(&self) -> Option<Arc<TablePlan>> {
        let mut guided_at = lock(&self.guided_at);
        let plan = self.job.board.plan().filter(|plan| plan.work() < *guided_at / MUCH_BETTER)?;
        *guided_at = plan.work();
        Some(plan)
    }
}

impl<'a> Shared<'a> {
    fn new(job: &'a Job, lease: Lease) -> Self {
        let Job { theory, sink, .. } = job;
        let ranks = Ranks::new(if sink.scope.is_optimal() { &theory.levels } else { &[] });
        let (writer, cache) = (Writer::new(theory, sink), Cache::new(&sink.settings));
        Self { job, ranks, writer, cache, counts: Default::default(), _lease: lease }
    }

    fn add_counts(&self, counts: [u64; 3]) {
        for (all, own) in self.counts.iter().zip(counts) {
            all.fetch_add(own, Relaxed);
        }
    }

    /// A variable that nothing holds takes both values, or else its cheaper one.
    fn write_free(&self, var: Var, branch: &mut Branch, rank: &mut Int) {
        let [a, b] = [true, false].map(|value| (self.ranks.price(var.with(value)), var.with(value)));
        if a.0 == b.0 && !self.job.theory.is_hidden(var) {
            return self.writer.free(branch, &[var]);
        }
        let (price, lit) = a.min(b);
        self.writer.assign(branch, lit);
        *rank += price;
    }

    fn finding(&self, Known { rank, models, .. }: Known) -> Result<Finding, Stop> {
        let sink = &self.job.sink;
        let models = self.writer.finish(models.ok_or(Stop::Refuted)?, &sink.settings.memory)?;
        let costs = if sink.scope.is_optimal() { self.ranks.costs(&rank) } else { Vec::new() };
        let [decisions, hits, _] = self.counts.each_ref().map(|count| count.load(Relaxed));
        let sizes = vec![("decisions", decisions), ("components found in the cache", hits)];
        Ok(Finding::Models(Compiled::new(models, costs, false), sizes))
    }
}

impl Engine for Bitsets<'_> {
    fn advance(&self, _: u64) -> Result<Step, Stop> {
        if self.shared.get().is_none() {
            let (vars, clauses, start) = self.format;
            let lease = self.job.settings().memory.reserve(300 * (vars + clauses) * self.job.theory.var_count)?;
            self.shared.get_or_init(|| {
                let shared = Shared::new(self.job, lease);
                let first = start(&shared);
                (shared, first)
            });
            return Ok(Step::Worked(self.setup));
        }
        if let Some(plan) = self.take_plan() {
            self.add(Rule::Guided(Guide::along(&plan).0));
            return Ok(Step::Worked(self.job.setup()));
        }
        match self.race.turn() {
            Turn::Busy | Turn::Stuck => Ok(Step::Busy),
            Turn::Worked(_, time) => Ok(Step::Worked(time)),
            Turn::Ended(_, time, ending) => Ok(ending?.map_or(Step::Worked(time), Step::Found)),
        }
    }

    fn outlook(&self) -> Outlook {
        let base = Outlook { activity: "searching", ..Outlook::default() };
        let (slenderness, [plain, _, lagging]) =
            (self.job.board.slenderness(), self.job.settings().tunables.caching_multiples);
        let Some((shared, _)) = self.shared.get() else {
            return Outlook { multiple: 2.0 * plain * slenderness, step: self.setup, ..base };
        };
        // With few conflicts, the cache saves far more than a forecast can see.
        let [decisions, _, conflicts] = shared.counts.each_ref().map(|count| count.load(Relaxed));
        let most = if is_smooth(self.job, decisions, conflicts) { 2.0 * plain } else { lagging };
        Outlook {
            multiple: self.race.outlook().multiple.min(most).max(self.job.settings().tunables.bitsets_multiple)
                * slenderness,
            ..base
        }
    }
}

impl Engine for Search<'_> {
    fn advance(&self, slice: u64) -> Result<Step, Stop> {
        let Some((shared, first)) = self.shared.get() else { return Ok(Step::Busy) };
        let mut pool = lock(&self.pool);
        let idle = pool.idle.pop();
        pool.workers += usize::from(idle.is_none());
        let has_company = pool.workers > 1;
        drop(pool);
        let mut worker = idle.unwrap_or_else(|| first.fresh());
        let (work, whole) = worker.advance(worker::Turn { shared, rule: &self.rule, has_company }, slice)?;
        if let Some(whole) = whole {
            return shared.finding(whole).map(Step::Found);
        }
        let mut pool = lock(&self.pool);
        pool.note(work, &*worker);
        if !self.job.theory.has_costs() && worker.has_model() {
            let best_costs = Some(self.job.theory.levels.iter().map(|level| level.offset).collect());
            self.job.board.note(Seen { best_costs, ..Seen::default() });
            self.job.board.post_pace(self.rule.name(), f64::from(worker.covered()).min(1e38), pool.work);
        }
        pool.idle.push(worker);
        Ok(Step::Worked(work))
    }

    fn outlook(&self) -> Outlook {
        let pool = lock(&self.pool);
        let multiple = if pool.work < self.job.settings().tunables.slice { 4.0 } else { pool.multiple().min(1000.0) };
        Outlook { multiple, ..Outlook::default() }
    }
}
