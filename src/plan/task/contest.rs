//! All engines on one theory, until one has its models or a theory that is worth counting instead.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Ending, History, Outcome, Problem, Task};
use crate::core::budget::Stop;
use crate::core::control::Proven;
use crate::core::engine::{Engine, Finding, Outlook, Rewrite, Step};
use crate::core::error::Error;
use crate::core::race::{Goal, Race, Turn};
use crate::core::settings::{Algorithm, Settings};
use crate::core::theory::Trace;
use crate::engines::board::{Employed, Job, Seen};
use crate::plan::entrants::{ENTRANTS, Entrant, Family};
use crate::plan::journal::{Journal, Kind, Verdict};
use crate::plan::referee::Referee;

/// How often an engine starts again after it has lost its memory to another.
const LIVES: u8 = 2;

pub(super) struct Contest {
    job: Job,
    history: History,
    race: Race<Runner>,
    /// Whether the search may yet take over from tables that were asked for.
    has_fallback: AtomicBool,
    referee: Referee,
}

enum Runner {
    Engine(&'static Entrant, Employed, u8),
    Rival(Box<Task>),
}

/// What a runner may find.
enum Prize {
    Finding(Finding),
    Outcome(Outcome),
}

impl Engine<Prize> for Runner {
    fn advance(&self, slice: u64) -> Result<Step<Prize>, Stop> {
        Ok(match self {
            Self::Engine(_, engine, _) => engine.borrow_dependent().advance(slice)?.map(Prize::Finding),
            Self::Rival(task) => task.advance(slice)?.map(Prize::Outcome),
        })
    }

    fn outlook(&self) -> Outlook {
        match self {
            Self::Engine(_, engine, _) => {
                Outlook { bytes: engine.borrow_owner().settings().memory.held(), ..engine.borrow_dependent().outlook() }
            }
            Self::Rival(task) => task.outlook(),
        }
    }
}

impl Contest {
    pub fn new(Problem { theory, mut sink }: Problem, history: History, seen: Seen) -> Self {
        // The losers' steps end as soon as the contest does.
        sink.settings.control = sink.settings.control.child();
        let race = Race::new(Goal::First, &sink.settings);
        // What a projection takes cannot be told from the width, so the caller could not have known.
        let has_fallback = (sink.settings.uses_only_tables() && theory.is_projected() && !history.is_rival).into();
        let History { has_definitions, preprocessed, optimise, .. } = history;
        let job = Job { has_definitions, preprocessed, optimise, ..Job::new(theory.into(), sink) };
        job.board.note(seen);
        let contest = Self { job, history, race, has_fallback, referee: Referee::default() };
        for entrant in ENTRANTS.iter().filter(|entrant| entrant.runs_under(contest.job.settings())) {
            contest.enter(entrant, LIVES);
        }
        contest
    }

    fn enter(&self, entrant: &'static Entrant, lives: u8) {
        if let Some(engine) = entrant.employ(&self.job) {
            self.race.add(Runner::Engine(entrant, engine, lives));
        }
    }

    fn enter_again(&self, runner: &Runner) {
        if let Runner::Engine(entrant, _, lives @ 1..) = runner {
            self.enter(entrant, lives - 1);
        }
    }

    /// Makes room for the engines with better outlooks. Returns whether there was one to evict.
    fn evict(&self) -> bool {
        let Some(evicted) = self.race.evict(self.job.settings().memory.capacity() / 16) else { return false };
        self.enter_again(&evicted);
        true
    }

    pub fn proven(&self) -> Proven {
        let (seen, width) = (self.job.board.seen(), self.job.board.plan().map(|plan| plan.width()));
        let lower_bound = seen.best_costs.is_some().then(|| seen.models.into());
        Proven { lower_bound, best_costs: seen.best_costs, least_costs: Some(seen.least_costs), width }
    }

    pub fn outlook(&self) -> Outlook {
        self.race.outlook()
    }

    /// The least time that an engine with tables is forecast to need yet, or infinity.
    pub fn forecast(&self) -> f64 {
        let searches = |runner: &Runner| matches!(runner, Runner::Engine(own, ..) if own.family == Family::Search);
        self.race.forecasts().iter().filter(|own| !searches(&own.0)).map(|own| own.1).fold(f64::INFINITY, f64::min)
    }

