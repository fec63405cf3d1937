//! Shares time and threads between the engines that work in slices.
//!
//! Each free thread gives a slice to the engine that is furthest behind its present share of all work so far. None is set
//! up before the effort granted pays for that, and none starts again from nothing, except component caching when it gets
//! a much better guide.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::meter::Meter;
use super::schedule::History;
use crate::core::budget::Stop;
use crate::core::circuit::Sink;
use crate::core::engine::{Engine, Finding, Step};
use crate::core::error::Result;
use crate::core::settings::Settings;
use crate::core::theory::Theory;
use crate::core::threads::lock;
use crate::core::tunables::Tunables;
use crate::engines::bounds::{Bounds, Cutoff};
use crate::engines::frontier::{Course, Frontier};
use crate::engines::search::{Caching, Enumeration, Guide, Seen};
use crate::engines::simplify::Preprocessing;
use crate::engines::tables::TablePlan;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Enumeration,
    Preprocessing,
    Caching,
    Frontier,
    Bounds,
}

struct Slot<'a> {
    kind: Kind,
    engine: Arc<dyn Engine + Send + 'a>,
    /// What counts against its share: its work, its waits, the slices under way, and the work of the engine it replaces.
    charged: u64,
    work: u64,
}

#[derive(Default)]
struct Board<'a> {
    slots: Vec<Slot<'a>>,
    spent: u64,
    ending: Option<Result<Finding>>,
}

pub(super) struct Searches<'a> {
    theory: &'a Theory,
    sink: &'a Sink<'a>,
    settings: &'a Settings,
    history: History,
    board: Mutex<Board<'a>>,
    /// The effort granted. What is spent may run ahead of it.
    granted: u64,
    /// What a solver takes to set up.
    setup: u64,
    has_started: bool,
    is_over: Arc<AtomicBool>,
    enumeration: Option<Arc<Enumeration<'a>>>,
    /// `Some(None)` if no sweep suits the theory.
    frontier: Option<Option<Arc<Frontier<'a>>>>,
    /// `Some(None)` if costs rule no model out.
    bounds: Option<Option<Arc<Bounds<'a>>>>,
    /// What the bounds may yet spend apart from their turns.
    credit: f64,
    /// The predicted work of the plan when it was last made a guide, and the logarithm of that of the guide in use.
    guided_at: (f64, f64),
}

impl Board<'_> {
    /// How many times faster component caching covers models than they are listed, if both are at it.
    fn lead_of_caching(&self) -> Option<f64> {
        let rate = |kind| {
            let slot = self.slots.iter().find(|slot| slot.kind == kind && slot.work > 0)?;
            Some((slot.engine.coverage()? as f64, slot.work as f64))
        };
        let (cached, listed) = (rate(Kind::Caching)?, rate(Kind::Enumeration)?);
        Some(cached.0 / cached.1 / ((listed.0 + 1.0) / listed.1))
    }

    /// The pace of enumeration stays, while that of caching grows with the cache. So it is the first that must be far behind.
    fn share(&self, slot: &Slot<'_>, tunables: &Tunables) -> f64 {
        let [caching, enumeration] = tunables.lagging_shares;
        let is_on_trial = |other: &Slot<'_>| other.kind == Kind::Caching && other.charged < tunables.caching_trial;
        match (slot.kind, self.lead_of_caching()) {
            (Kind::Frontier, _) if self.slots.iter().any(is_on_trial) => slot.engine.share().min(1.0),
            (Kind::Caching, Some(lead)) => (lead * lead).clamp(1.0 / caching, 1.0),
            // With too many models to list, it is no better for the caching being slow too.
            (Kind::Enumeration, Some(lead)) if slot.engine.share() > 1.0 / enumeration => {
                (2.0 / lead).clamp(1.0 / enumeration, 1.0)
            }
            _ => slot.engine.share(),
        }
    }
}

