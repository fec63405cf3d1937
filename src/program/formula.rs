//! What a DIMACS file says beyond its clauses, and how a program is to be projected.

use num_rational::BigRational;

use super::{Atom, Program};

/// The kind of count that a formula asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Formula {
    pub weighted: bool,
    /// Whether the file itself demands the projection. Without a list of atoms it is on all variables.
    pub projected: bool,
}

/// The factors that an atom contributes to the weight of an answer set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct VariableWeights {
    pub atom: Atom,
    pub if_true: BigRational,
    pub if_false: BigRational,
}

impl Program {
    /// Whether this was read from DIMACS CNF. Its atoms are then named by their variables' numbers.
    pub fn is_formula(&self) -> bool {
        self.formula.is_some()
    }

    /// Whether this has weights, or is a formula that asks for a weighted count.
    pub fn is_weighted(&self) -> bool {
        !self.literal_weights.is_empty() || self.formula.is_some_and(|formula| formula.weighted)
    }

    /// Whether counts are projected: after [`Program::project`], or in a formula that asks for it with `c p show`.
    pub fn is_projected(&self) -> bool {
        self.is_projected || self.formula.is_some_and(|formula| formula.projected)
    }

    /// Whether the input names atoms to project on, with `#project`, `c ind` or `c p show`.
    pub fn has_projection(&self) -> bool {
        self.projection.is_some()
    }
}
