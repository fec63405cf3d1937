//! Random settings, and the plain count by a given engine.

use std::sync::Arc;

use fastrand::Rng;

use crate::core::budget::Stop;
use crate::core::circuit::Sink;
use crate::core::circuit::{Amount, Compiled, Models};
use crate::core::engine::{Engine, Finding, Guarded, Sizes};
use crate::core::race::drive;
use crate::core::settings::{Algorithm, Settings};
use crate::core::theory::Theory;
use crate::core::tunables::Tunables;
use crate::core::value::Tally;
use crate::engines::board::Job;
use crate::engines::structure::TablePlan;
use crate::engines::tables::Tables;

/// With one of `algorithms`, and mostly with tunables that let tiny programs reach the paths meant for large ones.
pub(crate) fn random_settings(algorithms: &[Algorithm], rng: &mut Rng) -> Settings {
    let (algorithm, seed) = (algorithms[rng.usize(..algorithms.len())], rng.u64(..));
    Settings {
        algorithm,
        seed,
        sample_seed: Some(seed),
        simplify: rng.bool(),
        tunables: Arc::new(if rng.u8(..5) > 0 { Tunables::small(rng) } else { Tunables::default() }),
        ..Settings::default()
    }
}

/// Needs the result of [`crate::core::circuit::Sink::counting`].
pub(crate) fn tally_of(compiled: Option<Compiled>) -> Tally {
    match compiled {
        Some(Compiled { models: Models::Total(Amount::Exact(count)), costs, .. }) => {
            Tally::new(costs, count.to_big().into_parts().1)
        }
        Some(other) => panic!("not a count: {other:?}"),
        None => Tally::default(),
    }
}

/// For the plain count of the cheapest models.
pub(crate) fn job(theory: &Theory, settings: &Settings) -> Job {
    Job::new(theory.clone().into(), Sink::counting(settings))
}

/// The models that `engine` finds on its own, with its statistics. `None` if it stops short of them.
pub(crate) fn run(engine: &impl Engine, effort: u64, settings: &Settings) -> Option<(Tally, Sizes)> {
    match drive(engine, settings, |spent| spent < effort && engine.outlook().forecast.is_finite()) {
        Ok(Some(Finding::Models(compiled, sizes))) => Some((tally_of(Some(compiled)), sizes)),
        Err(Stop::Refuted) => Some(Default::default()),
        Ok(_) => None,
        Err(stop) => panic!("{stop:?}"),
    }
}

/// The same by the tables, along the plan by min-fill.
pub(crate) fn by_tables(job: &Job, effort: u64) -> Option<(Tally, Sizes)> {
    let plan = TablePlan::new(job.shape(), job.settings()).unwrap();
    (plan.work() < 1e3 * effort as f64).then(|| job.board.post_plan(plan, 1.0))?;
    run(&Guarded::new(Tables::new(job, Vec::new())?), effort, job.settings())
}
