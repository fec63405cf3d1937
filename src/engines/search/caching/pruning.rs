//! Puts the [`Cutoff`] in terms of ranks: an allowance for the whole theory, and a floor for each new component.

use super::Search;
use crate::core::theory::Var;
use crate::core::value::Int;
use crate::engines::cutoff::{Cutoff, Floor};
use crate::engines::solver::Solver;

#[derive(Default)]
pub(super) struct Pruning {
    /// With the rank of one step.
    cutoff: Option<(Cutoff, Int)>,
    floor: Floor,
}

impl Pruning {
    /// Takes the latest cutoff. Returns the highest rank that an optimal model may have, if that has fallen.
    pub fn update(&mut self, search: &Search<'_>) -> Option<Int> {
        let cutoff = search.job.cutoff()?;
        let offsets: Vec<i64> = search.theory.levels[..=cutoff.duals.level].iter().map(|level| level.offset).collect();
        let unit = search.ranks.above(&offsets);
        let is_lower = self.cutoff.as_ref().is_none_or(|(old, _)| cutoff.limit < old.limit);
        let allowance = &(&Int::Short(cutoff.limit + 1) * &unit) - &Int::ONE;
        self.cutoff = Some((cutoff, unit));
        is_lower.then_some(allowance)
    }

    /// A bound from below on the rank of the component of `vars`, provided that its whole branch has a model.
    pub fn floor(&mut self, vars: impl Iterator<Item = Var> + Clone, solver: &mut Solver) -> Int {
        let Some((cutoff, unit)) = &self.cutoff else { return Int::ZERO };
        let (steps, work) = cutoff.duals.of_component(vars, &solver.trail, &mut self.floor);
        solver.work += work;
        &Int::Short(steps) * unit
    }
}
