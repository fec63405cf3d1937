//! The certain bounds on the number or the weight of the answer sets, which a stop will show.

use std::sync::Arc;

use super::{Needs, Subject};
use crate::core::control::Control;
use crate::core::error::Result;
use crate::core::knowledge::{Accuracy, Bracket, Goal, Knowledge};
use crate::core::program::Program;
use crate::core::settings::{Settings, Sideline};
use crate::core::stats::Stats;
use crate::core::theory::{Meaning, Theory, Trace};
use crate::core::value::Weights;
use crate::engines::estimate::{Weighed, ceiling};
use crate::plan::{self, Totals};

/// The weights and the scale of a [`Weighed`]. There are no weights if the models are counted.
type Logarithms = (Vec<f64>, f64);

struct Whole(Weighed, Control);

impl Totals for Whole {
    fn models(&self, _: usize, _: &Settings) -> Result<Weighed> {
        Ok(self.0.clone())
    }

    fn note(&self, _: usize, bounds: Bracket) {
        self.1.note_bounds(bounds);
    }
}

impl Subject<'_> {
    /// Gives the run's control its first bounds, unless it has some or none are known. `trace` leads to `theory`.
    pub(super) fn post_ceiling(&self, theory: &Theory, trace: &Trace, atoms: &[Meaning]) -> Option<Logarithms> {
        let Settings { control, sideline, .. } = self.settings;
        (sideline.is_none() && control.knowledge().is_none() && !self.has_negative_weight())
            .then(|| post_ceiling(theory, &self.weights_on(trace, atoms), self.goal(Accuracy::default()), control))
    }
}

/// Gives `control` the first bounds on the models of `theory`.
pub(in crate::questions) fn post_ceiling(
    theory: &Theory,
    exact: &Weights,
    goal: Goal,
    control: &Control,
) -> Logarithms {
    let (weights, scale) =
        if goal.is_weighted { Weighed::logarithms(theory.var_count, exact) } else { (Vec::new(), 0.0) };
    let upper = ceiling(theory, &weights) + scale;
    let lightest = scale + weights.chunks(2).map(|pair| pair[0].min(pair[1])).sum::<f64>();
    let upper = if goal.is_probability { upper.min(0.0) } else { upper };
    control.post(Knowledge { lightest, ..Knowledge::certain(Bracket { upper, ..Bracket::ALL }, goal) });
    (weights, scale)
}

/// What goes on to narrow those bounds.
pub(super) fn sideline(theory: &Theory, logarithms: Logarithms, settings: &Settings) -> Option<Arc<dyn Sideline>> {
    let ((mut weights, scale), size) = (logarithms, theory.size() + theory.var_count);
    plan::is_worth_enclosing(size, settings).then(|| {
        weights.resize(2 * theory.var_count, 0.0);
        let whole = Whole(Weighed { theory: theory.clone(), weights, scale }, settings.control.clone());
        plan::enclosure(whole, 1, size, settings)
    })
}

/// The answer sets of `program`, none of whose weights is negative.
pub(in crate::questions) fn weighed(program: &Program, settings: &Settings) -> Result<Weighed> {
    let subject = Subject::new(program, settings, Needs { weights: true, ..Needs::default() })?;
    // The run that these bounds are for has its own phases and statistics.
    let quiet = &Settings { control: settings.control.child(), ..settings.clone() };
    let (theory, trace, atoms) =
        subject.read(&[], false, |reading| plan::prepare(&subject.program, reading, quiet, &mut Stats::default()))?;
    let (weights, scale) = Weighed::logarithms(theory.var_count, &subject.weights_on(&trace, &atoms));
    Ok(Weighed { theory, weights, scale })
}
