//! Hands out the models of one cost as they are found, for a caller that may want only the first few.

use super::enumerator::Enumerator;
use super::optimum::{Optimiser, Progress};
use crate::core::budget::Stop;
use crate::core::memory::Lease;
use crate::core::settings::Settings;
use crate::core::theory::{Level, Sum, Theory, Var};
use crate::engines::solver::{Solver, Trail};

pub(crate) struct Stream<'a> {
    theory: &'a Theory,
    optimiser: Option<Optimiser<'a>>,
    enumerator: Option<Enumerator>,
    lease: Lease,
    /// Those of all its models, once there is one.
    pub costs: Vec<i64>,
}

impl<'a> Stream<'a> {
    /// The cheapest models, or the cheapest that cost more than `above`. Levels past the end of that are free.
    pub fn new(theory: &'a Theory, above: Option<&[i64]>, settings: &'a Settings) -> Self {
        let mut solver = Solver::new(theory, &settings.tunables);
        above.inspect(|bound| compare(&mut solver, &theory.levels, bound, false));
        let (optimiser, enumerator) = match theory.levels.is_empty() {
            true => (None, Some(Enumerator::new(solver, projection(theory).as_deref()))),
            false => (Some(Optimiser::new(solver, theory, None, settings)), None),
        };
        Self { theory, optimiser, enumerator, lease: settings.memory.lease(), costs: Vec::new() }
    }

    /// The next model, if one turns up within `slice`. Fails with [`Stop::Refuted`] once there is no other.
    pub fn next(&mut self, slice: u64) -> Result<Option<&Trail>, Stop> {
        if let Some(optimiser) = &self.optimiser {
            if let Progress::Optimal(costs, solver) = optimiser.advance(slice)? {
                self.enumerator = Some(Enumerator::new(*solver, projection(self.theory).as_deref()));
                (self.optimiser, self.costs) = (None, costs);
            }
            return Ok(None);
        }
        let enumerator = self.enumerator.as_mut().filter(|enumerator| !enumerator.is_done()).ok_or(Stop::Refuted)?;
        let has_model = enumerator.next(enumerator.solver.work + slice).is_some();
        enumerator.solver.fit(&mut self.lease)?;
        Ok(has_model.then_some(&enumerator.solver.trail))
    }
}

/// The variables that tell models apart, if some do not.
pub(super) fn projection(theory: &Theory) -> Option<Vec<Var>> {
    theory.is_projected().then(|| theory.vars().filter(|&var| !theory.is_hidden(var)).collect())
}

/// Keeps the models that cost `bound` or less if `at_most`, and otherwise those that cost more.
pub(super) fn compare(solver: &mut Solver, levels: &[Level], bound: &[i64], at_most: bool) {
    // Literals of which one is true if an earlier level has decided the comparison as wanted.
    let mut decided = Vec::new();
    for (level, &bound) in levels.iter().zip(bound) {
        let [reaches, exceeds] = [0, 1].map(|more| {
            let result = solver.new_var().positive();
            let bound = bound.saturating_sub(level.offset).saturating_add(more);
            solver.add_sum(&Sum { result: Some(result), terms: level.terms.clone(), bound });
            result
        });
        let (weakly, strictly) = if at_most { (!exceeds, !reaches) } else { (reaches, exceeds) };
        solver.add_clause(decided.iter().copied().chain([weakly]));
        decided.push(strictly);
    }
    if !at_most {
        solver.add_clause(decided);
    }
}
