//! Counts without being told the width, by a race between the engines for each component.
//!
//! The tally of the theory is always the product of the finished races' tallies and of those still to come. The races
//! take turns, so one with no model ends the count however hard the others are.

use rustc_hash::FxHashMap;
use typed_arena::Arena;

use super::race::{Lap, Race, Shared};
use super::verdicts::Verdicts;
use crate::count::Stats;
use crate::error::Result;
use crate::settings::Settings;
use crate::theory::Theory;
use crate::value::Tally;

/// The optimum and the count of `theory`. Under [`Algorithm::Cdnl`](crate::Algorithm::Cdnl), no tables are used.
///
/// Now and then `report` is given the costs of some model, and a number of optimal models that there certainly are.
pub(crate) fn tally(theory: &Theory, settings: &Settings, stats: &mut Stats, report: &dyn Fn(Tally)) -> Result<Tally> {
    let (theories, shared) = (Arena::new(), Shared::new(settings));
    let mut verdicts = Verdicts::default();
    let mut finished = Tally::new(vec![0; theory.levels.len()], 1u8.into());
    // Each race comes with the number of components that are copies of its theory.
    let mut races = vec![(Race::new(theory, &shared), 1)];
    while !races.is_empty() && !finished.is_zero() {
        let mut waiting = std::mem::take(&mut races);
        while let Some((mut race, copies)) = waiting.pop().filter(|_| !finished.is_zero()) {
            match race.run_lap(1 + races.len() + waiting.len(), stats) {
                Ok(Lap::Open) => races.push((race, copies)),
                Ok(Lap::Won(tally, verdict)) => {
                    finished = finished.times(&power(tally, copies));
                    verdicts.add(verdict);
                }
                Ok(Lap::Replaced(parts, history)) => {
                    verdicts.removed += race.var_count() - parts.iter().map(|part| part.var_count).sum::<usize>();
                    for (part, more) in distinct(theories.alloc_extend(parts)) {
                        waiting.push((Race::new(part, &shared).after(history), copies * more));
                    }
                }
                Err(error) => {
                    races.extend(waiting.into_iter().chain([(race, copies)]));
                    proven(&finished, &races).into_iter().for_each(report);
                    return Err(error);
                }
            }
        }
        proven(&finished, &races).into_iter().for_each(report);
    }
    verdicts.record(stats);
    Ok(finished)
}

/// What holds for the whole theory, which is nothing until every open race has seen a model.
fn proven(finished: &Tally, races: &[(Race<'_>, u32)]) -> Option<Tally> {
    let product =
        |product: Tally, (race, copies): &(Race<'_>, u32)| Some(product.times(&power(race.proven()?, *copies)));
    (!races.is_empty() && !finished.is_zero()).then(|| races.iter().try_fold(finished.clone(), product))?
}

fn power(tally: Tally, exponent: u32) -> Tally {
    Tally::new(tally.costs.iter().map(|cost| cost * i64::from(exponent)).collect(), tally.count.pow(exponent))
}

/// Each theory once, with its number of copies. The largest comes first.
fn distinct(parts: &[Theory]) -> Vec<(&Theory, u32)> {
    let mut places = FxHashMap::default();
    let mut distinct = Vec::new();
    for part in parts {
        let place = *places.entry(part).or_insert_with(|| {
            distinct.push((part, 0));
            distinct.len() - 1
        });
        distinct[place].1 += 1;
    }
    distinct.sort_by_key(|(part, _)| std::cmp::Reverse(part.var_count));
    distinct
}
