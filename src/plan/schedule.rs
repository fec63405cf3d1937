//! Shares the time on one theory between the search, better decompositions and the tables.
//!
//! Each round has a few times the effort of the last. Predictions shift the shares, but the search keeps one even while
//! the tables run, and decompositions are paid for out of the tables' share. So whatever the forecast says, the losers
//! cost a bounded multiple of the winner.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Problem;
use super::outlook::{advantage, first_round, is_dense, reach};
use super::pauses::{Grant, Pauses};
use super::portfolio::Store;
use super::prepare::uses_only_tables;
use super::searches::Searches;
use super::trials::Trials;
use super::verdicts::Verdict;
use crate::core::budget::{Budget, Stop};
use crate::core::circuit::Compiled;
use crate::core::count::Stats;
use crate::core::engine::{Finding, Method, Rewrite};
use crate::core::error::{Error, ErrorKind, Result};
use crate::core::settings::{Algorithm, Settings};
use crate::core::theory::{Level, Theory, Trace, Var, components, unfold, unfolded_size};
use crate::engines::frontier::Course;
use crate::engines::search::Seen;
use crate::engines::simplify::simplify;
use crate::engines::tables::{TablePlan, Usage};

/// What has been done to a theory already, and need not be tried again.
#[derive(Clone, Copy, Default)]
pub(super) struct History {
    is_split: bool,
    /// The effort of the last preprocessing.
    pub preprocessed: u64,
    pub last_rewrite: Option<Rewrite>,
    /// Whether models have been left out for their costs.
    is_cut: bool,
    /// Whether traces are to have definitions.
    pub has_definitions: bool,
}

pub(super) enum Round {
    Open,
    /// The models, if there are any, and the trace of the theory that they belong to, if it is another.
    Won(Option<Compiled>, Option<Trace>, Verdict),
    Rewritten(Box<Theory>, Trace, History),
    /// The models are the product of those of these theories, whose variables are the given ones.
    Split(Vec<(Theory, Vec<Var>)>, History),
}

pub(super) struct Schedule<'a, 's> {
    store: &'a Store<'a, 's>,
    pub problem: &'a Problem<'s>,
    settings: &'a Settings,
    history: History,
    searches: Searches<'a>,
    plan: Option<TablePlan<'a>>,
    /// What the tables work on, if the problem has recursive sums.
    unfolded: Option<(&'a Problem<'s>, Trace)>,
    uses_tables: bool,
    /// The predicted work of the last tables that did not fit in rows or in memory. Only much smaller ones are tried.
    misfit: f64,
    trials: Trials,
    /// Whether the last round found a much better decomposition.
    is_improving: bool,
    /// Of the next round.
    effort: u64,
    spent_on_tables: u64,
}

impl History {
    pub fn new(has_definitions: bool) -> Self {
        Self { has_definitions, ..Self::default() }
    }
}

impl<'a, 's> Schedule<'a, 's> {
    pub fn new(store: &'a Store<'a, 's>, problem: &'a Problem<'s>, history: History) -> Self {
        let (Problem { theory, sink }, settings) = (problem, problem.sink.settings);
        Self {
            store,
            problem,
            settings,
            history,
            searches: Searches::new(theory, sink, history),
            plan: None,
            unfolded: None,
            uses_tables: settings.algorithm != Algorithm::Cdnl || uses_only_tables(settings),
            misfit: f64::INFINITY,
            trials: Trials::default(),
            is_improving: true,
            effort: first_round(theory, settings),
            spent_on_tables: 0,
        }
    }

    pub fn seen(&self) -> Seen {
        self.searches.seen()
    }

    pub fn spent(&self) -> u64 {
        self.searches.spent() + self.spent_on_tables + self.plan.as_ref().map_or(0, TablePlan::improvement)
    }

    pub fn run_round(&mut self, stats: &mut Stats) -> Result<Round> {
        let round = self.try_round(stats)?;
        self.effort = self.effort.saturating_mul(self.settings.tunables.round_growth).min(1 << 56);
        if round.is_none() && (!self.uses_tables || self.misfit.is_finite()) && self.searches.is_exhausted() {
            return Err(Error::new(ErrorKind::Limit, "neither the tables nor the search fit in memory"));
        }
        Ok(round.unwrap_or(Round::Open))
    }

