//! What is left to do once tables or a sweep have a circuit: its cheapest models, their projection, and the sink's sum.

use super::{Circuit, Compiled, Pace, Sink, Target};
use crate::core::budget::{Budget, Stop};
use crate::core::memory::Lease;
use crate::core::theory::{Level, Lit, Theory};

pub(crate) struct Finish {
    /// It has a model.
    circuit: Circuit,
    /// The first so many levels, on which it has only its cheapest models already.
    trimmed: usize,
    /// The effort of the next attempt. That of a projection cannot be told in advance.
    pub effort: u64,
    /// For the circuit, until a sink that keeps it leases it anew.
    lease: Option<Lease>,
}

impl Finish {
    pub fn new(circuit: Circuit, trimmed: usize, link_effort: f64) -> Self {
        Self { effort: (circuit.link_count() as f64 * link_effort) as u64 + 1, circuit, trimmed, lease: None }
    }

    pub fn holding(self, lease: Lease) -> Self {
        Self { lease: Some(lease), ..self }
    }

    /// Returns `None` if the projection needs more than the effort, which is then raised.
    pub fn attempt(&mut self, theory: &Theory, sink: &Sink) -> Result<Option<Compiled>, Stop> {
        let (levels, free) = (if sink.scope.is_optimal() { &theory.levels[..] } else { &[] }, Level::default());
        let (budget, pace) = (Budget::new(u64::MAX, &sink.settings), Pace::new(&sink.settings));
        // Rows that lead to no model would only tell the sets of a projection apart, and any level trims them.
        let needs_trim = theory.is_projected() && (levels.is_empty() || !theory.has_costs());
        let priced = levels.iter().skip(self.trimmed).filter(|level| !level.terms.is_empty());
        for level in priced.chain((needs_trim && self.trimmed != usize::MAX).then_some(&free)) {
            budget.spend(0, 8 * self.circuit.row_count())?;
            let most_links = budget.memory.room(self.circuit.link_count().saturating_mul(32) as usize) / 32;
            self.circuit = self.circuit.cheapest(level, most_links, pace)?.ok_or(Stop::Memory)?;
        }
        self.trimmed = usize::MAX;
        let model = if theory.has_costs() && !levels.is_empty() { self.circuit.any_model() } else { Vec::new() };
        if theory.is_projected() {
            let projected: Vec<bool> = theory.vars().map(|var| !theory.is_hidden(var)).collect();
            self.circuit = match self.circuit.project(&projected, &Budget::new(self.effort, &sink.settings)) {
                Err(Stop::Effort) => {
                    self.effort = self.effort.saturating_mul(4);
                    return Ok(None);
                }
                outcome => outcome?,
            };
        }
        self.lease.take_if(|_| sink.target == Target::Circuit);
        let models = sink.absorb(std::mem::replace(&mut self.circuit, Circuit::constant(false)), &budget)?;
        Ok(Some(Compiled::new(models, costs_of(model, levels), false)))
    }
}

/// The cost on each level of a model that has `lits`, which must cover the levels' variables.
fn costs_of(mut lits: Vec<Lit>, levels: &[Level]) -> Vec<i64> {
    lits.sort_unstable();
    let paid = |level: &Level| {
        level.terms.iter().filter(|(lit, _)| lits.binary_search(lit).is_ok()).map(|term| term.1).sum::<i64>()
    };
    levels.iter().map(|level| level.offset + paid(level)).collect()
}
