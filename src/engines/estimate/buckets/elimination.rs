//! Sums out one variable after the other, and never makes a table wider than a bound.
//!
//! The *bucket* of a variable has the tables that name it. The [`Aim`] says what happens to one that is too wide.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::beliefs::{Beliefs, add_odds};
use super::network::{Network, Table};
use crate::core::memory::{Lease, OutOfMemory};
use crate::core::theory::Var;
use crate::engines::estimate::log_add;

/// The width of a bucket with more tables is not kept up to date, and a table looks for room in no more mini-buckets.
const MOST_LOOKS: usize = 32;

pub(super) enum Aim {
    /// It is split, which gives an upper bound by Hölder's inequality (weighted mini-buckets: Liu and Ihler, 2011).
    Upper,
    /// Some of its variables get the values that they have in this model.
    Lower(Vec<bool>),
    /// It is split, and each part takes the beliefs for what the others say (Choi and Darwiche, 2006). The variables go from
    /// the end of the program and not by their widths, so that samples grow along one front and meet few dead ends.
    Guess(Beliefs),
}

/// How to sample a variable, once those that were eliminated later have values.
pub(super) struct Bucket {
    pub var: Var,
    /// For each mini-bucket its other variables, and for each of their values its two entries over its result.
    pub parts: Vec<(Vec<Var>, Vec<[f32; 2]>)>,
    /// The variables that no bucket before it reads.
    pub retired: Vec<Var>,
}

pub(super) struct Elimination {
    width: usize,
    pub aim: Aim,
    tables: Vec<Option<Table>>,
    /// For each variable. Some may be gone.
    tables_of: Vec<Vec<u32>>,
    /// With the least rank first. An entry counts only if it has the current one.
    queue: BinaryHeap<Reverse<(usize, Var)>>,
    ranks: Vec<Option<usize>>,
    /// The product of the tables without variables, which in the end is the bound or the guess.
    pub total: f64,
    /// Those that were split, and those whose variables they depend on. Any values of the others weigh the same.
    pub buckets: Vec<Bucket>,
    is_read: Vec<bool>,
    /// Whether single precision has room for all their entries.
    pub is_precise: bool,
    pub work: u64,
    bytes: usize,
    pub lease: Lease,
}

fn union(scope: &mut Vec<Var>, more: impl Iterator<Item = Var>) {
    scope.extend(more);
    scope.sort_unstable();
    scope.dedup();
}

impl Elimination {
    pub fn new(network: &Network, width: usize, aim: Aim, lease: Lease) -> Self {
        let var_count = network.var_count;
        let mut this = Self {
            width,
            aim,
            tables: Vec::new(),
            tables_of: vec![Vec::new(); var_count],
            queue: BinaryHeap::new(),
            ranks: vec![None; var_count],
            total: 0.0,
            buckets: Vec::new(),
            is_read: vec![false; var_count],
            is_precise: true,
            work: 0,
            bytes: 100 * var_count,
            lease,
        };
        let mut first = 0;
        for mut table in network.tables.iter().cloned() {
            // The messages leave the tables, and come back as the odds of each variable when it is summed out.
            if let Aim::Guess(beliefs) = &this.aim {
                add_odds(&mut table.values, beliefs.messages[first..][..table.scope.len()].iter().map(|own| -own));
                first += table.scope.len();
            }
            this.add(table);
        }
        if matches!(this.aim, Aim::Lower(_)) {
            for &var in &network.loose {
                this.fix(var);
            }
        }
        let mut vars = Vec::from_iter((0..var_count as u32).map(Var));
        if matches!(this.aim, Aim::Guess(_)) {
            // Of the variables that a table begins, those come first that the next tables read.
            vars.sort_by_key(|var| Reverse(&this.tables_of[var.index()]));
        }
        for (place, var) in vars.into_iter().enumerate() {
            if matches!(this.aim, Aim::Guess(_)) { this.set_rank(var, place) } else { this.rank(var) }
        }
        this
    }