    fn try_round(&mut self, stats: &mut Stats) -> Result<Option<Round>> {
        let (theory, settings) = (&self.problem.theory, self.settings);
        if self.uses_tables && uses_only_tables(settings) {
            return self.by_tables_alone(stats);
        }
        if self.plan.is_none() && is_dense(theory, settings) {
            self.offer_sweep(self.effort);
            if let Some(round) = self.search_from_start(4 * self.effort, self.effort, stats)? {
                return Ok(Some(round));
            }
            if self.searches.trusts_sweep() {
                return Ok(None);
            }
        }
        stats.timed("decomposing", || self.make_plan())?;
        let has_tables = self.uses_tables && self.plan().theory.recursive_sums.is_empty();
        let is_easy = has_tables && self.is_in_reach() && !theory.is_projected();
        if !is_easy && !std::mem::replace(&mut self.history.is_split, true) {
            let mut parts =
                stats.timed("decomposing", || components(theory, |size| size <= settings.tunables.small_component));
            parts.retain(|(part, _)| {
                *part != Theory { levels: vec![Level::default(); part.levels.len()], ..Theory::default() }
            });
            if parts.len() > 1 {
                return Ok(Some(Round::Split(parts, self.history)));
            }
        }
        if has_tables { self.run_all(stats) } else { self.search(self.effort, stats) }
    }

    /// Plans the tables, with the recursive sums unfolded as soon as a round can afford that.
    fn make_plan(&mut self) -> Result<()> {
        let (theory, settings) = (&self.problem.theory, self.settings);
        let cost = (unfolded_size(theory) as u64).saturating_mul(settings.tunables.unfolding_effort);
        if self.uses_tables && !theory.recursive_sums.is_empty() && self.unfolded.is_none() && cost <= self.effort {
            let (mut plain, mut trace) = (theory.clone(), Trace::new(theory.var_count, self.history.has_definitions));
            self.uses_tables = unfold(&mut plain, settings).is_ok();
            if self.uses_tables {
                plain = if settings.simplify { simplify(plain, &mut trace, settings)? } else { plain };
                trace.catch_up(plain.var_count);
                let unfolded = &*self.store.problems.alloc(self.problem.rewritten(plain, &trace));
                self.plan = Some(TablePlan::new(&unfolded.theory, settings)?);
                self.unfolded = Some((unfolded, trace));
            }
        }
        if self.plan.is_none() {
            self.plan = Some(TablePlan::new(theory, settings)?);
        }
        Ok(())
    }

    fn by_tables_alone(&mut self, stats: &mut Stats) -> Result<Option<Round>> {
        let Problem { theory, sink } = self.problem;
        let plan = self.plan.insert(stats.timed("decomposing", || TablePlan::first(theory, self.settings))?);
        let too_wide = format!("the tables do not fit: the decomposition has width {}", plan.width());
        match plan.persist(sink, stats) {
            // What a projection takes cannot be told from the width, so the caller could not have known.
            Err(Stop::Width | Stop::Memory) if theory.is_projected() => self.uses_tables = false,
            Err(Stop::Width | Stop::Memory) => return Err(Error::new(ErrorKind::Limit, too_wide)),
            outcome => return self.after_tables(outcome, Method::Tables),
        }
        Ok(None)
    }

