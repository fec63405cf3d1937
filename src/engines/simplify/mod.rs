//! Rewrites that keep the number of models and their costs.
//!
//! Each rewrite removes only variables whose value follows from the rest, or that are hidden, so the models before and
//! after match one to one. A [`Trace`] records how. Rewrites look at the structure of the theory, never at names, and
//! they count their work, so none takes more than linear time.

mod at_most_one;
mod backbone;
mod closures;
mod cycles;
mod elimination;
mod equivalences;
mod founded;
mod gates;
mod locality;
mod padoa;
mod parities;
mod pipeline;
mod propagator;
mod saturation;
mod store;
mod substitute;
mod subsumption;
#[cfg(test)]
mod tests;
mod twins;
mod units;
mod unread;

use crate::core::error::Result;
use crate::core::settings::Settings;
use crate::core::theory::{Meaning, Theory, Trace, Var};
pub(crate) use backbone::Backbone;
pub(crate) use cycles::shift;
pub(crate) use padoa::IndependentSupport;
pub(crate) use parities::solve_parities;
pub(crate) use pipeline::Pipeline;
pub(crate) use units::forced;
pub(crate) use unread::essence;

/// Later rounds find little, and a bound keeps the time linear.
const MOST_ROUNDS: usize = 8;

/// With more literals than this, a round that changes fewer than one in so many is the last.
const LARGE: usize = 50_000;
const LEAST_SHRINKAGE: usize = 50;

/// Returns a smaller theory. One that is found to have no model comes back with no variables and an empty clause.
pub(crate) fn simplify(mut theory: Theory, trace: &mut Trace, settings: &Settings) -> Result<Theory> {
    let on = &settings.tunables;
    if on.locality && locality::is_scattered(&theory) {
        theory = locality::renumber(&theory, trace);
    }
    let mut state = State { theory, trace, changed: false };
    for round in 0..MOST_ROUNDS {
        state.changed = false;
        let before = state.theory.size();
        state.propagate();
        if round == 0 && on.twins && twins::recode(&mut state.theory, on.least_twin_clauses) {
            state.propagate();
        }
        state.substitute(on.equivalences.then(|| equivalences::find(&state.theory)).flatten());
        let theory = &mut state.theory;
        state.changed |= on.cycles && cycles::shift(theory);
        state.changed |= on.founded && founded::settle(theory);
        state.changed |= on.saturation && saturation::eliminate(theory);
        state.changed |= on.cycles && cycles::tighten(theory);
        theory.check();
        settings.control.check()?;
        let folded = if on.gates { gates::fold(theory, state.trace) } else { Vec::new() };
        state.remove(&folded);
        state.changed |= on.subsumption && subsumption::subsume(&mut state.theory);
        state.theory.check();
        settings.control.check()?;
        if !state.changed || before > LARGE && state.theory.size().abs_diff(before) * LEAST_SHRINKAGE < before {
            break;
        }
    }
    if state.changed {
        state.propagate();
    }
    if on.at_most_one {
        at_most_one::recover(&mut state.theory);
    }
    state.theory.check();
    state.trace.catch_up(state.theory.var_count);
    Ok(state.theory)
}

/// Drops variables that occur nowhere any more.
pub(crate) fn drop_vars(theory: Theory, gone: &[Var], trace: &mut Trace) -> Theory {
    let mut state = State { theory, trace, changed: false };
    state.remove(gone);
    state.theory
}

struct State<'a> {
    theory: Theory,
    trace: &'a mut Trace,
    changed: bool,
}

impl State<'_> {
    fn propagate(&mut self) {
        let values = units::propagate(&self.theory);
        self.substitute(values);
    }

    fn remove(&mut self, gone: &[Var]) {
        if !gone.is_empty() {
            let mut replacements = unchanged(&self.theory);
            for var in gone {
                replacements[var.index()] = Meaning::Gone;
            }
            self.substitute(Some(replacements));
        }
    }

    fn substitute(&mut self, replacements: Option<Vec<Meaning>>) {
        if let Some(replacements) = replacements {
            self.theory = substitute::apply(&self.theory, replacements, self.trace);
            self.theory.check();
            self.changed = true;
        }
    }
}

/// The replacements that leave every variable as it is.
fn unchanged(theory: &Theory) -> Vec<Meaning> {
    theory.vars().map(|var| Meaning::Same(var.positive())).collect()
}
