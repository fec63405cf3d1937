//! Shares out the answer sets of a program among parts that can be counted on different machines.
//!
//! A part is the simplified theory with some variables fixed, and the elimination order that they were chosen by. The
//! parts of a split are disjoint and leave out no model. None is told from another by a hidden variable, so their
//! projections are disjoint too. The order affects speed alone.

mod count;
mod file;
mod lineage;
mod merge;
mod outputs;
mod program;
mod stored;
#[cfg(test)]
mod tests;

use std::num::NonZeroU16;
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

use crate::core::circuit::{Scope, Target};
use crate::core::cost::CostUnits;
use crate::core::error::{Error, Result};
use crate::core::program::{Program, Subsets};
use crate::core::saved::Value;
use crate::core::settings::{Algorithm, Settings};
use crate::core::stats::Stats;
use crate::core::theory::Lit;
use crate::engines::shape::Shape;
use crate::engines::structure::load::{Load, log_sum};
use crate::engines::structure::{Cube, TablePlan};
use crate::plan;
use crate::questions::counter::Counter;
use crate::questions::queries::{Needs, Subject};
use lineage::Lineage;
pub use merge::Merge;
use outputs::Outputs;
use stored::Whole;

/// A share of the answer sets of a program, with all that is needed to [count](Counter::count_part) it.
#[derive(Clone, Debug)]
pub struct Part {
    whole: Arc<Whole>,
    /// `None` in a part of the first release.
    outputs: Option<Arc<Outputs>>,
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

    /// Whether the program that was split has weights.
    pub fn is_weighted(&self) -> bool {
        !self.whole.weights.is_empty()
    }

    /// Whether it is projected.
    pub fn is_projected(&self) -> bool {
        self.whole.is_projected
    }

    /// Whether only its minimal or its maximal sets count.
    pub fn subsets(&self) -> Option<Subsets> {
        self.outputs.as_ref()?.subsets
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
    /// for any number of threads. The parts keep the program's weights, projection and shown atoms.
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
    /// As for [`Counter::weigh`].
    pub fn split(&self, program: &Program, parts: NonZeroU16) -> std::result::Result<Split, Error> {
        plan::run(&self.settings_for(program), |settings| {
            let (whole, plan) = Part::of(program, program.is_projected(), program.subsets(), settings)?;
            whole.divide(&plan, parts)
        })
    }

    /// Splits a part again. The results of its parts take the place of its own in a [`Merge`].
    ///
    /// # Errors
    /// As for [`Counter::count_part`].
    pub fn split_part(&self, part: &Part, parts: NonZeroU16) -> std::result::Result<Split, Error> {
        part.lineage.check_room()?;
        self.ask_part(part, |counter| {
            plan::run(&counter.settings, |settings| {
                if let Some(plan) = part.narrowed_plan(settings) {
                    return part.divide(&plan, parts);
                }
                let (same, plan) = Part::of(&part.program(), part.is_projected(), part.subsets(), settings)?;
                let outputs = same.outputs.filter(|_| part.outputs.is_some());
                Part { lineage: part.lineage.clone(), outputs, ..same }.divide(&plan, parts)
            })
        })
    }
}

impl Part {
    /// The part that has all answer sets of `program`, and the plan of its order.
    fn of(
        program: &Program,
        is_projected: bool,
        subsets: Option<Subsets>,
        settings: &Settings,
    ) -> Result<(Self, TablePlan)> {
        // The file has no recursive sums, which only a choice of the tables unfolds.
        let for_tables = Settings { algorithm: Algorithm::Prim, ..settings.clone() };
        let mut subject = Subject::new(program, &for_tables, Needs { names: true, weights: true, costs: false })?;
        subject.is_weighted |= program.is_weighted();
        let (problem, trace, atoms) =
            subject.problem(&[], (Target::Circuit, Scope::Optimal), true, &mut Stats::default())?;
        let (plan, view, meanings) = (
            TablePlan::best(&Shape::new(problem.theory.into()), settings)?,
            subject.view(&trace, &atoms),
            trace.meanings(),
        );
        let value = |literal| Value::new(view.origin(literal).then(&meanings)).expect("weighted atoms are kept");
        let too_long = || Error::limit("a weight or a cost is too long to be saved in a part");
        let whole = Whole::new(&plan, &subject, value, is_projected).ok_or_else(too_long)?.into();
        let outputs =
            Some(Outputs::new(&subject, &view, settings.floating_point, subsets).ok_or_else(too_long)?.into());
        Ok((Self { whole, outputs, lineage: Lineage::default(), fixed: Some(Vec::new()), width: plan.width() }, plan))
    }

    /// Needs a part that may have models, and a plan for its theory.
    fn divide(&self, plan: &TablePlan, parts: NonZeroU16) -> Result<Split> {
        plan.settings.control.begin("splitting", 0);
        let whole = Cube::of(self.fixed.clone().unwrap_or_default());
        let before = whole.load(plan);
        // The heaviest cube is halved until there are enough. The lightest comes first.
        let (mut open, mut cubes) = (vec![(whole, before.log_work, before.width)], Vec::new());
        while open.len() + cubes.len() < parts.get().into()
            && let Some(heaviest) = open.pop()
        {
            plan.settings.control.check()?;
            let Some(halves) = heaviest.0.halves(plan) else {
                cubes.push(heaviest);
                continue;
            };
            for half in halves {
                let Load { log_work, width, .. } = half.load(plan);
                open.insert(open.partition_point(|other| other.1 < log_work), (half, log_work, width));
            }
        }
        cubes.extend(open.into_iter().rev());
        let overhead = (log_sum(cubes.iter().map(|cube| cube.1)) - before.log_work).exp2();
        let mut shares: Vec<_> = cubes.into_iter().map(|(cube, _, width)| (Some(cube.fixed), width)).collect();
        shares.resize(parts.get().into(), (None, 0));
        let outputs = self.outputs.as_ref().map_or(0, |outputs| xxh3_64(outputs.json.get().as_bytes()));
        let split = outputs ^ self.whole.fingerprint(&self.lineage, shares.iter().map(|share| share.0.as_deref()));
        let part = |((fixed, width), number)| Self {
            lineage: self.lineage.child(split, number, parts.get()),
            fixed,
            width,
            ..self.clone()
        };
        Ok(Split { parts: shares.into_iter().zip(1..=parts.get()).map(part).collect(), width: before.width, overhead })
    }
}
