//! The weights of atoms.

use num_rational::BigRational;
use num_traits::{One, Signed};

use super::{Atom, Literal, Program};

/// The factors that an atom contributes to the weight of an answer set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct VariableWeights {
    pub atom: Atom,
    pub if_true: BigRational,
    pub if_false: BigRational,
}

impl VariableWeights {
    /// From the factors where `literal` holds, and where it does not.
    pub fn of_literal(literal: Literal, mut pair: [BigRational; 2]) -> Self {
        pair.rotate_left(usize::from(!literal.is_positive()));
        let [if_true, if_false] = pair;
        Self { atom: literal.atom(), if_true, if_false }
    }

    pub fn matters(&self) -> bool {
        !self.if_true.is_one() || !self.if_false.is_one()
    }
}

impl Program {
    /// Whether this has weights, or is a formula that asks for a weighted count.
    pub fn is_weighted(&self) -> bool {
        !self.literal_weights.is_empty()
            || self.probabilistic.is_some()
            || self.formula.as_ref().is_some_and(|formula| formula.weighted)
    }

    /// Makes every answer set weigh 1, so that they can be [counted](crate::Counter::count).
    pub fn drop_weights(&mut self) {
        self.literal_weights.clear();
        self.probabilistic = None;
        if let Some(formula) = &mut self.formula {
            formula.weighted = false;
        }
    }

    pub(crate) fn has_negative_weight(&self) -> bool {
        self.literal_weights.iter().any(|entry| entry.if_true.is_negative() || entry.if_false.is_negative())
    }
}
