//! Finds the least costs from both sides at once.
//!
//! The two sides race each other, and take turns on the same solvers, one for each thread. From below, the search looks
//! for [cores](super::cores). From above, it is branch and bound.

use std::sync::{Arc, Mutex, MutexGuard};

use fastrand::Rng;

use super::cores::minimise;
use super::gap::{Gap, Model};
use super::replica::Replica;
use crate::core::budget::Stop;
use crate::core::engine::{Engine, Outlook, Step};
use crate::core::race::{Goal, Race, Turn};
use crate::core::settings::Settings;
use crate::core::theory::{Lit, Theory};
use crate::core::threads::lock;
use crate::engines::board::Seen;
use crate::engines::solver::{Exchange, Outcome, Quantity, Solver, Trail};

pub(super) struct Optimum {
    pub costs: Vec<i64>,
    /// Some of the models that have them.
    pub listed: Vec<Model>,
    /// Its models are all the others.
    pub solver: Solver,
}

pub(super) struct Optimiser<'a> {
    race: Race<Side<'a>>,
    shared: Arc<Shared<'a>>,
}

struct Side<'a> {
    shared: Arc<Shared<'a>>,
    is_below: bool,
}

struct Shared<'a> {
    theory: &'a Theory,
    settings: &'a Settings,
    state: Mutex<State<'a>>,
}

struct State<'a> {
    gap: Gap<'a>,
    idle: Vec<Replica>,
    exchange: Exchange,
    /// Whether a thread has found no replica idle.
    is_wanted: bool,
    is_done: bool,
    pace: Pace,
}

/// How the two sides are getting on.
#[derive(Default)]
struct Pace {
    work: u64,
    /// Moving averages of what a core gains and takes, and the work on the next one so far.
    gain: f64,
    effort: f64,
    since_core: u64,
    /// The conflicts when the upper bound last fell.
    improved: u64,
    /// The work and the width of the gap at two earlier times. The older is from a quarter of the work so far or less.
    marks: [(u64, i64); 2],
}

impl<'a> Optimiser<'a> {
    /// Starts on the models of `solver`, which has the `costs` of each level. If it `may_list` optimal ones that
    /// turn up on the way, it does.
    pub fn new(
        (solver, costs): (Solver, Vec<Quantity>),
        theory: &'a Theory,
        may_list: bool,
        settings: &'a Settings,
    ) -> Self {
        // A projection that is ruled out at one cost may come again at a lower one.
        let may_list = may_list && !theory.is_projected();
        let (gap, mut exchange) = (Gap::new(&solver, costs, theory, may_list, &settings.tunables), Exchange::default());
        let first = Replica::new(solver, exchange.join(), settings.memory.lease());
        let state = State { gap, idle: vec![first], exchange, is_wanted: false, is_done: false, pace: Pace::default() };
        let (shared, race) =
            (Arc::new(Shared { theory, settings, state: state.into() }), Race::new(Goal::First, settings));
        for is_below in [false, true] {
            race.add(Side { shared: shared.clone(), is_below });
        }
        Self { race, shared }
    }

    /// Takes the best costs of others, and returns its own bounds. Their lower bounds are of no use, since listing the
    /// optimal models needs what a proof of its own leaves in the solver.
    pub fn compare_notes(&self, seen: Seen) -> Seen {
        let gap = &mut lock(&self.shared.state).gap;
        if let Some(best) = seen.best_costs {
            gap.note_model(best, 1);
        }
        Seen { best_costs: gap.best.clone(), least_costs: gap.least(), models: 0 }
    }

    /// Whether the gap has lately shrunk to a half or less.
    pub fn is_closing(&self) -> bool {
        let State { gap, pace, .. } = &*lock(&self.shared.state);
        gap.best.is_some() && gap.upper - gap.lower <= pace.marks[0].1 / 2
    }

    pub fn advance(&self) -> Result<Step<Optimum>, Stop> {
        match self.race.turn() {
            Turn::Busy | Turn::Stuck => Ok(Step::Busy),
            Turn::Worked(_, time) => Ok(Step::Worked(time)),
            Turn::Ended(_, _, ending) => Ok(ending?.map_or(Step::Busy, Step::Found)),
        }
    }
}

