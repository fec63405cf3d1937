//! Runs the tables, in parts where they do not fit in memory: each part fixes a few variables of the widest bags.

use super::prices;
use super::route::Route;
use crate::circuit::{Circuit, Pace};
use crate::count::Stats;
use crate::settings::Settings;
use crate::tables::{Budget, Engine, Schedule, Stop};
use crate::theory::{Level, Lit};
use crate::value::Tally;

/// More fixed variables than this make more parts than anyone waits for.
const MOST_FIXED: usize = 24;
/// The least number of links that are worth a task of their own.
const GRAIN: f64 = 20_000.0;

pub(crate) struct Parts<'a> {
    route: &'a Route<'a>,
    budget: &'a Budget<'a>,
    /// `None` for a theory with nothing in it.
    schedule: Option<Schedule>,
}

/// How passes over a circuit use the threads of the current pool.
pub(crate) fn pace(settings: &Settings) -> Pace<'_> {
    Pace { control: &settings.control, grain: if settings.stress { 1.0 } else { GRAIN }, forks: true }
}

impl<'a> Parts<'a> {
    pub fn new(route: &'a Route<'a>, budget: &'a Budget<'a>) -> Result<Self, Stop> {
        if route.network.refuted {
            return Err(Stop::Refuted);
        }
        let mut decomposition = route.decomposition.clone();
        decomposition.centre(&route.graph);
        let schedule = || Schedule::new(&route.network, &decomposition.elimination_order());
        Ok(Self { route, budget, schedule: (!route.network.pieces.is_empty()).then(schedule).transpose()? })
    }

    pub fn tally(&self, stats: &mut Stats) -> Result<Tally, Stop> {
        let levels = &self.route.theory.levels;
        let mut total = Tally::default();
        self.for_each(&[], levels, stats, |circuit, stats| {
            let costs = if levels.is_empty() { Vec::new() } else { costs_of(circuit.any_model(), levels) };
            if total.is_zero() || costs <= total.costs {
                let count = stats.timed("counting", || self.count(&circuit))?;
                total = std::mem::take(&mut total).plus(Tally::new(costs, count));
            }
            Ok(())
        })?;
        Ok(total)
    }

    /// Calls `consume` on circuits that share out the models among them, each cut down to its cheapest on `levels` and
    /// trimmed if there are any. They name the variables of `levels` and those marked in `labelled`.
    ///
    /// If `consume` runs out of memory, it is called again on smaller parts.
    pub fn for_each(
        &self,
        labelled: &[bool],
        levels: &[Level],
        stats: &mut Stats,
        mut consume: impl FnMut(Circuit, &mut Stats) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let Some(schedule) = &self.schedule else { return consume(Circuit::constant(true), stats) };
        let Route { theory, network, settings, .. } = self.route;
        let mut labelled = labelled.to_vec();
        labelled.resize(theory.var_count, false);
        levels.iter().flat_map(|level| &level.terms).for_each(|(lit, _)| labelled[lit.var().index()] = true);
        let (prices, packed) = prices::pack(levels, theory.var_count);
        // All parts fix a prefix of these, so what one part learns about the depth serves the others.
        let mut splitters = self.route.fixed.clone();
        let mut pending = vec![splitters.clone()];
        while let Some(fixed) = pending.pop() {
            if let Some(&splitter) = splitters.get(fixed.len()) {
                pending.extend([!splitter, splitter].map(|lit| [&fixed[..], &[lit]].concat()));
                continue;
            }
            self.budget.release();
            let (budget, pace, stress) = (self.budget, pace(settings), settings.stress);
            let engine = Engine {
                theory,
                network,
                schedule,
                labelled: &labelled,
                prices: &prices,
                fixed: &fixed,
                budget,
                pace,
                stress,
            };
            let circuit = stats.timed("tables", || {
                self.cheapest(engine.run()?, &levels[packed..], !levels.is_empty() && prices.is_empty())
            });
            let outcome = circuit.and_then(|circuit| {
                let links = circuit.link_count();
                consume(circuit, stats)?;
                *stats.size("rows in the largest table") = self.budget.largest_table() as u64;
                *stats.size("links counted") += links;
                *stats.size("parts") += 1;
                Ok(())
            });
            match outcome {
                Ok(()) | Err(Stop::Refuted) => {}
                Err(Stop::Memory) if splitters.len() < self.route.fixed.len() + MOST_FIXED => {
                    let is_free = |field| splitters.iter().all(|&lit| network.field_of(lit) != field);
                    let field = schedule.busiest_field(network, is_free).ok_or(Stop::Memory)?;
                    let vars = network.vars_of(field);
                    splitters.extend(vars.clone().take((vars.count() - 1).max(1)).map(|var| var.positive()));
                    pending.push(fixed);
                }
                Err(stop) => return Err(stop),
            }
        }
        Ok(())
    }

    /// Applies the levels that the tables' own prices did not cover.
    fn cheapest(&self, mut circuit: Circuit, levels: &[Level], needs_trim: bool) -> Result<Circuit, Stop> {
        let free = [Level::default()];
        for level in if levels.is_empty() && needs_trim { &free[..] } else { levels } {
            let links = circuit.link_count();
            self.budget.spend(4 * links, 8 * circuit.gates.iter().map(|gate| gate.rows()).sum::<usize>())?;
            let most_links = self.budget.room(links.saturating_mul(32) as usize) / 32;
            circuit = circuit.cheapest(level, most_links, pace(self.route.settings))?.ok_or(Stop::Memory)?;
        }
        Ok(circuit)
    }

    fn count(&self, circuit: &Circuit) -> Result<num_bigint::BigUint, Stop> {
        let peak = circuit.peak_rows() * Circuit::ROW_BYTES;
        self.budget.spend(circuit.link_count() * 4, peak)?;
        // Each thread may be at its own peak, and as much again is worth keeping for reuse.
        let threads = if peak < 1 << 20 { 1 } else { rayon::current_num_threads().min(8) };
        let room = self.budget.room(peak.saturating_mul(threads + 1));
        let forks = room >= peak.saturating_mul(threads);
        let spare = (room - room.min(if forks { peak * threads } else { peak })) / Circuit::ROW_BYTES;
        Ok(circuit.count(spare, Pace { forks, ..pace(self.route.settings) })?)
    }
}

/// The cost on each level of a model that has `lits`, which must cover the levels' variables.
pub(crate) fn costs_of(mut lits: Vec<Lit>, levels: &[Level]) -> Vec<i64> {
    lits.sort_unstable();
    let paid = |level: &Level| {
        level.terms.iter().filter(|(lit, _)| lits.binary_search(lit).is_ok()).map(|term| term.1).sum::<i64>()
    };
    levels.iter().map(|level| level.offset + paid(level)).collect()
}
