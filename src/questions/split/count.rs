//! Counts one part: by tables on the order that it carries, or else as any other theory.

use super::Part;
use crate::core::budget::Stop;
use crate::core::circuit::{Amount, Compiled, Models, Sink};
use crate::core::control::Proven;
use crate::core::count::Count;
use crate::core::error::{Error, ErrorKind, Result};
use crate::core::settings::{Algorithm, OptMode, Settings};
use crate::core::stats::Stats;
use crate::core::theory::{Theory, Trace};
use crate::engines::simplify::simplify;
use crate::engines::structure::{Cube, TablePlan};
use crate::engines::tables;
use crate::plan::{self, Problem};
use crate::questions::counter::Counter;

impl Counter {
    /// Counts the answer sets of a part, or its cheapest if the program was split with its costs.
    ///
    /// # Errors
    /// As for [`Counter::count`], and if the counter has a decomposition of its own or would ignore the part's costs.
    pub fn count_part(&self, part: &Part) -> std::result::Result<Count, Error> {
        let (settings, mut stats) = (&self.settings, Stats::default());
        part.admit(settings)?;
        let compiled = plan::run(settings, |settings| part.compile(settings, &mut stats));
        // What is proven of a part says little of the whole.
        settings.control.prove(|proven| *proven = Proven::default());
        let (value, costs) = match compiled? {
            Some(Compiled { models: Models::Total(Amount::Exact(count)), costs, .. }) => {
                (count.to_big().into_parts().1, costs)
            }
            _ => Default::default(),
        };
        Ok(Count { value, costs, priorities: part.whole.priorities.clone(), stats })
    }
}

impl Part {
    /// Refuses settings under which the result would not go with those of the other parts.
    pub(super) fn admit(&self, settings: &Settings) -> Result<()> {
        let refusal = if settings.opt_mode == OptMode::Ignore && !self.whole.priorities.is_empty() {
            "a part cannot ignore its costs; ignore them when you split the program"
        } else if settings.decomposition.is_some() {
            "a part brings its own decomposition"
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorKind::Usage, refusal))
    }

    fn compile(&self, settings: &Settings, stats: &mut Stats) -> Result<Option<Compiled>> {
        let sink = Sink::counting(settings);
        if let Some((plan, fixed)) = stats.timed("decomposing", || self.narrowed_plan(settings)).zip(self.fixed.clone())
        {
            match stats.timed("tables", || tables::compile(plan, fixed, sink.clone())) {
                Err(Stop::Width | Stop::Effort | Stop::Memory) => {}
                Err(Stop::Error(error)) => return Err(*error),
                outcome => {
                    stats.engine = "tables";
                    stats.algorithm = settings.algorithm.tables_name();
                    stats.width = Some(self.width);
                    stats.reasons.push("tables, on the decomposition that the part brings".to_owned());
                    return Ok(outcome.ok().map(|(compiled, _)| compiled));
                }
            }
        }
        let theory = stats.timed("simplifying", || self.theory(settings))?;
        let trace = Trace::new(theory.var_count, false);
        Ok(plan::compile(Problem { theory, sink }, trace, stats)?.compiled)
    }

    /// The plan by the part's own order, if tables are the way to count it.
    pub(super) fn narrowed_plan(&self, settings: &Settings) -> Option<TablePlan> {
        let fixed = self.fixed.as_ref().filter(|_| settings.algorithm != Algorithm::Cdnl)?;
        let plan = self.whole.plan(settings)?;
        let work = Cube::of(fixed.clone()).load(&plan).log_work.exp2() * plan.row_effort();
        (work <= settings.tunables.slow_tables * plan.slenderness().powi(2) / 10.0).then_some(plan)
    }

    /// A theory whose models are those of the part.
    pub(super) fn theory(&self, settings: &Settings) -> Result<Theory> {
        let mut theory = Theory::clone(&self.whole.theory);
        match &self.fixed {
            Some(fixed) => fixed.iter().for_each(|&lit| theory.add_clause([lit])),
            None => theory.add_clause([]),
        }
        Ok(if settings.simplify { simplify(theory, &mut Trace::default(), settings)? } else { theory })
    }
}
