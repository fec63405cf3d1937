//! The statements `query`, `evidence` and `do` of a ProbLog program.

use rustc_hash::FxHashMap;

use super::clauses::Clauses;
use super::resolution::Resolution;
use super::tables::Answer;
use super::terms::{Symbol, Term, Terms};
use super::{Refusal, UNBOUND};
use crate::core::error::{Error, Result};
use crate::core::program::Literal;
use crate::input::probabilistic::places::{Place, Unknown};
use crate::input::probabilistic::{DO, TRUE_OR_FALSE, contradiction, sort_naturally, too_many_arguments};

/// An atom, the value that it is given, and where.
pub(super) type Intervention = (Term, bool, Place);

impl Clauses {
    /// For each predicate, whether a body or a statement speaks of it.
    fn are_read(&self, terms: &Terms) -> Vec<bool> {
        let mut are_read = vec![false; self.predicates.len()];
        for clause in &self.all {
            let called = clause.body.iter().filter_map(|goal| goal.callee());
            let asked = match terms.functor(clause.head) {
                Some(("query" | "evidence", &[what, ..])) => self.defined(terms.without_negation(what).0, terms),
                _ => None,
            };
            for predicate in called.chain(asked) {
                are_read[predicate] = true;
            }
        }
        are_read
    }

    /// The signatures of the statements that are interventions. `do` may also be a predicate like any other. Fails on a
    /// statement whose arguments are too many.
    pub fn intervening(&self, terms: &Terms) -> Result<Vec<(&'static str, usize)>> {
        let mut signatures = vec![(DO, 1)];
        for (predicate, _) in self.predicates.iter().zip(self.are_read(terms)).filter(|own| !own.1) {
            let Some(first) = predicate.clauses.first().map(|&clause| &self.all[clause]) else { continue };
            match terms.functor(first.head).map(|(name, arguments)| (name, arguments.len())) {
                Some(("do", arity @ (1 | 2))) if !predicate.draws => signatures.push(("do", arity)),
                Some((name @ "query", 2..) | (name @ "evidence", 3..)) => {
                    return Err(self.files.error(first.place, too_many_arguments(name)));
                }
                _ => {}
            }
        }
        Ok(signatures)
    }
}

fn truth(value: Term, terms: &Terms) -> Option<bool> {
    terms.functor(value).filter(|functor| functor.1.is_empty())?.0.parse().ok()
}

