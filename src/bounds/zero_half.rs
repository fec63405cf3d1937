//! Finds {0, 1/2}-cuts (Caprara and Fischetti, 1996): half the sum of some rows, rounded. Odd cycles are among them.
//!
//! Such a cut is violated if the rows have an odd bound in all, and their slacks and the variables with odd coefficients
//! weigh less than one together. Gaussian elimination modulo two looks for these (Koster, Zymolka and Kutschka, 2009).
//! It takes the shortest pivots first, which keeps it local and the cuts short.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;
use num_integer::Integer;
use smallvec::{SmallVec, smallvec};

use super::pdhg::Pdhg;
use crate::theory::Sum;

/// A combination that weighs more is violated too little to be worth a row.
const HEAVIEST: f32 = 0.9;
/// A value that is this near to an integer is taken for it.
const NEAR: f32 = 0.002;
/// The most rows in a combination, and the most that a row in one may add up to.
const LONGEST: usize = 200;
const LARGEST: i64 = 1 << 16;

type Set = SmallVec<[u32; 6]>;

/// A sum of rows modulo two, with each variable measured from the integer that is nearest to its value.
#[derive(Default)]
struct Combination {
    /// The rows, and after them the variables whose bounds are used.
    parts: Set,
    odd_vars: Set,
    is_odd: bool,
    slack: f32,
}

struct Elimination {
    /// For each part.
    slacks: Vec<f32>,
    combinations: Vec<Combination>,
    /// For each variable, the combinations in which it is odd, and some in which it was.
    uses: Vec<Vec<u32>>,
    row_count: usize,
    work: u64,
}

/// Returns cuts that `point` violates, and the work.
pub(super) fn separate(rows: &[Sum], point: &Pdhg, rng: &mut Rng) -> (Vec<Sum>, u64) {
    let mut elimination = Elimination::new(rows, point);
    let mut found = elimination.run(rng);
    found.sort_unstable();
    found.dedup();
    let halved = |parts: &Set| half(parts.iter().map(|&row| &rows[row as usize]), point);
    let cuts: Vec<Sum> = found.iter().map(halved).collect();
    (cuts, elimination.work + 150 * found.iter().map(|parts| parts.len() as u64).sum::<u64>())
}

/// Half the sum of `rows`, with each odd coefficient rounded the way that loses least at `point`.
fn half<'a>(rows: impl Iterator<Item = &'a Sum> + Clone, point: &Pdhg) -> Sum {
    let terms = rows.clone().flat_map(|row| row.terms.iter().copied()).collect();
    let mut sum = Sum::new(None, terms, rows.map(|row| row.bound).sum());
    for (lit, coefficient) in &mut sum.terms {
        let is_lowered = *coefficient % 2 == 1 && point.rounds_up(*lit);
        sum.bound -= i64::from(is_lowered);
        *coefficient = (*coefficient + i64::from(!is_lowered)) / 2;
    }
    sum.bound = (sum.bound + 1).div_euclid(2);
    tightened(sum)
}

/// A row with the same integer solutions, and no more fractional ones.
pub(super) fn tightened(mut row: Sum) -> Sum {
    row.terms.iter_mut().for_each(|term| term.1 = term.1.min(row.bound));
    row.terms.retain(|term| term.1 > 0);
    let divisor = row.terms.iter().fold(0, |divisor, term| term.1.gcd(&divisor)).max(1);
    row.terms.iter_mut().for_each(|term| term.1 /= divisor);
    row.bound = Integer::div_ceil(&row.bound, &divisor);
    row
}

impl Elimination {
    fn new(rows: &[Sum], point: &Pdhg) -> Self {
        let distances = point.values.iter().map(|value| value.min(1.0 - value));
        let slacks: Vec<f32> =
            rows.iter().map(|row| point.slack(row).max(0.0)).chain(distances).map(|slack| slack as f32).collect();
        let (mut combinations, mut uses, mut work) = (Vec::new(), vec![Vec::new(); point.values.len()], 0);
        for (index, row) in rows.iter().enumerate().filter(|&(i, row)| slacks[i] < HEAVIEST && row.total() < LARGEST) {
            let odd = row.terms.iter().filter(|term| term.1 % 2 == 1).map(|term| term.0);
            let is_odd = (odd.clone().filter(|&lit| point.rounds_up(lit)).count() as i64 + row.bound) % 2 != 0;
            let odd_vars: Set =
                odd.map(|lit| lit.var().0).filter(|&var| slacks[rows.len() + var as usize] > NEAR).collect();
            odd_vars.iter().for_each(|&var| uses[var as usize].push(combinations.len() as u32));
            combinations.push(Combination { parts: smallvec![index as u32], odd_vars, is_odd, slack: slacks[index] });
            work += 50 + 20 * row.terms.len() as u64;
        }
        Self { slacks, combinations, uses, row_count: rows.len(), work }
    }

