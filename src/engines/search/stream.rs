//! Hands out the models of one cost as they are found, for a caller that may want only the first few.

use super::enumerator::Enumerator;
use super::optimum::{Optimiser, Optimum};
use crate::core::budget::Stop;
use crate::core::engine::Step;
use crate::core::memory::Lease;
use crate::core::settings::Settings;
use crate::core::theory::{Level, Theory, Var};
use crate::engines::shape::Shape;
use crate::engines::solver::{Quantity, Solver, Trail};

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
        let (mut solver, costs) = Solver::strengthened(&Shape::new(theory), &settings.tunables);
        if let Some(bound) = above {
            compare(&mut solver, &theory.levels, &costs, bound, false);
        }
        let (optimiser, enumerator) = match theory.levels.is_empty() {
            true => (None, Some(Enumerator::new(solver, projection(theory).as_deref()))),
            false => (Some(Optimiser::new((solver, costs), theory, false, settings)), None),
        };
        Self { theory, optimiser, enumerator, lease: settings.memory.lease(), costs: Vec::new() }
    }

    /// The next model, if one turns up within `slice`. Fails with [`Stop::Refuted`] once there is no other.
    pub fn next(&mut self, slice: u64) -> Result<Option<&Trail>, Stop> {
        if let Some(optimiser) = &self.optimiser {
            if let Step::Found(Optimum { costs, solver, .. }) = optimiser.advance()? {
                self.enumerator = Some(Enumerator::new(solver, projection(self.theory).as_deref()));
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
pub(super) fn compare(solver: &mut Solver, levels: &[Level], costs: &[Quantity], bound: &[i64], at_most: bool) {
    // Literals of which one is true if an earlier level has decided the comparison as wanted.
    let mut decided = Vec::new();
    for ((level, costs), bound) in levels.iter().zip(costs).zip(bound) {
        let ([reaches, exceeds], bound) =
            ([(); 2].map(|()| solver.new_var().positive()), bound.saturating_sub(level.offset));
        solver.add_thresholds(costs, [(reaches, bound), (exceeds, bound.saturating_add(1))]);
        let (weakly, strictly) = if at_most { (!exceeds, !reaches) } else { (reaches, exceeds) };
        solver.add_clause(decided.iter().copied().chain([weakly]));
        decided.push(strictly);
    }
    if !at_most {
        solver.add_clause(decided);
    }
}
