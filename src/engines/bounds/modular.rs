//! Finds mod-k cuts (Caprara, Fischetti and Letchford, 2000): a sum of rows, divided by a small prime and rounded.
//!
//! Halves give odd cycles, and thirds the cycles of a domination. Such a cut is violated if rounding the bound up gains
//! more than the slacks and the rounding of the coefficients lose. Gaussian elimination modulo the prime finds these
//! (Koster, Zymolka and Kutschka, 2009). It takes the shortest pivots first, which keeps it local and the cuts short.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use num_integer::Integer;
use smallvec::{SmallVec, smallvec};

use super::pdhg::Pdhg;
use crate::core::theory::Sum;

/// A combination that loses more than this share of the gain is violated too little to be worth a row.
const HEAVIEST: f32 = 0.9;
/// A value that is this near to an integer is taken for it.
const NEAR: f32 = 0.002;
/// The most rows in a combination.
const LONGEST: usize = 200;
/// What a row in one may add up to.
const LARGEST: i64 = 1 << 16;

/// Ascending indices, each with a residue that is not zero.
type Vector = SmallVec<[(u32, u32); 4]>;

/// A sum of rows modulo `K`, with each variable measured from the integer that is nearest to its value.
#[derive(Default)]
struct Combination {
    /// The rows, and after them the variables whose bounds are used.
    parts: Vector,
    vars: Vector,
    bound: u32,
    /// The least that the parts lose, in any multiple of the combination.
    slack: f32,
}

struct Elimination<const K: u32> {
    /// For each part.
    slacks: Vec<f32>,
    combinations: Vec<Combination>,
    /// For each variable, the combinations that have it, and some that had.
    uses: Vec<Vec<u32>>,
    row_count: usize,
    work: u64,
}

/// Returns cuts that `point` violates, and the work. `K` is two or three, so each residue is its own inverse.
pub(super) fn separate<const K: u32>(rows: &[Sum], point: &Pdhg, rng: &mut Rng) -> (Vec<Sum>, u64) {
    let mut elimination = Elimination::<K>::new(rows, point);
    let mut found = elimination.run(rng);
    found.sort_unstable();
    found.dedup();
    let cuts = found.iter().map(|parts| divided(rows, parts, K.into(), point)).collect();
    (cuts, elimination.work + 150 * found.iter().map(|parts| parts.len() as u64).sum::<u64>())
}

/// The sum of `parts` over `divisor`, with each coefficient rounded the way that loses little at `point`.
fn divided(rows: &[Sum], parts: &Vector, divisor: i64, point: &Pdhg) -> Sum {
    let parts = parts.iter().map(|&(row, times)| (&rows[row as usize], i64::from(times)));
    let terms = parts.clone().flat_map(|(row, times)| row.terms.iter().map(move |term| (term.0, times * term.1)));
    let mut sum = Sum::new(None, terms.collect(), parts.map(|(row, times)| times * row.bound).sum());
    for (lit, coefficient) in &mut sum.terms {
        let lowered_by = if point.rounds_up(*lit) { *coefficient % divisor } else { 0 };
        sum.bound -= lowered_by;
        *coefficient = Integer::div_ceil(&(*coefficient - lowered_by), &divisor);
    }
    sum.bound = Integer::div_ceil(&sum.bound, &divisor);
    tightened(sum)
}

/// A row with the same integer solutions, and no more fractional ones.
pub(super) fn tightened(mut row: Sum) -> Sum {
    for term in &mut row.terms {
        term.1 = term.1.min(row.bound);
    }
    row.terms.retain(|term| term.1 > 0);
    let divisor = row.terms.iter().fold(0, |divisor, term| term.1.gcd(&divisor)).max(1);
    for term in &mut row.terms {
        term.1 /= divisor;
    }
    row.bound = Integer::div_ceil(&row.bound, &divisor);
    row
}

impl<const K: u32> Elimination<K> {
    fn new(rows: &[Sum], point: &Pdhg) -> Self {
        let distances = point.values.iter().map(|value| value.min(1.0 - value));
        let slacks: Vec<f32> =
            rows.iter().map(|row| point.slack(row).max(0.0)).chain(distances).map(|slack| slack as f32).collect();
        let (mut combinations, mut uses, mut work) = (Vec::new(), vec![Vec::new(); point.values.len()], 0);
        let residue = |number: i64| number.rem_euclid(K.into()) as u32;
        for (index, row) in rows.iter().enumerate().filter(|&(i, row)| slacks[i] < HEAVIEST && row.total() < LARGEST) {
            let reached: i64 = row.terms.iter().filter(|term| point.rounds_up(term.0)).map(|term| term.1).sum();
            let terms =
                row.terms.iter().map(|&(lit, c)| (lit.var().0, residue(if point.rounds_up(lit) { -c } else { c })));
            let vars: Vector = terms.filter(|term| term.1 > 0 && slacks[rows.len() + term.0 as usize] > NEAR).collect();
            for term in &vars {
                uses[term.0 as usize].push(combinations.len() as u32);
            }
            let (parts, bound) = (smallvec![(index as u32, 1)], residue(row.bound - reached));
            combinations.push(Combination { parts, vars, bound, slack: slacks[index] });
            work += 50 + 20 * row.terms.len() as u64;
        }
        Self { slacks, combinations, uses, row_count: rows.len(), work }
    }

