//! The race between search, better decompositions and tables on one theory.
//!
//! Each lap has a few times the effort of the last, so the losers cost a bounded multiple of the winner. The shares
//! follow the shape of the graph: a *slender* one, many times longer than wide, is nearly always won by the tables.

use std::sync::Mutex;

use super::outlook::{self, HOPELESS, first_lap};
use super::route::{FIRST_TRIAL, Route};
use super::searches::{Finding, Searches};
use super::trials::Trials;
use super::verdicts::{Verdict, Winner};
use crate::count::Stats;
use crate::error::Result;
use crate::memory::Memory;
use crate::settings::{Algorithm, Settings};
use crate::tables::Budget;
use crate::theory::{Level, Theory, components};
use crate::value::Tally;

const GROWTH: u64 = 3;

/// After a lap of this effort, a decomposition seldom gets much better.
const LONG_LAP: u64 = 1_000_000_000;

/// A better decomposition may soon bring tables in reach that are predicted to take this many laps.
const NEAR: f64 = 1000.0;

/// Components of up to this many variables and nodes are narrow whatever their shape, and are counted together.
const SMALL: usize = 10;

/// With more literals than this for each variable, the search starts before the graph is even built.
const DENSE: usize = 100;

/// What the races of one count have in common.
pub(super) struct Shared<'a> {
    pub settings: &'a Settings,
    pub memory: Memory,
}

/// What has been done to a theory already, and need not be tried again.
#[derive(Clone, Copy, Default)]
pub(super) struct History {
    is_split: bool,
    is_swept: bool,
}

pub(super) enum Lap {
    Open,
    Won(Tally, Verdict),
    /// The tally is the product of those of these theories.
    Replaced(Vec<Theory>, History),
}

pub(super) struct Race<'a> {
    theory: &'a Theory,
    settings: &'a Settings,
    history: History,
    route: Option<Route<'a>>,
    searches: Searches<'a>,
    trials: Trials,
    /// Whether the last lap found a much better decomposition.
    is_improving: bool,
    /// Of the next lap, in units of about a nanosecond.
    effort: u64,
}

impl<'a> Shared<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        Self { settings, memory: Memory::new(settings.memory_limit) }
    }
}

impl<'a> Race<'a> {
    pub fn new(theory: &'a Theory, shared: &'a Shared<'a>) -> Self {
        let settings = shared.settings;
        Self {
            theory,
            settings,
            history: History::default(),
            route: None,
            is_improving: true,
            trials: Trials::default(),
            searches: Searches::new(theory, shared),
            effort: first_lap(theory, settings),
        }
    }

    pub fn after(mut self, history: History) -> Self {
        if history.is_swept {
            self.searches.skip_sweep();
        }
        Self { history, ..self }
    }

    pub fn var_count(&self) -> usize {
        self.theory.var_count
    }

    /// The costs of some model, and a number of optimal models that there certainly are.
    pub fn proven(&self) -> Option<Tally> {
        self.searches.proven()
    }

    /// Runs one lap. The memory is shared among `races`.
    pub fn run_lap(&mut self, races: usize, stats: &mut Stats) -> Result<Lap> {
        self.searches.share_memory(races);
        let uses_tables = self.settings.algorithm != Algorithm::Cdnl;
        if self.route.is_none() {
            if self.theory.size() > DENSE * (self.theory.var_count + self.theory.nodes.len())
                && let Some(finding) = stats.timed("searching", || self.searches.run(self.effort, None))?
            {
                return Ok(self.ended_by(finding));
            }
            self.route = Some(stats.timed("decomposing", || Route::new(self.theory, self.settings))?);
        }
        let goes_to_tables = uses_tables && self.is_in_reach();
        if !goes_to_tables && !self.history.is_split {
            self.history.is_split = true;
            let small = if self.settings.stress { 1 } else { SMALL };
            let mut parts = stats.timed("decomposing", || components(self.theory, |size| size <= small));
            parts.retain(|part| {
                *part != Theory { levels: vec![Level::default(); part.levels.len()], ..Theory::default() }
            });
            if parts.len() > 1 {
                return Ok(Lap::Replaced(parts, self.history));
            }
        }
        let lap = if uses_tables { self.run_all(stats)? } else { self.search(self.effort, stats)? };
        self.effort = self.effort.saturating_mul(GROWTH).min(1 << 56);
        Ok(lap.unwrap_or(Lap::Open))
    }

