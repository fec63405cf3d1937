//! Frontier-based search (Kawahara et al., 2017): the dynamic program that one would write by hand, found from the theory.
//!
//! A [sweep](sweep) takes the guesses in a row and keeps only the states that can be reached. So a plan costs its states
//! times its horizon, a sum its values and a tour its pairings, however many variables a state is spread over.
//! No order suits every program, so sweeps in several run a race of their own.

mod beam;
mod column;
mod counters;
mod distinct;
mod ledger;
mod orders;
mod pace;
mod reach;
mod residuals;
mod sweep;
#[cfg(test)]
mod tests;

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex};

use rustc_hash::FxBuildHasher;

use super::board::Job;
use crate::core::budget::{Budget, Stop};
use crate::core::circuit::Finish;
use crate::core::engine::{Engine, Finding, Guarded, Outlook, Step, Stepwise};
use crate::core::race::{Goal, Race, Turn};
use crate::core::threads::lock;
use ledger::Ending;
use orders::{Order, Strategy, Unit};
use pace::Pace;
use sweep::Sweep;

/// The work of the layout and of one order, in set-ups of a solver.
const SETUP: u64 = 2;

pub(crate) struct Frontier<'a> {
    job: &'a Job,
    race: Race<Guarded<Runner<'a>>>,
    shared: Arc<Mutex<Shared>>,
}

struct Runner<'a> {
    job: &'a Job,
    stage: Stage<'a>,
    is_first: bool,
    shared: Arc<Mutex<Shared>>,
}

#[derive(Default)]
struct Shared {
    /// The hashes of the orders that have been tried.
    tried: Vec<u64>,
    /// The most guesses that a sweep has assigned.
    furthest: usize,
    /// What that sweep expects to need yet.
    furthest_rest: f64,
    /// The work of all steps.
    stepped: u64,
    /// Whether a sweep has the models.
    has_ended: bool,
}

enum Stage<'a> {
    Start(Unit, Strategy),
    Sweeping(Box<Sweep<'a>>, Pace),
    /// With the sweep's most rows.
    Finishing(Finish, usize),
}

impl<'a> Frontier<'a> {
    /// `None` if a sweep cannot follow the theory's cycles, or cannot serve the sink.
    pub fn new(job: &'a Job) -> Option<Self> {
        if !job.theory.is_reachability() || job.sink.needs_hidden_costs(&job.theory) {
            return None;
        }
        let (race, shared) = (Race::new(Goal::First, job.settings()), Arc::<Mutex<_>>::default());
        for (rank, (unit, strategy)) in orders::candidates(&job.theory).into_iter().enumerate() {
            race.add(Guarded::new(Runner {
                job,
                stage: Stage::Start(unit, strategy),
                is_first: rank == 0,
                shared: shared.clone(),
            }));
        }
        Some(Self { job, race, shared })
    }
}

impl Engine for Frontier<'_> {
    fn advance(&self, _: u64) -> Result<Step, Stop> {
        match self.race.turn() {
            Turn::Busy => Ok(Step::Busy),
            Turn::Stuck if lock(&self.shared).has_ended => Ok(Step::Busy),
            Turn::Stuck => Err(Stop::Memory),
            Turn::Worked(_, time) | Turn::Ended(_, time, Ok(None) | Err(Stop::Width | Stop::Memory)) => {
                Ok(Step::Worked(time))
            }
            Turn::Ended(_, _, Ok(Some(finding))) => Ok(Step::Found(finding)),
            Turn::Ended(_, _, Err(stop)) => Err(stop),
        }
    }

    fn outlook(&self) -> Outlook {
        let (mut outlook, tunables) = (self.race.outlook(), &self.job.settings().tunables);
        let Shared { stepped, furthest_rest, .. } = *lock(&self.shared);
        if stepped == 0 {
            outlook.multiple = tunables.sweep_multiples[0] * self.job.board.slenderness();
        } else {
            // A long forecast is as uncertain as it is long. Where variables have many values, tables grow fast at first
            // and then tend to stay as they are.
            let (layout, spent) = (self.job.layout(), (stepped + SETUP * self.job.setup()) as f64);
            let usual =
                tunables.sweep_multiples[if layout.has_many_values || !layout.arcs().ends.is_empty() { 1 } else { 2 }];
            let power = if layout.has_many_values && !self.job.theory.has_costs() { tunables.sweep_doubt } else { 0.5 };
            if outlook.forecast > usual * spent {
                (outlook.forecast, outlook.multiple) = (0.0, usual * (outlook.forecast / spent / usual).powf(power));
            }
            // Any order looks good at first, so a new one is no reason to hope for more than of the first.
            let first = tunables.sweep_multiples[0]
                * if usual > tunables.sweep_multiples[1] { self.job.board.slenderness() } else { 1.0 };
            outlook.multiple = outlook.multiple.max((furthest_rest / spent / 2.0).min(first));
        }
        if self.job.theory.is_projected() {
            outlook.multiple = outlook.multiple.max(tunables.projection_multiple);
        }
        outlook
    }
}

