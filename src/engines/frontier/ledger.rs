//! What a sweep knows of the partial models in each row: their least cost, and their number or their circuit.

use std::cmp::Ordering;

use num_bigint::{BigInt, BigUint};

use rayon::prelude::*;

use super::column::Column;
use super::distinct::{Distinct, Shard};
use crate::core::bits::ones;
use crate::core::budget::{Budget, Stop};
use crate::core::circuit::Finish;
use crate::core::circuit::{Amount, Circuit, Compiled, Gate, Leaf, Link, Links, Models, Sink};
use crate::core::lists::Lists;
use crate::core::memory::Lease;
use crate::core::theory::{Lit, Theory, Var};
use crate::core::tunables::Tunables;

/// What is the same for all sweeps.
pub(super) struct Labels<'a> {
    theory: &'a Theory,
    sink: &'a Sink,
    pub is_labelled: Vec<bool>,
    /// For each variable, the levels where it has a cost, if just the cheapest models are wanted.
    prices: Lists<(usize, Lit, i64)>,
    level_count: usize,
}

pub(super) struct Ledger<'a> {
    pub labels: Labels<'a>,
    /// For each row, a cost on each level.
    costs: Vec<i64>,
    models: Record,
    /// For the rows, and for the gates.
    pub leases: [Lease; 2],
}

pub(super) enum Ending {
    Counted(Compiled),
    Recorded(Finish, Lease),
}

enum Record {
    /// For each row, this many words from the lowest up. The highest is below 2³¹, so a step cannot overflow it.
    Counts(Vec<u64>, usize),
    Gates(Vec<Gate>),
}

/// A step from one table to the next. The living rows are in copies of the old table, of `copy_words` words each.
pub(super) struct Transition<'a> {
    pub alive: &'a [u64],
    pub copy_words: usize,
    pub next: &'a Distinct,
    /// The labelled variables that the step has assigned.
    pub vars: &'a [Var],
    pub values: &'a [Column],
}

impl<'a> Labels<'a> {
    pub fn new(theory: &'a Theory, sink: &'a Sink) -> Self {
        let levels = if sink.scope.is_optimal() && theory.has_costs() { &theory.levels[..] } else { &[] };
        let prices = levels
            .iter()
            .enumerate()
            .flat_map(|(level, own)| own.terms.iter().map(move |&(lit, cost)| (lit.var().index(), (level, lit, cost))));
        let (is_labelled, prices) = (sink.labelled_for_tables(theory), Lists::grouped(theory.var_count, prices));
        Self { theory, sink, is_labelled, prices, level_count: levels.len() }
    }
}

impl Labels<'_> {
    pub fn tunables(&self) -> &Tunables {
        &self.sink.settings.tunables
    }
}

impl Transition<'_> {
    /// For each living row in order, the old row that it is a copy of.
    fn parents(&self) -> Vec<u32> {
        let mut parents = Vec::with_capacity(self.next.living);
        for (index, &word) in self.alive.chunks(self.copy_words).flat_map(|copy| copy.iter().enumerate()) {
            parents.extend(ones(word).map(|bit| (64 * index + bit) as u32));
        }
        parents
    }
}

impl<'a> Ledger<'a> {
    pub fn new(labels: Labels<'a>) -> Self {
        let Labels { theory, sink, level_count, .. } = labels;
        let is_counting = sink.counts() && sink.scope.is_optimal() && !theory.is_projected();
        let models =
            if is_counting { Record::Counts(vec![1], 1) } else { Record::Gates(Circuit::constant(true).gates) };
        Self { labels, costs: vec![0; level_count], models, leases: [(); 2].map(|()| sink.settings.memory.lease()) }
    }

    pub fn advance(&mut self, step: &Transition<'_>, budget: &Budget<'_>) -> Result<(), Stop> {
        let (rows, living, width) = (step.next.count, step.next.living, self.labels.level_count);
        let patterns =
            (!step.vars.is_empty()).then(|| Distinct::new(step.values, step.alive, 1, 1, budget)).transpose()?;
        let (limbs, length) = match &self.models {
            Record::Counts(counts, limbs) => {
                (*limbs, limbs + usize::from(counts.chunks(*limbs).any(|count| count[limbs - 1] >> 31 != 0)))
            }
            Record::Gates(_) => (0, 0),
        };
        let bytes = 8 * rows * (width + length);
        self.leases[0].grow(bytes + 4 * living)?;
        budget.spend((living * (5 + length + 6 * width)) as u64, 0)?;
        let (parents, paid) = (step.parents(), self.paid(step.vars, patterns.as_ref()));
        let (mut costs, mut counts) = (vec![i64::MAX; width * rows], vec![0; length * rows]);
        let (mut costs_left, mut counts_left) = (&mut costs[..], &mut counts[..]);
        let mut parts = Vec::with_capacity(step.next.shards.len());
        for shard in &step.next.shards {
            let own =
                (costs_left.split_off_mut(..width * shard.count), counts_left.split_off_mut(..length * shard.count));
            parts.push((shard, own.0.unwrap_or_default(), own.1.unwrap_or_default()));
        }
        let merge = |(shard, costs, counts): (&Shard, &mut [i64], &mut [u64])| {
            let pattern = |place: u32| patterns.as_ref().map_or(0, |own| own.shards[0].rows[place as usize].1);
            let link = |&(place, row): &(u32, u32)| Link { row, left: parents[place as usize], right: pattern(place) };
            let mut links: Vec<Link> = shard.rows.iter().map(link).collect();
            if width > 0 {
                keep_cheapest(&mut links, [&self.costs, &paid], costs, width);
            }
            match &self.models {
                Record::Counts(old, _) => add_up(old, limbs, &links, counts, length),
                Record::Gates(_) => return Some(Link::by_row(links.iter().copied(), shard.count)),
            }
            None
        };
        let lists: Vec<_> = if parts.len() == 1 {
            parts.into_iter().map(merge).collect()
        } else {
            parts.into_par_iter().map(merge).collect()
        };
        self.costs = costs;
        match &mut self.models {
            Record::Counts(old, limbs) => (*old, *limbs) = (counts, length),
            Record::Gates(gates) => {
                let links = lists.iter().flatten().map(|own| own.items().len()).sum();
                self.leases[1].grow(8 * (links + rows) + 4 * size_of::<Gate>())?;
                let (start, mut all) = (gates.len(), Lists::with_capacity(rows, links));
                push_patterns(gates, step.vars, patterns.as_ref());
                self.leases[1].grow(gates[start..].iter().map(Gate::bytes).sum())?;
                for own in lists.iter().flatten() {
                    all.append(own);
                }
                gates.push(Gate::Join(Links::Listed(all.into())));
            }
        }
        Ok(self.leases[0].resize(bytes)?)
    }

