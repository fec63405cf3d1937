//! Shares out the answer sets of a program among parts that can be counted on different machines.
//!
//! A part is the simplified theory with some variables fixed, and the elimination order that they were chosen by. The
//! parts of a split are disjoint and leave out no model. The order affects speed alone.

mod count;

mod file;
mod lineage;
mod merge;

mod stored;
#[cfg(test)]
mod tests;

use std::num::NonZeroU16;
use std::sync::Arc;

use crate::core::cost::CostUnits;
use crate::core::error::{Error, ErrorKind, Result};
use crate::core::program::Program;
use crate::core::settings::OptMode;
use crate::core::theory::Lit;
use crate::engines::structure::load::{Load, log_sum};
use crate::engines::structure::{Cube, TablePlan};
use crate::plan::{self, prepare_for_tables};
use crate::questions::counter::Counter;
use lineage::Lineage;
pub use merge::Merge;
use stored::Whole;

/// A share of the answer sets of a program, with all that is needed to [count](Counter::count_part) it.
#[derive(Clone, Debug)]
pub struct Part {
    whole: Arc<Whole>,
    lineage: Lineage,
    /// `None` for a part with no model, which makes up the number when a program has too few.
    fixed: Option<Vec<Lit>>,
    width: usize,
}

impl Part {
    /// What [`Merge::add`] knows the part by. Its form is not fixed.
    pub fn id(&self) -> String {
        self.lineage.to_string()
    }

    /// The part's number, from 1. If part `7` is split again, its parts are `7.1`, `7.2` and so on.
    pub fn name(&self) -> String {
        lineage::name(&self.lineage.path())
    }

    /// Those of the program that was split.
    pub fn cost_units(&self) -> CostUnits {
        self.whole.units.clone()
    }

    /// The width of the part's tree decomposition, without the vertices that the part fixes.
    pub fn width(&self) -> usize {
        self.width
    }
}

/// The parts that [`Counter::split`] makes.
#[derive(Clone, Debug)]
pub struct Split {
    parts: Vec<Part>,
    width: usize,
    overhead: f64,
}

impl Split {
    /// As many parts as were asked for, the heaviest first.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The width of the decomposition before the split.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The predicted work of the tables of all parts, over that of the whole.
    pub fn overhead(&self) -> f64 {
        self.overhead
    }
}

impl Counter {
    /// Splits `program` into `parts` of about equal work, by fixing variables of the widest bags. The result is the same
    /// for any number of threads.
    ///
    /// ```
    /// use count_as::{Counter, Input, Merge};
    ///
    /// let (counter, mut merge) = (Counter::new(), Merge::new());
    /// let formula = Input::new().text("p cnf 3 1\n1 -2 3 0\n").load()?;
    /// for part in counter.split(&formula, 4.try_into()?)?.parts() {
    ///     let count = counter.count_part(part)?;
    ///     merge.add(&part.name(), &part.id(), count.value().clone(), count.optimum(), count.priorities())?;
    /// }
    /// assert_eq!(merge.finish()?.value().to_string(), "7");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If the program is weighted or projected, or the run is cancelled.
    pub fn split(&self, program: &Program, parts: NonZeroU16) -> std::result::Result<Split, Error> {
        let is_projected = program.projected_atoms().is_some_and(|atoms| !program.is_determined_by(&atoms));
        if program.is_weighted() || is_projected {
            return Err(Error::new(ErrorKind::Usage, "a weighted or projected count cannot be split"));
        }
        let settings = &self.settings;
        let priorities = program.costs.keys().rev().copied().filter(|_| settings.opt_mode == OptMode::Optimal);
        plan::run(settings, |settings| {
            let (theory, _) = prepare_for_tables(program, settings)?;
            divide(
                TablePlan::best(&theory, settings)?,
                &[],
                (priorities.collect(), program.cost_units()),
                &Lineage::default(),
                parts,
            )
        })
    }

    /// Splits a part again. The results of its parts take the place of its own in a [`Merge`].
    ///
    /// # Errors
    /// As for [`Counter::count_part`].
    pub fn split_part(&self, part: &Part, parts: NonZeroU16) -> std::result::Result<Split, Error> {
        let (settings, costs) = (&self.settings, (part.whole.priorities.clone(), part.cost_units()));
        part.admit(settings)?;
        part.lineage.check_room()?;
        plan::run(settings, |settings| {
            match (&part.fixed, part.narrowed_plan(settings).and(part.whole.plan(settings))) {
                (Some(fixed), Some(plan)) => divide(plan, fixed, costs, &part.lineage, parts),
                _ => {
                    divide(TablePlan::best(&part.theory(settings)?.into(), settings)?, &[], costs, &part.lineage, parts)
                }
            }
        })
    }
}

/// Splits the models of the plan's theory that have all of `fixed`.
fn divide(
    plan: TablePlan,
    fixed: &[Lit],
    costs: (Vec<i32>, CostUnits),
    parent: &Lineage,
    parts: NonZeroU16,
) -> Result<Split> {
    plan.settings.control.begin("splitting", 0);
    let whole = Cube::of(fixed.to_vec());
    let before = whole.load(&plan);
    // The heaviest cube is halved until there are enough. The lightest comes first.
    let (mut open, mut cubes) = (vec![(whole, before.log_work, before.width)], Vec::new());
    while open.len() + cubes.len() < parts.get().into()
        && let Some(heaviest) = open.pop()
    {
        plan.settings.control.check()?;
        let Some(halves) = heaviest.0.halves(&plan) else {
            cubes.push(heaviest);
            continue;
        };
        for half in halves {
            let Load { log_work, width, .. } = half.load(&plan);
            open.insert(open.partition_point(|other| other.1 < log_work), (half, log_work, width));
        }
    }
    cubes.extend(open.into_iter().rev());
    let overhead = (log_sum(cubes.iter().map(|cube| cube.1)) - before.log_work).exp2();
    let whole = Arc::new(Whole::new(&plan, costs));
    let mut shares: Vec<_> = cubes.into_iter().map(|(cube, _, width)| (Some(cube.fixed), width)).collect();
    shares.resize(parts.get().into(), (None, 0));
    let split = whole.fingerprint(parent, shares.iter().map(|share| share.0.as_deref()));
    let part = |((fixed, width), number)| Part {
        whole: whole.clone(),
        lineage: parent.child(split, number, parts.get()),
        fixed,
        width,
    };
    Ok(Split { parts: shares.into_iter().zip(1..=parts.get()).map(part).collect(), width: before.width, overhead })
}