    fn plan(&self) -> &TablePlan<'a> {
        self.plan.as_ref().expect("the first round makes the plan")
    }

    fn is_in_reach(&self) -> bool {
        self.may_fit()
            && self.plan().work().max(self.trials.least_effort(self.plan())) <= reach(self.plan(), self.effort)
    }

    fn may_fit(&self) -> bool {
        self.misfit.is_infinite() || self.plan().work() < self.misfit / 4.0
    }

    /// The tables and their decompositions get this many times the effort of the search.
    fn advantage(&self) -> f64 {
        let tunables = &self.settings.tunables;
        let is_stuck = !self.is_improving || self.effort > tunables.long_round;
        let is_hopeless = !self.may_fit() || is_stuck && self.plan().work() > tunables.hopeless_tables;
        if is_hopeless || self.searches.has_few_models() || self.is_sweeping() { 1.0 } else { advantage(self.plan()) }
    }

    /// Whether a sweep is likely to end, and sooner than the tables.
    fn is_sweeping(&self) -> bool {
        self.searches.trusts_sweep() && self.searches.share_of_sweep_within(self.plan().work()) > 0.0
    }

    /// Lets a sweep join the searches, unless one has, or it would not pay for its set-up.
    fn offer_sweep(&mut self, effort: u64) {
        if self.uses_tables && self.searches.wants_sweep(effort) {
            let course = Course::new(&self.problem.theory, &self.problem.sink);
            self.searches.add_sweep(course.map(|course| &*self.store.courses.alloc(course)));
        }
    }

    fn run_all(&mut self, stats: &mut Stats) -> Result<Option<Round>> {
        let (tunables, effort) = (&*self.settings.tunables, self.effort);
        // Bounds make way for the tables, and so have the same advantage. On cycles, tables take more than predicted.
        let has_cycles = !self.problem.theory.nodes.is_empty();
        if !self.is_in_reach() || has_cycles && 8.0 * self.plan().work() > effort as f64 {
            let share = if self.is_in_reach() { self.plan().work() } else { effort as f64 * advantage(self.plan()) };
            if let Some(finding) = stats.timed("bounding", || self.searches.tighten(share))? {
                return Ok(Some(self.ended_by(finding)));
            }
        }
        if advantage(self.plan()) > 1.0
            && !self.is_in_reach()
            && self.plan().work() < tunables.rounds_nearly_in_reach * effort as f64
        {
            self.refine(effort.min(tunables.first_trial), stats)?;
        }
        if !self.is_in_reach() {
            let most = (self.plan().work() / (2.0 + 2.0 * advantage(self.plan()))) as u64;
            self.offer_sweep(most);
            let lead = self.searches.share_of_sweep_within(self.plan().work()).clamp(1.0, 4.0);
            if let Some(round) =
                self.search_from_start(most, (lead * effort as f64 / self.advantage()) as u64, stats)?
            {
                return Ok(Some(round));
            }
            let (before, divisor) = (
                self.plan().work(),
                if self.advantage() > 4.0 {
                    1
                } else if self.is_sweeping() {
                    32
                } else if self.is_improving {
                    4
                } else {
                    12
                },
            );
            self.refine(effort / divisor, stats)?;
            self.is_improving = self.plan().work() < before / 2.0;
        }
        if self.is_in_reach() {
            let for_sparse_tables = tunables.first_trial.max(self.plan().work() as u64 / 32);
            self.refine(if self.plan().may_be_sparse() { for_sparse_tables } else { u64::MAX }, stats)?;
            let (advantage, estimate) = (self.advantage_while_running(), self.plan().work());
            let is_close = advantage < tunables.many_models_advantage && self.searches.spent() > 0;
            let earned =
                if is_close { self.searches.spent().clamp(tunables.first_round.0.min(effort), effort) } else { effort };
            let credit = (self.advantage() * earned as f64).min(2.0 * estimate + effort as f64) as u64;
            return Ok(self.run_tables(Grant { most: u64::MAX, credit, advantage, estimate }, stats)?.0);
        }
        let has_many_models = self.searches.has_many_models();
        if self.trials.is_worth_much(self.plan(), effort, has_many_models) {
            self.refine(tunables.first_trial.min(self.trials.estimate(self.plan()) as u64 / 4), stats)?;
        }
        let Some(most) = self.trials.effort(self.plan(), effort, has_many_models).filter(|_| self.may_fit()) else {
            return Ok(None);
        };
        let (before, credit) = (self.spent_on_tables, if self.is_sweeping() { effort / 16 } else { effort });
        let (advantage, estimate) =
            (self.advantage_while_running(), self.trials.estimate(self.plan()).max(most as f64));
        let (round, usage) = self.run_tables(Grant { most, credit, advantage, estimate }, stats)?;
        self.plan.iter().for_each(|plan| self.trials.learn(plan, &usage, self.spent_on_tables - before, most > effort));
        Ok(round)
    }

    /// Like [`Schedule::search`], after a head start of `most` effort if the searches have had none.
    fn search_from_start(&mut self, most: u64, effort: u64, stats: &mut Stats) -> Result<Option<Round>> {
        match stats.timed("searching", || self.searches.head_start(most, self.plan.as_ref()))? {
            Some(finding) => Ok(Some(self.ended_by(finding))),
            None => self.search(effort, stats),
        }
    }

    fn search(&mut self, effort: u64, stats: &mut Stats) -> Result<Option<Round>> {
        let finding = stats.timed("searching", || self.searches.run(effort, self.plan.as_ref()))?;
        Ok(finding.map(|finding| self.ended_by(finding)))
    }

    fn refine(&mut self, most: u64, stats: &mut Stats) -> Result<()> {
        self.plan.as_mut().map_or(Ok(()), |plan| stats.timed("decomposing", || plan.refine(most)))
    }

    fn advantage_while_running(&self) -> f64 {
        let advantage = if self.problem.theory.is_projected() { 1.0 } else { self.advantage() };
        advantage.max(if self.searches.has_many_models() { self.settings.tunables.many_models_advantage } else { 1.0 })
    }

    fn run_tables(&mut self, grant: Grant, stats: &mut Stats) -> Result<(Option<Round>, Usage)> {
        let cutoff = self.searches.cutoff().filter(|_| self.unfolded.is_none());
        self.plan.iter_mut().for_each(|plan| plan.cutoff.clone_from(&cutoff));
        let (sink, method) = (&self.unfolded.as_ref().map_or(self.problem, |own| own.0).sink, self.tables_method());
        let (plan, usage) = (self.plan.as_ref().expect("the first round makes the plan"), Usage::default());
        let (most, between_looks) = (grant.most, self.settings.tunables.slice / 16);
        let (pauses, next_look) = (Mutex::new(Pauses::new(&mut self.searches, plan, grant)), AtomicU64::new(0));
        let go_on = |work: u64| {
            // A thread that finds the search running goes on with the tables, and so none waits for itself.
            let pauses = (work >= next_look.load(Relaxed)).then(|| pauses.try_lock().ok()).flatten();
            pauses.is_none_or(|mut pauses| {
                let goes_on = pauses.take(work);
                next_look.store(if goes_on { work + between_looks } else { 0 }, Relaxed);
                goes_on
            })
        };
        let mut budget = Budget::new(most, self.settings);
        budget.watch = &go_on;
        let outcome = plan.compile(sink, &budget, &usage, stats);
        let work = budget.spent();
        let pauses = pauses.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner);
        self.spent_on_tables += pauses.effort(work).min(most);
        let finding = pauses.finding?;
        Ok((self.after_tables(outcome, method)?.or_else(|| finding.map(|finding| self.ended_by(finding))), usage))
    }

    fn tables_method(&self) -> Method {
        if self.is_in_reach() { Method::Tables } else { Method::SparseTables }
    }

    fn after_tables(&mut self, outcome: std::result::Result<Compiled, Stop>, method: Method) -> Result<Option<Round>> {
        let compiled = match outcome {
            Ok(compiled) => Some(compiled),
            Err(Stop::Refuted) => None,
            Err(Stop::Effort) => return Ok(None),
            Err(Stop::Width | Stop::Memory) => {
                self.misfit = self.plan().work().min(f64::MAX);
                return Ok(None);
            }
            Err(Stop::Error(error)) => return Err(*error),
        };
        let trace = self.unfolded.take().map(|(_, trace)| trace);
        Ok(Some(self.won(compiled, trace, method)))
    }

    fn won(&self, mut compiled: Option<Compiled>, trace: Option<Trace>, method: Method) -> Round {
        compiled.iter_mut().for_each(|compiled| compiled.is_cut |= self.history.is_cut);
        let width = self.plan.as_ref().map(TablePlan::width);
        Round::Won(compiled, trace, Verdict { method, var_count: self.problem.theory.var_count, width })
    }

    fn ended_by(&self, finding: Finding) -> Round {
        match finding {
            Finding::Models(compiled, method) => self.won(Some(compiled), None, method),
            Finding::Refuted => self.won(None, None, Method::Refutation),
            Finding::Rewritten(rewritten, rewrite) => {
                let ((theory, trace), is_cut) = (*rewritten, rewrite == Rewrite::Bounded);
                let history = History {
                    is_split: false,
                    preprocessed: if let Rewrite::Simplified { effort } = rewrite { effort } else { 0 },
                    last_rewrite: Some(rewrite),
                    is_cut: is_cut || self.history.is_cut,
                    ..self.history
                };
                Round::Rewritten(theory.into(), trace, history)
            }
        }
    }
}
