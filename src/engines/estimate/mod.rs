//! Bounds and estimates, for theories whose models are out of reach.
//!
//! Each method repeats a trial whose expected value is the count, and tells what [`Evidence`] that has given so far. All
//! numbers here are natural logarithms, unless they say otherwise.

mod ceiling;
mod confidence;
mod draws;
mod evidence;
mod hashing;
mod particles;
mod reduct;
mod support;
mod trials;
mod weighed;

pub(crate) use ceiling::ceiling;
pub(crate) use draws::Draws;
pub(crate) use evidence::Evidence;
pub(crate) use hashing::Hashing;
pub(crate) use particles::Particles;
pub(crate) use trials::{Method, Trials};
pub(crate) use weighed::Weighed;

use crate::core::knowledge::Goal;

/// The chance that one end of one method's interval may be wrong. There are seven: two of each method, and the
/// proven lower end of the particles.
fn risk(goal: Goal) -> f64 {
    (1.0 - goal.accuracy.confidence()) / 7.0
}

/// The logarithm of the sum of two numbers that are given by theirs.
pub(crate) fn log_add(a: f64, b: f64) -> f64 {
    let (high, low) = (a.max(b), a.min(b));
    if low == f64::NEG_INFINITY || high == f64::INFINITY { high } else { high + (low - high).exp().ln_1p() }
}

fn log_sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    terms.into_iter().fold(f64::NEG_INFINITY, log_add)
}