    /// Returns the rows of each violated combination.
    fn run(&mut self, rng: &mut Rng) -> Vec<Set> {
        let mut found: Vec<Set> = self.combinations.iter().filter_map(|own| self.violated(own)).collect();
        let used = (0..self.uses.len() as u32).filter(|&var| !self.uses[var as usize].is_empty());
        let mut queue: BinaryHeap<_> = used.map(|var| Reverse((0, rng.u32(..), var))).collect();
        let most = 40 * self.work;
        while let Some(Reverse((key, tie, var))) = queue.pop().filter(|_| self.work < most) {
            let mut uses = std::mem::take(&mut self.uses[var as usize]);
            uses.sort_unstable();
            uses.dedup();
            uses.retain(|&index| self.combinations[index as usize].odd_vars.binary_search(&var).is_ok());
            self.work += 100 + 20 * uses.len() as u64;
            let rank =
                |index: &u32| (self.combinations[*index as usize].rank(), (index ^ tie).wrapping_mul(0x9e37_79b9));
            let Some(best) = uses.iter().copied().min_by_key(rank) else { continue };
            let part = self.row_count as u32 + var;
            let bound = Combination {
                parts: smallvec![part],
                odd_vars: smallvec![var],
                is_odd: false,
                slack: self.slacks[part as usize],
            };
            let least = self.combinations[best as usize].rank().min(bound.rank());
            if least > key {
                self.uses[var as usize] = uses;
                queue.push(Reverse((least, tie, var)));
                continue;
            }
            let pivot =
                if least == bound.rank() { bound } else { std::mem::take(&mut self.combinations[best as usize]) };
            for index in uses {
                found.extend(self.add(&pivot, index));
            }
        }
        found
    }

    /// Adds `pivot` to a combination, and returns its rows if it is then violated.
    fn add(&mut self, pivot: &Combination, index: u32) -> Option<Set> {
        let old = std::mem::take(&mut self.combinations[index as usize]);
        if old.parts.is_empty() {
            return None;
        }
        let (parts, odd_vars) = (either(&old.parts, &pivot.parts), either(&old.odd_vars, &pivot.odd_vars));
        self.work += 100 + 8 * (parts.len() + odd_vars.len()) as u64;
        let slack = parts.iter().map(|&part| self.slacks[part as usize]).sum();
        if slack >= HEAVIEST || parts.len() > LONGEST {
            return None;
        }
        let new = Combination { parts, odd_vars, is_odd: old.is_odd != pivot.is_odd, slack };
        let violated = self.violated(&new);
        let gained = pivot.odd_vars.iter().filter(|var| old.odd_vars.binary_search(var).is_err());
        gained.for_each(|&var| self.uses[var as usize].push(index));
        self.combinations[index as usize] = new;
        violated
    }

    fn violated(&self, combination: &Combination) -> Option<Set> {
        let distances = combination.odd_vars.iter().map(|&var| self.slacks[self.row_count + var as usize]);
        let rows = combination.parts.iter().copied().filter(|&part| (part as usize) < self.row_count);
        (combination.is_odd && combination.slack + distances.sum::<f32>() < HEAVIEST).then(|| rows.collect())
    }
}

impl Combination {
    /// Pivots of a low rank add little to the slack and the length of the others.
    fn rank(&self) -> u32 {
        (self.slack * 200.0) as u32 + (self.parts.len() + 2 * self.odd_vars.len()) as u32
    }
}

/// The symmetric difference of two sorted sets.
fn either(mut left: &[u32], mut right: &[u32]) -> Set {
    let mut result = Set::new();
    while let (Some(&a), Some(&b)) = (left.first(), right.first()) {
        if a != b {
            result.push(a.min(b));
        }
        (left, right) = (&left[usize::from(a <= b)..], &right[usize::from(b <= a)..]);
    }
    result.extend_from_slice(left);
    result.extend_from_slice(right);
    result
}
