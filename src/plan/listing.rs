//! Hands out the models from the cheapest up, for a caller that may want only the first few.
//!
//! The run compiles them in bands of ever more slack. Beside it a search looks for the next model, since on high
//! width that may turn up long before any circuit. Once it has one, it lists all others of the same cost.

use std::ops::ControlFlow;

use super::{Outcome, Problem, Run};
use crate::core::budget::Stop;
use crate::core::circuit::{Scope, Sink};
use crate::core::error::Result;
use crate::core::memory::OutOfMemory;
use crate::core::stats::Stats;
use crate::core::theory::{Level, Theory, Trace};
use crate::engines::search::Stream;
use crate::engines::solver::Trail;

/// Models that cost no less than any before.
pub(crate) enum Batch<'a> {
    /// Those of the circuit that cost more than the first bound, if there is one, and no more than the second.
    Circuit(&'a Outcome, Option<&'a [i64]>, &'a [i64]),
    /// One model of the theory itself, and its costs. A projection that hides costs may have come before.
    Model(&'a Trail, &'a [i64]),
}

/// Calls `visit` on all models in the sink's scope, until it breaks.
pub(crate) fn list(
    theory: &Theory,
    trace: &Trace,
    sink: &Sink,
    mut visit: impl FnMut(Batch<'_>) -> Result<ControlFlow<()>>,
) -> Result<()> {
    let (settings, stats) = (&sink.settings, &mut Stats::default());
    // The least costs, the bound up to which all models are handed out, and how often the slack has grown.
    let (mut optimum, mut done, mut band) = (None::<Vec<i64>>, None::<Vec<i64>>, 0);
    loop {
        let slack = optimum.as_ref().map(|_| slack(&theory.levels, band));
        let scope = slack.clone().map_or(Scope::Optimal, Scope::Within);
        let problem = Problem { theory: theory.clone(), sink: Sink { scope, ..sink.clone() } };
        let (run, mut stream, mut spent) = (Run::new(problem, trace.clone()), None, 0);
        let (mut has_model, mut outcome) = (false, None);
        loop {
            if !has_model && run.spent() <= spent {
                outcome = run.until(if settings.uses_only_tables() { u64::MAX } else { spent + 1 }, stats)?;
            }
            if outcome.is_some() {
                break;
            }
            let own = stream.get_or_insert_with(|| Stream::new(theory, done.as_deref(), settings));
            let costs = own.costs.clone();
            settings.control.check()?;
            spent += settings.tunables.slice;
            match own.next(settings.tunables.slice) {
                Ok(None) => {}
                Ok(Some(model)) => {
                    if !std::mem::replace(&mut has_model, true) {
                        settings.control.report(&Stats::by("enumeration", "cdnl", &[]), stats);
                    }
                    if visit(Batch::Model(model, &costs))?.is_break() {
                        return Ok(());
                    }
                }
                Err(Stop::Refuted) if !has_model || sink.scope.is_optimal() || !theory.has_costs() => return Ok(()),
                Err(Stop::Refuted) => {
                    (stream, has_model, done, spent) = (None, false, Some(costs.clone()), run.spent());
                    if optimum.is_none() {
                        (optimum, band) = (Some(costs), 1);
                        break;
                    }
                }
                Err(Stop::Error(error)) => return Err(*error),
                Err(_) => return Err(OutOfMemory.error("the search")),
            }
        }
        let Some(outcome) = outcome else { continue };
        let Some(compiled) = &outcome.compiled else { return Ok(()) };
        let least = optimum.get_or_insert_with(|| compiled.costs.clone());
        let bound: Vec<i64> = match slack {
            None => least.clone(),
            Some(slack) => {
                least.iter().zip(slack).map(|(cost, slack)| cost + slack).filter(|_| compiled.is_cut).collect()
            }
        };
        let is_last = bound.is_empty() || sink.scope.is_optimal() || !theory.has_costs();
        if visit(Batch::Circuit(&outcome, done.as_deref(), &bound))?.is_break() || is_last {
            return Ok(());
        }
        // The search may have gone further.
        let is_ahead = done.as_ref().is_some_and(|done| done.iter().take(bound.len()).gt(&bound));
        done = if is_ahead { done } else { Some(bound) };
        band += 1;
    }
}

/// The slack grows on the last level until that is free, then on the one before, and so on.
fn slack(levels: &[Level], band: usize) -> Vec<i64> {
    let bands = levels.iter().enumerate().rev().flat_map(|(index, level)| {
        let (least, total) =
            level.terms.iter().fold((i64::MAX, 0), |(least, total), term| (term.1.min(least), total + term.1));
        let slacks =
            std::iter::successors(Some(least), |slack| slack.checked_mul(2)).take_while(move |&slack| slack < total);
        slacks.map(move |slack| [vec![0; index], vec![slack]].concat())
    });
    { bands }.nth(band - 1).unwrap_or_default()
}