    /// Returns the rows of each violated combination.
    fn run(&mut self, rng: &mut Rng) -> Vec<Vector> {
        let mut found: Vec<Vector> = self.combinations.iter().filter_map(|own| self.violated(own)).collect();
        let used = (0..self.uses.len() as u32).filter(|&var| !self.uses[var as usize].is_empty());
        let mut queue: BinaryHeap<_> = used.map(|var| Reverse((0, rng.u32(..), var))).collect();
        let most = 40 * self.work;
        while let Some(Reverse((key, tie, var))) = queue.pop().filter(|_| self.work < most) {
            let mut uses = std::mem::take(&mut self.uses[var as usize]);
            uses.sort_unstable();
            uses.dedup();
            uses.retain(|&index| self.combinations[index as usize].residue(var) > 0);
            self.work += 100 + 20 * uses.len() as u64;
            let rank =
                |index: &u32| (self.combinations[*index as usize].rank(), (index ^ tie).wrapping_mul(0x9e37_79b9));
            let Some(best) = uses.iter().copied().min_by_key(rank) else { continue };
            let part = self.row_count as u32 + var;
            let slack = self.slacks[part as usize];
            let bound = Combination { parts: smallvec![(part, 1)], vars: smallvec![(var, 1)], bound: 0, slack };
            let least = self.combinations[best as usize].rank().min(bound.rank());
            if least > key {
                self.uses[var as usize] = uses;
                queue.push(Reverse((least, tie, var)));
                continue;
            }
            let pivot =
                if least == bound.rank() { bound } else { std::mem::take(&mut self.combinations[best as usize]) };
            for index in uses {
                found.extend(self.eliminate(var, &pivot, index));
            }
        }
        found
    }

    /// Rids a combination of `var` by a multiple of `pivot`, and returns its rows if it is then violated.
    fn eliminate(&mut self, var: u32, pivot: &Combination, index: u32) -> Option<Vector> {
        let old = std::mem::take(&mut self.combinations[index as usize]);
        if old.parts.is_empty() {
            return None;
        }
        let times = (K - old.residue(var)) * pivot.residue(var) % K;
        let (parts, vars) = (Self::add(&old.parts, times, &pivot.parts), Self::add(&old.vars, times, &pivot.vars));
        self.work += 100 + 5 * u64::from(K) * (parts.len() + vars.len()) as u64;
        let slack = (1..K).map(|times| self.loss(0, &parts, times)).fold(f32::MAX, f32::min);
        if slack >= HEAVIEST * (K - 1) as f32 || parts.len() > LONGEST {
            return None;
        }
        let new = Combination { parts, vars, bound: (old.bound + times * pivot.bound) % K, slack };
        let violated = self.violated(&new);
        let gained = pivot.vars.iter().filter(|term| old.residue(term.0) == 0);
        for term in gained {
            self.uses[term.0 as usize].push(index);
        }
        self.combinations[index as usize] = new;
        violated
    }

    /// The slack in a multiple of `vector`, whose indices count from the part `first`.
    fn loss(&self, first: usize, vector: &Vector, times: u32) -> f32 {
        vector.iter().map(|&(index, own)| self.slacks[first + index as usize] * (own * times % K) as f32).sum()
    }

    /// The rows of the multiple whose bound gains most by rounding, if that is violated.
    fn violated(&self, Combination { parts, vars, bound: times, .. }: &Combination) -> Option<Vector> {
        let loss = || self.loss(0, parts, *times) + self.loss(self.row_count, vars, K - times);
        let rows = parts.iter().filter(|part| (part.0 as usize) < self.row_count);
        (*times > 0 && loss() < HEAVIEST * (K - 1) as f32)
            .then(|| rows.map(|&(row, own)| (row, own * times % K)).collect())
    }

    /// `left` and `times` times `right`.
    fn add(mut left: &[(u32, u32)], times: u32, mut right: &[(u32, u32)]) -> Vector {
        let mut sum = Vector::with_capacity(left.len() + right.len());
        while let (Some(&(a, x)), Some(&(b, y))) = (left.first(), right.first()) {
            let residue = (x * u32::from(a <= b) + times * y * u32::from(b <= a)) % K;
            if residue > 0 {
                sum.push((a.min(b), residue));
            }
            (left, right) = (&left[usize::from(a <= b)..], &right[usize::from(b <= a)..]);
        }
        sum.extend_from_slice(left);
        sum.extend(right.iter().map(|&(index, own)| (index, own * times % K)));
        sum
    }
}

impl Combination {
    fn residue(&self, var: u32) -> u32 {
        self.vars.binary_search_by_key(&var, |term| term.0).map_or(0, |place| self.vars[place].1)
    }

    /// Pivots of a low rank add little to the slack and the length of the others.
    fn rank(&self) -> u32 {
        (self.slack * 200.0) as u32 + (self.parts.len() + 2 * self.vars.len()) as u32
    }
}
