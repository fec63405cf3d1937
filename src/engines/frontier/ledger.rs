//! What a sweep knows of the partial models in each row: their least cost, and their number or their circuit.

use std::cmp::Ordering;

use num_bigint::{BigInt, BigUint};

use super::column::Column;
use super::distinct::{Distinct, ones};
use crate::core::budget::{Budget, Stop};
use crate::core::circuit::Finish;
use crate::core::circuit::{Amount, Circuit, Compiled, Gate, Leaf, Link, Links, Models, Sink};
use crate::core::lists::Lists;
use crate::core::memory::Lease;
use crate::core::theory::{Lit, Theory, Var};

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

impl Transition<'_> {
    /// For each living row in order, the old row that it is a copy of.
    fn parents(&self) -> impl Iterator<Item = u32> + Clone {
        let words = self.alive.chunks(self.copy_words).flat_map(|copy| copy.iter().enumerate());
        words.flat_map(|(index, &word)| ones(word).map(move |bit| (64 * index + bit) as u32))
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
        let (rows, living) = (step.next.count, step.next.kinds.len());
        let patterns =
            (!step.vars.is_empty()).then(|| Distinct::new(step.values, step.alive, 1, budget)).transpose()?;
        let limbs = if let Record::Counts(_, limbs) = self.models { limbs + 1 } else { 1 };
        let bytes = 8 * rows * (self.labels.level_count + limbs);
        self.leases[0].grow(bytes + 12 * living)?;
        budget.spend((living * (4 + limbs + 6 * self.labels.level_count)) as u64, 0)?;
        let mut links = Vec::with_capacity(living);
        step.parents().for_each(|left| links.push(Link { row: step.next.kinds[links.len()], left, right: 0 }));
        if let Some(patterns) = &patterns {
            links.iter_mut().zip(&patterns.kinds).for_each(|(link, &pattern)| link.right = pattern);
        }
        if self.labels.level_count > 0 {
            self.keep_cheapest(&mut links, step, patterns.as_ref());
        }
        match &mut self.models {
            Record::Counts(counts, limbs) => (*counts, *limbs) = add_up(counts, *limbs, &links, rows),
            Record::Gates(gates) => {
                self.leases[1].grow(8 * (links.len() + rows) + 4 * size_of::<Gate>())?;
                let start = gates.len();
                push_patterns(gates, step.vars, patterns.as_ref());
                self.leases[1].grow(gates[start..].iter().map(Gate::bytes).sum())?;
                gates.push(Gate::Join(Links::listed(links.iter().copied(), rows)));
            }
        }
        Ok(self.leases[0].resize(bytes)?)
    }

    fn keep_cheapest(&mut self, links: &mut Vec<Link>, step: &Transition<'_>, patterns: Option<&Distinct>) {
        let width = self.labels.level_count;
        let mut paid = vec![0; width * patterns.map_or(1, |patterns| patterns.count)];
        for (place, var) in step.vars.iter().enumerate() {
            for &(level, lit, cost) in &self.labels.prices[var.index()] {
                let pays =
                    |pattern: &usize| patterns.is_some_and(|own| own.holds(*pattern, place) == lit.is_positive());
                (0..paid.len() / width).filter(pays).for_each(|pattern| paid[pattern * width + level] += cost);
            }
        }
        let (old, mut least) = (&self.costs, vec![i64::MAX; width * step.next.count]);
        let costs = |link: &Link| {
            let own = old[width * link.left as usize..][..width].iter();
            own.zip(&paid[width * link.right as usize..]).map(|(a, b)| a + b)
        };
        for link in links.iter() {
            let least = &mut least[width * link.row as usize..][..width];
            if costs(link).cmp(least.iter().copied()) == Ordering::Less {
                least.iter_mut().zip(costs(link)).for_each(|(least, cost)| *least = cost);
            }
        }
        links.retain(|link| costs(link).zip(&least[width * link.row as usize..]).all(|(cost, &least)| cost == least));
        self.costs = least;
    }

    /// Needs a table of one row.
    pub fn finish(&mut self) -> Ending {
        let Labels { theory, level_count, .. } = self.labels;
        match &mut self.models {
            Record::Counts(limbs, _) => {
                let count = BigUint::new(limbs.iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]).collect());
                let paid = self.costs.iter().chain(std::iter::repeat(&0));
                let costs = theory.levels.iter().zip(paid).map(|(level, paid)| level.offset + paid).collect();
                Ending::Counted(Compiled {
                    models: Models::Total(Amount::Exact(BigInt::from(count).into())),
                    costs,
                    is_cut: false,
                })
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

fn add_up(old: &[u64], limbs: usize, links: &[Link], rows: usize) -> (Vec<u64>, usize) {
    let length = limbs + usize::from(old.chunks(limbs).any(|count| count[limbs - 1] >> 31 != 0));
    let mut new = vec![0; rows * length];
    for link in links {
        let (sum, mut carry) = (&mut new[length * link.row as usize..][..length], 0);
        for (sum, &term) in sum.iter_mut().zip(&old[limbs * link.left as usize..][..limbs]) {
            let whole = u128::from(*sum) + u128::from(term) + u128::from(carry);
            (*sum, carry) = (whole as u64, (whole >> 64) as u64);
        }
        sum[length - 1] += carry;
    }
    (new, length)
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
