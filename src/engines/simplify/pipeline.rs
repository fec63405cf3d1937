//! The order of the costlier rewrites, and their shares of a budget.

use super::elimination::{Eliminator, Growth};
use super::{Backbone, State, padoa, simplify};
use crate::core::budget::{Budget, Stop};
use crate::core::settings::Settings;
use crate::core::theory::{Role, Sum, Theory, Trace, Var};

/// Exclusions up to this length are written as binary clauses, so that their variables can be eliminated.
const MOST_PAIRWISE: usize = 16;

pub(crate) struct Pipeline<'a> {
    pub theory: Theory,
    pub trace: &'a mut Trace,
    pub settings: &'a Settings,
    pub budget: &'a Budget<'a>,
    /// The most effort for one step.
    pub effort: u64,
    /// Whether no step has run out of it.
    pub is_complete: bool,
}

impl Pipeline<'_> {
    pub fn run(&mut self) -> Result<(), Stop> {
        self.backbone()?;
        self.unhide(true)?;
        for (clauses, neighbours) in self.settings.tunables.growths {
            let growth = Growth { clauses, neighbours };
            let before = self.theory.var_count;
            write_out_exclusions(&mut self.theory);
            let gone = self.step(|theory, trace, budget, settings| {
                let mut eliminator = Eliminator::new(theory, trace, budget, settings);
                let outcome = (eliminator.remove_blocked(theory))
                    .and_then(|()| eliminator.eliminate(theory, growth))
                    .and_then(|()| eliminator.vivify());
                (eliminator.finish(theory), outcome)
            })?;
            self.tidy(&gone)?;
            if self.theory.var_count == before && before < 2 {
                break;
            }
        }
        self.unhide(false)
    }

    /// Runs `work` on a budget of its own. It returns what it has, and why it stopped.
    fn step<T>(
        &mut self,
        work: impl FnOnce(&mut Theory, &mut Trace, &Budget<'_>, &Settings) -> (T, Result<(), Stop>),
    ) -> Result<T, Stop> {
        let budget = Budget::new(self.effort, self.settings);
        let (result, outcome) = work(&mut self.theory, self.trace, &budget, self.settings);
        self.budget.spend(budget.spent() + 300 * self.theory.size() as u64, 0)?;
        match outcome {
            Err(Stop::Effort) => self.is_complete = false,
            outcome => outcome?,
        }
        Ok(result)
    }

    fn tidy(&mut self, gone: &[Var]) -> Result<(), Stop> {
        let mut state = State { theory: std::mem::take(&mut self.theory), trace: self.trace, changed: false };
        state.remove(gone);
        self.theory = simplify(state.theory, self.trace, self.settings)?;
        if self.theory.is_refuted() { Err(Stop::Refuted) } else { Ok(()) }
    }

    fn backbone(&mut self) -> Result<(), Stop> {
        self.step(|theory, _, budget, settings| {
            let (mut backbone, mut outcome) = (Backbone::of(theory, settings), Ok(()));
            while outcome.is_ok() && !backbone.is_done() {
                outcome = backbone.advance(settings.tunables.slice / 8).and_then(|work| budget.spend(work, 0));
            }
            backbone.facts.into_iter().for_each(|fact| theory.add_clause(fact));
            ((), outcome)
        })?;
        self.tidy(&[])
    }

    /// Hidden variables are easier to eliminate, so at first they stay so unless `all` of them are defined.
    fn unhide(&mut self, all: bool) -> Result<(), Stop> {
        let hidden = self.theory.roles.iter().filter(|&&role| role == Role::Hidden).count();
        if hidden > 0 {
            let defined = self.step(|theory, _, budget, settings| {
                let mut defined = Vec::new();
                let outcome = padoa::find_defined(theory, all, &mut defined, budget, settings);
                (defined, outcome)
            })?;
            if !all || defined.len() == hidden {
                defined.into_iter().for_each(|var| self.theory.set_role(var, Role::Plain));
            }
        }
        Ok(())
    }
}

fn write_out_exclusions(theory: &mut Theory) {
    let is_short = |sum: &mut Sum| sum.is_exclusion() && sum.terms.len() <= MOST_PAIRWISE;
    for Sum { terms, .. } in theory.sums.extract_if(.., is_short) {
        for (index, &(second, _)) in terms.iter().enumerate() {
            terms[..index].iter().for_each(|&(first, _)| theory.clauses.push([first, second]));
        }
    }
}
