//! Runs the tables, in parts where they do not fit in memory: each part fixes a few variables of the widest bags.

use super::{Filler, Schedule, TablePlan, Usage, prices};
use crate::core::budget::{Budget, Stop};
use crate::core::circuit::{Circuit, Compiled, Pace, Sink};
use crate::core::count::Stats;
use crate::core::theory::{Level, Lit, Theory};

/// The fixed variables beyond those that would leave one row of the largest table. Where parts are that small, the memory
/// is in use elsewhere.
const SPARE_FIXED: usize = 4;

pub(super) struct Parts<'a> {
    plan: &'a TablePlan<'a>,
    sink: &'a Sink<'a>,
    budget: &'a Budget<'a>,
    usage: &'a Usage,
    /// `None` for a theory with nothing in it.
    schedule: Option<Schedule>,
}

impl<'a> Parts<'a> {
    pub fn new(
        plan: &'a TablePlan<'a>,
        sink: &'a Sink<'a>,
        budget: &'a Budget<'a>,
        usage: &'a Usage,
    ) -> Result<Self, Stop> {
        if plan.network.refuted {
            return Err(Stop::Refuted);
        }
        if sink.needs_hidden_costs(plan.theory) {
            return Err(Stop::Width);
        }
        let mut decomposition = plan.decomposition.clone();
        decomposition.centre(&plan.graph);
        let schedule = || Schedule::new(&plan.network, &decomposition.elimination_order());
        Ok(Self { plan, sink, budget, usage, schedule: (!plan.network.factors.is_empty()).then(schedule).transpose()? })
    }

    fn most_fixed(&self) -> usize {
        self.plan.fixed.len() + (self.usage.largest_table() + 1).ilog2() as usize + SPARE_FIXED
    }

    pub fn compile(&self, stats: &mut Stats) -> Result<Compiled, Stop> {
        let (TablePlan { theory, network, settings, .. }, &Self { sink, budget, usage, .. }) = (self.plan, self);
        let Some(schedule) = &self.schedule else {
            return finish(Circuit::constant(true), 0, theory, sink, budget, stats);
        };
        let levels = if sink.scope.is_optimal() { &theory.levels[..] } else { &[] };
        let (labelled, (prices, packed)) = (sink.labelled_for_tables(theory), prices::pack(levels, theory.var_count));
        // All parts fix a prefix of these, so what one part learns about the depth serves the others.
        let mut cutset = self.plan.fixed.clone();
        let (mut pending, mut total) = (vec![cutset.clone()], None);
        while let Some(fixed) = pending.pop() {
            if let Some(&next) = cutset.get(fixed.len()) {
                pending.extend([!next, next].map(|lit| [&fixed[..], &[lit]].concat()));
                continue;
            }
            let mut lease = budget.memory.lease();
            let (pace, tunables, labelled, prices) = (Pace::new(settings), &*settings.tunables, &labelled, &prices);
            let filler = Filler {
                theory,
                network,
                schedule,
                labelled,
                prices,
                cutoff: self.plan.cutoff.as_ref().filter(|_| !prices.is_empty()),
                fixed: &fixed,
                budget,
                pace,
                tunables,
                usage,
                lease: &lease,
            };
            let outcome = stats.timed("tables", || filler.run()).and_then(|circuit| {
                lease.resize(if prices.is_empty() { lease.bytes() } else { circuit.bytes() })?;
                finish(circuit, if prices.is_empty() { 0 } else { packed }, theory, sink, budget, stats)
            });
            match outcome {
                Ok(part) => {
                    *stats.size("rows in the largest table") = usage.largest_table() as u64;
                    *stats.size("parts") += 1;
                    Compiled::add_to(&mut total, part);
                }
                Err(Stop::Refuted) => {}
                // Smaller parts would not make the recorded circuit smaller.
                Err(Stop::Memory) if cutset.len() < self.most_fixed() && !sink.is_full(total.as_ref()) => {
                    // Parts that differ only in a hidden variable would share projections.
                    let is_free = |field| {
                        cutset.iter().all(|&lit| network.field_of(lit) != field)
                            && !network.vars_of(field).any(|var| theory.is_hidden(var))
                    };
                    let field = schedule.busiest_field(network, is_free).ok_or(Stop::Memory)?;
                    let vars = network.vars_of(field);
                    cutset.extend(vars.clone().take((vars.count() - 1).max(1)).map(|var| var.positive()));
                    pending.push(fixed);
                }
                Err(stop) => return Err(stop),
            }
        }
        total.ok_or(Stop::Refuted)
    }
}

/// Cuts a circuit down to its cheapest models if the sink wants those, projects it, and hands it over. It must have a
/// model, and be trimmed to the cheapest on its first `trimmed` levels.
pub(crate) fn finish(
    mut circuit: Circuit,
    trimmed: usize,
    theory: &Theory,
    sink: &Sink<'_>,
    budget: &Budget<'_>,
    stats: &mut Stats,
) -> Result<Compiled, Stop> {
    let (levels, free) = (if sink.scope.is_optimal() { &theory.levels[..] } else { &[] }, Level::default());
    // Rows that lead to no model would only tell the sets of a projection apart, and any level trims them.
    let needs_trim = theory.is_projected() && (levels.is_empty() || !theory.has_costs());
    for level in levels[trimmed..].iter().filter(|level| !level.terms.is_empty()).chain(needs_trim.then_some(&free)) {
        let links = circuit.link_count();
        budget.spend(4 * links, 8 * circuit.row_count())?;
        let most_links = budget.memory.room(links.saturating_mul(32) as usize) / 32;
        circuit = stats
            .timed("tables", || circuit.cheapest(level, most_links, Pace::new(sink.settings)))?
            .ok_or(Stop::Memory)?;
    }
    let costs =
        costs_of(if theory.has_costs() && !levels.is_empty() { circuit.any_model() } else { Vec::new() }, levels);
    if theory.is_projected() {
        sink.settings.control.begin("projecting", 0);
        let projected: Vec<bool> = theory.vars().map(|var| !theory.is_hidden(var)).collect();
        circuit = stats.timed("projecting", || circuit.project(&projected, budget))?;
    }
    *stats.size("links counted") += circuit.link_count();
    Ok(Compiled { models: stats.timed("counting", || sink.absorb(circuit, budget))?, costs, is_cut: false })
}

/// The cost on each level of a model that has `lits`, which must cover the levels' variables.
fn costs_of(mut lits: Vec<Lit>, levels: &[Level]) -> Vec<i64> {
    lits.sort_unstable();
    let paid = |level: &Level| {
        level.terms.iter().filter(|(lit, _)| lits.binary_search(lit).is_ok()).map(|term| term.1).sum::<i64>()
    };
    levels.iter().map(|level| level.offset + paid(level)).collect()
}
