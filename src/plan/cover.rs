//! Circuits that between them name all of some atoms, where one circuit for all would be far wider than it need be.
//!
//! Atoms that nothing reads cost a count nothing, but keeping many of them at once ties together all that they read. So
//! a run that keeps them all races a series of runs that each keep a group.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::{Outcome, Problem, Run};
use crate::core::budget::Stop;
use crate::core::engine::{Engine, Outlook, Step};
use crate::core::error::Result;
use crate::core::program::Atom;
use crate::core::race::{Goal, Race, Turn, drive};
use crate::core::stats::Stats;
use crate::core::theory::{Meaning, Trace};

/// A group is halved once it has taken this many times the effort of the circuit that keeps nothing.
const PATIENCE: u64 = 4;

/// The groups that are expected before any is tried.
const FIRST_GUESS: usize = 4;

type Prepare<'a> = dyn Fn(&[Atom], &mut Stats) -> Result<(Problem, Trace, Vec<Meaning>)> + Sync + 'a;

/// A run that keeps some atoms.
struct Attempt<'a> {
    kept: Vec<Atom>,
    prepare: &'a Prepare<'a>,
    /// With what each atom is in its trace.
    run: OnceLock<(Run, Vec<Meaning>)>,
    has_started: AtomicBool,
    /// The work of preparing it, and the time after which it gives up.
    setup: u64,
    allowed: u64,
    /// The runs that must follow it, and the least time that each is expected to take.
    followers: (usize, u64),
}

/// The attempt that has left the race, with its outcome unless it has given up.
type Ending<'a> = (Arc<Attempt<'a>>, Option<Outcome>);

impl Engine<Outcome> for Attempt<'_> {
    fn advance(&self, slice: u64) -> std::result::Result<Step<Outcome>, Stop> {
        match self.run.get() {
            Some((run, _)) if run.spent() >= self.allowed => Ok(Step::Exhausted),
            Some((run, _)) => run.advance(slice),
            None if self.has_started.swap(true, Relaxed) => Ok(Step::Busy),
            None => {
                let (problem, trace, atoms) = (self.prepare)(&self.kept, &mut Stats::default())?;
                self.run.get_or_init(|| (Run::new(problem, trace), atoms));
                Ok(Step::Worked(self.setup))
            }
        }
    }

    fn outlook(&self) -> Outlook {
        let (own, spent) = match self.run.get() {
            Some((run, _)) => (run.outlook(), run.spent()),
            None => (Outlook { step: self.setup, ..Outlook::default() }, 0),
        };
        let (count, least) = self.followers;
        let each = ((self.setup + spent) as f64 + own.forecast).max(least as f64);
        Outlook { forecast: (own.forecast + count as f64 * each).min(1e300), ..own }
    }
}

impl<'a> Engine<Ending<'a>> for Race<Attempt<'a>> {
    fn advance(&self, _: u64) -> std::result::Result<Step<Ending<'a>>, Stop> {
        Ok(match self.turn() {
            Turn::Busy | Turn::Stuck => Step::Busy,
            Turn::Worked(_, time) => Step::Worked(time),
            Turn::Ended(attempt, _, ending) => Step::Found((attempt, ending?)),
        })
    }

    fn outlook(&self) -> Outlook {
        Race::outlook(self)
    }
}

/// `prepare` makes the problem that keeps some atoms, and says what each atom is in its trace. `consume` gets that and
/// the outcome, and removes from the list the atoms that the circuit names. It is called at least once.
pub(crate) fn cover(
    mut wanted: Vec<Atom>,
    stats: &mut Stats,
    prepare: impl Fn(&[Atom], &mut Stats) -> Result<(Problem, Trace, Vec<Meaning>)> + Sync,
    mut consume: impl FnMut(Outcome, &[Meaning], &mut Vec<Atom>, &mut Stats) -> Result<()>,
) -> Result<()> {
    let (problem, trace, atoms) = prepare(&wanted, stats)?;
    let settings = problem.sink.settings.clone();
    let setup = 10 * settings.tunables.setup_effort * problem.theory.size() as u64 + settings.tunables.slice;
    let attempt = |kept: &[Atom], run, allowed, followers| Attempt {
        kept: kept.to_vec(),
        prepare: &prepare,
        run,
        has_started: false.into(),
        setup,
        allowed,
        followers,
    };
    let race = Race::new(Goal::First, &settings);
    race.add(attempt(&[], (Run::new(problem, trace), atoms).into(), u64::MAX, (0, 0)));
    let whole = race.engines().remove(0);
    let (mut size, mut patience, mut last) = (0, u64::MAX, 0);
    loop {
        let followers = wanted.len().saturating_sub(1).checked_div(size).unwrap_or(FIRST_GUESS);
        let allowed = if size == 1 { u64::MAX } else { patience };
        race.add(attempt(&wanted[..size.min(wanted.len())], OnceLock::new(), allowed, (followers, last)));
        let (ended, outcome) = match drive(&race, &settings, |_| true) {
            Ok(Some((ended, outcome))) => (ended, Ok(outcome)),
            other => (whole.clone(), other.map(|_| None)),
        };
        let (run, atoms) = ended.run.get().expect("an attempt is prepared before it ends");
        let (is_whole, mut unread) = (Arc::ptr_eq(&ended, &whole), Stats::default());
        let Some(outcome) = run.conclude(outcome, if is_whole { stats } else { &mut unread })? else {
            size = size.min(wanted.len()).div_ceil(2);
            continue;
        };
        consume(outcome, atoms, &mut wanted, stats)?;
        if is_whole || wanted.is_empty() {
            return Ok(());
        }
        last = setup + run.spent();
        (size, patience) =
            if size == 0 { (wanted.len().div_ceil(2), PATIENCE * last) } else { (size + size / 4, patience) };
    }
}
