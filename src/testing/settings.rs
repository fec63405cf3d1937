//! Random settings, and the plain count by a given engine.

use std::sync::Arc;

use fastrand::Rng;

use crate::core::circuit::{Amount, Compiled, Models};
use crate::core::settings::{Algorithm, Settings};
use crate::core::tunables::Tunables;
use crate::core::value::Tally;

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