impl Stepwise for Runner<'_> {
    fn advance(&mut self, slice: u64) -> Result<Step, Stop> {
        let (job, budget) = (self.job, Budget::new(u64::MAX, self.job.settings()));
        let found = |models, rows: usize| {
            lock(&self.shared).has_ended = true;
            Step::Found(Finding::Models(models, vec![("most states of a sweep", rows as u64)]))
        };
        match &mut self.stage {
            Stage::Start(unit, strategy) => {
                let order = Order::new(job.layout(), *unit, *strategy);
                let (hash, tried) = (FxBuildHasher.hash_one(&order), &mut lock(&self.shared).tried);
                if tried.contains(&hash) {
                    return Ok(Step::Exhausted);
                }
                tried.push(hash);
                let sweep = Sweep::new(job.layout(), &job.sink, order, &budget)?;
                let pace = Pace::new(sweep.open_guesses);
                self.stage = Stage::Sweeping(sweep.into(), pace);
                Ok(Step::Worked(SETUP * job.setup()))
            }
            Stage::Sweeping(sweep, pace) => {
                while budget.spent() < slice {
                    let before = budget.spent();
                    match sweep.step(&budget)? {
                        None => pace.note_step(budget.spent() - before, sweep.open_guesses, sweep.rows),
                        Some(Ending::Counted(models)) => return Ok(found(models, pace.most_rows())),
                        Some(Ending::Recorded(finish, lease)) => {
                            self.stage = Stage::Finishing(finish.holding(lease), pace.most_rows());
                            break;
                        }
                    }
                }
                let mut shared = lock(&self.shared);
                shared.stepped += budget.spent();
                match &self.stage {
                    Stage::Sweeping(_, pace) if pace.assigned() < shared.furthest => {}
                    Stage::Sweeping(_, pace) => {
                        (shared.furthest, shared.furthest_rest) = (pace.assigned(), pace.rest())
                    }
                    _ => shared.furthest_rest = 0.0,
                }
                Ok(Step::Worked(budget.spent()))
            }
            Stage::Finishing(finish, rows) => {
                let work = finish.effort;
                Ok(finish.attempt(&job.theory, &job.sink)?.map_or(Step::Worked(work), |models| found(models, *rows)))
            }
        }
    }

    fn outlook(&self) -> Outlook {
        let (job, tunables) = (self.job, &self.job.settings().tunables);
        let base = Outlook { spreads: true, activity: "sweeping", ..Outlook::default() };
        match &self.stage {
            Stage::Start(..) => {
                let multiple = if self.is_first { 1.0 } else { tunables.sweep_lead * tunables.sweep_lead };
                Outlook { multiple, step: SETUP * job.setup(), spreads: false, ..base }
            }
            Stage::Sweeping(sweep, pace) => {
                // Early steps are cheap in any order, so a sweep that is behind has to show that it grows more slowly.
                let is_behind = pace.assigned() < lock(&self.shared).furthest;
                let forecast = pace.rest() * if is_behind { tunables.sweep_lead } else { 1.0 };
                Outlook { forecast, step: pace.next_step(), bytes: sweep.bytes(), ..base }
            }
            Stage::Finishing(finish, _) => {
                Outlook { forecast: finish.effort as f64, step: finish.effort, activity: "counting", ..base }
            }
        }
    }
}
