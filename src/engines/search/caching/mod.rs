//! Compiles by branching, multiplying independent components, and caching them (Sang et al., 2004).
//!
//! No component is opened before the solver has shown that its whole branch has a model, as in d4 (Lagniez and Marquis,
//! 2017). So learnt clauses never hide a model of a component, and what is cached holds for good and on every thread.
//!
//! All workers search the same tree, and meet only in the cache. One that enters a component where another is at work
//! takes the other branch first (Weill, 1996).

mod bitsets;
mod cache;
mod component;
mod cutset;
mod frame;
mod guide;
mod partition;
mod pending;
mod pruning;
mod worker;

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use crate::core::budget::Stop;
use crate::core::circuit::{Compiled, Scope, Sink, Writer};
use crate::core::engine::{Finding, Outlook, Step, Stepwise};
use crate::core::theory::Theory;
use crate::core::threads::lock;
use crate::core::value::Ranks;
use crate::engines::board::{Job, Seen};
pub(crate) use bitsets::Bitsets;
use cache::Cache;
use guide::Guide;
use partition::Graph;
use worker::Worker;

/// A plan must be predicted to take this many times less than the last to be worth a new start.
const MUCH_BETTER: f64 = 8.0;

pub(crate) struct Caching<'a> {
    job: &'a Job,
    search: Option<Search<'a>>,
    /// The predicted work of the plan when it was last made a guide, and the logarithm of that of the guide in use.
    guided_at: (f64, f64),
    /// Whether the same search runs on sets of bits.
    has_bitsets: bool,
}

/// The search along one guide.
struct Search<'a> {
    job: &'a Job,
    theory: &'a Theory,
    sink: &'a Sink,
    graph: Graph,
    guide: Guide,
    ranks: Ranks,
    writer: Writer,
    cache: Cache,
    idle: Mutex<Vec<Worker>>,
    workers: AtomicUsize,
    work: AtomicU64,
    decisions: AtomicU64,
    cache_hits: AtomicU64,
    conflicts: AtomicU64,
    /// Roughly, the models in the finished part of the tree.
    covered: Mutex<f32>,
    ascent: Mutex<Ascent>,
    ending: Mutex<Option<Result<Compiled, Stop>>>,
}

/// How the search works its way back up the first path that it took.
#[derive(Default)]
struct Ascent {
    /// The work, and the frames on that path. The oldest is from a half of the work so far or less.
    marks: [(u64, usize); 3],
}

impl Ascent {
    fn note(&mut self, work: u64, frames: usize) {
        self.marks[2] = (work, frames);
        if work >= 2 * self.marks[1].0 {
            self.marks = [self.marks[1], self.marks[2], self.marks[2]];
        }
    }

    /// The rest of the way, in multiples of what the last doubling of the work has climbed.
    fn rest(&self) -> f64 {
        let [(_, then), _, (_, now)] = self.marks;
        if then == 0 { 1.0 } else { now as f64 / (then.saturating_sub(now) as f64 + 1.0) }
    }
}

/// Whether a search that covers models has met so few conflicts that there is nothing to learn.
fn is_smooth(job: &Job, decisions: u64, conflicts: u64) -> bool {
    Caching::covers(job) && (conflicts as f64 + 10.0) < job.settings().tunables.fewest_conflicts * decisions as f64
}

impl<'a> Caching<'a> {
    pub fn new(job: &'a Job) -> Self {
        Self { job, search: None, guided_at: (f64::INFINITY, f64::INFINITY), has_bitsets: Bitsets::serves(job) }
    }

    fn has_better_plan(&self) -> bool {
        self.job.board.plan().is_some_and(|plan| plan.work() < self.guided_at.0 / MUCH_BETTER)
    }

    /// Whether it covers models, and does not look for the cheapest.
    fn covers(job: &Job) -> bool {
        !job.theory.has_costs() || job.sink.scope == Scope::ALL
    }
}