impl Pace {
    fn note_core(&mut self, gain: i64) {
        let share = if self.gain == 0.0 { 1.0 } else { 0.25 };
        self.gain += share * (gain as f64 - self.gain);
        self.effort += share * (std::mem::take(&mut self.since_core) as f64 - self.effort);
    }
}

impl State<'_> {
    /// Whether, at their pace, the cores would take longer than all that was done so far.
    fn have_cores_stalled(&self) -> bool {
        let Pace { work, gain, effort, since_core, .. } = self.pace;
        let left = if gain > 0.0 { (self.gap.upper - self.gap.cores.lower_bound) as f64 / gain } else { 2.0 };
        left.max(1.0) * effort.max(since_core as f64) > work as f64
    }
}

impl<'a> Engine<Optimum> for Side<'a> {
    fn advance(&self, slice: u64) -> Result<Step<Optimum>, Stop> {
        let mut state = lock(&self.shared.state);
        state.is_wanted |= state.idle.is_empty();
        let own = state.idle.iter().position(|replica| replica.is_below == self.is_below);
        let free = || state.idle.iter().position(|replica| replica.solver.conflicts >= replica.stays_until);
        let Some(place) = own.or_else(free).filter(|_| !state.is_done) else { return Ok(Step::Busy) };
        let mut replica = state.idle.swap_remove(place);
        if replica.is_below != self.is_below {
            (replica.is_below, replica.stays_until) = (self.is_below, 0);
        }
        let start = replica.solver.work;
        while !state.is_done && replica.solver.work < start + slice {
            if state.gap.is_closed() && !state.gap.close() {
                state.is_done = true;
                let gap = &mut state.gap;
                replica.catch_up(gap.history.additions[replica.age..].to_vec(), gap.limits());
                let (costs, listed) = (gap.settled.clone(), gap.ties.drain().collect());
                return Ok(Step::Found(Optimum { costs, listed, solver: replica.solver }));
            }
            state = self.search(state, &mut replica, start + slice)?;
        }
        replica.solver.fit(&mut replica.lease)?;
        let (work, settings) = (replica.solver.work - start, self.shared.settings);
        if std::mem::take(&mut state.is_wanted) && settings.memory.allows(4 * replica.lease.bytes()) {
            let (mut solver, address) = (replica.solver.clone(), state.exchange.join());
            solver.scramble(&mut Rng::with_seed(settings.seed.wrapping_add(address as u64)));
            state.idle.push(replica.with(solver, address, settings.memory.lease()));
        }
        state.idle.push(replica);
        Ok(Step::Worked(work))
    }

    fn outlook(&self) -> Outlook {
        let state = lock(&self.shared.state);
        match self.is_below {
            false => Outlook { multiple: 1.0, ..Outlook::default() },
            true if state.gap.best.is_none() => Outlook::WAITING,
            true => {
                let multiple = self.shared.settings.tunables.core_multiples[usize::from(state.have_cores_stalled())];
                Outlook { multiple, ..Outlook::default() }
            }
        }
    }
}

/// What a replica is asked, as things stood then. Other threads may narrow the gap before it has an answer.
struct Query {
    assumptions: Vec<Lit>,
    /// The number of settled levels.
    stage: usize,
    /// The value that the guard asks for.
    target: i64,
    lists_ties: bool,
}

