//! Variables that comparisons keep above or below a fixed integer.
//!
//! The bound must be known to be an integer: `X < n` holds for every integer `X` if `n` was never defined.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::rule::Block;
use super::term::{Direction, Operator, Term, Variable};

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

/// A sum of variables, each with a factor that is not zero, which is at most some integer.
type Inequality = BTreeMap<Variable, i64>;

/// Bounds follow from linear comparisons, as in clingo: `0 < Y, X + Y < 5` keeps `X` from going up.
pub(super) fn of(blocks: [&Block; 2], integers: &Integers<'_>) -> FxHashSet<(Variable, Direction)> {
    let mut inequalities = Vec::new();
    for (left, ordering, right) in blocks.iter().flat_map(|block| &block.comparisons) {
        let sides = [(left, right, Ordering::Greater), (right, left, Ordering::Less)];
        let holding = sides.into_iter().filter(|side| side.2 != *ordering);
        inequalities.extend(holding.filter_map(|(lower, upper, _)| inequality(lower, upper, integers)));
    }
    let growth = |factor: i64| if factor > 0 { Direction::Up } else { Direction::Down };
    let mut bounded = FxHashSet::default();
    loop {
        let before = bounded.len();
        for terms in &inequalities {
            // A summand cannot grow for ever if none of the others can fall for ever.
            let falls =
                |(variable, factor): &(&Variable, &i64)| !bounded.contains(&(**variable, growth(**factor).reversed()));
            let falling: Vec<_> = terms.iter().filter(falls).take(2).collect();
            let stopped = terms.iter().filter(|term| falling.iter().all(|other| other == term));
            bounded.extend(stopped.map(|(&variable, &factor)| (variable, growth(factor))));
        }
        if bounded.len() == before {
            return bounded;
        }
    }
}

fn inequality(lower: &Term, upper: &Term, integers: &Integers<'_>) -> Option<Inequality> {
    // `-X` alone is defined for a symbol too, and does not reverse the order of symbols.
    if [lower, upper].iter().any(|side| matches!(side, Term::Negation(_)) && !side.is_ground()) {
        return None;
    }
    let mut terms = Inequality::new();
    add(lower, 1, integers, &mut terms)?;
    add(upper, -1, integers, &mut terms)?;
    terms.retain(|_, factor| *factor != 0);
    Some(terms)
}

/// Adds `factor` times `term`, if that is linear.
fn add(term: &Term, factor: i64, integers: &Integers<'_>, terms: &mut Inequality) -> Option<()> {
    match term {
        _ if integers.contains(term) => {}
        Term::Variable(variable) => {
            let sum = terms.entry(*variable).or_default();
            *sum = sum.checked_add(factor)?;
        }
        Term::Negation(term) => add(term, factor.checked_neg()?, integers, terms)?,
        Term::Operation(operator, operands) => match (operator, &operands[..]) {
            (Operator::Add | Operator::Subtract, [left, right]) => {
                add(left, factor, integers, terms)?;
                add(right, if *operator == Operator::Add { factor } else { factor.checked_neg()? }, integers, terms)?;
            }
            (Operator::Multiply, [Term::Number(number), other] | [other, Term::Number(number)]) => {
                add(other, factor.checked_mul(*number)?, integers, terms)?;
            }
            _ => return None,
        },
        _ => return None,
    }
    Some(())
}
