//! The subset-minimal models of a program. No task knows of minimality: three methods race, and two of them run tasks.
//!
//! - The theory is [circumscribed](crate::engines::circumscription), and compiled like any other.
//! - Tables compile all models, and a [pass](filter) over their circuit keeps the minimal ones.
//! - A [search](crate::engines::search::MinimalSearch) finds them one by one.

mod filter;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::{Minimal, Outcome, Problem, Run};
use crate::core::budget::Stop;
use crate::core::circuit::{Minimisation, Scope, Sink, Target};
use crate::core::engine::{Engine, Finding, Guarded, Outlook, Step, Stepwise};
use crate::core::error::{ErrorKind, Result};
use crate::core::memory::OutOfMemory;
use crate::core::race::{Goal, Race, Turn, drive};
use crate::core::settings::Algorithm;
use crate::core::stats::Stats;
use crate::core::theory::{Meaning, Role, Theory, Trace, unfold, unfolded_size};
use crate::core::threads::lock;
use crate::engines::search::{Listener, MinimalSearch};
use filter::Filter;

type Ending = std::result::Result<Outcome, Stop>;

enum Rival<'a> {
    Circumscribed(Run),
    /// The tables of all models, whose place the filter then takes.
    Tables(Run),
    Filter(Guarded<Filter<'a>>),
    Search(Box<Guarded<Search<'a>>>),
}

struct Search<'a> {
    search: MinimalSearch<'a>,
    field: &'a Field<'a>,
}

/// What the rivals share.
struct Field<'a> {
    minimal: &'a Minimal,
    /// Its control ends the steps of the losers.
    sink: Sink,
    caller: &'a Sink,
    /// The theory that the tables take, if they can, with the trace that leads to it.
    tabled: Option<(Theory, Trace)>,
    is_narrow: AtomicBool,
}

struct Rivals<'a> {
    field: &'a Field<'a>,
    race: Race<Rival<'a>>,
    spent: Mutex<u64>,
    /// The first ending, and who came to it.
    ending: Mutex<Option<(Ending, Arc<Rival<'a>>)>>,
}

impl Minimal {
    /// Gives up after `time`. A `listener` gets the models that the search finds, of a theory without costs. The outcome
    /// then has them again, unless it is the search that has ended, or the listener has had enough.
    pub fn compile<'a>(
        &'a self,
        caller: &'a Sink,
        listener: Option<Listener<'a>>,
        time: u64,
        stats: &mut Stats,
    ) -> Result<Option<Outcome>> {
        let (minimal, settings, mut sink) = (self, &caller.settings, caller.clone());
        sink.settings.control = settings.control.child();
        let field = &Field { minimal, tabled: tabled(minimal, &sink)?, sink, caller, is_narrow: false.into() };
        let race = Race::new(Goal::First, settings);
        if let Some((theory, trace)) = stats.timed("simplifying", || minimal.circumscribed(settings))? {
            let problem = Problem::rewritten(&minimal.theory, &field.sink, theory, &trace);
            race.add(Rival::Circumscribed(Run::new(problem, minimal.followed_by(&trace))));
        }
        if let Some((theory, _)) = &field.tabled {
            race.add(Rival::Tables(all_models(theory, &field.sink)));
        }
        let listener = listener.map(|listener| listener as Listener<'_>);
        let search = MinimalSearch::new(&minimal.theory, &minimal.minimised, &field.sink, listener);
        let mut search = Some(Rival::Search(Guarded::new(Search { search, field }).into()));
        let rivals = Rivals { field, race, spent: 0.into(), ending: None.into() };
        // Where it is not asked for, the search is still the last resort.
        let mut is_stuck = settings.tunables.minimal_search && !settings.uses_only_tables();
        loop {
            if let Some(search) = search.take_if(|_| is_stuck) {
                rivals.race.add(search);
            }
            let stop = drive(&rivals, settings, |_| *lock(&rivals.spent) < time).err();
            let ending = lock(&rivals.ending).take();
            is_stuck = rivals.race.is_stuck();
            return match (ending, stop) {
                (Some((outcome, winner)), _) => rivals.conclude(outcome, &winner, stats),
                (None, Some(Stop::Error(error))) => Err(*error),
                _ if *lock(&rivals.spent) >= time => Ok(None),
                _ if is_stuck && search.is_none() => Err(OutOfMemory.error("the minimal sets")),
                _ => continue,
            };
        }
    }
}

