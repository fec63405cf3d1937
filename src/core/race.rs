//! Shares time and threads among engines, by nothing but their [outlooks](Outlook).
//!
//! A small part of all time is shared equally, so the losers cost a bounded multiple of the winner whatever anyone
//! forecasts. The rest goes to the *leader*, the engine that is expected to end first, on all threads that it can use.
//!
//! Time is processor time, which a loaded machine does not change. It also corrects each engine's forecast, since counted
//! work misses cache misses and fresh pages. A run that must repeat exactly goes by counted work alone, on one thread.

#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use cpu_time::ThreadTime;

use super::budget::Stop;
use super::engine::{Engine, Outlook, Step};
use super::settings::Settings;
use super::threads::lock;
use super::tunables::Tunables;

pub(crate) struct Race<E> {
    field: Mutex<Field<E>>,
    goal: Goal,
    tunables: Arc<Tunables>,
    is_repeatable: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Goal {
    /// One engine must end.
    First,
    /// All must, so a thread had better take one that has none.
    All,
}

struct Field<E> {
    entries: Vec<Entry<E>>,
    time: u64,
}

struct Entry<E> {
    engine: Arc<E>,
    time: u64,
    work: u64,
    /// The threads that are in it.
    running: u64,
    /// The longest step that one of them has taken on, which the engine no longer announces.
    under_way: u64,
    /// The time and the whole time that was forecast then. The older is from a half of the time so far or less.
    promises: [(u64, f64); 2],
}

pub(crate) enum Turn<E, F> {
    /// There is nothing for one more thread to do.
    Busy,
    /// No engine is left that could go on, unless another thread has yet to act on the end of one.
    Stuck,
    /// The engine has had this time.
    Worked(Arc<E>, u64),
    /// The engine has had this time, and has left the race with what it found.
    Ended(Arc<E>, u64, Result<Option<F>, Stop>),
}

/// An entry's outlook in terms of time.
struct Standing {
    place: usize,
    outlook: Outlook,
    /// With the slices under way, the next step, and the price of its memory.
    spent: f64,
    step: f64,
    rest: f64,
    is_forecast: bool,
}

impl<E> Race<E> {
    pub fn new(goal: Goal, settings: &Settings) -> Self {
        let field = Mutex::new(Field { entries: Vec::new(), time: 0 });
        Self { field, goal, tunables: settings.tunables.clone(), is_repeatable: settings.is_repeatable }
    }

    pub fn add(&self, engine: E) {
        lock(&self.field).entries.push(Entry {
            engine: engine.into(),
            time: 0,
            work: 0,
            running: 0,
            under_way: 0,
            promises: [(0, f64::INFINITY); 2],
        });
    }

    pub fn engines(&self) -> Vec<Arc<E>> {
        lock(&self.field).entries.iter().map(|entry| entry.engine.clone()).collect()
    }

    /// Whether an engine that no thread is in has had less than `time`.
    pub fn has_newcomer(&self, time: u64) -> bool {
        lock(&self.field).entries.iter().any(|entry| entry.running == 0 && entry.time < time)
    }

    /// The leader comes first.
    fn standings<F>(&self, field: &Field<E>) -> Vec<Standing>
    where
        E: Engine<F>,
    {
        let standing = |(place, entry): (usize, &Entry<E>)| {
            let outlook = entry.engine.outlook();
            let outlook = Outlook { step: outlook.step.max(entry.under_way), ..outlook };
            let pace = entry.pace(&self.tunables);
            let (step, mut forecast) = (outlook.step as f64 * pace, outlook.forecast * pace);
            // A forecast that has had to grow is expected to do so once more.
            let whole = entry.time as f64 + forecast;
            if outlook.forecast > 0.0 && whole.is_finite() && whole > entry.promises[0].1 {
                forecast += whole * ((whole / entry.promises[0].1).min(self.tunables.most_drift) - 1.0);
            }
            let spent = (entry.time + entry.running * self.slice(field)) as f64
                + step
                + outlook.bytes as f64 * self.tunables.byte_price;
            let rest = forecast.max(outlook.multiple * spent).max(step);
            Standing {
                place,
                outlook,
                spent,
                step,
                rest,
                is_forecast: forecast >= outlook.multiple * spent && forecast > 0.0,
            }
        };
        let mut all: Vec<_> = field.entries.iter().enumerate().map(standing).collect();
        all.sort_by(|a, b| a.rest.total_cmp(&b.rest));
        all
    }

