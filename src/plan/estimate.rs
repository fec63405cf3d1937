//! Races the exact count against the methods that estimate it, until an interval is narrow enough.
//!
//! With costs, those start once the exact count has proven the optimum.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex, OnceLock};

use super::referee::Referee;
use super::{Outcome, Problem, Run};
use crate::core::budget::Stop;
use crate::core::engine::{Engine, Guarded, Outlook, Step};
use crate::core::error::{Error, ErrorKind, Result};
use crate::core::knowledge::{Goal, Guarantee, Knowledge};
use crate::core::race::{self, Race, Turn, drive};
use crate::core::settings::Settings;
use crate::core::stats::Stats;
use crate::core::theory::Trace;
use crate::core::threads::lock;
use crate::engines::estimate::{Buckets, Evidence, Hashing, Method, Particles, PlainSampling, Trials, Weighed};

/// What the results call each method.
const METHODS: [&str; 4] = ["random values for the guesses", "sequential Monte Carlo", "hashing", "mini-buckets"];

/// The width of an interval, as a logarithm, from which more of the same work will soon narrow it.
const IN_SIGHT: f64 = 2.0;

/// Makes the method that reads the program itself, if that suits it.
pub(crate) type MakePlain<'a> = &'a (dyn Fn(&Settings) -> std::result::Result<Option<PlainSampling>, Stop> + Sync);

pub(crate) enum Answer {
    Counted(Outcome),
    Estimated(Knowledge),
}

/// What the engines borrow.
struct Shared<'a> {
    weighed: Weighed,
    goal: Goal,
    plain: MakePlain<'a>,
    optimum: OnceLock<Vec<i64>>,
    evidence: Arc<[Mutex<Evidence>]>,
    is_in_sight: AtomicBool,
    /// Its control stops the engines, and hears what the exact count has proven.
    settings: Settings,
}

struct Estimation<'a> {
    shared: &'a Shared<'a>,
    race: Race<Runner<'a>>,
    /// Those from before the race.
    bounds: Knowledge,
    referee: Referee,
    /// The time so far, and that at which an empirical interval was first narrow enough.
    spent: Mutex<(u64, Option<u64>)>,
    settings: &'a Settings,
}

enum Runner<'a> {
    Exact(Box<Run>, &'a Shared<'a>),
    Method(Box<dyn Engine + 'a>),
}

impl Engine<Outcome> for Runner<'_> {
    fn advance(&self, slice: u64) -> std::result::Result<Step<Outcome>, Stop> {
        match self {
            Self::Exact(run, _) => run.advance(slice),
            Self::Method(engine) => Ok(engine.advance(slice)?.map(|_| unreachable!("a method only gives evidence"))),
        }
    }

    fn outlook(&self) -> Outlook {
        match self {
            Self::Exact(run, shared) => {
                let (own, spent) = (run.outlook(), run.spent() as f64);
                // Against an estimate that is in sight, only a forecast brings it far ahead, and no mere hope.
                let most = shared.settings.tunables.estimate_multiples[1];
                let least = if shared.is_in_sight.load(SeqCst) { most / 2.0 } else { 0.0 };
                let hope =
                    if own.forecast > own.multiple * spent { own.forecast } else { own.multiple.max(least) * spent };
                Outlook { forecast: hope.min(most * spent), multiple: 0.0, ..own }
            }
            Self::Method(engine) => engine.outlook(),
        }
    }
}

/// `trace` must lead to the problem's theory, and the run's control must have certain bounds. They become the interval
/// so far.
pub(crate) fn estimate(mut problem: Problem, trace: Trace, goal: Goal, plain: MakePlain<'_>) -> Result<Answer> {
    // The mini-buckets are among the methods.
    problem.sink.settings.sideline = None;
    let settings = &problem.sink.settings.clone();
    problem.sink.settings.control = settings.control.child();
    let weighed = Weighed::new(&problem.theory, &problem.sink.weights);
    let (optimum, evidence) = (OnceLock::new(), METHODS.map(|_| Mutex::new(Evidence::NONE)).into());
    let is_in_sight = false.into();
    let shared =
        &Shared { weighed, goal, plain, optimum, evidence, is_in_sight, settings: problem.sink.settings.clone() };
    let estimation = Estimation {
        shared,
        race: Race::new(race::Goal::First, settings),
        bounds: settings.control.knowledge().expect("the problem was posted with its bounds"),
        referee: Referee::default(),
        spent: Mutex::default(),
        settings,
    };
    let has_costs = problem.theory.has_costs();
    if !has_costs {
        estimation.enter(problem.theory.levels.iter().map(|level| level.offset).collect());
    }
    if settings.tunables.exact || has_costs {
        estimation.race.add(Runner::Exact(Run::new(problem, trace).into(), shared));
    }
    estimation.publish();
    match drive(&estimation, settings, |_| true) {
        Ok(Some(answer)) => Ok(answer),
        Err(Stop::Error(error)) => Err(*error),
        _ => Err(Error::limit("neither the count nor an estimate fits in memory")),
    }
}

