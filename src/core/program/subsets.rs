//! The restriction to the answer sets that are minimal or maximal by inclusion.

use serde::{Deserialize, Serialize};

use super::{Literal, Program};

/// Which sets of atoms count, by inclusion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Subsets {
    /// Those of which no other is a proper subset.
    Minimal,
    /// Those of which no other is a proper superset.
    Maximal,
}

/// An answer set counts unless another has a proper subset of its true `literals`.
#[derive(Clone, Debug)]
pub(crate) struct Minimised {
    pub subsets: Subsets,
    pub literals: Vec<Literal>,
    /// What is required of the answer sets that count, and not of those that they are compared to.
    pub assumed: Vec<Literal>,
}

impl Program {
    /// Whether only the minimal or the maximal sets count, as [`Input::subsets`](crate::Input::subsets) asks.
    pub fn subsets(&self) -> Option<Subsets> {
        self.minimised.as_ref().map(|minimised| minimised.subsets)
    }

    /// Projects the program, and keeps the minimal or the maximal projections.
    pub(crate) fn keep_subsets(&mut self, subsets: Subsets) {
        self.drop_multiplier();
        let is_on_names = self.projection.is_none() && !self.is_formula();
        self.project();
        let mut literals: Vec<Literal> = match is_on_names {
            true => self.named_literals().filter(|(text, _)| !text.starts_with(b"_")).map(|name| name.1).collect(),
            false => self.projection.iter().flatten().map(|atom| atom.positive()).collect(),
        };
        if subsets == Subsets::Maximal {
            literals = literals.into_iter().map(|literal| !literal).collect();
        }
        self.minimised = Some(Minimised { subsets, literals, assumed: Vec::new() });
    }
}
