//! What a [`Race`](super::race::Race) asks of everything that works in slices.
//!
//! Work is counted in units of about a nanosecond.

use std::sync::{Mutex, RwLock};

use super::budget::Stop;
use super::circuit::Compiled;
use super::theory::{Theory, Trace};
use super::threads::lock;
use super::tunables::Tunables;

pub(crate) trait Engine<F = Finding>: Send + Sync {
    /// Works for about `slice`, or takes the step that the outlook has announced. Several threads may call at once.
    fn advance(&self, slice: u64) -> Result<Step<F>, Stop>;

    /// Must not wait for a slice to end.
    fn outlook(&self) -> Outlook;
}

pub(crate) enum Step<F = Finding> {
    /// There is nothing for one more thread to do.
    Busy,
    Worked(u64),
    /// The engine has nothing to add.
    Exhausted,
    Found(F),
}

/// What an engine expects to need yet: its forecast, or a multiple of what it has spent, whichever is more.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Outlook {
    /// Zero if the engine cannot tell, and infinite while it waits for another.
    pub forecast: f64,
    pub multiple: f64,
    /// The work of its next step, if that cannot be paused. It counts as spent already.
    pub step: u64,
    /// Whether its steps spread over the threads that are left idle.
    pub spreads: bool,
    /// The memory that it holds.
    pub bytes: usize,
    /// What it is doing, in words for people.
    pub activity: &'static str,
}

/// Named numbers for the statistics.
pub(crate) type Sizes = Vec<(&'static str, u64)>;

pub(crate) enum Finding {
    Models(Compiled, Sizes),
    /// Another theory, with the trace of the variables.
    Rewritten(Box<(Theory, Trace)>, Rewrite),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Rewrite {
    /// It is worth counting instead. It took this effort for each step, or the most there is if more would not help.
    Simplified { effort: u64 },
    /// The same, but only the models within the scope have their counterparts.
    Bounded,
    /// It suits other engines, and so is worth counting alongside. The function switches off those that it does not suit.
    Rival(fn(&mut Tunables)),
}

impl Outlook {
    pub const WAITING: Self =
        Self { forecast: f64::INFINITY, multiple: 0.0, step: 0, spreads: false, bytes: 0, activity: "" };
}

impl<F> Step<F> {
    pub fn map<G>(self, change: impl FnOnce(F) -> G) -> Step<G> {
        match self {
            Self::Busy => Step::Busy,
            Self::Worked(work) => Step::Worked(work),
            Self::Exhausted => Step::Exhausted,
            Self::Found(finding) => Step::Found(change(finding)),
        }
    }
}

/// An engine whose steps need it for themselves, all or some of the time.
pub(crate) trait Stepwise: Send + Sync {
    fn advance(&mut self, slice: u64) -> Result<Step, Stop>;

    fn outlook(&self) -> Outlook;

    /// Whether the next slice is for [`Stepwise::advance_shared`].
    fn is_shared(&self) -> bool {
        false
    }

    fn advance_shared(&self, _slice: u64) -> Step {
        Step::Busy
    }
}

/// Makes a [`Stepwise`] an [`Engine`].
pub(crate) struct Guarded<S> {
    /// `None` once it has ended, since another thread may come for a slice before the race has seen that.
    engine: RwLock<Option<S>>,
    /// The last that is known. Whoever tries for the engine holds this, so only a slice can be in the way.
    outlook: Mutex<Outlook>,
}

impl<S: Stepwise> Guarded<S> {
    pub fn new(engine: S) -> Self {
        Self { outlook: engine.outlook().into(), engine: Some(engine).into() }
    }
}

impl<S: Stepwise> Engine for Guarded<S> {
    fn advance(&self, slice: u64) -> Result<Step, Stop> {
        let gate = lock(&self.outlook);
        if let Ok(Some(engine)) = self.engine.try_read().as_deref()
            && engine.is_shared()
        {
            drop(gate);
            return Ok(engine.advance_shared(slice));
        }
        let Ok(mut slot) = self.engine.try_write() else { return Ok(Step::Busy) };
        drop(gate);
        let step = slot.as_mut().map_or(Ok(Step::Busy), |engine| engine.advance(slice));
        slot.take_if(|_| !matches!(step, Ok(Step::Worked(_) | Step::Busy)));
        step
    }

    fn outlook(&self) -> Outlook {
        let mut known = lock(&self.outlook);
        if let Ok(Some(engine)) = self.engine.try_read().as_deref() {
            *known = engine.outlook();
        }
        *known
    }
}
