//! Lowers the work of a decomposition within a counted budget.
//!
//! The graph is reduced to its kernel once. Then rounds of attempts run side by side, each from the best decomposition
//! so far or from a fresh one. How many there are depends on the effort alone, never on the threads or the clock.

mod attempt;
mod bits;
mod branches;
#[cfg(feature = "goatd")]
mod dissection;
pub(crate) mod joins;
mod kernel;
mod window;

use fastrand::Rng;
use rayon::prelude::*;

use crate::{Decomposition, Graph, Stop};
use attempt::{Attempt, pass_effort, quick_effort};
use kernel::Kernel;

/// Bags this many bits below the whole work are too light to be worth a choice.
const NEGLIGIBLE_BITS: f64 = 8.0;

/// A smaller effort is not worth waking a second thread.
const PARALLEL_EFFORT: u64 = 1_000_000;

/// The search ends after this many attempts in a row without progress.
const PATIENCE: u64 = 64;

/// Returns a decomposition of the graph with no more [work](Decomposition::work) than `start`, which must be valid.
///
/// A unit of `effort` is about a nanosecond of one core. The search runs on the current rayon pool, and its result does
/// not depend on the number of threads. It ends early when it makes no more progress, or once `stop` returns true.
/// Passing the result back in with a larger effort and another seed continues it.
pub fn improve(
    graph: &Graph,
    start: Decomposition,
    effort: u64,
    seed: u64,
    stop: &(dyn Fn() -> bool + Sync),
) -> Decomposition {
    let Some(effort) = effort.checked_sub(pass_effort(graph)).filter(|_| !stop()) else { return start };
    let work = start.work(graph);
    if !work.is_finite() {
        // Nothing could be compared with it, and splitting such bags takes quadratic memory.
        return start;
    }
    let kernel = Kernel::new(graph, work.log2() - NEGLIGIBLE_BITS);
    let best = search(&kernel.graph, kernel.restrict(&start), effort, seed, stop);
    let improved = kernel.extend(graph, &best);
    if improved.work(graph) < work { improved } else { start }
}

fn search(graph: &Graph, mut best: Decomposition, effort: u64, seed: u64, stop: Stop<'_>) -> Decomposition {
    if graph.vertex_count() == 0 {
        return best;
    }
    // More effort goes in equal parts into more attempts and into longer ones.
    let attempts = (effort / quick_effort(graph)).isqrt().max(if effort < PARALLEL_EFFORT { 1 } else { 2 });
    let lanes = (attempts / 6).next_power_of_two().clamp(2, 16).min(attempts);
    let rounds = attempts / lanes;
    let mut rng = Rng::with_seed(seed);
    let mut best_work = best.work(graph);
    let mut fruitless = 0;
    for round in 0..rounds {
        if fruitless >= PATIENCE || stop() {
            break;
        }
        let seeds: Vec<_> = (0..lanes).map(|lane| (round * lanes + lane, rng.u64(..))).collect();
        let run = |&(index, seed): &(u64, u64)| {
            Attempt { graph, effort: effort / (rounds * lanes), rng: Rng::with_seed(seed), stop }.run(index, &best)
        };
        let results: Vec<_> =
            if lanes == 1 { seeds.iter().map(run).collect() } else { seeds.par_iter().map(run).collect() };
        fruitless += lanes;
        for result in results {
            let work = result.work(graph);
            if work < best_work {
                (best, best_work, fruitless) = (result, work, 0);
            }
        }
    }
    best
}