    /// Slices start short, so that an easy race is not held up by a loser's.
    fn slice(&self, field: &Field<E>) -> u64 {
        (field.time / 8 + self.tunables.slice / 16).clamp(1, self.tunables.slice)
    }

    /// The race as one engine, whose work is the time that its turns take.
    pub fn outlook<F>(&self) -> Outlook
    where
        E: Engine<F>,
    {
        let field = lock(&self.field);
        let all = self.standings(&field);
        let Some(leader) = all.first() else { return Outlook::default() };
        let counted = &all[..if self.goal == Goal::All { all.len() } else { 1 }];
        let rest: f64 = counted.iter().map(|own| own.rest).sum();
        let forecast = counted.iter().filter(|own| own.is_forecast).map(|own| own.rest).sum();
        let multiple = (rest - forecast) / (field.time as f64 + leader.spent + 1.0);
        let bytes = all.iter().map(|own| own.outlook.bytes).sum();
        Outlook {
            forecast,
            multiple: if multiple.is_nan() { 0.0 } else { multiple },
            bytes,
            step: leader.step as u64,
            ..leader.outlook
        }
    }

    /// The engines that have a forecast, each with the time that it is expected to need yet.
    pub fn forecasts<F>(&self) -> Vec<(Arc<E>, f64)>
    where
        E: Engine<F>,
    {
        let field = lock(&self.field);
        let all = self.standings(&field).into_iter().filter(|own| own.is_forecast);
        all.map(|own| (field.entries[own.place].engine.clone(), own.rest)).collect()
    }

    /// The engines in the order in which they deserve a thread.
    fn queue<F>(&self, field: &Field<E>) -> Vec<(Arc<E>, bool)>
    where
        E: Engine<F>,
    {
        let mut all = self.standings(field);
        all.retain(|own| own.rest.is_finite());
        let Some(leader) = all.first() else { return Vec::new() };
        let (least_rest, leader_time) = (leader.rest, field.entries[leader.place].time as f64);
        // The equal part shrinks as the leader's forecast proves right.
        let doubt = if leader.is_forecast { least_rest / (least_rest + leader_time) } else { 1.0 };
        let [part, least_part] = self.tunables.equal_part;
        let due = (part * doubt).max(least_part) * field.time as f64 / all.len() as f64;
        // A step that outlasts the leader would only keep a thread from it.
        all.retain(|own| self.goal == Goal::All || own.step <= least_rest.max(due));
        all.sort_by_key(|own| (self.goal == Goal::All && field.entries[own.place].running > 0, own.spent >= due));
        let spreads = |own: &Standing| own.outlook.spreads && self.goal == Goal::First;
        all.iter().map(|own| (field.entries[own.place].engine.clone(), spreads(own))).collect()
    }

    pub fn is_stuck<F>(&self) -> bool
    where
        E: Engine<F>,
    {
        self.queue(&lock(&self.field)).is_empty()
    }

    /// Gives a slice to the engine that deserves it.
    pub fn turn<F>(&self) -> Turn<E, F>
    where
        E: Engine<F>,
    {
        let mut field = lock(&self.field);
        let is_running = field.entries.iter().any(|entry| entry.running > 0);
        if is_running && self.is_repeatable && self.goal == Goal::First {
            return Turn::Busy;
        }
        let (queue, slice) = (self.queue(&field), self.slice(&field));
        if queue.is_empty() && !is_running {
            return Turn::Stuck;
        }
        for (engine, spreads) in queue {
            let Some(place) = field.place_of(&engine) else { continue };
            let entry = &mut field.entries[place];
            (entry.running, entry.under_way) = (entry.running + 1, entry.under_way.max(engine.outlook().step));
            drop(field);
            let start = (self.tunables.uses_clock && !self.is_repeatable).then(ThreadTime::now);
            let step = engine.advance(slice);
            let work = if let Ok(Step::Worked(work)) = step { work.max(1) } else { 0 };
            let time = start.map_or(work, |start| start.elapsed().as_nanos() as u64);
            field = lock(&self.field);
            let Some(place) = field.place_of(&engine) else { return Turn::Worked(engine, time) };
            let entry = &mut field.entries[place];
            entry.running -= 1;
            if entry.running == 0 {
                entry.under_way = 0;
            }
            let ending = match step {
                // An idle thread is one that the engine's steps can spread over.
                Ok(Step::Busy) if spreads && entry.running > 0 => break,
                Ok(Step::Busy) => continue,
                Ok(Step::Worked(_)) => {
                    (entry.time, entry.work) = (entry.time + time, entry.work + work);
                    if entry.time >= 2 * entry.promises[1].0 {
                        let forecast = Some(engine.outlook().forecast * entry.pace(&self.tunables))
                            .filter(|&own| own > 0.0 && entry.time as f64 >= self.tunables.short_time);
                        entry.promises =
                            [entry.promises[1], (entry.time, entry.time as f64 + forecast.unwrap_or(f64::INFINITY))];
                    }
                    field.time += time;
                    return Turn::Worked(engine, time);
                }
                Ok(Step::Exhausted) => Ok(None),
                Ok(Step::Found(finding)) => Ok(Some(finding)),
                Err(stop) => Err(stop),
            };
            field.entries.remove(place);
            field.time += time;
            return Turn::Ended(engine, time, ending);
        }
        Turn::Busy
    }

