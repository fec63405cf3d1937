//! Bucket elimination (Dechter, 1999) as a tree of products of two tables each.
//!
//! Variables are numbered in the order in which they are eliminated. A product sums out each variable that no other
//! table has, so the table of a whole bag is seldom made.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::narrowed::Narrowed;

/// The smallest table of a bucket looks for its partner among this many others.
const CANDIDATES: usize = 6;

/// No memory holds a larger table.
const MOST_CELLS: usize = 1 << 36;

/// In ascending order. The first variable changes slowest.
pub(super) type Scope = SmallVec<[u32; 6]>;

pub(super) struct Factor {
    pub scope: Scope,
    pub cells: usize,
    pub source: Source,
}

#[derive(Clone, Copy)]
pub(super) enum Source {
    /// The number 1, which is the partner of a table that is alone in its bucket.
    One,
    Node(u32),
    Sum([usize; 2]),
    /// The greatest product, where a sum has all.
    Maximum([usize; 2]),
}

/// Each factor but the first is used once, by a later one, or else has no variables.
pub(super) struct Contraction {
    /// For each variable, its node and the number of its states.
    pub nodes: Vec<u32>,
    pub sizes: Vec<usize>,
    pub factors: Vec<Factor>,
    /// The factors that no other uses. Their product is the total.
    pub roots: Vec<usize>,
}

impl Contraction {
    /// Multiplies the tables of `summed` and of `maximised`, and eliminates them in that order. `None` if a table is
    /// far too large.
    pub fn new(narrowed: &Narrowed<'_>, summed: &[u32], maximised: &[u32]) -> Option<Self> {
        let all = summed.iter().chain(maximised).copied();
        let nodes: Vec<u32> = all.clone().filter(|&node| narrowed.is_variable(node)).collect();
        let first_maximised = summed.iter().filter(|&&node| narrowed.is_variable(node)).count();
        let numbers: FxHashMap<u32, u32> = nodes.iter().copied().zip(0..).collect();
        let sizes = nodes.iter().map(|&node| narrowed.left[node as usize].len()).collect();
        let one = Factor { scope: Scope::new(), cells: 1, source: Source::One };
        let mut plan = Self { nodes, sizes, factors: vec![one], roots: Vec::new() };
        let (mut buckets, mut holders) = (vec![BinaryHeap::new(); numbers.len()], vec![0u32; numbers.len()]);
        for node in all {
            let mut scope: Scope = narrowed.scope(node).map(|member| numbers[&member]).collect();
            scope.sort_unstable();
            plan.add(scope, Source::Node(node), &mut buckets, &mut holders)?;
        }
        for variable in 0..buckets.len() {
            let is_summed = variable < first_maximised;
            while let Some(Reverse((_, first))) = buckets[variable].pop() {
                let inputs = [first, plan.partner(first, &mut buckets[variable])];
                for &own in inputs.iter().flat_map(|&input| &plan.factors[input].scope) {
                    holders[own as usize] -= 1;
                }
                let mut scope = plan.union(inputs);
                scope.retain(|own| holders[*own as usize] > 0 || (is_summed && *own as usize >= first_maximised));
                let source = if is_summed { Source::Sum(inputs) } else { Source::Maximum(inputs) };
                plan.add(scope, source, &mut buckets, &mut holders)?;
            }
        }
        Some(plan)
    }

    fn add(&mut self, scope: Scope, source: Source, buckets: &mut [Bucket], holders: &mut [u32]) -> Option<()> {
        let (cells, index) = (Some(self.cells(&scope)).filter(|&cells| cells <= MOST_CELLS)?, self.factors.len());
        match scope.first() {
            Some(&first) => buckets[first as usize].push(Reverse((cells, index))),
            None => self.roots.push(index),
        }
        for &variable in &scope {
            holders[variable as usize] += 1;
        }
        self.factors.push(Factor { scope, cells, source });
        Some(())
    }

    /// Takes from `bucket` the factor whose product with `first` is smallest.
    fn partner(&self, first: usize, bucket: &mut Bucket) -> usize {
        let others: SmallVec<[_; CANDIDATES]> = std::iter::from_fn(|| bucket.pop()).take(CANDIDATES).collect();
        let best = others.iter().map(|other| other.0.1).min_by_key(|&other| self.cells(&self.union([first, other])));
        bucket.extend(others.into_iter().filter(|other| Some(other.0.1) != best));
        best.unwrap_or(0)
    }

    pub fn union(&self, inputs: [usize; 2]) -> Scope {
        let mut scope: Scope = inputs.iter().flat_map(|&input| &self.factors[input].scope).copied().collect();
        scope.sort_unstable();
        scope.dedup();
        scope
    }

    pub fn cells(&self, scope: &[u32]) -> usize {
        scope.iter().fold(1, |cells, &variable| self.sizes[variable as usize].saturating_mul(cells))
    }
}

/// The factors whose first variable is the bucket's, with their sizes.
type Bucket = BinaryHeap<Reverse<(usize, usize)>>;
