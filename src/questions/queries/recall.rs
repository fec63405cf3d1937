//! Gives a question what the planner would, from a saved circuit.

use super::Subject;
use crate::core::circuit::{Circuit, Compiled, Models, Pace, Scope, Target, Total};
use crate::core::error::{Error, Result};
use crate::core::memory::OutOfMemory;
use crate::core::program::{HeadKind, Rule, Saved};
use crate::core::settings::Settings;
use crate::core::stats::Stats;
use crate::core::theory::{Lit, Meaning, Trace};
use crate::plan::Outcome;

/// The error for a question that a circuit of optima cannot answer, since it `lacks` something.
pub(super) fn beyond_the_optima(lacks: &str) -> Error {
    let message = format!(
        "this circuit has only the optimal answer sets, so it cannot {lacks}; compile the program with --opt-mode ignore"
    );
    Error::usage(message)
}

impl Subject<'_> {
    pub(super) fn recall(&self, saved: &Saved, (target, scope): (Target, Scope), stats: &mut Stats) -> Result<Outcome> {
        self.check_is_within(saved, &scope)?;
        let (settings, trace) = (self.settings, Trace::new(saved.var_count, false));
        let (view, error) = (self.view(&trace, &saved.atoms), |lack: OutOfMemory| lack.error("the circuit"));
        settings
            .control
            .report(&Stats::by("", "circuit", &[("size of the circuit", saved.circuit.link_count())]), stats);
        settings.control.begin("counting", 0);
        // Not every pass asks before it takes this much, and a short file may have large tables.
        settings.memory.reserve(saved.circuit.peak_rows().saturating_mul(Circuit::ROW_BYTES)).map_err(error)?;
        let (ranks, pace) = (view.ranks(), Pace::within_memory(&saved.circuit, settings));
        let found = match self.assumptions(saved)?.map(|assumed| saved.circuit.given(&assumed)) {
            None => None,
            Some(circuit) if scope.is_optimal() && !ranks.is_free() => {
                circuit.of_least_rank(&ranks, &settings.memory, pace)?
            }
            Some(circuit) => circuit.has_model(pace)?.then(|| (circuit, ranks.of(std::iter::empty()))),
        };
        let Some((circuit, rank)) = found else {
            let lacks = "answer under assumptions that none of them meets: a dearer one may";
            return if saved.is_of_optima { Err(beyond_the_optima(lacks)) } else { Ok(Outcome::recalled(None, trace)) };
        };
        let models = match target {
            Target::Circuit => Models::recorded(circuit, &settings.memory).map_err(error)?,
            Target::Total => {
                let settings =
                    Settings { floating_point: settings.floating_point && self.is_weighted, ..settings.clone() };
                Models::Total(stats.timed("counting", || Total(&circuit, pace).amount(&view.weights(), &settings))?)
            }
        };
        let costs = if scope.is_optimal() { ranks.costs(&rank) } else { Vec::new() };
        Ok(Outcome::recalled(Some(Compiled::new(models, costs, scope.is_optimal())), trace))
    }

    /// Fails unless the circuit has all answer sets that the question is about.
    fn check_is_within(&self, saved: &Saved, scope: &Scope) -> Result<()> {
        if self.program.is_projected() && !saved.is_projected {
            let message = "a saved circuit cannot be projected; compile the program with --project";
            return Err(Error::usage(message));
        }
        match scope {
            _ if !saved.is_of_optima => Ok(()),
            Scope::Optimal if !self.priorities.is_empty() => Ok(()),
            Scope::Within(slack) if !slack.is_empty() && *slack == vec![0; self.priorities.len()] => Ok(()),
            _ => Err(beyond_the_optima("say anything of the dearer ones")),
        }
    }

    /// What the program's rules assume, sorted. `None` if that contradicts a fact.
    fn assumptions(&self, saved: &Saved) -> Result<Option<Vec<Lit>>> {
        let (mut assumed, mut is_possible) = (Vec::new(), true);
        for rule in self.program.rules() {
            let Rule { kind: HeadKind::Disjunction, head: [], body: &[forbidden], sum: None } = rule else {
                return Err(Saved::lack_of_rules());
            };
            match Meaning::of_literal(!forbidden, &saved.atoms) {
                Meaning::Same(lit) => assumed.push(lit),
                Meaning::Fixed(holds) => is_possible &= holds,
                Meaning::Gone => {
                    let variable = forbidden.atom().0 + 1;
                    let message = format!("the circuit lacks variable {variable}, since it is not projected on");
                    return Err(Error::usage(message));
                }
            }
        }
        assumed.sort_unstable();
        Ok(is_possible.then_some(assumed))
    }
}