    /// What each pattern of the values of `vars` costs on each level.
    fn paid(&self, vars: &[Var], patterns: Option<&Distinct>) -> Vec<i64> {
        let width = self.labels.level_count;
        let mut paid = vec![0; width * patterns.map_or(1, |patterns| patterns.count)];
        for (place, var) in vars.iter().enumerate() {
            for &(level, lit, cost) in &self.labels.prices[var.index()] {
                for (pattern, own) in paid.chunks_mut(width).enumerate() {
                    own[level] += if patterns.is_some_and(|all| all.holds(pattern, place) == lit.is_positive()) {
                        cost
                    } else {
                        0
                    };
                }
            }
        }
        paid
    }

    /// Needs a table of one row.
    pub fn finish(&mut self) -> Ending {
        let Labels { theory, level_count, .. } = self.labels;
        match &mut self.models {
            Record::Counts(limbs, _) => {
                let count = BigUint::new(limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect());
                let paid = self.costs.iter().chain(std::iter::repeat(&0));
                let costs = theory.levels.iter().zip(paid).map(|(level, paid)| level.offset + paid).collect();
                Ending::Counted(Compiled::new(Models::Total(Amount::Exact(BigInt::from(count).into())), costs, false))
            }
            Record::Gates(gates) => {
                // Trimming again drops the rows that lead nowhere, which a projection needs.
                let trimmed = if theory.is_projected() { 0 } else { level_count };
                Ending::Recorded(
                    Finish::new(Circuit::new(std::mem::take(gates)), trimmed, 8.0),
                    std::mem::replace(&mut self.leases[1], self.labels.sink.settings.memory.lease()),
                )
            }
        }
    }
}

/// Keeps the links that reach the `least` costs of their rows, given those of the old rows and of the patterns.
fn keep_cheapest(links: &mut Vec<Link>, [old, paid]: [&[i64]; 2], least: &mut [i64], width: usize) {
    let costs = |link: &Link| {
        let own = old[width * link.left as usize..][..width].iter();
        own.zip(&paid[width * link.right as usize..]).map(|(a, b)| a + b)
    };
    for link in links.iter() {
        let least = &mut least[width * link.row as usize..][..width];
        if costs(link).cmp(least.iter().copied()) == Ordering::Less {
            for (least, cost) in least.iter_mut().zip(costs(link)) {
                *least = cost;
            }
        }
    }
    links.retain(|link| costs(link).zip(&least[width * link.row as usize..]).all(|(cost, &least)| cost == least));
}

/// The old counts have `limbs` words each, and the new ones `length`.
fn add_up(old: &[u64], limbs: usize, links: &[Link], new: &mut [u64], length: usize) {
    for link in links {
        let (sum, mut carry) = (&mut new[length * link.row as usize..][..length], 0);
        for (sum, &term) in sum.iter_mut().zip(&old[limbs * link.left as usize..][..limbs]) {
            let whole = u128::from(*sum) + u128::from(term) + u128::from(carry);
            (*sum, carry) = (whole as u64, (whole >> 64) as u64);
        }
        sum[length - 1] += carry;
    }
}

/// Adds a subtree that has a row for each pattern of the values of `vars`.
fn push_patterns(gates: &mut Vec<Gate>, vars: &[Var], patterns: Option<&Distinct>) {
    let Some(patterns) = patterns else { return gates.extend(Circuit::constant(true).gates) };
    let rows = patterns.count as u32;
    for (chunk, vars) in vars.chunks(64).enumerate() {
        let holds = |row: u32, bit: usize| u64::from(patterns.holds(row as usize, 64 * chunk + bit)) << bit;
        let entries = (0..rows).map(|row| (row, (0..vars.len()).map(|bit| holds(row, bit)).sum())).collect();
        gates.push(Gate::Leaf(Leaf { rows, vars: vars.into(), entries }));
        if chunk > 0 {
            gates.push(Gate::Join(Links::listed(
                (0..rows).map(|row| Link { row, left: row, right: row }),
                rows as usize,
            )));
        }
    }
}