fn tabled(minimal: &Minimal, sink: &Sink) -> Result<Option<(Theory, Trace)>> {
    let settings = &sink.settings;
    if settings.algorithm == Algorithm::Cdnl
        || !settings.tunables.minimal_filter
        || sink.needs_hidden_costs(&minimal.theory)
        || unfolded_size(&minimal.theory) > settings.tunables.most_rival_gates
    {
        return Ok(None);
    }
    let (mut theory, mut trace) = (minimal.theory.clone(), minimal.trace.clone());
    unfold(&mut theory, settings)?;
    trace.catch_up(theory.var_count);
    Ok(Some((theory, trace)))
}

/// Makes a circuit of tables that names every variable.
fn all_models(theory: &Theory, sink: &Sink) -> Run {
    let mut settings = sink.settings.clone();
    let on = Arc::make_mut(&mut settings.tunables);
    (on.enumeration, on.caching, on.preprocessing) = (false, false, false);
    let sink = Sink { target: Target::Circuit, scope: Scope::ALL, ..Sink::counting(&settings) };
    // A rewrite on the way may eliminate a plain variable that the others define.
    let theory = Theory { levels: Vec::new(), roles: vec![Role::Kept; theory.var_count], ..theory.clone() };
    let trace = Trace::new(theory.var_count, false);
    Run::new(Problem { theory, sink }, trace)
}

impl<'a> Rivals<'a> {
    /// Enters the filter for the circuit of all models, if it can take that.
    fn follow_tables(&self, tables: &Run, outcome: Outcome) -> std::result::Result<(), Stop> {
        let (Field { minimal, sink, .. }, Some((theory, _))) = (self.field, &self.field.tabled) else { return Ok(()) };
        let outcome = tables.conclude(Ok(Some(outcome)), &mut Stats::default())?;
        let outcome = outcome.filter(|outcome| outcome.compiled.is_some()).ok_or(Stop::Refuted)?;
        if !outcome.trace.meanings().into_iter().eq(theory.vars().map(|var| Meaning::Same(var.positive()))) {
            return Err(Stop::Width);
        }
        let mut labelled = sink.labelled_for_tables(theory);
        for lit in &minimal.minimised.lits {
            labelled[lit.var().index()] = true;
        }
        let minimisation = Minimisation::new(outcome.circuit(), minimal.minimised.clone(), labelled, &sink.settings)?;
        self.field.is_narrow.store(true, Relaxed);
        self.race.add(Rival::Filter(Guarded::new(Filter::new(theory, sink, minimisation))));
        Ok(())
    }

    fn conclude(&self, ending: Ending, winner: &Rival<'_>, stats: &mut Stats) -> Result<Option<Outcome>> {
        let Field { minimal, sink, caller, tabled, .. } = self.field;
        let (outcome, reason) = match (winner, tabled) {
            (Rival::Circumscribed(run), _) => {
                (run.conclude(ending.map(Some), &mut Stats::default())?, "minimality was stated as rules")
            }
            (Rival::Filter(_) | Rival::Tables(_), Some((_, trace))) => {
                (Some(named(ending, trace)?), "counterwitnesses kept the minimal sets of all that the tables found")
            }
            _ => {
                sink.settings.control.report(&Stats::by("enumeration", "cdnl", &[]), &mut Stats::default());
                (Some(named(ending, &minimal.trace)?), "search, which rules out the supersets of each minimal set")
            }
        };
        let mut verdict = sink.settings.control.stats();
        verdict.reasons.insert(0, reason.into());
        caller.settings.control.report(&verdict, stats);
        caller.settings.control.begin("counting", 0);
        Ok(outcome)
    }
}

