//! Gives a small part of a long run's time to the certain bounds that a stop will show.
//!
//! Several totals take turns, and each starts again with more work than before. So only one holds memory at a time.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use crate::core::engine::{Step, Stepwise};
use crate::core::error::Result;
use crate::core::knowledge::Bracket;
use crate::core::settings::{Settings, Sideline};
use crate::core::threads::lock;
use crate::engines::estimate::{Buckets, Evidence, Trials, Weighed, ceiling};

/// A larger theory is not worth a copy, since its bounds would hardly get the time to begin.
const MOST_SIZE: usize = 1 << 18;

/// The bounds are left out unless the memory has this many bytes for each literal, so that the count never lacks theirs.
const LITERAL_BYTES: usize = 20_000;

/// A turn has this many times the work of the total's last turn, or of its set-up.
const GROWTH: u64 = 4;

/// The totals to be bounded, which have numbers.
pub(crate) trait Totals: Send + Sync + 'static {
    /// The total is the weight of these models.
    fn models(&self, total: usize, settings: &Settings) -> Result<Weighed>;

    /// The `bounds` may be wider than earlier ones.
    fn note(&self, total: usize, bounds: Bracket);
}

struct Enclosure<T> {
    totals: Arc<T>,
    time: AtomicU64,
    turns: Mutex<Turns>,
    setup: u64,
    settings: Settings,
}

struct Turns {
    /// The totals whose bounds may yet improve, each with the work of its next turn.
    waiting: VecDeque<(usize, u64)>,
    current: Option<Turn>,
    spent: u64,
}

struct Turn {
    total: usize,
    trials: Trials<'static, Buckets>,
    evidence: Arc<[Mutex<Evidence>]>,
    allowance: u64,
    spent: u64,
}

/// Whether a theory of this `size` gets bounds.
pub(crate) fn is_worth_enclosing(size: usize, settings: &Settings) -> bool {
    settings.tunables.buckets && size <= MOST_SIZE && settings.memory.is_within_share(size, LITERAL_BYTES)
}

/// The sideline that bounds the first `count` of the `totals`, none of whose theories is larger than `size`.
pub(crate) fn enclosure(totals: impl Totals, count: usize, size: usize, settings: &Settings) -> Arc<dyn Sideline> {
    let setup = 5 * settings.tunables.setup_effort * size as u64;
    let waiting = (0..count).map(|total| (total, GROWTH * setup)).collect();
    let turns = Turns { waiting, current: None, spent: 0 }.into();
    Arc::new(Enclosure { totals: totals.into(), time: 0.into(), turns, setup, settings: settings.clone() })
}

impl<T: Totals> Enclosure<T> {
    fn begin(&self, (total, allowance): (usize, u64)) -> Turn {
        let (totals, evidence): (_, Arc<[_]>) = (self.totals.clone(), [Mutex::new(Evidence::NONE)].into());
        let make = move |settings: &Settings| {
            let models = totals.models(total, settings)?;
            let upper = ceiling(&models.theory, &models.weights) + models.scale;
            totals.note(total, Bracket { upper, ..Bracket::ALL });
            Buckets::new(&models, None, settings).map(Some)
        };
        let trials = Trials::new(Box::new(make), self.setup, (evidence.clone(), 0), &self.settings);
        Turn { total, trials, evidence, allowance, spent: 0 }
    }
}

impl<T: Totals> Sideline for Enclosure<T> {
    fn keep_up(&self, time: u64) {
        let ((start, parts), now) = (self.settings.tunables.bounds_time, self.time.fetch_add(time, Relaxed) + time);
        let Some(mut turns) = (now >= start).then(|| self.turns.try_lock().ok()).flatten() else { return };
        let Turns { waiting, current, spent } = &mut *turns;
        *current = current.take().or_else(|| waiting.pop_front().map(|next| self.begin(next)));
        let Some(mut turn) = current.take_if(|turn| (*spent + turn.trials.outlook().step) * parts <= now) else {
            return;
        };
        let step = turn.trials.advance(self.settings.tunables.slice);
        self.totals.note(turn.total, lock(&turn.evidence[0]).certain);
        let work = if let Ok(Step::Worked(work)) = step { Some(work) } else { None };
        *spent += work.unwrap_or(self.setup);
        let Some(work) = work else { return };
        turn.spent += work;
        if turn.spent < turn.allowance || waiting.is_empty() {
            *current = Some(turn);
        } else {
            waiting.push_back((turn.total, GROWTH * turn.spent));
        }
    }
}
