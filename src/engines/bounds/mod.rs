//! Fixes what all cheap models share, which often leaves a narrow rest of a wide theory.
//!
//! A relaxation gives a lower bound on the cost, and a model gives an upper one. Whatever would lift the lower bound
//! past the upper is ruled out. Floating point only guides: each bound that is relied on is computed in integers.

mod ascent;
mod certificate;
mod cutoff;
mod cycles;
mod flows;
mod knowledge;
mod linear;
mod modular;
mod network;
mod pdhg;
mod relaxation;
mod subsets;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex};

use crate::core::budget::Stop;
use crate::core::circuit::{Scope, Sink};
use crate::core::engine::{Engine, Finding, Rewrite, Step};
use crate::core::memory::Lease;
use crate::core::theory::Theory;
use crate::core::threads::lock;
use crate::core::tunables::Tunables;
use crate::engines::search::Seen;
use cutoff::Duals;
pub(crate) use cutoff::{Cutoff, Floor};
use cycles::Cycles;
use knowledge::Knowledge;
use linear::Linear;

/// What the relaxations and a solver hold, for each literal of the theory.
const LITERAL_BYTES: usize = 400;

pub(crate) struct Bounds<'a> {
    theory: &'a Theory,
    tunables: &'a Tunables,
    state: Mutex<State<'a>>,
    /// Can be read and written while a step runs.
    summary: Mutex<Summary>,
}

struct State<'a> {
    knowledge: Knowledge<'a>,
    stage: Stage,
    /// The time to let pass before the first relaxation, whose rounds are long.
    wait: u64,
    lease: Lease,
}

/// Each level goes through these in turn.
enum Stage {
    Start,
    Cycles(Box<Cycles>),
    Linear(Box<Linear>),
    Done,
}

struct Summary {
    best: Option<Vec<i64>>,
    least: Vec<i64>,
    /// `None` if more than the cheapest models are wanted.
    duals: Option<Arc<Duals>>,
    is_promising: bool,
}

impl<'a> Bounds<'a> {
    /// Returns `None` if costs rule no model out.
    pub fn new(theory: &'a Theory, sink: &'a Sink<'a>, has_definitions: bool) -> Option<Self> {
        let slack = match &sink.scope {
            Scope::Optimal => vec![0; theory.levels.len()],
            Scope::Within(slack) => slack.clone(),
        };
        let mut knowledge = Knowledge::new(theory, slack, has_definitions, sink.settings);
        if !(sink.settings.simplify && knowledge.find_level()) {
            return None;
        }
        let duals =
            sink.scope.is_optimal().then(|| Arc::new(Duals::new(theory, knowledge.current, std::iter::empty())));
        let tunables = &sink.settings.tunables;
        let is_priced = theory.levels.iter().map(|level| level.terms.len()).sum::<usize>() * tunables.sparsest_costs
            >= theory.var_count;
        let is_promising = is_priced || !theory.nodes.is_empty();
        let summary = Mutex::new(Summary { best: None, least: knowledge.least.clone(), duals, is_promising });
        // The linear relaxation knows nothing of cycles.
        let wait =
            if is_priced && theory.nodes.is_empty() { 0 } else { 2 * tunables.round_iterations * theory.size() as u64 };
        let state = State { knowledge, stage: Stage::Start, wait, lease: sink.settings.memory.lease() };
        Some(Self { theory, tunables, state: Mutex::new(state), summary })
    }

    /// Trades costs with an enumeration, so that both have the better ones.
    pub fn improve(&self, seen: &mut Seen) {
        let mut summary = lock(&self.summary);
        summary.best = summary.best.take().into_iter().chain(seen.best_costs.take()).min();
        seen.best_costs = summary.best.clone();
        summary.least = summary.least.clone().max(std::mem::take(&mut seen.least_costs));
        seen.least_costs = summary.least.clone();
    }

    /// Whether the bounds are likely to meet, and deserve more than a minor share.
    pub fn is_promising(&self) -> bool {
        lock(&self.summary).is_promising
    }

    /// `None` until a model is known, or if more than the cheapest models are wanted.
    pub fn cutoff(&self) -> Option<Cutoff> {
        let summary = lock(&self.summary);
        let (best, duals) = (summary.best.as_ref()?, summary.duals.clone()?);
        Some(Cutoff { limit: (best[duals.level] - self.theory.levels[duals.level].offset) / duals.step, duals })
    }

    fn step(&self, State { knowledge, stage, wait, lease }: &mut State<'a>, slice: u64) -> Result<Step, Stop> {
        if *wait > 0 && matches!(stage, Stage::Linear(_)) {
            *wait = wait.saturating_sub(slice);
            return Ok(Step::Waited);
        }
        let before = knowledge.work;
        lease.resize(LITERAL_BYTES * (self.theory.size() + self.theory.var_count))?;
        let summary = lock(&self.summary);
        summary.best.iter().for_each(|best| knowledge.note(best.clone()));
        knowledge.raise_all(&summary.least);
        drop(summary);
        if let Stage::Start = stage {
            *stage = Cycles::new(knowledge).map_or(Stage::Start, |cycles| Stage::Cycles(cycles.into()));
        }
        match stage {
            Stage::Start => *stage = Stage::Linear(Box::default()),
            Stage::Cycles(cycles) => {
                if !cycles.step(knowledge)? {
                    *stage = Stage::Linear(Box::default());
                }
            }
            Stage::Linear(linear) => {
                if !linear.step(knowledge)? {
                    *stage = if knowledge.close_level() { Stage::Start } else { Stage::Done };
                }
            }
            Stage::Done => return Ok(Step::Exhausted),
        }
        let mut summary = lock(&self.summary);
        summary.is_promising = match stage {
            Stage::Linear(linear) => *wait == 0 && linear.is_promising(knowledge),
            stage => !matches!(stage, Stage::Done),
        };
        summary.best = summary.best.take().into_iter().chain(knowledge.best.clone()).min();
        summary.least = summary.least.clone().max(knowledge.least.clone());
        if let Some((old, new)) = summary.duals.as_mut().zip(knowledge.duals.take()) {
            *old = Arc::new(new);
        }
        drop(summary);
        Ok(match knowledge.rewritten()? {
            Some(rewritten) => Step::Found(Finding::Rewritten(rewritten.into(), Rewrite::Bounded)),
            None => Step::Worked(knowledge.work - before),
        })
    }
}

impl Engine for Bounds<'_> {
    fn advance(&self, slice: u64) -> Result<Step, Stop> {
        let Ok(mut state) = self.state.try_lock() else { return Ok(Step::Busy) };
        let step = self.step(&mut state, slice);
        if matches!(step, Ok(Step::Exhausted) | Err(_)) {
            // The cutoff outlives the engine, but what led to it need not.
            (state.stage, state.lease) = (Stage::Done, state.knowledge.settings.memory.lease());
        }
        step
    }

    fn share(&self) -> f64 {
        if self.is_promising() { 1.0 } else { 0.5 / self.tunables.minor_share as f64 }
    }
}