/// The outcome of the theory that `trace` leads to, with its origins as names.
fn named(ending: Ending, trace: &Trace) -> Result<Outcome> {
    let mut compiled = match ending {
        Ok(outcome) => outcome.compiled,
        Err(Stop::Error(error)) => return Err(*error),
        Err(_) => None,
    };
    if let Some(compiled) = &mut compiled {
        compiled.unite();
        compiled.rename(trace.origins());
    }
    Ok(Outcome::recalled(compiled, trace.clone()))
}

/// It is exhausted once a rival has ended the race, or none can go on just now.
impl Engine<()> for Rivals<'_> {
    fn advance(&self, _: u64) -> std::result::Result<Step<()>, Stop> {
        if lock(&self.ending).is_some() {
            return Ok(Step::Exhausted);
        }
        let (rival, time, ending) = match self.race.turn() {
            Turn::Busy => return Ok(Step::Busy),
            Turn::Stuck => return Ok(Step::Exhausted),
            Turn::Worked(rival, time) => (rival, time, Ok(None)),
            Turn::Ended(rival, time, ending) => (rival, time, ending),
        };
        let ending = match (&*rival, ending) {
            (Rival::Tables(run), Ok(Some(outcome))) => self.follow_tables(run, outcome).map(|()| None),
            (_, ending) => ending,
        };
        match ending.transpose() {
            None | Some(Err(Stop::Memory | Stop::Width | Stop::Effort)) => {}
            // That one method is out of reach is no reason to stop, but a listener must not miss a model.
            Some(Err(Stop::Error(error)))
                if error.kind() == ErrorKind::Limit && !matches!(*rival, Rival::Search(_)) => {}
            Some(ending) => {
                lock(&self.ending).get_or_insert((ending, rival));
                self.field.sink.settings.control.cancel();
                return Ok(Step::Exhausted);
            }
        }
        let mut spent = lock(&self.spent);
        *spent += time;
        self.field.caller.settings.control.expect("finding the minimal sets", *spent as f64, 0.0, None);
        Ok(Step::Worked(time))
    }

    fn outlook(&self) -> Outlook {
        self.race.outlook()
    }
}

impl Engine<Outcome> for Rival<'_> {
    fn advance(&self, slice: u64) -> std::result::Result<Step<Outcome>, Stop> {
        let step = match self {
            Self::Circumscribed(run) | Self::Tables(run) => return run.advance(slice),
            Self::Filter(filter) => filter.advance(slice)?,
            Self::Search(search) => search.advance(slice)?,
        };
        Ok(step.map(|finding| match finding {
            Finding::Models(compiled, _) => Outcome::recalled(Some(compiled), Trace::default()),
            Finding::Rewritten(..) => unreachable!("neither rewrites"),
        }))
    }

    fn outlook(&self) -> Outlook {
        match self {
            Self::Circumscribed(run) | Self::Tables(run) => {
                let outlook = run.outlook();
                // The rest of the race inside is hardly less than all of it so far, unless there is a forecast.
                Outlook { multiple: outlook.multiple.max(if outlook.forecast > 0.0 { 0.0 } else { 1.0 }), ..outlook }
            }
            Self::Filter(filter) => filter.outlook(),
            Self::Search(search) => search.outlook(),
        }
    }
}

impl Stepwise for Search<'_> {
    fn advance(&mut self, slice: u64) -> std::result::Result<Step, Stop> {
        let (step, Field { minimal, caller, .. }) = (self.search.advance(slice)?, self.field);
        if caller.counts() && !minimal.theory.has_costs() {
            let count = Some(self.search.count()).filter(|&count| count > 0);
            caller.settings.control.prove(|proven| proven.lower_bound = count.map(Into::into));
        }
        Ok(step)
    }

    fn outlook(&self) -> Outlook {
        let tunables = &self.field.sink.settings.tunables;
        let [_, wide, narrow] = tunables.minimal_multiples;
        let multiple = if self.field.is_narrow.load(Relaxed) { narrow } else { wide };
        // Each model leaves a clause behind, which slows the search for all later ones.
        let crowding = 1.0 + self.search.found as f64 / tunables.many_minimal_sets;
        Outlook { multiple: multiple * crowding, activity: "searching", ..Outlook::default() }
    }
}