    pub fn turn(&self, journal: &Arc<Journal>) -> Result<Step<Ending>, Stop> {
        let when_alone = || if self.race.is_stuck() { self.fall_back() } else { Ok(Step::Busy) };
        self.referee.watch(&self.job.settings().control, || self.take_turn(journal), when_alone)
    }

    fn take_turn(&self, journal: &Arc<Journal>) -> Result<Step<Ending>, Stop> {
        let (job, settings) = (&self.job, self.job.settings());
        if settings.memory.is_short() {
            self.evict();
        }
        let (runner, time, ending) = match self.race.turn() {
            Turn::Busy => return Ok(Step::Busy),
            Turn::Stuck => return Ok(Step::Exhausted),
            Turn::Worked(runner, time) => (runner, time, None),
            Turn::Ended(runner, time, ending) => (runner, time, Some(ending)),
        };
        let entrant = match &*runner {
            Runner::Engine(entrant, ..) => {
                journal.note(entrant.name, time, || (job.theory.var_count, runner.outlook()), settings);
                *entrant
            }
            Runner::Rival(_) => &ENTRANTS[0],
        };
        let verdict =
            |kind, var_count| Verdict { entrant, var_count, width: job.board.plan().map(|plan| plan.width()), kind };
        let won = |compiled, kind| {
            let trace = Trace::new(job.theory.var_count, job.has_definitions);
            Ending::Outcome(Outcome { compiled, trace, verdicts: vec![verdict(kind, job.theory.var_count)] })
        };
        Ok(Step::Found(match ending {
            Some(Ok(Some(Prize::Outcome(outcome)))) => Ending::Outcome(outcome),
            Some(Ok(Some(Prize::Finding(Finding::Models(compiled, sizes))))) => {
                won(Some(compiled), Kind::Counted(sizes))
            }
            Some(Ok(Some(Prize::Finding(Finding::Rewritten(rewritten, rewrite))))) => {
                let (theory, trace) = *rewritten;
                let verdict = verdict(Kind::Removed, job.theory.var_count.saturating_sub(theory.var_count));
                let mut problem = Problem::rewritten(&job.theory, &job.sink, theory, &trace);
                let Rewrite::Rival(restrict) = rewrite else {
                    return Ok(Step::Found(Ending::Rewritten(
                        problem.into(),
                        trace,
                        self.history.after(rewrite),
                        verdict,
                    )));
                };
                restrict(Arc::make_mut(&mut problem.sink.settings.tunables));
                let history = History { is_rival: true, ..self.history };
                self.race.add(Runner::Rival(Task::new(problem, trace, history, journal).into()));
                return Ok(Step::Worked(time));
            }
            Some(Err(Stop::Refuted)) => won(None, Kind::Refuted),
            // That a rival is out of reach is no reason to stop.
            Some(Err(Stop::Error(error))) if matches!(*runner, Runner::Engine(..)) => return Err(Stop::Error(error)),
            Some(Err(Stop::Memory)) if self.evict() => {
                self.enter_again(&runner);
                return Ok(Step::Worked(time));
            }
            None | Some(Ok(None) | Err(_)) => return Ok(Step::Worked(time)),
        }))
    }

    /// No engine can go on.
    fn fall_back(&self) -> Result<Step<Ending>, Stop> {
        let settings = self.job.settings();
        if self.has_fallback.swap(false, Relaxed) {
            let search = Settings { algorithm: Algorithm::Cdnl, decomposition: None, ..settings.clone() };
            for entrant in ENTRANTS.iter().filter(|own| own.family == Family::Search && own.runs_under(&search)) {
                self.enter(entrant, LIVES);
            }
            return Ok(Step::Worked(1));
        }
        let message = match self.job.board.plan().filter(|_| settings.uses_only_tables()) {
            Some(plan) => format!("the tables do not fit: the decomposition has width {}", plan.width()),
            None => "neither the tables nor the search fit in memory".to_owned(),
        };
        Err(Error::limit(message).into())
    }
}
