//! What a DIMACS file says beyond its clauses.

use super::{Atom, Names, Program};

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
}