impl<'a> Side<'a> {
    /// Brings `replica` up to date, runs it once without the lock, and notes what it finds.
    fn search<'s>(
        &'s self,
        mut state: MutexGuard<'s, State<'a>>,
        replica: &mut Replica,
        until: u64,
    ) -> Result<MutexGuard<'s, State<'a>>, Stop> {
        let query = self.query(&mut state);
        let (additions, limits) = (state.gap.history.additions[replica.age..].to_vec(), state.gap.limits());
        state.exchange.deliver(replica.address, &mut replica.solver);
        let (since_core, patience) = (state.pace.since_core, self.shared.settings.tunables.disjoint_effort);
        let is_hurried = self.is_below && state.gap.cores.has_postponed();
        let until = if is_hurried { until.min(replica.solver.work + patience + 1) } else { until };
        drop(state);

        let (work, conflicts) = (replica.solver.work, replica.solver.conflicts);
        replica.catch_up(additions, limits);
        let solver = &mut replica.solver;
        solver.assume(&query.assumptions);
        solver.work += 100 + 20 * query.assumptions.len() as u64;
        let (outcome, mut core) = (solver.solve(until.max(solver.work + (until - work) / 2)), Vec::new());
        if let (Outcome::Blocked(index), true) = (outcome, self.is_below) {
            let (least, most) = self.shared.settings.tunables.core_efforts;
            let (effort, blocked) = ((least + (since_core + solver.work - work) / 2).min(most), solver.core(index));
            core.extend(minimise(solver, blocked, effort).into_iter().map(|lit| !lit));
        }

        replica.stays_until = match outcome {
            Outcome::Paused if replica.stays_until == 0 => conflicts + self.shared.settings.tunables.shortest_stay,
            Outcome::Paused => replica.stays_until,
            _ => 0,
        };

        let mut state = lock(&self.shared.state);
        state.exchange.post(replica.address, solver);
        state.gap.conflicts += solver.conflicts - conflicts;
        state.pace.work += solver.work - work;
        state.pace.since_core += if self.is_below { solver.work - work } else { 0 };
        if state.is_done || state.gap.settled.len() != query.stage {
            return Ok(state);
        }
        let State { gap, pace, .. } = &mut *state;
        if gap.best.is_some() && pace.work >= 4 * pace.marks[1].0 {
            pace.marks = [pace.marks[1], (pace.work, gap.upper - gap.lower)];
        }
        match outcome {
            Outcome::Paused => {}
            Outcome::Model => self.note_model(&mut state, &query, &solver.trail),
            Outcome::Refuted if gap.ties.is_empty() => return Err(Stop::Refuted),
            Outcome::Refuted => gap.raise(gap.upper),
            Outcome::Blocked(_) if self.is_below => pace.note_core(gap.note_core(core)),
            Outcome::Blocked(_) => {
                gap.raise(query.target + 1);
                if query.assumptions == [gap.guard] && gap.stride > 1 {
                    gap.renew_guard(false, gap.stride / 2);
                }
            }
        }
        Ok(state)
    }

    fn query(&self, State { gap, pace, .. }: &mut State<'_>) -> Query {
        let tunables = &self.shared.settings.tunables;
        if !self.is_below || pace.since_core >= tunables.disjoint_effort {
            gap.relax();
        }
        if !self.is_below && gap.stride > 1 && gap.conflicts > pace.improved + tunables.stride_conflicts.1 {
            gap.renew_guard(false, 1);
        }
        let lists_ties = !self.is_below && gap.stride == 1 && gap.wants_ties();
        let assumptions = match () {
            () if self.is_below => gap.cores.assumptions(),
            () if lists_ties || gap.best.is_none() => vec![!gap.guard],
            () => vec![gap.guard],
        };
        Query { assumptions, stage: gap.settled.len(), target: gap.upper - gap.stride, lists_ties }
    }

    fn note_model(&self, State { gap, pace, .. }: &mut State<'_>, query: &Query, trail: &Trail) {
        let is_quick = gap.conflicts <= pace.improved + self.shared.settings.tunables.stride_conflicts.0;
        let stride = if is_quick { gap.stride.saturating_mul(2) } else { 1 };
        if gap.note_model(trail.costs(&self.shared.theory.levels), stride) {
            pace.improved = gap.conflicts;
        }
        if query.lists_ties {
            gap.list(trail);
        } else if self.is_below && query.assumptions == gap.cores.assumptions() {
            if gap.cores.has_postponed() { gap.relax() } else { gap.cores.lower_stratum() }
        }
    }
}
