//! Picks and combines the engines.

mod auto;
#[cfg(test)]
mod auto_tests;
mod compile;
mod cutset;
mod outlook;
mod parts;
mod prepare;
mod prices;
mod race;
mod route;
mod searches;
#[cfg(test)]
mod tests;
mod trials;
mod verdicts;

use crate::control::Proven;
use crate::count::{Count, Stats};
use crate::error::{Error, ErrorKind, Result};
use crate::program::Program;
use crate::settings::{Algorithm, OptMode, Settings};
use crate::theory::Theory;
use crate::value::Tally;
pub(crate) use compile::{Compiled, ModelList, Request, compile};
pub(crate) use outlook::expects_tables;
pub(crate) use parts::pace;
pub(crate) use prepare::{prepare, prepare_and_trace};
pub(crate) use route::{Route, read_checked};

/// Counts the answer sets themselves, whatever weights and projection the program has.
pub(crate) fn count(program: &Program, settings: &Settings) -> Result<Count> {
    on_threads(settings, || {
        let mut stats = Stats::default();
        let (theory, _) = prepare(program, &[], settings, &mut stats)?;
        let tally = tally(&theory, settings, &mut stats, &|seen| publish(seen, settings))?;
        let priorities =
            program.costs.keys().rev().copied().filter(|_| settings.opt_mode == OptMode::Optimal).collect();
        Ok(Count { value: tally.count, costs: tally.costs, priorities, stats })
    })
}

/// The optimum and the count by the method that the settings ask for. `report` is as in [`auto::tally`].
pub(crate) fn tally(theory: &Theory, settings: &Settings, stats: &mut Stats, report: &dyn Fn(Tally)) -> Result<Tally> {
    if matches!(settings.algorithm, Algorithm::Prim | Algorithm::Inc) || settings.decomposition.is_some() {
        by_tables(theory, settings, stats)
    } else {
        auto::tally(theory, settings, stats, report)
    }
}

/// A race that starts again on a smaller theory knows less than before, so the best of all reports is kept.
fn publish(Tally { costs, count }: Tally, settings: &Settings) {
    settings.control.prove(|proven| {
        proven.lower_bound = proven.lower_bound.take().max(Some(count));
        proven.best_costs = proven.best_costs.take().into_iter().chain([costs]).min().filter(|costs| !costs.is_empty());
    });
}

/// Runs `work` on a pool with the number of threads that the settings ask for.
pub(crate) fn on_threads<T: Send>(settings: &Settings, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    // The control may have served another program.
    settings.control.prove(|proven| *proven = Proven::default());
    if settings.threads == 0 {
        // The global pool starts with the first parallel step, and small programs have none.
        return work();
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(settings.threads).build();
    pool.map_err(|error| Error::new(ErrorKind::Limit, format!("cannot start the threads: {error}")))?.install(work)
}

/// The route by the given decomposition, or else by min-fill.
pub(crate) fn first_route<'a>(theory: &'a Theory, settings: &'a Settings) -> Result<Route<'a>> {
    match &settings.decomposition {
        Some((name, text)) => Route::given(theory, settings, name, text),
        None => Route::new(theory, settings),
    }
}

/// The route that the settings ask for: by the given decomposition, or by as good a one as the tables deserve.
pub(crate) fn best_route<'a>(theory: &'a Theory, settings: &'a Settings) -> Result<Route<'a>> {
    let mut route = first_route(theory, settings)?;
    route.refine(u64::MAX)?;
    Ok(route)
}

/// What [`Stats::algorithm`] calls the tables.
pub(crate) fn tables_name(algorithm: Algorithm) -> &'static str {
    match algorithm {
        Algorithm::Prim => "prim",
        Algorithm::Inc => "inc",
        _ => "mixed",
    }
}

fn by_tables(theory: &Theory, settings: &Settings, stats: &mut Stats) -> Result<Tally> {
    let mut route = stats.timed("decomposing", || first_route(theory, settings))?;
    let tally = route.persist(stats)?;
    stats.width = Some(route.width());
    stats.algorithm = tables_name(settings.algorithm);
    let too_wide = || format!("the tables do not fit: the decomposition has width {}", route.width());
    tally.ok_or_else(|| Error::new(ErrorKind::Limit, too_wide()))
}
