//! Variables that comparisons keep above or below a fixed integer.
//!
//! The bound must be known to be an integer: `X < n` holds for every integer `X` if `n` was never defined.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::rule::Block;
use super::term::{Direction, Term, Variable};

/// The constants that stand for integers.
pub(super) struct Integers<'a>(FxHashSet<&'a str>);

impl<'a> Integers<'a> {
    pub fn new(constants: &'a BTreeMap<String, Vec<Term>>) -> Self {
        /// Longer chains of definitions are merely not recognised.
        const ROUNDS: usize = 8;
        let mut integers = Self(FxHashSet::default());
        for (name, values) in std::iter::repeat_n(constants, ROUNDS).flatten() {
            if values.iter().all(|value| integers.contains(value)) {
                integers.0.insert(name);
            }
        }
        integers
    }

    fn contains(&self, term: &Term) -> bool {
        match term {
            Term::Number(_) => true,
            Term::Constant(name) => self.0.contains(name.as_str()),
            Term::Negation(term) => self.contains(term),
            // Arithmetic on anything else is undefined, and then the rule is dropped.
            Term::Operation(..) => term.is_ground(),
            _ => false,
        }
    }
}

pub(super) fn of(blocks: [&Block; 2], integers: &Integers<'_>) -> FxHashSet<(Variable, Direction)> {
    let mut limits = Vec::new();
    for (left, ordering, right) in blocks.iter().flat_map(|block| &block.comparisons) {
        if *ordering != Ordering::Greater {
            limits.extend([(left, Direction::Up, right), (right, Direction::Down, left)]);
        }
        if *ordering != Ordering::Less {
            limits.extend([(left, Direction::Down, right), (right, Direction::Up, left)]);
        }
    }
    let variable = |term: &Term| match term {
        Term::Variable(variable) => Some(*variable),
        _ => term.step().map(|step| step.0),
    };
    let mut bounded = FxHashSet::default();
    loop {
        let before = bounded.len();
        for &(term, direction, limit) in &limits {
            if integers.contains(limit) || variable(limit).is_some_and(|limit| bounded.contains(&(limit, direction))) {
                bounded.extend(variable(term).map(|variable| (variable, direction)));
            }
        }
        if bounded.len() == before {
            return bounded;
        }
    }
}