impl<'a> Estimation<'a> {
    fn enter(&self, optimum: Vec<i64>) {
        let shared = self.shared;
        let Shared { weighed, goal, .. } = shared;
        if shared.optimum.set(optimum).is_err() {
            return;
        }
        let on = &self.settings.tunables;
        let cheapest = |settings: &Settings| weighed.clone().cheapest(shared.optimum.wait(), settings);
        if on.plain_sampling && !weighed.theory.has_costs() {
            self.add(0, 5, shared.plain);
        }
        if on.particles {
            self.add(1, 30, move |settings| Particles::new(&cheapest(settings)?, *goal, settings).map(Some));
        }
        if on.hashing {
            self.add(2, 10, move |settings| Ok(Hashing::new(cheapest(settings)?, *goal, &shared.settings)));
        }
        if on.buckets {
            self.add(3, 10, move |settings| Buckets::new(&cheapest(settings)?, Some(*goal), settings).map(Some));
        }
    }

    /// Making the method takes `setups` times as long as making a solver.
    fn add<M: Method + 'a>(
        &self,
        place: usize,
        setups: u64,
        make: impl FnOnce(&Settings) -> std::result::Result<Option<M>, Stop> + Send + Sync + 'a,
    ) {
        let Shared { weighed, evidence, settings, .. } = self.shared;
        let (size, tunables) = ((weighed.theory.size() + weighed.theory.var_count) as u64, &settings.tunables);
        // An easy count is over before any method starts.
        let setup = setups * tunables.setup_effort * size + 10 * tunables.slice;
        let trials = Trials::new(Box::new(make), setup, (evidence.clone(), place), settings);
        self.race.add(Runner::Method(Box::new(Guarded::new(trials))));
    }

    /// Tells the run's control all that is known, and returns that.
    fn publish(&self) -> Knowledge {
        let Shared { goal, optimum, evidence, settings, .. } = self.shared;
        let proven = settings.control.proven();
        let models = proven.lower_bound.clone().filter(|_| self.settings.tunables.exact).unwrap_or_default();
        let certain = self.bounds.with_models(&models).certain;
        let mut all = vec![("", Evidence { certain, ..Evidence::NONE })];
        all.extend(METHODS.into_iter().zip(evidence.iter().map(|own| *lock(own))));
        let mut estimate = Evidence::verdict(&all, *goal);
        // Costs that no answer set has are no optimum.
        estimate.optimum = optimum.get().filter(|_| estimate.interval.lower.is_finite()).cloned().unwrap_or_default();
        self.shared.is_in_sight.store(estimate.interval.width() < IN_SIGHT, SeqCst);
        self.settings.control.prove(|known| *known = proven);
        self.settings.control.post(estimate.clone());
        estimate
    }

    /// An empirical interval waits a little for a proven one, if that is in sight.
    fn is_good(&self, estimate: &Knowledge, time: u64) -> bool {
        let mut spent = lock(&self.spent);
        spent.0 += time;
        if !estimate.is_narrow() || estimate.guarantee < Guarantee::Empirical {
            return estimate.is_narrow();
        }
        let now = spent.0;
        let since = *spent.1.get_or_insert(now);
        drop(spent);
        let outlook = self.race.outlook();
        now as f64 + outlook.forecast > (2 * since + self.settings.tunables.proof_patience) as f64
    }

    fn turn(&self) -> std::result::Result<Step<Answer>, Stop> {
        let (tunables, control) = (&self.settings.tunables, &self.shared.settings.control);
        let time = match self.race.turn() {
            Turn::Busy => return Ok(Step::Busy),
            Turn::Stuck => return Ok(Step::Exhausted),
            Turn::Worked(_, time) => time,
            Turn::Ended(runner, time, Ok(Some(outcome))) => match &*runner {
                Runner::Exact(run, _) if tunables.exact || outcome.compiled.is_none() => {
                    let outcome = run.conclude(Ok(Some(outcome)), &mut Stats::default())?;
                    return Ok(Step::Found(Answer::Counted(outcome.expect("it has just been given"))));
                }
                _ => {
                    self.enter(outcome.costs().to_vec());
                    time
                }
            },
            Turn::Ended(_, _, Err(Stop::Error(error)))
                if control.is_cancelled() || error.kind() != ErrorKind::Limit =>
            {
                return Err(Stop::Error(error));
            }
            Turn::Ended(_, time, _) => time,
        };
        if let Some(optimum) = Some(control.proven()).filter(|own| own.has_optimum()).and_then(|own| own.best_costs) {
            self.enter(optimum);
        }
        let estimate = self.publish();
        Ok(if self.is_good(&estimate, time) { Step::Found(Answer::Estimated(estimate)) } else { Step::Worked(time) })
    }
}

impl Engine<Answer> for Estimation<'_> {
    fn advance(&self, _: u64) -> std::result::Result<Step<Answer>, Stop> {
        let when_alone = || {
            let estimate = self.race.is_stuck().then(|| self.publish());
            Ok(match estimate {
                None => Step::Busy,
                Some(estimate) if estimate.is_narrow() => Step::Found(Answer::Estimated(estimate)),
                Some(_) => Step::Exhausted,
            })
        };
        self.referee.watch(&self.shared.settings.control, || self.turn(), when_alone)
    }

    fn outlook(&self) -> Outlook {
        self.race.outlook()
    }
}
