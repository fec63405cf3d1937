//! Combines the results of parts, if they cover the whole exactly once.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use num_bigint::BigUint;

use super::lineage::{Lineage, name};
use crate::core::count::Count;
use crate::core::error::Error;
use crate::core::number::Number;
use crate::core::stats::Stats;
use crate::questions::queries::{Marginal, Marginals};

/// A message names this many missing parts at most.
const MOST_NAMED: usize = 20;

/// Gathers the results of [parts](super::Part): the lowest cost wins, and results of equal cost add up.
#[derive(Clone, Debug, Default)]
pub struct Merge {
    /// By the numbers that lead to it, each part that was counted or split again. The empty path is the whole.
    known: BTreeMap<Vec<u16>, Known>,
    priorities: Vec<i32>,
    total: Option<Share>,
    /// The first result that has no marginals.
    lacks_marginals: Option<String>,
}

/// The cheapest answer sets of some parts.
#[derive(Clone, Debug)]
struct Share {
    /// Empty if there are no costs or no answer set.
    costs: Vec<i64>,
    value: Number,
    /// The name of each shown atom, its value, and whether it is brave and cautious.
    atoms: Vec<(String, Number, bool, bool)>,
}

impl Share {
    fn plus(mut self, other: Self) -> Self {
        match (self.costs.is_empty(), &self.costs).cmp(&(other.costs.is_empty(), &other.costs)) {
            Ordering::Less => return self,
            Ordering::Greater => return other,
            Ordering::Equal => self.value = self.value.plus(&other.value),
        }
        for ((_, value, is_brave, is_cautious), own) in self.atoms.iter_mut().zip(other.atoms) {
            (*value, *is_brave, *is_cautious) = (value.plus(&own.1), *is_brave || own.2, *is_cautious && own.3);
        }
        self
    }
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

    /// Adds what [`Counter::count_part`](crate::Counter::count_part) or [`weigh_part`](crate::Counter::weigh_part) found
    /// for the part with this [`id`](super::Part::id). Messages call the result `source`.
    ///
    /// # Errors
    /// If the part is from another split than the others, or some of its answer sets were added before. Nothing is added.
    pub fn add(
        &mut self,
        source: &str,
        id: &str,
        count: impl Into<Number>,
        optimum: Option<&[i64]>,
        priorities: &[i32],
    ) -> Result<(), Error> {
        let share = Share { costs: optimum.unwrap_or_default().to_vec(), value: count.into(), atoms: Vec::new() };
        self.add_share(source, id, share, priorities)?;
        self.lacks_marginals.get_or_insert_with(|| source.to_owned());
        Ok(())
    }

    /// Like [`Merge::add`], for the total and the atoms of [`Counter::marginals_of_part`](crate::Counter::marginals_of_part).
    ///
    /// # Errors
    /// As for [`Merge::add`], and if the atoms are not those of the other results.
    pub fn add_marginals<'a>(
        &mut self,
        source: &str,
        id: &str,
        total: Number,
        optimum: Option<&[i64]>,
        priorities: &[i32],
        marginals: impl IntoIterator<Item = Marginal<'a>>,
    ) -> Result<(), Error> {
        let atom = |own: Marginal<'_>| (own.atom().to_owned(), own.value().clone(), own.is_brave(), own.is_cautious());
        let (costs, atoms) = (optimum.unwrap_or_default().to_vec(), marginals.into_iter().map(atom).collect());
        let share = Share { costs, value: total, atoms };
        let differs = |known: &Share| known.atoms.iter().map(|own| &own.0).ne(share.atoms.iter().map(|own| &own.0));
        if self.lacks_marginals.is_none() && self.total.as_ref().is_some_and(differs) {
            let message = "the part is foreign: its atoms are not those of the other results";
            return Err(Error::input(message).in_file(source));
        }
        self.add_share(source, id, share, priorities)
    }

    fn add_share(&mut self, source: &str, id: &str, share: Share, priorities: &[i32]) -> Result<(), Error> {
        let refusal = |message: String| Error::input(message).in_file(source);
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
        // Answer sets may weigh nothing, so only the lack of an optimum says that there is none.
        let fits = share.costs.len() == priorities.len() || share.costs.is_empty() && share.value.is_zero();
        if !fits || !self.known.is_empty() && priorities != self.priorities {
            return Err(refusal(format!("the costs of part {} do not fit the priorities", name(&path))));
        }

        for (depth, split) in splits.into_iter().enumerate() {
            self.known.entry(path[..depth].to_vec()).or_insert_with(|| Known { split, source: source.to_owned() });
        }
        self.priorities = priorities.to_vec();
        self.total = self.total.take().into_iter().chain([share]).reduce(Share::plus);
        Ok(())
    }

    /// The count of the program that was split.
    ///
    /// # Errors
    /// If a part is missing, or the sum is a weight that only [`Merge::finish_weight`] can give.
    pub fn finish(self) -> Result<Count, Error> {
        let total = self.finish_weight()?;
        let refusal = || Error::usage("the sum is no count; call `Merge::finish_weight`");
        let count: BigUint = total.value.as_natural().ok_or_else(refusal)?.clone();
        Ok(total.map(|_| count))
    }

    /// The weight of the program that was split. It is exact if all results are.
    ///
    /// # Errors
    /// If a part is missing.
    pub fn finish_weight(mut self) -> Result<Count<Number>, Error> {
        let Share { costs, value, .. } = self.whole()?;
        Ok(Count { value, costs, priorities: self.priorities, stats: Stats::by("", "merge", &[]) })
    }

    /// The marginals of the program that was split.
    ///
    /// # Errors
    /// If a part is missing, or was added without its marginals.
    pub fn finish_marginals(mut self) -> Result<Marginals, Error> {
        if let Some(source) = &self.lacks_marginals {
            return Err(Error::input("this result has no marginals").in_file(source));
        }
        let atoms = self.total.as_mut().map(|total| std::mem::take(&mut total.atoms));
        Ok(Marginals::of(self.finish_weight()?, atoms.unwrap_or_default()))
    }

    fn whole(&mut self) -> Result<Share, Error> {
        let children = self.known.iter().flat_map(|(path, known)| {
            (1..=known.split.map_or(0, |split| split.1)).map(move |number| [&path[..], &[number]].concat())
        });
        let mut missing = children.filter(|path| !self.known.contains_key(path));
        let named: Vec<String> = missing.by_ref().take(MOST_NAMED).map(|path| name(&path)).collect();
        let more = if missing.next().is_some() { " and more" } else { "" };
        let message = match &named[..] {
            [] => match self.total.take() {
                Some(total) => return Ok(total),
                None => "there is no result to merge".to_owned(),
            },
            [only] => format!("part {only} is missing"),
            _ => format!("parts {}{more} are missing", named.join(",")),
        };
        Err(Error::input(message))
    }
}
