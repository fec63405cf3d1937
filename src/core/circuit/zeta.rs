//! Dense joins in a basis where "one side or the other has done it" is a plain product (van Rooij, Bodlaender and
//! Rossmanith, 2009).
//!
//! A digit of a row may say whether a clause is satisfied yet. Joining two such digits takes four products. Once the rows
//! for "yes" also hold those for "not yet", and so stand for "either", it takes two, and a subtraction gives "yes" back.

use multiversion::multiversion;
use rayon::prelude::*;

use super::Links;
use crate::core::value::Semiring;

/// The rows that one task takes.
const CHUNK: usize = 1 << 12;

#[derive(Clone, Debug)]
pub(crate) struct Zeta {
    /// The join in the new basis.
    pub links: Links,
    /// The digits of the left and the right child that change their basis.
    pub sides: [Vec<Digit>; 2],
    /// Those of the left child's that the join removes, so that just "yes" is wanted of them.
    pub removed: Vec<Digit>,
    /// The others, as digits of the join's rows.
    pub kept: Vec<Digit>,
}

/// Two values of one digit of a table's rows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Digit {
    pub unit: usize,
    pub base: usize,
    pub not_yet: usize,
    pub yes: usize,
}

#[derive(Clone, Copy)]
enum Change {
    Add,
    Subtract,
    /// The two above, from "yes" to "not yet".
    AddBack,
    SubtractBack,
    Negate,
}

impl Zeta {
    fn change_operands<S: Semiring>(&self, ring: &S, [left, right]: &mut [Vec<S::Value>; 2]) {
        change(ring, left, &self.sides[0], Change::Add);
        change(ring, left, &self.removed, Change::Negate);
        change(ring, right, &self.sides[1], Change::Add);
    }

    /// Needs a `ring` that subtracts. Leaves the children in the new basis.
    pub fn evaluate<S: Semiring>(
        &self,
        ring: &S,
        children: &mut [Vec<S::Value>; 2],
        rows: &mut [S::Value],
        grain: f64,
    ) {
        self.change_operands(ring, children);
        self.links.evaluate(ring, [&children[0], &children[1]], rows, grain);
        change(ring, rows, &self.kept, Change::Subtract);
    }

    /// The same steps transposed, and from the last to the first. `sums` must be zero.
    pub fn hand_down<S: Semiring>(
        &self,
        ring: &S,
        outside: &[S::Value],
        inside: [&[S::Value]; 2],
        sums: [&mut [S::Value]; 2],
        grain: f64,
    ) {
        let (mut inside, mut outside, [lefts, rights]) = (inside.map(<[_]>::to_vec), outside.to_vec(), sums);
        self.change_operands(ring, &mut inside);
        change(ring, &mut outside, &self.kept, Change::SubtractBack);
        self.links.hand_down(ring, &outside, [&inside[0], &inside[1]], [lefts, rights], grain);
        change(ring, lefts, &self.removed, Change::Negate);
        change(ring, lefts, &self.sides[0], Change::AddBack);
        change(ring, rights, &self.sides[1], Change::AddBack);
    }
}

fn change<S: Semiring>(ring: &S, rows: &mut [S::Value], digits: &[Digit], how: Change) {
    // The low digits are done together, while their rows are in the cache.
    let (low, high): (Vec<Digit>, Vec<Digit>) = digits.iter().partition(|digit| digit.unit * digit.base <= CHUNK);
    let length = low.iter().map(|digit| digit.unit * digit.base).max().unwrap_or(rows.len());
    rows.par_chunks_mut(length * CHUNK.div_ceil(length)).for_each(|rows| {
        for digit in &low {
            change_all(ring, rows, digit, how);
        }
    });
    for digit in high {
        rows.par_chunks_mut(digit.unit * digit.base).for_each(|block| {
            let [not_yet, yes] = digit.halves(block);
            let chunks = not_yet.par_chunks_mut(CHUNK).zip(yes.par_chunks_mut(CHUNK));
            chunks.for_each(|(not_yet, yes)| change_pairs(ring, not_yet, yes, how));
        });
    }
}

impl Digit {
    #[inline(always)]
    fn halves<'a, T>(&self, block: &'a mut [T]) -> [&'a mut [T]; 2] {
        let ranges = [self.not_yet, self.yes].map(|value| value * self.unit..(value + 1) * self.unit);
        block.get_disjoint_mut(ranges).expect("the two values differ")
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn change_all<S: Semiring>(ring: &S, rows: &mut [S::Value], digit: &Digit, how: Change) {
    for block in rows.chunks_exact_mut(digit.unit * digit.base) {
        let [not_yet, yes] = digit.halves(block);
        apply(ring, not_yet, yes, how);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn change_pairs<S: Semiring>(ring: &S, not_yet: &mut [S::Value], yes: &mut [S::Value], how: Change) {
    apply(ring, not_yet, yes, how);
}

#[inline(always)]
fn apply<S: Semiring>(ring: &S, not_yet: &mut [S::Value], yes: &mut [S::Value], how: Change) {
    for (not_yet, yes) in not_yet.iter_mut().zip(yes) {
        match how {
            Change::Add => ring.add(yes, not_yet),
            Change::Subtract => ring.subtract(yes, not_yet),
            Change::AddBack => ring.add(not_yet, yes),
            Change::SubtractBack => ring.subtract(not_yet, yes),
            Change::Negate => {
                let term = std::mem::replace(not_yet, ring.zero());
                ring.subtract(not_yet, &term);
            }
        }
    }
}