    fn route(&self) -> &Route<'a> {
        self.route.as_ref().expect("the first lap makes the route")
    }

    fn is_slender(&self) -> bool {
        outlook::is_slender(self.route())
    }

    fn is_in_reach(&self) -> bool {
        outlook::is_in_reach(self.route(), self.effort)
    }

    fn favours_tables(&self) -> bool {
        let is_hopeless = self.route().work() > HOPELESS && (!self.is_improving || self.effort > LONG_LAP);
        self.is_slender() && !is_hopeless && !self.searches.has_few_models()
    }

    /// The search gets one part in this many of a lap.
    fn search_divisor(&self) -> u64 {
        if self.favours_tables() { 32 } else { 1 }
    }

    fn run_all(&mut self, stats: &mut Stats) -> Result<Option<Lap>> {
        if self.is_slender() && !self.is_in_reach() && self.route().work() < NEAR * self.effort as f64 {
            self.refine(self.effort.min(FIRST_TRIAL), stats)?;
        }
        if !self.is_in_reach() {
            let most = (self.route().work() / if self.is_slender() { 64.0 } else { 4.0 }) as u64;
            if let Some(finding) = stats.timed("searching", || self.searches.head_start(most))? {
                return Ok(Some(self.ended_by(finding)));
            }
            if let Some(lap) = self.search(self.effort / self.search_divisor(), stats)? {
                return Ok(Some(lap));
            }
            let before = self.route().work();
            self.refine(self.effort / self.decomposition_divisor(), stats)?;
            self.is_improving = self.route().work() < before / 2.0;
        }
        if self.is_in_reach() {
            let for_sparse_tables = FIRST_TRIAL.max(self.route().work() as u64 / 32);
            self.refine(if self.route().may_be_sparse() { for_sparse_tables } else { u64::MAX }, stats)?;
            return self.commit_to_tables(stats);
        }
        let has_many_models = self.searches.has_many_models();
        if self.trials.is_worth_a_bet(self.route(), self.effort, has_many_models) {
            self.refine(FIRST_TRIAL.min(self.trials.estimate(self.route()) as u64 / 4), stats)?;
        }
        let Some(route) = &self.route else { return Ok(None) };
        let tally = self.trials.run(route, self.effort, has_many_models, stats)?;
        Ok(tally.map(|tally| self.won(tally, Winner::SparseTables)))
    }

    /// Better decompositions get one part in this many of a lap.
    fn decomposition_divisor(&self) -> u64 {
        match (self.favours_tables(), self.is_improving) {
            (true, _) => 1,
            (false, true) => 4,
            (false, false) => 12,
        }
    }

    fn search(&mut self, effort: u64, stats: &mut Stats) -> Result<Option<Lap>> {
        let finding = stats.timed("searching", || self.searches.run(effort, self.route.as_ref()))?;
        Ok(finding.map(|finding| self.ended_by(finding)))
    }

    fn refine(&mut self, most: u64, stats: &mut Stats) -> Result<()> {
        self.route.as_mut().map_or(Ok(()), |route| stats.timed("decomposing", || route.refine(most)))
    }

    /// Runs the tables without a restart. If they overrun their prediction, the search runs in their pauses.
    fn commit_to_tables(&mut self, stats: &mut Stats) -> Result<Option<Lap>> {
        let divisor = self.search_divisor().max(4);
        let Self { route: Some(route), searches, effort, .. } = self else { return Ok(None) };
        let expected = (4.0 * route.work()) as u64 + *effort;
        let state = Mutex::new((searches, expected, Ok(None)));
        let go_on = |spent: u64| {
            // A thread that finds the search running goes on with the tables, and so none waits for itself.
            let Some(mut state) = (spent > expected).then(|| state.try_lock().ok()).flatten() else { return true };
            let (searches, matched, finding) = &mut *state;
            if matches!(finding, Ok(None)) && spent > *matched + *matched / 8 {
                *finding = searches.run((spent - std::mem::replace(matched, spent)) / divisor, Some(route));
            }
            matches!(finding, Ok(None))
        };
        let memory = Memory::new(route.settings.memory_limit);
        let mut budget = Budget::new(u64::MAX, &memory, &route.settings.control);
        budget.watch = &go_on;
        let tally = route.tally_within(&budget, stats)?;
        let finding = state.into_inner().map_or(Ok(None), |state| state.2)?;
        match (tally, finding) {
            (Some(tally), _) => Ok(Some(self.won(tally, Winner::Tables))),
            (None, Some(finding)) => Ok(Some(self.ended_by(finding))),
            // They do not fit in rows or in memory.
            (None, None) => {
                self.effort = self.effort.max(expected);
                if let Some(route) = &mut self.route {
                    stats.timed("decomposing", || route.improve(self.effort / 4))?;
                }
                self.search(4 * self.effort, stats)
            }
        }
    }

    fn won(&self, tally: Tally, winner: Winner) -> Lap {
        let width = self.route.as_ref().map(Route::width);
        Lap::Won(tally, Verdict { winner, var_count: self.theory.var_count, width })
    }

    fn ended_by(&self, finding: Finding) -> Lap {
        match finding {
            Finding::Tally(tally, winner) => self.won(tally, winner),
            Finding::Smaller(theory) => Lap::Replaced(vec![theory], History { is_split: false, is_swept: true }),
        }
    }
}
