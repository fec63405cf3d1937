//! The circuit of a theory by way of a smaller one, which further clauses make of it.

use super::{Attempt, Compiled, Compiler, Request};
use crate::circuit::Circuit;
use crate::error::Result;
use crate::lists::Lists;
use crate::plan::Route;
use crate::search::{self, Sweep};
use crate::simplify::simplify;
use crate::theory::{Lit, Meaning, Theory, Var};

/// The most effort of a sweep, for each literal of the theory.
const SWEEP_EFFORT: u64 = 20_000;

impl Compiler<'_> {
    /// Short clauses that hold in all models, if the search finds enough to shrink the theory. Then it has a model.
    pub(super) fn facts(&mut self, theory: &Theory) -> Result<Option<Vec<Vec<Lit>>>> {
        let (settings, slice) = (self.settings, search::slice(self.settings));
        self.stats.timed("searching", || {
            let mut sweep = Sweep::new(theory, settings);
            for _ in 0..=SWEEP_EFFORT * theory.size() as u64 / slice {
                settings.control.check()?;
                if sweep.is_done() {
                    break;
                }
                sweep.advance(slice);
            }
            Ok(Some(sweep.facts).filter(|facts| 16 * facts.len() > theory.var_count))
        })
    }

    /// The models of `theory` that satisfy `clauses`, of which there must be one. `compile` gets what is left to decide.
    pub(super) fn with_clauses<'c>(
        &mut self,
        theory: &Theory,
        request: Request<'_>,
        clauses: impl Iterator<Item = &'c [Lit]>,
        compile: impl FnOnce(&mut Self, Route<'_>, Request<'_>) -> Attempt,
    ) -> Attempt {
        let (rest, meanings) = self.restricted(theory, request, clauses)?;
        let (open, fixed): (Vec<Var>, Vec<Var>) =
            request.vars().into_iter().partition(|var| meanings[var.index()].lit().is_some());
        let name = |var: &Var| meanings[var.index()].lit().map(|lit| (lit.var().index(), var.with(lit.is_positive())));
        let names = Lists::grouped(rest.var_count, open.iter().filter_map(name));
        let route = Route::new(&rest, self.settings)?;
        let Compiled { circuit, costs } = request.on(&names, |request| compile(self, route, request))?;
        let fixed = Circuit::of_models(&fixed, 1, |_, index| meanings[fixed[index].index()] == Meaning::Fixed(true));
        Ok(Compiled { circuit: Circuit::product(vec![circuit, fixed]), costs })
    }

    pub(super) fn restricted<'c>(
        &self,
        theory: &Theory,
        request: Request<'_>,
        clauses: impl Iterator<Item = &'c [Lit]>,
    ) -> Result<(Theory, Vec<Meaning>)> {
        let mut theory = theory.clone();
        clauses.for_each(|clause| theory.add_clause(clause.iter().copied()));
        simplify(theory, &request.vars(), &self.settings.control)
    }
}