impl<'a> Searches<'a> {
    pub fn new(theory: &'a Theory, sink: &'a Sink<'a>, history: History) -> Self {
        let (settings, size) = (sink.settings, (theory.size() + theory.var_count) as u64);
        Self {
            theory,
            sink,
            settings,
            history,
            board: Mutex::default(),
            granted: 0,
            setup: 2 * settings.tunables.setup_effort * size + 1,
            has_started: false,
            is_over: Arc::default(),
            enumeration: None,
            frontier: None,
            bounds: None,
            credit: 0.0,
            guided_at: (f64::INFINITY, f64::INFINITY),
        }
    }

    pub fn spent(&self) -> u64 {
        lock(&self.board).spent
    }

    pub fn seen(&self) -> Seen {
        let offsets =
            || Seen { least_costs: self.theory.levels.iter().map(|level| level.offset).collect(), ..Seen::default() };
        let mut seen = self.enumeration.as_ref().map_or_else(offsets, |enumeration| enumeration.seen());
        self.bounds.iter().flatten().for_each(|bounds| bounds.improve(&mut seen));
        seen
    }

    /// Whether there seem to be few models or none, which suits the search.
    pub fn has_few_models(&self) -> bool {
        let (seen, tunables) = (self.seen(), &self.settings.tunables);
        let is_starved = self.spent() >= tunables.head_start * self.setup && seen.models == 0;
        is_starved || seen.models > 0 && seen.depth.is_some_and(|depth| depth <= tunables.deep_enumeration)
    }

    fn is_listing_well(&self) -> bool {
        self.enumeration.as_ref().is_some_and(|own| own.seen().models > 0 && own.share() >= 1.0)
    }

    pub fn has_many_models(&self) -> bool {
        self.seen().has_many_models(&self.settings.tunables)
    }

    /// The share of the sweep, if it may well end within `effort`, and else zero.
    pub fn share_of_sweep_within(&self, effort: f64) -> f64 {
        let frontier = self.frontier.iter().flatten().find(|frontier| frontier.steady_rest() < effort);
        frontier.map_or(0.0, |frontier| frontier.share())
    }

    pub fn trusts_sweep(&self) -> bool {
        let has_memory = || lock(&self.board).slots.iter().any(|slot| slot.kind == Kind::Frontier);
        self.frontier.iter().flatten().any(|frontier| frontier.is_trusted()) && has_memory()
    }

    pub fn wants_sweep(&self, effort: u64) -> bool {
        self.frontier.is_none() && effort >= 2 * self.setup
    }

    pub fn add_sweep(&mut self, course: Option<&'a Course<'a>>) {
        let frontier = course.map(|course| Arc::new(Frontier::new(course)));
        frontier.iter().for_each(|frontier| self.add(Kind::Frontier, frontier.clone()));
        self.frontier = Some(frontier);
    }

