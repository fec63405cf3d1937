//! Adds rules of the common shapes.

use super::{Atom, HeadKind, Literal, Program, Rule, WeightBody};

impl Program {
    /// Makes one of `head` hold if all of `body` does.
    #[inline(always)]
    pub(crate) fn derive(&mut self, head: &[Atom], body: &[Literal]) {
        self.add_rule(Rule { kind: HeadKind::Disjunction, head, body, sum: None });
    }

    /// Makes one of `head` hold if the weights of the true `terms`, of which none is negative, reach `bound`.
    pub(crate) fn derive_by_sum(&mut self, head: &[Atom], terms: impl Iterator<Item = (Literal, i64)>, bound: i64) {
        let (body, weights): (Vec<Literal>, Vec<i64>) = terms.filter(|term| term.1 > 0).unzip();
        let sum = (bound != weights.iter().sum::<i64>()).then_some(WeightBody { bound, weights: &weights });
        self.add_rule(Rule { kind: HeadKind::Disjunction, head, body: &body, sum });
    }

    /// Leaves `atoms` free.
    pub(crate) fn choose(&mut self, atoms: &[Atom]) {
        self.add_rule(Rule { kind: HeadKind::Choice, head: atoms, body: &[], sum: None });
    }

    /// Rules out the answer sets in which all of `body` holds.
    #[inline(always)]
    pub(crate) fn forbid(&mut self, body: &[Literal]) {
        self.derive(&[], body);
    }

    /// Keeps the answer sets in which at most one of `literals` holds.
    pub(crate) fn at_most_one(&mut self, literals: &[Literal]) {
        let sum = WeightBody { bound: 2, weights: &vec![1; literals.len()] };
        self.add_rule(Rule { kind: HeadKind::Disjunction, head: &[], body: literals, sum: Some(sum) });
    }

    /// Keeps the answer sets that have exactly one of `atoms`, and returns their literals.
    pub(crate) fn exactly_one(&mut self, atoms: &[Atom]) -> Vec<Literal> {
        let literals = Vec::from_iter(atoms.iter().map(|atom| atom.positive()));
        self.at_most_one(&literals);
        self.forbid(&Vec::from_iter(atoms.iter().map(|atom| atom.negative())));
        literals
    }

    /// Keeps the answer sets in which all `literals` hold, without giving them support. Which are minimal stays as it is.
    pub(crate) fn require(&mut self, literals: &[Literal]) {
        match &mut self.minimised {
            Some(minimised) => minimised.assumed.extend(literals),
            None => {
                for &literal in literals.iter() {
                    self.forbid(&[!literal]);
                }
            }
        }
    }

    /// A new atom that holds if one of `bodies` does.
    pub(crate) fn define<'a>(&mut self, bodies: impl IntoIterator<Item = &'a [Literal]>) -> Literal {
        let head = self.new_atom();
        for body in bodies {
            self.derive(&[head], body);
        }
        head.positive()
    }

    /// A new atom that holds if all of `body` does.
    pub(crate) fn conjunction(&mut self, body: &[Literal]) -> Literal {
        self.define([body])
    }
}
