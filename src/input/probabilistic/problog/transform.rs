//! Changes to whole predicates: negated heads, interventions, and closures.

use super::clauses::{Clause, Clauses, Goal};
use super::terms::{Arguments, Symbol, Term, Terms};
use crate::core::error::Result;
use crate::input::probabilistic::places::Place;

impl Clauses {
    /// An atom holds if some clause derives it and none derives its negation (Meert and Vennekens, 2014).
    pub fn apply_negated_heads(&mut self, terms: &mut Terms) -> Result<()> {
        for (signature, inhibitor) in self.inhibitors.clone() {
            let head = terms.open_call(signature);
            let [predicate, against] = [head, renamed(head, inhibitor, terms)].map(|atom| self.predicate(atom, terms));
            let place = self.all[self.predicates[against].clauses[0]].place;
            if self.predicates[predicate].clauses.is_empty() {
                return Err(self.files.error(place, format!("{} is only a negated head", terms.quote(head))));
            }
            let (cause, causes) = self.move_clauses(predicate, None, terms);
            let (caused, inhibited) = (renamed(head, cause, terms), renamed(head, inhibitor, terms));
            self.add_plain(head, &[Goal::Call(caused, causes), Goal::Not(inhibited, against, inhibited)], place, terms);
            self.predicates[predicate].parts = vec![cause, inhibitor];
            self.predicates[predicate].draws |= self.predicates[against].draws;
        }
        Ok(())
    }

    /// Gives the ground `atom` its `value`, whatever its clauses say.
    pub fn intervene(&mut self, atom: Term, value: bool, place: Place, terms: &mut Terms) {
        let predicate = self.predicate(atom, terms);
        if value {
            self.add_plain(atom, &[], place, terms);
        }
        let parts = self.predicates[predicate].parts.iter().map(|&part| renamed(atom, part, terms));
        for cut in parts.chain((!value).then_some(atom)).collect::<Vec<_>>() {
            let number = self.predicate(cut, terms);
            (self.predicates[number].is_data, self.predicates[number].is_cut) = (false, true);
            self.cut.insert(cut);
        }
    }

    /// The two calls of a clause `p(A,C) :- p(A,B), p(B,C)`.
    fn join(&self, number: usize, terms: &Terms) -> Option<[Term; 2]> {
        let Clause { head, predicate, annotation, ref variables, ref body, .. } = self.all[number];
        let (&[Goal::Call(first, one), Goal::Call(second, other)], None) = (&body[..], annotation) else { return None };
        let (left, right) = (terms.arguments(first), terms.arguments(second));
        let joins = |left: &[Term], right: &[Term]| match (terms.arguments(head), left, right) {
            (&[a, c], &[from, b], &[middle, to]) => {
                let are_variables = [a, b, c].iter().all(|&own| matches!(terms.symbol(own), Symbol::Variable(_)));
                are_variables && (from, middle, to) == (a, b, c) && variables.len() == 3
            }
            _ => false,
        };
        ([one, other] == [predicate; 2] && (joins(left, right) || joins(right, left))).then_some([first, second])
    }

    /// Has the second call of each [join](Clauses::join) take a single step: a new predicate with the other clauses. The
    /// closure is the same, and a question about one start does not involve all pairs.
    pub fn linearise(&mut self, terms: &mut Terms) {
        for number in 0..self.all.len() {
            let Clause { predicate, place, .. } = self.all[number];
            let is_free = !self.predicates[predicate].is_cut && self.predicates[predicate].clauses.len() > 1;
            let Some([first, second]) = self.join(number, terms).filter(|_| is_free) else { continue };
            let (symbol, step) = self.move_clauses(predicate, Some(number), terms);
            self.all[number].body =
                [Goal::Call(first, predicate), Goal::Call(renamed(second, symbol, terms), step)].into();
            let head = terms.open_call(self.predicates[predicate].signature);
            self.add_plain(head, &[Goal::Call(renamed(head, symbol, terms), step)], place, terms);
        }
    }

    /// Gives the clauses of `predicate`, but for the one that is `kept`, to a new one.
    fn move_clauses(&mut self, predicate: usize, kept: Option<usize>, terms: &mut Terms) -> (Symbol, usize) {
        let symbol = self.own_symbol();
        let atom = terms.open_call((symbol, self.predicates[predicate].signature.1));
        let new = self.predicate(atom, terms);
        let mut moved = std::mem::replace(&mut self.predicates[predicate].clauses, Vec::from_iter(kept));
        moved.retain(|&own| Some(own) != kept);
        for &own in &moved {
            (self.all[own].head, self.all[own].predicate) = (renamed(self.all[own].head, symbol, terms), new);
        }
        (self.predicates[new].clauses, self.predicates[new].is_data) = (moved, false);
        (symbol, new)
    }

    /// Needs a `head` that has all variables of `body`, each once.
    fn add_plain(&mut self, head: Term, body: &[Goal], place: Place, terms: &Terms) {
        let (predicate, variables) = (self.predicate(head, terms), terms.arguments(head).iter().map(|_| "_".into()));
        self.predicates[predicate].clauses.push(self.all.len());
        self.predicates[predicate].is_data &= body.is_empty();
        self.all.push(Clause {
            head,
            predicate,
            body: body.into(),
            variables: variables.collect(),
            annotation: None,
            place,
        });
    }
}

pub(super) fn renamed(atom: Term, symbol: Symbol, terms: &mut Terms) -> Term {
    terms.make(symbol, &Arguments::from_slice(terms.arguments(atom)))
}
