//! Counts one part: by tables on the order that it carries, or else as any other theory.

use super::{Part, states};
use crate::count::{Count, Stats};
use crate::counter::Counter;
use crate::error::{Error, ErrorKind, Result};
use crate::plan::{self, Route, expects_tables, on_threads};
use crate::settings::{Algorithm, OptMode, Settings};
use crate::simplify::simplify;
use crate::theory::Theory;
use crate::value::Tally;

impl Counter {
    /// Counts the answer sets of a part, or its cheapest if the program was split with its costs.
    ///
    /// # Errors
    /// As for [`Counter::count`], and if the counter has a decomposition of its own or would ignore the part's costs.
    pub fn count_part(&self, part: &Part) -> std::result::Result<Count, Error> {
        let (settings, mut stats) = (&self.settings, Stats::default());
        part.admit(settings)?;
        let Tally { costs, count } = on_threads(settings, || part.tally(settings, &mut stats))?;
        Ok(Count { value: count, costs, priorities: part.whole.priorities.clone(), stats })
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

    fn tally(&self, settings: &Settings, stats: &mut Stats) -> Result<Tally> {
        if let Some(route) = stats.timed("decomposing", || self.narrowed_route(settings))
            && let Some(tally) = route.tally(u64::MAX, stats)?
        {
            stats.algorithm = plan::tables_name(settings.algorithm);
            stats.width = Some(self.width);
            stats.reasons.push("tables, on the decomposition that the part brings".to_owned());
            return Ok(tally);
        }
        let theory = stats.timed("simplifying", || self.theory(settings))?;
        // What is proven of a part says little of the whole.
        plan::tally(&theory, settings, stats, &|_| {})
    }

    /// The route by the part's own order, if tables are the way to count it.
    pub(super) fn narrowed_route<'a>(&'a self, settings: &'a Settings) -> Option<Route<'a>> {
        let fixed = self.fixed.as_ref().filter(|_| settings.algorithm != Algorithm::Cdnl)?;
        let mut route = self.whole.route(settings)?;
        let weights = states::field_weights(&route.network, fixed);
        route.network.fields.iter_mut().zip(weights).for_each(|(field, weight)| field.weight = weight);
        route.graph = route.network.graph();
        route.fixed = fixed.clone();
        expects_tables(&route).then_some(route)
    }

    /// A theory whose models are those of the part.
    pub(super) fn theory(&self, settings: &Settings) -> Result<Theory> {
        let mut theory = self.whole.theory.clone();
        match &self.fixed {
            Some(fixed) => fixed.iter().for_each(|&lit| theory.add_clause([lit])),
            None => theory.add_clause([]),
        }
        Ok(if settings.simplify { simplify(theory, &[], &settings.control)?.0 } else { theory })
    }
}