impl Resolution<'_> {
    /// The answers of a predicate such as `query/1`, in the order of their clauses.
    fn statements(&mut self, name: &str, arity: usize) -> Result<Vec<Answer>> {
        let name = self.terms.name(name);
        let call = self.terms.open_call((Symbol::Functor(name), arity));
        let Some(predicate) = self.clauses.defined(call, self.terms) else { return Ok(Vec::new()) };
        let table = self.solve(call, self.clauses.all[self.clauses.predicates[predicate].clauses[0]].place)?;
        let mut answers = self.tables.all[table].answers.clone();
        answers.sort_by_key(|answer| answer.clause);
        Ok(answers)
    }

    fn place(&self, statement: Answer) -> Place {
        self.clauses.all[statement.clause].place
    }

    fn refuse(&self, statement: Answer, message: impl Into<String>) -> Error {
        self.clauses.files.error(self.place(statement), message)
    }

    /// What `atom` is written as, and what must be ground in it. Those differ if it stands for a conjunction.
    fn formula(&self, atom: Term) -> [Term; 2] {
        match (self.terms.symbol(atom), self.terms.arguments(atom)) {
            (Symbol::Own(_), &[formula, variables]) => [formula, variables],
            _ => [atom; 2],
        }
    }

    /// The ground instances of `atom` as they are written, or the atom itself if it has none.
    fn instances(&mut self, atom: Term, statement: Answer) -> Result<Vec<(Term, Literal)>> {
        let table = self.solve(atom, self.place(statement))?;
        let mut found = Vec::new();
        for answer in &self.tables.all[table].answers {
            let [written, variables] = self.formula(answer.term);
            if !self.terms.is_ground(variables) {
                let atom = self.terms.quote(self.formula(atom)[0]);
                return Err(self.refuse(statement, format!("{atom} has an answer with {UNBOUND}")));
            }
            found.push((written, answer.atom.positive()));
        }
        if found.is_empty() {
            found.push((self.formula(atom)[0], self.tables.any(table).positive()));
        }
        Ok(found)
    }

    pub fn queries(&mut self) -> Result<Vec<(String, Literal)>> {
        let mut queries = Vec::new();
        for statements in self.statements("query", 1)?.chunk_by(|a, b| a.clause == b.clause) {
            let first = queries.len();
            for &statement in statements {
                let written = self.terms.arguments(statement.term)[0];
                let (atom, is_positive) = self.terms.without_negation(written);
                if !is_positive && !self.terms.is_ground(self.formula(atom)[1]) {
                    return Err(self.refuse(statement, format!("this query negates {UNBOUND}")));
                }
                for (mut term, literal) in self.instances(atom, statement)? {
                    if !is_positive {
                        term = self.terms.make(self.terms.symbol(written), &[term]);
                    }
                    let name = self.terms.text(term).map_err(|refusal| self.refuse(statement, refusal))?;
                    queries.push((name, if is_positive { literal } else { !literal }));
                }
            }
            sort_naturally(&mut queries[first..]);
        }
        Ok(queries)
    }

    /// The value that a statement of evidence or an intervention gives to its first argument, if any.
    fn value(&self, statement: Answer) -> Result<Option<bool>> {
        match self.terms.arguments(statement.term).get(1) {
            _ if !self.tables.is_fact(statement.atom) => {
                Err(self.refuse(statement, "whether this statement holds must not depend on a draw"))
            }
            None => Ok(Some(true)),
            Some(&value) if self.terms.functor(value) == Some(("none", &[])) => Ok(None),
            Some(&value) => truth(value, self.terms).map(Some).ok_or_else(|| self.refuse(statement, TRUE_OR_FALSE)),
        }
    }

    pub fn evidence(&mut self) -> Result<Vec<Literal>> {
        let mut evidence = Vec::new();
        for statement in [self.statements("evidence", 1)?, self.statements("evidence", 2)?].concat() {
            let Some(value) = self.value(statement)? else { continue };
            let (atom, is_positive) = self.terms.without_negation(self.terms.arguments(statement.term)[0]);
            for (term, literal) in self.instances(atom, statement)? {
                if value != is_positive && self.tables.is_fact(literal.atom()) {
                    let message = format!("the evidence is impossible: {} is never false", self.terms.quote(term));
                    return Err(self.refuse(statement, message));
                }
                evidence.push(if value == is_positive { literal } else { !literal });
            }
        }
        Ok(evidence)
    }

    pub fn interventions(&mut self, signatures: &[(&str, usize)]) -> Result<Vec<Intervention>> {
        let (mut interventions, mut values) = (Vec::new(), FxHashMap::default());
        for &(name, arity) in signatures {
            for statement in self.statements(name, arity)? {
                let Some(value) = self.value(statement)? else { continue };
                let literals = self.terms.operands(self.terms.arguments(statement.term)[0], ",");
                for &literal in &literals {
                    let (atom, is_positive) = self.terms.without_negation(literal);
                    let (quoted, is_known) = (self.terms.quote(atom), self.clauses.defined(atom, self.terms).is_some());
                    let refusal: Refusal = match values.insert(atom, value == is_positive) {
                        _ if !value && literals.len() > 1 => "a conjunction cannot be made false".into(),
                        _ if !self.terms.is_ground(atom) => format!("the intervention on {quoted} has {UNBOUND}"),
                        _ if !is_known => format!("`do` makes an atom true or false, but {quoted} has no clause"),
                        Some(other) if other != (value == is_positive) => contradiction(&quoted),
                        _ => {
                            interventions.push((atom, value == is_positive, self.place(statement)));
                            continue;
                        }
                    };
                    return Err(self.refuse(statement, refusal));
                }
            }
        }
        Ok(interventions)
    }

    /// Those of the ground `atoms` that have no answer.
    pub fn unknown(&mut self, atoms: &[(Term, Place)]) -> Result<Vec<Unknown>> {
        let mut unknown = Vec::new();
        for &(atom, place) in atoms {
            let table = self.solve(atom, place)?;
            if self.tables.all[table].answers.is_empty()
                && (unknown.len() < Unknown::MOST || self.clauses.files.is_option(place))
            {
                let clauses = self.clauses.defined(atom, self.terms).map(|own| &self.clauses.predicates[own].clauses);
                let heads = clauses.into_iter().flatten().map(|&clause| self.clauses.all[clause].head);
                let heads = heads.filter(|&head| head != atom && self.terms.is_ground(head));
                let others = heads.filter_map(|head| self.terms.text(head).ok()).collect();
                unknown.push(Unknown { place, atom: self.terms.text(atom).unwrap_or_default(), others });
            }
        }
        Ok(unknown)
    }
}
