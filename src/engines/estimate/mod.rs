//! Bounds and estimates, for theories whose models are out of reach.
//!
//! Each method repeats a trial whose expected value is the count, and tells what [`Evidence`] that has given so far. All
//! numbers here are natural logarithms, unless they say otherwise.

mod buckets;
mod ceiling;
mod confidence;
mod evidence;
mod factors;
mod hashing;
mod particles;
mod plain;
mod reduct;
mod series;
mod trials;
mod weighed;

pub(crate) use buckets::Buckets;
pub(crate) use ceiling::ceiling;
pub(crate) use evidence::Evidence;
pub(crate) use hashing::Hashing;
pub(crate) use particles::Particles;
pub(crate) use plain::PlainSampling;
pub(crate) use trials::{Method, Trials};
pub(crate) use weighed::Weighed;

use crate::core::knowledge::Goal;

/// A probability above this is one for plain sampling.
const NEAR_ONE: f64 = -0.1;

/// The chance that one end of one method's interval may be wrong. There are thirteen: two for each method and for
/// each of the two samplers of the mini-buckets, and the proven lower end of the particles.
fn risk(goal: Goal) -> f64 {
    (1.0 - goal.accuracy.confidence()) / 13.0
}

/// The forecast of a method that expects to need `rest` after `spent`. A long one is lowered, to `most` times that at most,
/// since trials get better as they grow, and a stop should find an interval.
fn tempered(rest: f64, spent: f64, most: f64) -> f64 {
    rest.min((rest * spent).sqrt()).min(most * spent)
}

/// The logarithm of the sum of two numbers that are given by theirs.
pub(crate) fn log_add(a: f64, b: f64) -> f64 {
    let (high, low) = (a.max(b), a.min(b));
    if low == f64::NEG_INFINITY || high == f64::INFINITY { high } else { high + (low - high).exp().ln_1p() }
}

fn log_sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    terms.into_iter().fold(f64::NEG_INFINITY, log_add)
}
