//! Assumptions and projection, which narrow down what is counted.

use super::{Atom, Cycles, Dictionary, HeadKind, Literal, Program};
use crate::core::error::Error;

impl Program {
    /// Keeps the answer sets in which all `literals` hold. Each is a shown atom, as `pick(3)`, or its negation, as
    /// `not pick(3)`. The optimum is then the least cost among those that are left. For atoms that `#show` hides, see
    /// [`Input::assume`](crate::Input::assume).
    ///
    /// # Errors
    /// If the program shows no such atom. The message has the closest names, and nothing is assumed.
    pub fn assume(&mut self, literals: &[&str]) -> Result<(), Error> {
        if !literals.is_empty() {
            self.define_names();
            let found = Dictionary::with_hidden(self).literals(literals)?;
            self.require(&found);
            self.assumptions.extend(literals.iter().map(|text| text.trim().to_owned()).zip(found));
        }
        Ok(())
    }

    /// The number of literals that have been assumed.
    #[doc(hidden)]
    pub fn assumption_count(&self) -> usize {
        self.assumptions.len()
    }

    /// Makes answer sets count as one if they agree on the atoms of `#project` (in a formula, of `c p show` or `c ind`).
    /// With no such statement, these are the shown atoms whose names do not start with `_`.
    pub fn project(&mut self) {
        if self.projection.is_none() && self.is_formula() {
            self.projection = Some((0..self.atom_count).map(Atom).collect());
        } else if self.projection.is_none() {
            self.define_names();
            let public = self.named_literals().filter(|(text, _)| !text.starts_with(b"_"));
            self.projection = Some(public.map(|(_, literal)| literal.atom()).collect());
        }
        self.is_projected = true;
    }

    /// Whether counts are projected: after [`Program::project`], or in a formula that asks for it with `c p show` or
    /// `c ind`.
    pub fn is_projected(&self) -> bool {
        self.is_projected || self.formula.as_ref().is_some_and(|formula| formula.projected)
    }

    /// For each atom, whether it is projected on or a fact. `None` if no projection is asked for.
    pub(crate) fn projected_atoms(&self) -> Option<Vec<bool>> {
        let atoms = self.projection.as_ref().filter(|_| self.is_projected())?;
        let mut projected = self.facts();
        for atom in atoms {
            projected[atom.index()] = true;
        }
        Some(projected)
    }

    /// Whether the other atoms follow from those marked in `known` by normal rules with no recursion through negation.
    /// Then no two answer sets agree on the known atoms.
    pub(crate) fn is_determined_by(&self, known: &[bool]) -> bool {
        let is_open = |atom: &Atom| !known[atom.index()];
        let rest = self.with_rules(|rule| rule.head.iter().any(is_open));
        rest.rules().all(|rule| rule.kind == HeadKind::Disjunction && rule.head.len() == 1) && {
            let cycles = Cycles::along(&rest, |_| true);
            !rest.rules().any(|rule| cycles.closed_by(rule, |literal| !literal.is_positive()))
        }
    }
}

impl Dictionary {
    pub fn literals(&self, texts: &[&str]) -> Result<Vec<Literal>, Error> {
        texts.iter().map(|text| self.literal(text).map_err(Error::usage)).collect()
    }
}
