//! The circuit that the tables leave behind.

use super::{Alternatives, Attempt, Compiled, Compiler, Request};
use crate::circuit::Circuit;
use crate::plan::Route;
use crate::plan::parts::{Parts, costs_of};
use crate::settings::Algorithm;
use crate::tables::{Budget, Stop};
use crate::theory::Level;

/// What the passes that follow spend on a link.
const LINK_EFFORT: u64 = 8;

impl Compiler<'_> {
    pub(super) fn by_tables(&mut self, route: &Route<'_>, request: Request<'_>, effort: u64) -> Attempt {
        let budget = Budget::new(effort, &self.memory, &self.settings.control);
        let (levels, free) = (request.levels(route.theory), [Level::default()]);
        // Rows that lead to no model would only tell the sets of a projection apart, and any level trims them.
        let trimming = if levels.is_empty() && request.projected { &free } else { levels };
        let mut parts = Alternatives::default();
        let widest = self.stats.width.max(Some(route.width()));
        Parts::new(route, &budget)?.for_each(request.labelled, trimming, self.stats, |circuit, _| {
            // Smaller parts would help with the values of one part, but not with those that are kept.
            budget
                .spend(0, 2 * parts.bytes)
                .map_err(|stop| if let Stop::Memory = stop { Stop::Width } else { stop })?;
            budget.spend(LINK_EFFORT * circuit.link_count(), circuit.peak_rows() * Circuit::ROW_BYTES)?;
            let costs = if levels.is_empty() { Vec::new() } else { costs_of(circuit.any_model(), levels) };
            parts.add(Compiled { circuit, costs });
            Ok(())
        })?;
        if parts.circuits.is_empty() {
            return Err(Stop::Refuted);
        }
        let mut compiled = parts.finish();
        if request.projected {
            budget.release();
            self.settings.control.begin("projecting", 0);
            compiled.circuit =
                self.stats.timed("projecting", || compiled.circuit.project(request.labelled, &budget))?;
        }
        self.stats.width = widest;
        self.note(match self.settings.algorithm {
            Algorithm::Prim => "prim",
            Algorithm::Inc => "inc",
            _ => "mixed",
        });
        Ok(compiled)
    }
}
