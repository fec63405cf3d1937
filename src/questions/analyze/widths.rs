//! The widths of the primal and the incidence graph.

use super::Widths;
use crate::core::error::Result;
use crate::core::settings::{Algorithm, Settings};
use crate::core::theory::Theory;
use crate::engines::shape::Shape;
use crate::engines::structure::TablePlan;

/// The most effort for a decomposition of which only the width is reported, in units of about a nanosecond.
pub(super) const SIDE_EFFORT: u64 = 60_000_000;

/// The primal graph is built only if the rules that are too long for any table make at most this many edges.
const LONG_RULE: usize = 128;
const MOST_LONG_EDGES: usize = 2_000_000;

/// The number of literals in each constraint.
pub(super) fn rule_lengths(theory: &Theory) -> impl Iterator<Item = usize> + Clone {
    let sums = theory.sums.iter().map(|sum| sum.terms.len() + usize::from(sum.result.is_some()));
    let supports = theory.supports.iter().map(|s| s.heads.len() + s.body.len() + s.condition.len());
    theory.clauses.iter().map(<[_]>::len).chain(sums).chain(supports)
}

pub(super) fn measure(used: &TablePlan) -> Result<Widths> {
    let width = |algorithm| -> Result<usize> {
        let settings = Settings { algorithm, ..used.settings.clone() };
        let mut plan = TablePlan::new(&Shape::new(used.theory.clone()), &settings)?;
        if plan.graph == used.graph {
            return Ok(used.width());
        }
        plan.refine(SIDE_EFFORT)?;
        Ok(plan.width())
    };
    let long = rule_lengths(&used.theory).filter(|&length| length > LONG_RULE);
    let is_buildable = long.map(|length| length * length / 2).sum::<usize>() <= MOST_LONG_EDGES;
    let (primal, incidence) =
        rayon::join(|| is_buildable.then(|| width(Algorithm::Prim)).transpose(), || width(Algorithm::Inc));
    Ok(Widths { used: used.width(), primal: primal?, incidence: incidence? })
}