impl<'a> Search<'a> {
    fn new(job: &'a Job, guide: Guide) -> Self {
        let (theory, sink) = (&*job.theory, &job.sink);
        let (idle, workers, work, decisions, cache_hits, conflicts, covered, ascent, ending) = Default::default();
        let (graph, ranks) = (Graph::new(theory), Ranks::new(&theory.levels));
        let (writer, cache) = (Writer::new(theory, sink), Cache::new(&sink.settings));
        Self {
            job,
            theory,
            sink,
            graph,
            guide,
            ranks,
            writer,
            cache,
            idle,
            workers,
            work,
            decisions,
            cache_hits,
            conflicts,
            covered,
            ascent,
            ending,
        }
    }

    fn is_smooth(&self) -> bool {
        is_smooth(self.job, self.decisions.load(Relaxed), self.conflicts.load(Relaxed))
    }

    /// Returns the work, and the models once they are known.
    fn advance(&self, slice: u64) -> Result<(u64, Option<Compiled>), Stop> {
        let idle = lock(&self.idle).pop();
        let before = idle.as_ref().map_or(0, Worker::work);
        let mut worker = idle.map_or_else(|| Worker::new(self, self.workers.fetch_add(1, Relaxed)), Ok)?;
        let (whole, work) = (worker.advance(self, worker.work() + slice)?, worker.work() - before);
        let all_work = self.work.fetch_add(work, Relaxed) + work;
        lock(&self.ascent).note(all_work, worker.first_path());
        let Some((rank, written)) = whole else {
            lock(&self.idle).push(worker);
            return Ok((work, None));
        };
        let costs = if self.sink.scope.is_optimal() { self.ranks.costs(&rank) } else { Vec::new() };
        Ok((work, Some(Compiled::new(self.writer.finish(written, &self.sink.settings.memory)?, costs, false))))
    }
}

impl Stepwise for Caching<'_> {
    fn is_shared(&self) -> bool {
        self.search.as_ref().is_some_and(|search| lock(&search.ending).is_none()) && !self.has_better_plan()
    }

    fn advance_shared(&self, slice: u64) -> Step {
        let Some(search) = &self.search else { return Step::Busy };
        let step = search.advance(slice);
        let work = step.as_ref().map_or(0, |step| step.0);
        if let Some(ending) = step.map(|step| step.1).transpose() {
            lock(&search.ending).get_or_insert(ending);
        }
        if Self::covers(self.job) {
            let (covered, all_work) = (f64::from(*lock(&search.covered)), search.work.load(Relaxed));
            self.job.board.post_pace("caching", covered.min(1e38), all_work);
        }
        Step::Worked(work)
    }

    fn advance(&mut self, _: u64) -> Result<Step, Stop> {
        if let Some(search) = &self.search
            && let Some(ending) = lock(&search.ending).take()
        {
            let (decisions, hits) = (search.decisions.load(Relaxed), search.cache_hits.load(Relaxed));
            let sizes = vec![("decisions", decisions), ("components found in the cache", hits)];
            return Ok(Step::Found(Finding::Models(ending?, sizes)));
        }
        let Some(plan) = self.job.board.plan() else { return Ok(Step::Busy) };
        let (guide, logarithm) = Guide::along(&plan);
        self.guided_at.0 = plan.work();
        if logarithm + MUCH_BETTER.log2() < self.guided_at.1 {
            (self.guided_at.1, self.search) = (logarithm, Some(Search::new(self.job, guide)));
        }
        Ok(Step::Worked(self.job.setup()))
    }

    fn outlook(&self) -> Outlook {
        let (board, tunables) = (&self.job.board, &self.job.settings().tunables);
        let ([plain, priced, lagging], Seen { models, .. }) = (tunables.caching_multiples, board.seen());
        let multiple = match &self.search {
            None if board.plan().is_none() => return Outlook::WAITING,
            Some(search) if lock(&search.ending).is_some() => 0.0,
            // It has to find a model first, and a solver that learns from the costs mostly finds an optimum sooner.
            _ if models == 0 && tunables.enumeration => lagging,
            _ if !Self::covers(self.job) => priced,
            None => 2.0 * plain,
            Some(search) if self.has_bitsets && search.is_smooth() => lagging,
            Some(search) => {
                (plain * lock(&search.ascent).rest().clamp(1.0, 16.0) * board.lag("caching").powi(2)).min(lagging)
            }
        };
        let step = if self.search.is_none() { 4 * self.job.setup() } else { 0 };
        Outlook { multiple: multiple * board.slenderness(), step, activity: "searching", ..Outlook::default() }
    }
}
