//! What a DIMACS file says beyond its clauses, and how a program is to be projected.

use num_rational::BigRational;
use num_traits::{One, Signed};

use super::{Atom, Literal, Names, Program};

#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub weighted: bool,
    /// Whether the file itself demands the projection.
    pub projected: bool,
    /// The number of the file's own variables. Further atoms have no names.
    pub variables: u32,
    /// What its comments call some of them, in their order.
    pub names: Vec<(Atom, String)>,
    /// The atoms that tell apart the copies which a multiplier makes of each model. One copy has them all.
    pub copies: Vec<Atom>,
}

impl Formula {
    pub(super) fn numbers(&self) -> Names {
        self.spelled(&[])
    }

    fn spelled(&self, names: &[(Atom, String)]) -> Names {
        let (mut spelled, mut names) = (Names::default(), names.iter().peekable());
        for atom in (0..self.variables).map(Atom) {
            let text = match names.next_if(|name| name.0 == atom) {
                // Blanks separate the atoms of an answer set.
                Some((_, name)) if name.contains(char::is_whitespace) => format!("\"{name}\""),
                Some((_, name)) => name.clone(),
                None => (atom.0 + 1).to_string(),
            };
            spelled.push(text.as_bytes(), &[atom.positive()]);
        }
        spelled
    }
}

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
    /// Whether this was read from DIMACS CNF. Its atoms are then named by their variables' numbers.
    pub fn is_formula(&self) -> bool {
        self.formula.is_some()
    }

    /// Whether this is a formula with comments such as `c 12 NAME`. Assumptions and weights may then use the names.
    pub fn has_variable_names(&self) -> bool {
        self.formula.as_ref().is_some_and(|formula| !formula.names.is_empty())
    }

    /// Makes marginals and answer sets show the [names](Program::has_variable_names) of variables, not their numbers.
    pub fn show_variable_names(&mut self) {
        if let Some(formula) = &self.formula {
            self.variable_names = formula.spelled(&formula.names).into();
        }
    }

    /// A formula with a multiplier, as in `c MUST MULTIPLY BY 8`, has that many answer sets for each model, which all
    /// look alike. This keeps one of each, as suits a listing, and says whether there is such a multiplier.
    #[doc(hidden)]
    pub fn drop_multiplier(&mut self) -> bool {
        let copies = self.formula.as_mut().map(|formula| std::mem::take(&mut formula.copies)).unwrap_or_default();
        self.require(&copies.iter().map(|atom| atom.positive()).collect::<Vec<_>>());
        copies.len() > 1
    }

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

    /// Whether counts are projected: after [`Program::project`], or in a formula that asks for it with `c p show` or
    /// `c ind`.
    pub fn is_projected(&self) -> bool {
        self.is_projected || self.formula.as_ref().is_some_and(|formula| formula.projected)
    }
}