    /// Works for about `slice`, and returns whether it has ended.
    pub fn advance(&mut self, slice: u64) -> Result<bool, OutOfMemory> {
        let until = self.work + slice;
        while self.work < until {
            self.lease.resize(self.bytes + (64 << self.width))?;
            let Some(Reverse((rank, var))) = self.queue.pop() else { return Ok(true) };
            if self.ranks[var.index()].take_if(|own| *own == rank).is_none() {
                continue;
            }
            let scope = self.scope(var);
            if matches!(self.aim, Aim::Lower(_)) && scope.len() > self.width {
                let mut others = scope.clone();
                others.sort_by_key(|other| Reverse(self.tables_of[other.index()].len()));
                others.truncate(scope.len() - self.width);
                // A hub had better go itself.
                for other in if others.len() > 2 { vec![var] } else { others } {
                    self.fix(other);
                }
            }
            let bucket = self.take(var);
            if !bucket.is_empty() {
                self.eliminate(var, bucket);
            }
            for other in scope {
                let is_ranked = self.ranks[other.index()].is_some() && !matches!(self.aim, Aim::Guess(_));
                if is_ranked && self.tables_of[other.index()].len() <= 4 * MOST_LOOKS {
                    self.rank(other);
                }
            }
        }
        Ok(false)
    }

    fn rank(&mut self, var: Var) {
        let width = self.scope(var).len();
        self.set_rank(var, width);
    }

    fn set_rank(&mut self, var: Var, rank: usize) {
        self.ranks[var.index()] = Some(rank);
        self.queue.push(Reverse((rank, var)));
    }

    /// The other variables of the bucket of `var`.
    fn scope(&mut self, var: Var) -> Vec<Var> {
        let (places, mut scope) = (&mut self.tables_of[var.index()], Vec::new());
        places.retain(|&place| self.tables[place as usize].is_some());
        let vars = places.iter().flat_map(|&place| &self.tables[place as usize]).flat_map(|table| &table.scope);
        self.work += 100 + 15 * vars.clone().count() as u64;
        union(&mut scope, vars.copied().filter(|&other| other != var));
        scope
    }

    fn add(&mut self, table: Table) {
        self.work += 150 + table.values.len() as u64;
        if table.scope.is_empty() {
            self.total += table.values[0];
            return;
        }
        for var in &table.scope {
            self.tables_of[var.index()].push(self.tables.len() as u32);
        }
        self.bytes += 150 + 8 * table.values.len();
        self.tables.push(Some(table));
    }

    fn take(&mut self, var: Var) -> Vec<Table> {
        let places = std::mem::take(&mut self.tables_of[var.index()]);
        let bucket: Vec<Table> = places.into_iter().filter_map(|place| self.tables[place as usize].take()).collect();
        self.bytes -= bucket.iter().map(|table| 100 + 8 * table.values.len()).sum::<usize>();
        bucket
    }

    fn fix(&mut self, var: Var) {
        for table in self.take(var) {
            self.add(table.given(var, matches!(&self.aim, Aim::Lower(model) if model[var.index()])));
        }
    }

    /// The widest tables go first, each to the mini-bucket that it widens least. Returns the product of each.
    fn split(&mut self, var: Var, mut bucket: Vec<Table>) -> Vec<Table> {
        bucket.sort_by_key(|table| Reverse(table.scope.len()));
        let mut parts: Vec<(Vec<Var>, Vec<Table>)> = Vec::new();
        for table in bucket {
            let others = table.scope.iter().copied().filter(|&other| other != var);
            let growth = |scope: &[Var]| others.clone().filter(|other| !scope.contains(other)).count();
            let fits = |scope: &[Var]| growth(scope) <= self.width.saturating_sub(scope.len());
            let roomy = (parts.len().saturating_sub(MOST_LOOKS)..parts.len()).filter(|&place| fits(&parts[place].0));
            let place = roomy.min_by_key(|&place| growth(&parts[place].0)).unwrap_or(parts.len());
            parts.resize(parts.len().max(place + 1), Default::default());
            union(&mut parts[place].0, others);
            self.work += 200 + (2 << parts[place].0.len());
            parts[place].1.push(table);
        }
        parts.into_iter().map(|(others, tables)| product([vec![var], others].concat(), &tables)).collect()
    }

