//! Compiles by branching, multiplying independent components, and caching them (Sang et al., 2004).
//!
//! No component is opened before the solver has shown that its whole branch has a model, as in d4 (Lagniez and Marquis,
//! 2017). So learnt clauses never hide a model of a component, and what is cached holds for good and on every thread.
//!
//! All workers search the same tree, and meet only in the cache. One that enters a component where another is at work
//! takes the other branch first (Weill, 1996).

mod cache;
mod component;
mod cutset;
mod frame;
mod guide;
mod partition;
mod pending;
mod pruning;
mod worker;

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use crate::core::budget::Stop;
use crate::core::circuit::{Compiled, Scope, Sink, Writer};
use crate::core::engine::{Engine, Finding, Method, Step};
use crate::core::theory::Theory;
use crate::core::threads::lock;
use crate::core::value::Ranks;
use crate::engines::bounds::Bounds;
use cache::Cache;
pub(crate) use guide::Guide;
use partition::Graph;
use worker::Worker;

pub(crate) struct Caching<'a> {
    theory: &'a Theory,
    sink: &'a Sink<'a>,
    graph: Graph,
    guide: Guide,
    ranks: Ranks,
    bounds: Option<Arc<Bounds<'a>>>,
    writer: Writer,
    cache: Cache,
    idle: Mutex<Vec<Worker>>,
    workers: AtomicUsize,
    decisions: AtomicU64,
    cache_hits: AtomicU64,
    /// Roughly, the models in the finished part of the tree.
    covered: AtomicU64,
}

impl<'a> Caching<'a> {
    pub fn new(theory: &'a Theory, guide: Guide, sink: &'a Sink<'a>) -> Self {
        Self {
            theory,
            sink,
            graph: Graph::new(theory),
            guide,
            ranks: Ranks::new(&theory.levels),
            bounds: None,
            writer: Writer::new(theory, sink),
            cache: Cache::new(sink.settings),
            idle: Mutex::default(),
            workers: AtomicUsize::new(0),
            decisions: AtomicU64::new(0),
            cache_hits: AtomicU64::new(0),
            covered: AtomicU64::new(0),
        }
    }

    /// Cuts branches off by whatever `bounds` come to know.
    pub fn bounded_by(self, bounds: Option<Arc<Bounds<'a>>>) -> Self {
        Self { bounds, ..self }
    }
}

impl Engine for Caching<'_> {
    fn advance(&self, slice: u64) -> Result<Step, Stop> {
        let idle = lock(&self.idle).pop();
        let before = idle.as_ref().map_or(0, Worker::work);
        let mut worker = idle.map_or_else(|| Worker::new(self, self.workers.fetch_add(1, Relaxed)), Ok)?;
        let Some((rank, written)) = worker.advance(self, worker.work() + slice)? else {
            let work = worker.work() - before;
            lock(&self.idle).push(worker);
            return Ok(Step::Worked(work));
        };
        let costs = if self.sink.scope.is_optimal() { self.ranks.costs(&rank) } else { Vec::new() };
        let compiled =
            Compiled { models: self.writer.finish(written, &self.sink.settings.memory)?, costs, is_cut: false };
        let method =
            Method::Caching { decisions: self.decisions.load(Relaxed), cache_hits: self.cache_hits.load(Relaxed) };
        Ok(Step::Found(Finding::Models(compiled, method)))
    }

    /// A solver that learns from the costs mostly finds an optimum sooner.
    fn share(&self) -> f64 {
        if self.coverage().is_some() { 1.0 } else { self.sink.settings.tunables.caching_share_with_costs }
    }

    fn coverage(&self) -> Option<u64> {
        (!self.theory.has_costs() || self.sink.scope == Scope::ALL).then(|| self.covered.load(Relaxed))
    }
}
