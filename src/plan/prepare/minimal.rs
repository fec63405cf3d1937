//! The theory of a program of which only the subset-minimal answer sets count.

use std::sync::Arc;

use super::Reading;
use crate::core::error::{Error, Result};
use crate::core::program::{Atom, Program};
use crate::core::settings::Settings;
use crate::core::stats::Stats;
use crate::core::theory::{Lit, Meaning, Minimised, Role, Theory, Trace};
use crate::engines::circumscription::circumscribe;
use crate::engines::simplify::simplify;

/// The theory of all answer sets of a program, and which of its models count.
pub(crate) struct Minimal {
    pub theory: Theory,
    pub trace: Trace,
    pub minimised: Minimised,
}

impl Minimal {
    /// Also returns each atom as an origin of the trace. Needs a program of which only the minimal answer sets count.
    pub fn new(
        program: &Program,
        reading: Reading<'_>,
        settings: &Settings,
        stats: &mut Stats,
    ) -> Result<(Self, Vec<Meaning>)> {
        if settings.decomposition.is_some() {
            return Err(Error::usage("minimal and maximal sets are not counted on a given decomposition"));
        }
        let mut program = program.clone();
        let asked = program.minimised.take().expect("the program is minimised");
        let read = asked.literals.iter().chain(&asked.assumed).map(|literal| literal.atom());
        let kept: Vec<Atom> = read.chain(reading.kept.iter().copied()).collect();
        // Clauses make simpler rules than a sum does.
        let mut settings = settings.clone();
        Arc::make_mut(&mut settings.tunables).at_most_one = false;
        let (mut theory, trace, atoms) =
            super::prepare(&program, Reading { kept: &kept, ..reading }, &settings, stats)?;

        let meanings = trace.meanings();
        let meaning = |&literal: &_| Meaning::of_literal(literal, &atoms).then(&meanings);
        let lits = |literals: &[_]| {
            let mut lits: Vec<Lit> = literals.iter().filter_map(|literal| meaning(literal).lit()).collect();
            lits.sort_unstable();
            lits.dedup();
            lits
        };
        let minimised = Minimised { lits: lits(&asked.literals), assumed: lits(&asked.assumed) };
        if asked.assumed.iter().any(|literal| meaning(literal) == Meaning::Fixed(false)) {
            theory.add_clause([]);
        }
        // The subsets of a set lack what it lacks, so such an assumption may as well hold for all models.
        for &lit in minimised.assumed.iter().filter(|&&lit| minimised.has(!lit)) {
            theory.add_clause([lit]);
        }
        if reading.projected.is_some() {
            theory.roles = vec![Role::Hidden; theory.var_count];
            for lit in &minimised.lits {
                theory.set_role(lit.var(), Role::Kept);
            }
        }
        Ok((Self { theory, trace, minimised }, atoms))
    }

    /// The theory of just the minimal models, if there is one, and the trace that leads there from that of all.
    pub fn circumscribed(&self, settings: &Settings) -> Result<Option<(Theory, Trace)>> {
        let on = settings.tunables.circumscription;
        let theory = if on { circumscribe(&self.theory, &self.minimised, settings)? } else { None };
        let Some(theory) = theory else { return Ok(None) };
        let mut trace = Trace::new(theory.var_count, self.trace.definitions.is_some());
        Ok(Some((if settings.simplify { simplify(theory, &mut trace, settings)? } else { theory }, trace)))
    }

    pub fn followed_by(&self, next: &Trace) -> Trace {
        let mut trace = self.trace.clone();
        trace.follow(next);
        trace
    }

    /// For the commands that need one theory.
    pub(super) fn into_theory(self, settings: &Settings) -> Result<(Theory, Trace)> {
        let message = "this command cannot take the minimal or maximal sets of a program whose constraints need atoms on \
                       positive cycles, or have very long sums; count, marginals, sample and enumerate can";
        let (theory, trace) = self.circumscribed(settings)?.ok_or_else(|| Error::usage(message))?;
        Ok((theory, self.followed_by(&trace)))
    }
}
