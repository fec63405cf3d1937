//! Combines the results of parts, if they cover the whole exactly once.

use std::collections::BTreeMap;

use num_bigint::BigUint;
use num_traits::Zero;

use super::lineage::{Lineage, name};
use crate::core::count::Count;
use crate::core::error::{Error, ErrorKind};
use crate::core::stats::Stats;
use crate::core::value::Tally;

/// A message names this many missing parts at most.
const MOST_NAMED: usize = 20;

/// Gathers the counts of [parts](super::Part): the lowest cost wins, and counts of equal cost add up.
#[derive(Clone, Debug, Default)]
pub struct Merge {
    /// By the numbers that lead to it, each part that was counted or split again. The empty path is the whole.
    known: BTreeMap<Vec<u16>, Known>,
    priorities: Vec<i32>,
    total: Tally,
}

#[derive(Clone, Debug)]
struct Known {
    /// The hash of its split and the number of its parts, or `None` if it has a result of its own.
    split: Option<(u64, u16)>,
    /// The first result that told of it.
    source: String,
}

impl Merge {
    /// A merge with no result yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds what [`Counter::count_part`](crate::Counter::count_part) found for the part with this
    /// [`id`](super::Part::id). Messages call the result `source`.
    ///
    /// # Errors
    /// If the part is from another split than the others, or some of its answer sets were added before. Nothing is added.
    pub fn add(
        &mut self,
        source: &str,
        id: &str,
        count: BigUint,
        optimum: Option<&[i64]>,
        priorities: &[i32],
    ) -> Result<(), Error> {
        let refusal = |message: String| Error::new(ErrorKind::Input, message).in_file(source);
        let lineage = Lineage::parse(id).map_err(|error| error.in_file(source))?;
        let path = lineage.path();
        let splits: Vec<_> = lineage.0.iter().map(|step| Some((step.split, step.of))).chain([None]).collect();
        for (depth, &split) in splits.iter().enumerate() {
            let Some(Known { split: other, source: earlier }) = self.known.get(&path[..depth]) else { break };
            if split.is_none() || other.is_none() {
                return Err(refusal(format!("part {} is repeated: {earlier} counts it too", name(&path[..depth]))));
            } else if split != *other {
                return Err(refusal(format!("part {} is foreign: {earlier} is from another split", name(&path))));
            }
        }
        let costs = optimum.unwrap_or_default();
        let levels = if count.is_zero() { 0 } else { priorities.len() };
        if costs.len() != levels || !self.known.is_empty() && priorities != self.priorities {
            return Err(refusal(format!("the costs of part {} do not fit the priorities", name(&path))));
        }

        for (depth, split) in splits.into_iter().enumerate() {
            self.known.entry(path[..depth].to_vec()).or_insert_with(|| Known { split, source: source.to_owned() });
        }
        self.priorities = priorities.to_vec();
        self.total = std::mem::take(&mut self.total).plus(Tally::new(costs.to_vec(), count));
        Ok(())
    }

    /// The count of the program that was split.
    ///
    /// # Errors
    /// If a part is missing.
    pub fn finish(self) -> Result<Count, Error> {
        let children = self.known.iter().flat_map(|(path, known)| {
            (1..=known.split.map_or(0, |split| split.1)).map(move |number| [&path[..], &[number]].concat())
        });
        let mut missing = children.filter(|path| !self.known.contains_key(path));
        let named: Vec<String> = missing.by_ref().take(MOST_NAMED).map(|path| name(&path)).collect();
        let more = if missing.next().is_some() { " and more" } else { "" };
        let message = match &named[..] {
            [] if self.known.is_empty() => "there is no result to merge".to_owned(),
            [] => {
                let mut stats = Stats::default();
                stats.algorithm = "merge";
                return Ok(Count {
                    value: self.total.count,
                    costs: self.total.costs,
                    priorities: self.priorities,
                    stats,
                });
            }
            [only] => format!("part {only} is missing"),
            _ => format!("parts {}{more} are missing", named.join(",")),
        };
        Err(Error::new(ErrorKind::Input, message))
    }
}
