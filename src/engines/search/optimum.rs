//! Finds the least costs, one priority after the other, from both sides at once.
//!
//! [`Cores`] raise a lower bound, and a [`Descent`] lowers the cost of the best model. Each has a solver of its own, and
//! may have a thread. A level is settled when the two meet or when the descent runs out of models.

use std::sync::Mutex;

use super::collector::Collector;
use super::cores::Cores;
use super::descent::Descent;
use crate::core::budget::Stop;
use crate::core::circuit::Sink;
use crate::core::memory::Lease;
use crate::core::settings::Settings;
use crate::core::theory::Theory;
use crate::core::threads::lock;
use crate::engines::solver::{Outcome, Solver};

pub(super) enum Progress<'a> {
    Busy,
    Worked(u64),
    /// The least costs, and a solver whose models are those that have them.
    Optimal(Vec<i64>, Box<Solver>),
    /// The least costs, all models that have them, and the conflicts that this took.
    Listed(Vec<i64>, Collector<'a>, u64),
}

pub(super) struct Optimiser<'a> {
    theory: &'a Theory,
    settings: &'a Settings,
    /// Where to collect optimal models that turn up on the way.
    sink: Option<&'a Sink>,
    state: Mutex<State<'a>>,
}

struct State<'a> {
    /// The level being minimised. All solvers admit only models that are optimal on those before it.
    current: usize,
    /// The least costs of any model seen.
    best: Option<Vec<i64>>,
    /// On the current level.
    lower_bound: i64,
    /// `None` once all is done.
    base: Option<Solver>,
    /// The sides that no thread has, each with the time that it has had, in proportion to its share.
    idle: Vec<(Side<'a>, Lease, u64)>,
}

enum Side<'a> {
    Cores(Cores),
    Descent(Descent<'a>),
}

impl Side<'_> {
    fn solver(&mut self) -> &mut Solver {
        match self {
            Self::Cores(cores) => &mut cores.solver,
            Self::Descent(descent) => &mut descent.solver,
        }
    }
}

impl<'a> Optimiser<'a> {
    /// Starts on the models of `solver`. Needs a level.
    pub fn new(solver: Solver, theory: &'a Theory, sink: Option<&'a Sink>, settings: &'a Settings) -> Self {
        let state = State { current: 0, best: None, lower_bound: 0, base: None, idle: Vec::new() };
        let optimiser = Self { theory, settings, sink, state: Mutex::new(state) };
        optimiser.start_level(&mut lock(&optimiser.state), solver);
        optimiser
    }

    fn start_level(&self, state: &mut State<'a>, base: Solver) {
        let level = &self.theory.levels[state.current];
        // A projection that is ruled out at one cost may come again at a lower one.
        let has_ties = state.current + 1 == self.theory.levels.len() && !self.theory.is_projected();
        let ties = self.sink.filter(|_| has_ties).map(|sink| Collector::new(self.theory, sink));
        let descent = Descent::new(base.clone(), level, ties, self.settings.tunables.most_ties);
        let sides = [Side::Cores(Cores::new(base.clone(), level)), Side::Descent(descent)];
        state.idle = sides.map(|side| (side, self.settings.memory.lease(), 0)).into();
        (state.lower_bound, state.base) = (level.offset, Some(base));
    }

    /// The least costs of any model seen, and costs that no model is below.
    pub fn bounds(&self) -> (Option<Vec<i64>>, Vec<i64>) {
        let state = lock(&self.state);
        let mut least: Vec<i64> = self.theory.levels.iter().map(|level| level.offset).collect();
        state.best.iter().for_each(|best| least[..state.current].copy_from_slice(&best[..state.current]));
        least.get_mut(state.current).into_iter().for_each(|cost| *cost = state.lower_bound);
        (state.best.clone(), least)
    }

    pub fn advance(&self, slice: u64) -> Result<Progress<'a>, Stop> {
        let mut state = lock(&self.state);
        let Some(next) = (0..state.idle.len()).min_by_key(|&side| state.idle[side].2) else {
            return Ok(Progress::Busy);
        };
        let ((mut side, mut lease, time), current, mut best) =
            (state.idle.remove(next), state.current, state.best.clone());
        drop(state);
        let before = side.solver().work;
        let is_exhausted = self.run(&mut side, current, &mut best, before + slice)?;
        let work = side.solver().work - before;
        side.solver().fit(&mut lease)?;

        let mut state = lock(&self.state);
        if state.current != current {
            return Ok(Progress::Worked(work));
        }
        state.best = state.best.take().into_iter().chain(best).min();
        let cost = state.best.as_ref().map(|best| best[current]);
        let settled = match (side, cost) {
            (_, None) if is_exhausted => return Err(Stop::Refuted),
            (Side::Cores(cores), Some(cost)) if cost == cores.lower_bound => cores.into_optimal(),
            (Side::Descent(descent), Some(cost)) if is_exhausted => {
                let conflicts = descent.solver.conflicts;
                if let Some(ties) = descent.into_ties() {
                    return Ok(Progress::Listed(self.finish(&mut state), ties, conflicts));
                }
                let (mut base, level) = (state.base.take().expect("the level is open"), &self.theory.levels[current]);
                base.add_limit(level.terms.clone(), cost - level.offset);
                base
            }
            (side, _) => {
                let mut charge = work;
                if let Side::Cores(cores) = &side {
                    let gain = cores.lower_bound - std::mem::replace(&mut state.lower_bound, cores.lower_bound);
                    // At this pace, would the bound get there within a few times the work so far?
                    let left = cost.map_or(0, |cost| cost - cores.lower_bound) as f64;
                    let is_slow = left * work as f64 > 4.0 * gain as f64 * cores.solver.work as f64;
                    charge *= if is_slow { self.settings.tunables.minor_share } else { 1 };
                }
                state.idle.push((side, lease, time + charge));
                return Ok(Progress::Worked(work));
            }
        };
        if current + 1 == self.theory.levels.len() {
            return Ok(Progress::Optimal(self.finish(&mut state), settled.into()));
        }
        state.current += 1;
        self.start_level(&mut state, settled);
        Ok(Progress::Worked(work))
    }

    fn finish(&self, state: &mut State<'a>) -> Vec<i64> {
        state.current += 1;
        (state.idle, state.base) = (Vec::new(), None);
        state.best.clone().unwrap_or_default()
    }

    /// Returns whether the side has run out of models.
    fn run(&self, side: &mut Side<'_>, current: usize, best: &mut Option<Vec<i64>>, until: u64) -> Result<bool, Stop> {
        let levels = &self.theory.levels;
        let keep = |best: &mut Option<Vec<i64>>, costs| *best = best.take().into_iter().chain([costs]).min();
        loop {
            match side {
                Side::Cores(cores) if best.as_ref().is_some_and(|best| best[current] == cores.lower_bound) => {
                    return Ok(false);
                }
                Side::Cores(cores) => match cores.solve(until) {
                    Outcome::Model => {
                        keep(best, cores.solver.trail.costs(levels));
                        cores.refine();
                    }
                    outcome => return Ok(outcome == Outcome::Refuted),
                },
                Side::Descent(descent) => {
                    best.iter().for_each(|best| descent.note(best[current]));
                    match descent.solve(until) {
                        Outcome::Model => {
                            let costs = descent.solver.trail.costs(levels);
                            descent.accept(costs[current])?;
                            keep(best, costs);
                        }
                        outcome => return Ok(outcome == Outcome::Refuted),
                    }
                }
            }
        }
    }
}