    fn eliminate(&mut self, var: Var, bucket: Vec<Table>) {
        let mut parts = self.split(var, bucket);
        let (is_split, mut power, mut prior) = (parts.len() > 1, 1.0, [0.0; 2]);
        if let Aim::Guess(beliefs) = &self.aim {
            let odds = beliefs.odds[var.index()];
            self.total += log_add(0.0, odds);
            prior = [odds, -odds].map(|odds| -log_add(0.0, odds));
        } else if is_split {
            power = parts.len() as f64;
            agree(&mut parts);
        }
        let is_sampled = is_split || self.is_read[var.index()];
        let mut bucket = Bucket { var, parts: Vec::new(), retired: Vec::new() };
        for Table { mut scope, values } in parts {
            scope.remove(0);
            self.work += values.len() as u64 * if is_split { 20 } else { 8 };
            // The prior counts once in the product of the parts.
            let surplus = if bucket.parts.is_empty() { [0.0; 2] } else { prior };
            let (mut results, mut shares) = (Vec::with_capacity(values.len() / 2), Vec::new());
            for pair in values.chunks_exact(2).map(|pair| [pair[0] + prior[0], pair[1] + prior[1]]) {
                let (high, low) = (pair[0].max(pair[1]), pair[0].min(pair[1]));
                let result =
                    if low.is_finite() { high + (1.0 + (power * (low - high)).exp()).ln() / power } else { high };
                results.push(result);
                shares.extend(is_sampled.then(|| {
                    [0, 1].map(|value| {
                        if !pair[value].is_finite() {
                            return 0.0;
                        }
                        let share = (pair[value] - surplus[value] - result).exp() as f32;
                        self.is_precise &= share.is_normal();
                        share
                    })
                }));
            }
            if is_sampled {
                let new = scope.iter().filter(|other| !std::mem::replace(&mut self.is_read[other.index()], true));
                bucket.retired.extend(new);
                self.bytes += 200 + 8 * shares.len();
                bucket.parts.push((scope.clone(), shares));
            }
            self.add(Table { scope, values: results });
        }
        self.buckets.extend(is_sampled.then_some(bucket));
    }
}

fn product(scope: Vec<Var>, tables: &[Table]) -> Table {
    let mut values = vec![0.0; 1 << scope.len()];
    for table in tables {
        // For each bit, how the table's index moves when the product's carries into that bit.
        let (mut moves, mut below) = (vec![0; scope.len() + 1], 0usize);
        for (step, var) in moves.iter_mut().zip(&scope) {
            let stride = table.scope.iter().position(|own| own == var).map_or(0, |bit| 1usize << bit);
            (*step, below) = (stride.wrapping_sub(below), below + stride);
        }
        let mut place = 0usize;
        for (index, value) in values.iter_mut().enumerate() {
            *value += table.values[place];
            place = place.wrapping_add(moves[index.trailing_ones() as usize]);
        }
    }
    Table { scope, values }
}

/// Moves weight between the mini-buckets so that they have the same marginal for their first variable (moment matching).
/// That keeps their product, and tightens the bound.
fn agree(parts: &mut [Table]) {
    let power = parts.len() as f64;
    for value in 0..2 {
        let marginal = |part: &Table| {
            let entries = part.values[value..].iter().step_by(2).copied().filter(|entry| entry.is_finite());
            let top = entries.clone().fold(f64::NEG_INFINITY, f64::max);
            top + entries.map(|entry| (power * (entry - top)).exp()).sum::<f64>().ln() / power
        };
        let marginals: Vec<f64> = parts.iter().map(marginal).collect();
        let mean = marginals.iter().sum::<f64>() / power;
        for (part, own) in parts.iter_mut().zip(marginals) {
            for entry in part.values[value..].iter_mut().step_by(2) {
                *entry += if mean.is_finite() { mean - own } else { mean };
            }
        }
    }
}
