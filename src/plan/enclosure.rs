//! Gives a small part of a long count's time to the certain bounds that a stop will show.

use std::sync::Mutex;

use super::{Outcome, Problem, Run};
use crate::core::budget::Stop;
use crate::core::engine::{Engine, Outlook, Step, Stepwise};
use crate::core::error::Result;
use crate::core::race::drive;
use crate::core::settings::Settings;
use crate::core::stats::Stats;
use crate::core::theory::Trace;
use crate::core::threads::lock;
use crate::engines::estimate::{Buckets, Evidence, Trials, Weighed};

/// A larger theory is not worth a copy, since its bounds would hardly get the time to begin.
const MOST_SIZE: usize = 1 << 18;

/// The bounds are left out unless the memory has this many bytes for each literal, so that the count never lacks theirs.
const LITERAL_BYTES: usize = 20_000;

struct Enclosure<'a> {
    run: Run,
    /// With their work so far. `None` once they have nothing to add.
    bounds: Mutex<Option<(Trials<'a, Buckets>, u64)>>,
    evidence: &'a Mutex<Evidence>,
    settings: &'a Settings,
}

/// Like [`compile`](super::compile), for a problem whose bounds the run's control has. They are on its models under
/// `weights` and a `scale` as in [`Weighed`], or on their number if there are no weights.
pub(crate) fn compile_enclosed(
    problem: Problem,
    trace: Trace,
    (mut weights, scale): (Vec<f64>, f64),
    stats: &mut Stats,
) -> Result<Outcome> {
    let (settings, size) = (&problem.sink.settings.clone(), problem.theory.size() + problem.theory.var_count);
    if !settings.tunables.buckets || size > MOST_SIZE || !settings.memory.is_within_share(size, LITERAL_BYTES) {
        return super::compile(problem, trace, stats);
    }
    let (theory, evidence) = (problem.theory.clone(), &[Mutex::new(Evidence::NONE)]);
    let make = move |settings: &Settings| {
        weights.resize(2 * theory.var_count, 0.0);
        Buckets::new(&Weighed { theory, weights, scale }, None, settings).map(Some)
    };
    let trials = Trials::new(Box::new(make), 5 * settings.tunables.setup_effort * size as u64, (evidence, 0), settings);
    let (run, bounds) = (Run::new(problem, trace), Some((trials, 0)).into());
    let enclosure = Enclosure { run, bounds, evidence: &evidence[0], settings };
    let outcome = drive(&enclosure, settings, |_| true);
    Ok(enclosure.run.conclude(outcome, stats)?.expect("a run without a limit has an outcome"))
}

impl Engine<Outcome> for Enclosure<'_> {
    fn advance(&self, slice: u64) -> std::result::Result<Step<Outcome>, Stop> {
        let ((start, parts), now) = (self.settings.tunables.bounds_time, self.run.spent());
        if let Some(mut bounds) = (now >= start).then(|| self.bounds.try_lock().ok()).flatten()
            && let Some((trials, spent)) = &mut *bounds
            && (*spent + trials.outlook().step) * parts <= now
        {
            match trials.advance(slice) {
                Ok(Step::Worked(work)) => *spent += work,
                _ => *bounds = None,
            }
            self.settings.control.note_bounds(lock(self.evidence).certain);
        }
        self.run.advance(slice)
    }

    fn outlook(&self) -> Outlook {
        self.run.outlook()
    }
}