    /// Takes out the engine with the worst outlook among those that hold `bytes` or more, unless that is the leader.
    pub fn evict<F>(&self, bytes: usize) -> Option<Arc<E>>
    where
        E: Engine<F>,
    {
        let mut field = lock(&self.field);
        let worst = self.standings(&field).iter().skip(1).rfind(|own| own.outlook.bytes >= bytes)?.place;
        Some(field.entries.remove(worst).engine)
    }
}

impl<E> Entry<E> {
    /// The time for each unit of work.
    fn pace(&self, tunables: &Tunables) -> f64 {
        (self.time as f64 + tunables.short_time) / (self.work as f64 + tunables.short_time)
    }
}

impl<E> Field<E> {
    fn place_of(&self, engine: &Arc<E>) -> Option<usize> {
        self.entries.iter().position(|entry| Arc::ptr_eq(&entry.engine, engine))
    }
}

/// Advances `engine` until it ends, or `goes_on` says no to its work so far. Short runs wake no other thread.
pub(crate) fn drive<F: Send>(
    engine: &impl Engine<F>,
    settings: &Settings,
    goes_on: impl Fn(u64) -> bool + Sync,
) -> Result<Option<F>, Stop> {
    let driver = Driver { engine, settings, goes_on: &goes_on, state: Mutex::new((0, None)), parked: 0.into() };
    while driver.take_turn().is_some() {
        if lock(&driver.state).0 >= settings.tunables.fewest_parallel && rayon::current_num_threads() > 1 {
            driver.parked.store(rayon::current_num_threads(), SeqCst);
            rayon::scope(|scope| driver.wake(scope));
        }
    }
    let ending = lock(&driver.state).1.take();
    ending.expect("the turns go on until there is an ending")
}

type Ending<F> = Result<Option<F>, Stop>;

struct Driver<'a, F> {
    engine: &'a dyn Engine<F>,
    settings: &'a Settings,
    goes_on: &'a (dyn Fn(u64) -> bool + Sync),
    state: Mutex<(u64, Option<Ending<F>>)>,
    /// The threads that have gone back to the pool, where they help with the steps that spread.
    parked: AtomicUsize,
}

impl<F: Send> Driver<'_, F> {
    /// Returns whether there was work for this thread, or `None` once there is an ending.
    fn take_turn(&self) -> Option<bool> {
        lock(&self.state).1.is_none().then_some(())?;
        let check = self.settings.control.check().map_err(Stop::from);
        let ending = match check.and_then(|()| self.engine.advance(self.settings.tunables.slice)) {
            Ok(Step::Busy) => {
                let spent = lock(&self.state).0;
                if (self.goes_on)(spent) {
                    return Some(false);
                }
                Ok(None)
            }
            Ok(Step::Worked(work)) => {
                let mut state = lock(&self.state);
                state.0 += work;
                let spent = state.0;
                drop(state);
                if (self.goes_on)(spent) {
                    return Some(true);
                }
                Ok(None)
            }
            Ok(Step::Exhausted) => Ok(None),
            Ok(Step::Found(finding)) => Ok(Some(finding)),
            Err(stop) => Err(stop),
        };
        // A slice that was under way at a pause may yet end the work, and that must not be lost.
        let known = &mut lock(&self.state).1;
        if matches!(known, None | Some(Ok(None))) {
            *known = Some(ending);
        }
        None
    }

    /// Each turn is a job of its own, since a thread that waits within a step may take one up, and must soon be back.
    fn wake<'s>(&'s self, scope: &rayon::Scope<'s>) {
        for _ in 0..self.parked.swap(0, SeqCst) {
            scope.spawn(move |scope| {
                let has_worked = self.take_turn();
                self.parked.fetch_add(1, SeqCst);
                if has_worked == Some(true) {
                    self.wake(scope);
                }
            });
        }
    }
}