    fn bounds(&mut self) -> Option<Arc<Bounds<'a>>> {
        if self.bounds.is_none() {
            let bounds = Bounds::new(self.theory, self.sink, self.history.has_definitions).map(Arc::new);
            bounds.iter().for_each(|bounds| self.add(Kind::Bounds, bounds.clone()));
            self.bounds = Some(bounds);
        }
        self.bounds.clone().flatten()
    }

    pub fn cutoff(&self) -> Option<Cutoff> {
        self.bounds.as_ref()?.as_ref()?.cutoff()
    }

    /// Gives the bounds on the costs `effort` while they show promise, at no charge to the other engines.
    pub fn tighten(&mut self, effort: f64) -> Result<Option<Finding>> {
        let before = self.spent();
        let Some(bounds) = self.bounds().filter(|bounds| bounds.is_promising()) else { return Ok(None) };
        self.settings.control.begin("bounding the costs", 0);
        let start = self.spent();
        self.credit += effort;
        if self.credit > 0.0 {
            self.work(start.saturating_add(self.credit as u64), 1, |kind| {
                kind == Kind::Bounds && bounds.is_promising()
            });
        }
        self.credit -= (self.spent() - start) as f64;
        self.granted = self.granted.saturating_add(self.spent() - before);
        self.ending()
    }

    /// Whether every engine has run out of memory.
    pub fn is_exhausted(&self) -> bool {
        self.guided_at.0.is_finite() && lock(&self.board).slots.is_empty()
    }

    /// Tries what often settles a theory at once: a short enumeration, a sweep, component caching, and then the
    /// preprocessing, which may shrink it for every engine. `most` bounds each trial, not their sum.
    pub fn head_start(&mut self, most: u64, plan: Option<&TablePlan<'_>>) -> Result<Option<Finding>> {
        let effort = most.min(self.settings.tunables.head_start * self.setup);
        if effort < 2 * self.setup || self.has_started {
            return Ok(None);
        }
        self.start();
        self.work(self.spent() + effort / 3, 1, |kind| {
            kind == Kind::Frontier || kind == Kind::Enumeration && !self.has_many_models()
        });
        self.work(self.spent() + effort, 1, |kind| {
            kind == Kind::Frontier && self.share_of_sweep_within(most as f64) > 1.0
        });
        self.work(self.spent() + most.min(2 * effort), 1, |kind| {
            kind == Kind::Enumeration && self.is_listing_well() && !self.trusts_sweep()
        });
        let trial = effort.min(self.settings.tunables.caching_trial / 2);
        if let Some(plan) = plan.filter(|_| {
            trial > 0
                && self.seen().models > 0
                && !self.theory.has_costs()
                && !self.is_over.load(Relaxed)
                && !self.trusts_sweep()
        }) {
            self.follow(plan)?;
            self.work(self.spent() + trial, 1, |kind| kind == Kind::Caching);
        }
        self.work(self.spent() + 1, 1, |kind| {
            kind == Kind::Preprocessing && self.history.preprocessed == 0 && !self.trusts_sweep()
        });
        self.ending()
    }

    /// Grants `effort` more on each thread. Without a `plan` there is no component caching.
    pub fn run(&mut self, effort: u64, plan: Option<&TablePlan<'_>>) -> Result<Option<Finding>> {
        let is_parallel = effort >= self.settings.tunables.fewest_parallel && !self.settings.is_repeatable;
        self.run_on(if is_parallel { rayon::current_num_threads() } else { 1 }, effort, plan)
    }

    /// Like [`Searches::run`], on the calling thread.
    pub fn run_alone(&mut self, effort: u64, plan: Option<&TablePlan<'_>>) -> Result<Option<Finding>> {
        self.run_on(1, effort, plan)
    }

    fn run_on(&mut self, threads: usize, effort: u64, plan: Option<&TablePlan<'_>>) -> Result<Option<Finding>> {
        self.granted = self.granted.saturating_add(effort.saturating_mul(threads as u64));
        if self.granted < 4 * self.setup || self.granted <= self.spent() {
            return Ok(None);
        }
        self.settings.control.begin("searching", 0);
        self.start();
        plan.map(|plan| self.follow(plan)).transpose()?;
        // A rewrite would end the sweep, and eliminate the very variables that keep its states apart.
        self.work(self.granted, threads, |kind| kind != Kind::Preprocessing || !self.trusts_sweep());
        self.ending()
    }

    fn ending(&self) -> Result<Option<Finding>> {
        lock(&self.board).ending.take().transpose()
    }

    fn add(&self, kind: Kind, engine: Arc<dyn Engine + Send + 'a>) {
        let mut board = lock(&self.board);
        let charged = board.slots.extract_if(.., |slot| slot.kind == kind).map(|slot| slot.charged).sum();
        board.slots.push(Slot { kind, engine, charged, work: 0 });
        board.spent += self.setup;
    }

    fn start(&mut self) {
        if std::mem::replace(&mut self.has_started, true) {
            return;
        }
        self.enumeration = Enumeration::new(self.theory, self.sink).ok().map(Arc::new);
        self.enumeration.iter().for_each(|enumeration| self.add(Kind::Enumeration, enumeration.clone()));
        self.bounds();
        let History { preprocessed, has_definitions, .. } = self.history;
        if self.settings.simplify && preprocessed < u64::MAX {
            self.add(
                Kind::Preprocessing,
                Arc::new(Preprocessing::new(
                    self.theory,
                    preprocessed,
                    has_definitions,
                    self.is_over.clone(),
                    self.settings,
                )),
            );
        }
    }

    /// Starts component caching along `plan`, unless it runs already on a guide that is nearly as good.
    fn follow(&mut self, plan: &TablePlan<'_>) -> Result<()> {
        let work = plan.work().min(f64::MAX / 16.0);
        if work < self.guided_at.0 / 8.0 {
            self.guided_at.0 = work;
            let own = (!std::ptr::eq(plan.theory, self.theory))
                .then(|| TablePlan::new(self.theory, self.settings))
                .transpose()?;
            let (guide, logarithm) = Guide::along(own.as_ref().unwrap_or(plan));
            if logarithm + 3.0 < self.guided_at.1 {
                self.guided_at.1 = logarithm;
                let caching = Caching::new(self.theory, guide, self.sink).bounded_by(self.bounds());
                self.add(Kind::Caching, Arc::new(caching));
            }
        }
        Ok(())
    }

    /// Runs the engines that `is_wanted` accepts, until `total` is spent in all or one of them ends the search.
    fn work(&self, total: u64, threads: usize, is_wanted: impl Fn(Kind) -> bool + Sync) {
        let take_turns = || {
            while self.take_turn(total, &is_wanted).is_some_and(|has_worked| has_worked || threads > 1) {}
        };
        if threads == 1 {
            take_turns()
        } else {
            rayon::scope(|scope| (0..threads).for_each(|_| scope.spawn(|_| take_turns())))
        }
    }

    /// Returns whether an engine had work for this thread, or `None` if it is time to stop.
    fn take_turn(&self, total: u64, is_wanted: &impl Fn(Kind) -> bool) -> Option<bool> {
        let board = lock(&self.board);
        let share = |slot| board.share(slot, &self.settings.tunables);
        let mut queue: Vec<_> = board
            .slots
            .iter()
            .map(|slot| (slot.charged as f64 / share(slot), slot.kind, slot.engine.clone()))
            .collect();
        let (most, left) =
            (self.settings.tunables.slice, total.checked_sub(board.spent).filter(|_| board.ending.is_none())?);
        let slice = (board.spent / 8 + most / 16).min(most).min(left + most / 16);
        drop(board);
        queue.retain(|entry| is_wanted(entry.1));
        queue.sort_by(|a, b| a.0.total_cmp(&b.0));
        queue.first()?;
        for (_, kind, engine) in queue {
            let charge = |work: i64| {
                let mut board = lock(&self.board);
                board
                    .slots
                    .iter_mut()
                    .filter(|slot| slot.kind == kind)
                    .for_each(|slot| slot.charged = slot.charged.saturating_add_signed(work));
                board
            };
            // The charge comes first, so that the next thread prefers another engine.
            drop(charge(slice as i64));
            let meter = Meter::start(self.settings);
            let step = self.settings.control.check().map_err(Stop::from).and_then(|()| engine.advance(slice));
            let work = if let Ok(Step::Worked(work)) = step { meter.charge(work.max(1), 0) } else { 0 };
            let mut board = charge(if let Ok(Step::Waited) = step { 0 } else { work as i64 - slice as i64 });
            board.spent += work;
            board.slots.iter_mut().filter(|slot| slot.kind == kind).for_each(|slot| slot.work += work);
            match step {
                Ok(Step::Busy) => continue,
                Ok(Step::Worked(_) | Step::Waited) => {}
                Ok(Step::Exhausted) | Err(Stop::Width | Stop::Effort | Stop::Memory) => {
                    board.slots.retain(|slot| slot.kind != kind)
                }
                Ok(Step::Found(finding)) => _ = board.ending.get_or_insert(Ok(finding)),
                Err(Stop::Refuted) => _ = board.ending.get_or_insert(Ok(Finding::Refuted)),
                Err(Stop::Error(error)) => _ = board.ending.get_or_insert(Err(*error)),
            }
            self.is_over.store(board.ending.is_some(), Relaxed);
            return Some(true);
        }
        std::thread::yield_now();
        Some(false)
    }
}
