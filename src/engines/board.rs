//! What the engines on one theory are given, and all that they tell each other.

use std::sync::{Arc, Mutex, OnceLock};

use self_cell::self_cell;

use super::cutoff::{Cutoff, Duals};
use super::layout::Layout;
use super::shape::Shape;
use super::structure::TablePlan;
use crate::core::circuit::Sink;
use crate::core::control::Proven;
use crate::core::engine::Engine;
use crate::core::error::Result;
use crate::core::settings::Settings;
use crate::core::theory::Theory;
use crate::core::threads::lock;

/// One engine's task. The settings of its sink count its memory apart.
#[derive(Clone)]
pub(crate) struct Job {
    pub theory: Arc<Theory>,
    pub sink: Sink,
    pub board: Arc<Board>,
    /// Whether the traces of rewrites are to have definitions.
    pub has_definitions: bool,
    /// The effort of the last preprocessing on the way to the theory.
    pub preprocessed: u64,
    /// `None` within such a side problem.
    pub optimise: Option<Optimise>,
}

pub(crate) type Boxed<'a> = Box<dyn Engine + 'a>;

self_cell!(
    /// An engine, with the job that it borrows.
    pub(crate) struct Employed {
        owner: Job,
        #[covariant]
        dependent: Boxed,
    }
);

impl Employed {
    pub fn make(job: Job, make: for<'a> fn(&'a Job) -> Option<Boxed<'a>>) -> Option<Self> {
        Self::try_new(job, |job| make(job).ok_or(())).ok()
    }
}

/// Gives all engines so much work to find the optimum of another theory. Returns what they have proven, whether that
/// settles the matter, and their work.
pub(crate) type Optimise = fn(Theory, u64, &Settings) -> Result<(Proven, bool, u64)>;

#[derive(Default)]
pub(crate) struct Board {
    seen: Mutex<Seen>,
    /// With how many times the tables' time the search is expected to take on it.
    plan: Mutex<Option<(Arc<TablePlan>, f64)>>,
    /// `None` unless just the cheapest models are wanted.
    duals: Mutex<Option<Arc<Duals>>>,
    /// For each engine that covers the models bit by bit, how many it has covered for each unit of work.
    paces: Mutex<Vec<(&'static str, f64)>>,
    size: OnceLock<u64>,
    shape: OnceLock<Arc<Shape>>,
    layout: OnceLock<Layout>,
}

/// What is certain of the models within the scope.
#[derive(Clone, Debug, Default)]
pub(crate) struct Seen {
    /// The least costs of any model seen.
    pub best_costs: Option<Vec<i64>>,
    /// Costs that no model is below.
    pub least_costs: Vec<i64>,
    /// There are at least so many, if there is any.
    pub models: u64,
}

impl Job {
    /// With a blank board.
    pub fn new(theory: Arc<Theory>, sink: Sink) -> Self {
        let least_costs = theory.levels.iter().map(|level| level.offset).collect();
        let board = Board { seen: Seen { least_costs, ..Seen::default() }.into(), ..Board::default() };
        Self { theory, sink, board: board.into(), has_definitions: false, preprocessed: 0, optimise: None }
    }

    pub fn settings(&self) -> &Settings {
        &self.sink.settings
    }

    /// The work of setting up a solver, or anything else that looks at each literal a few times.
    pub fn setup(&self) -> u64 {
        self.settings().tunables.setup_effort * self.size() + 1
    }

    pub fn size(&self) -> u64 {
        *self.board.size.get_or_init(|| (self.theory.size() + self.theory.var_count) as u64)
    }

    pub fn shape(&self) -> &Arc<Shape> {
        self.board.shape.get_or_init(|| Shape::new(self.theory.clone()).into())
    }

    pub fn layout(&self) -> &Layout {
        self.board.layout.get_or_init(|| Layout::new(self.shape().clone()))
    }

    /// `None` until a model is known, or if more than the cheapest models are wanted.
    pub fn cutoff(&self) -> Option<Cutoff> {
        let (duals, best) = (lock(&self.board.duals).clone()?, self.board.seen().best_costs?);
        Some(Cutoff { limit: (best[duals.level] - self.theory.levels[duals.level].offset) / duals.step, duals })
    }
}

impl Board {
    pub fn seen(&self) -> Seen {
        lock(&self.seen).clone()
    }

    /// Keeps the better of each bound.
    pub fn note(&self, new: Seen) {
        let mut seen = lock(&self.seen);
        seen.best_costs = seen.best_costs.take().into_iter().chain(new.best_costs).min();
        seen.least_costs = std::mem::take(&mut seen.least_costs).max(new.least_costs);
        seen.models = seen.models.max(new.models).max(seen.best_costs.is_some().into());
    }

    pub fn plan(&self) -> Option<Arc<TablePlan>> {
        lock(&self.plan).as_ref().map(|entry| entry.0.clone())
    }

    pub fn post_plan(&self, plan: TablePlan, slenderness: f64) {
        *lock(&self.plan) = Some((plan.into(), slenderness));
    }

    /// From one up. Tables nearly always win on a graph that is many times longer than wide.
    pub fn slenderness(&self) -> f64 {
        lock(&self.plan).as_ref().map_or(1.0, |entry| entry.1)
    }

    pub fn post_duals(&self, duals: Duals) {
        *lock(&self.duals) = Some(duals.into());
    }

    pub fn post_pace(&self, engine: &'static str, models: f64, work: u64) {
        let mut paces = lock(&self.paces);
        paces.retain(|entry| entry.0 != engine);
        paces.push((engine, (models + 1.0) / (work + 1) as f64));
    }

    /// How many times faster than `engine` the fastest covers models.
    pub fn lag(&self, engine: &'static str) -> f64 {
        let paces = lock(&self.paces);
        let own = paces.iter().find(|entry| entry.0 == engine);
        own.map_or(1.0, |own| paces.iter().map(|other| other.1 / own.1).fold(1.0, f64::max))
    }
}
