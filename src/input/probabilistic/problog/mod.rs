//! Grounds programs in ProbLog's language, with ProbLog's meaning and without a grounder.

mod arithmetic;
mod bindings;
mod builtins;
mod clauses;
mod index;
mod operators;
mod parser;
mod relevance;
mod resolution;
mod tables;
mod terms;
mod tokens;

use num_rational::BigRational;

use super::draws::Chance;
use super::{Extent, Model, sort_naturally};
use crate::core::error::Error;
use crate::core::memory::Memory;
use crate::core::program::Literal;
use crate::input::Sources;
use clauses::Clauses;
use resolution::{Limits, Resolution};
use tables::Answer;
use terms::{Symbol, Term, Terms};
pub(super) use tokens::number_length;

/// Why a clause cannot be read or ground, as a message for users.
type Refusal = String;

/// The steps that grounding all else may take, beyond ten times those of the queries and the evidence.
const STEPS_FOR_THE_REST: u64 = 1 << 21;

pub(super) fn ground(sources: &Sources, mut extent: Extent) -> Result<Model, Error> {
    let limits = Limits { control: sources.control(), memory: Memory::new(sources.memory_limit()) };
    let mut terms = Terms::default();
    let clauses = Clauses::new(&sources.contents().collect::<Vec<_>>(), &mut terms)?;
    limits.control.begin("grounding", 0);
    let mut is_shared = true;
    loop {
        let mut resolution = Resolution::new(&clauses, &mut terms, &limits, is_shared);
        let asked = resolution.queries().and_then(|queries| Ok((queries, resolution.evidence()?)));
        let rest = if extent == Extent::All && asked.is_ok() { resolution.solve_the_rest() } else { Ok(()) };
        match rest {
            _ if resolution.tables.is_spoilt => is_shared = false,
            Err(error) => {
                limits.control.check()?;
                sources.warn(format!("{error}; so only what the queries and the evidence call is drawn"));
                extent = Extent::Called;
            }
            Ok(()) => {
                return asked.and_then(|(queries, evidence)| relevance::model(resolution, queries, evidence, extent));
            }
        }
    }
}

/// The value of an expression such as `1 - 1/3`.
pub(super) fn evaluate(expression: &str) -> Result<Chance, Refusal> {
    let mut terms = Terms::default();
    let (term, _) = parser::clause(&mut tokens::Tokens::new(&format!("{expression} .")), &mut terms)?;
    probability(&mut terms, term)
}

fn probability(terms: &mut Terms, expression: Term) -> Result<Chance, Refusal> {
    let value = arithmetic::evaluate(terms, expression).map_err(|refusal| format!("in a probability, {refusal}"))?;
    let rounded = || BigRational::from_float(value.real()).map(Chance::Rounded);
    value.fraction().map(Chance::Exact).or_else(rounded).ok_or_else(|| "a probability is infinite".into())
}

impl Resolution<'_> {
    fn open_call(&mut self, (symbol, arity): (Symbol, usize)) -> Term {
        let variables: Vec<Term> = (0..arity).map(|number| self.terms.variable(number)).collect();
        self.terms.make(symbol, &variables)
    }

    /// The answers of a predicate such as `query/1`, in the order of their clauses.
    fn statements(&mut self, name: &str, arity: usize) -> Result<Vec<Answer>, Error> {
        let name = self.terms.name(name);
        let call = self.open_call((Symbol::Functor(name), arity));
        let Some(predicate) = self.clauses.defined(call, self.terms) else { return Ok(Vec::new()) };
        let table = self.solve(call, self.clauses.predicates[predicate].clauses[0])?;
        let mut answers = self.tables.all[table].answers.clone();
        answers.sort_by_key(|answer| answer.clause);
        Ok(answers)
    }

    fn refuse(&self, statement: Answer, message: String) -> Error {
        self.clauses.error(self.clauses.all[statement.clause].place, message)
    }

    /// The ground instances of the atom in a statement, or the atom itself if it has none. They are negated as it is.
    fn instances(&mut self, statement: Answer) -> Result<Vec<(String, Literal)>, Error> {
        let written = self.terms.arguments(statement.term)[0];
        let (atom, is_negated) = self.terms.negated(written).map_or((written, false), |inner| (inner, true));
        let is_ground = self.terms.is_ground(atom);
        if is_negated && !is_ground {
            return Err(self.refuse(statement, format!("{} negates an unbound variable", self.terms.quote(written))));
        }
        let table = self.solve(atom, statement.clause)?;
        let answers = self.tables.all[table].answers.iter();
        let mut found: Vec<(Term, Literal)> = answers.map(|answer| (answer.term, answer.atom.positive())).collect();
        if found.iter().any(|answer| !self.terms.is_ground(answer.0)) {
            let message = format!("{} has an answer with an unbound variable", self.terms.quote(atom));
            return Err(self.refuse(statement, message));
        }
        if found.is_empty() || is_negated {
            let any = self.tables.any(table);
            found = vec![(written, if is_negated { any.negative() } else { any.positive() })];
        }
        let named = found.into_iter().map(|(term, literal)| Ok((self.terms.text(term)?, literal)));
        named.collect::<Result<_, Refusal>>().map_err(|refusal| self.refuse(statement, refusal))
    }

    fn queries(&mut self) -> Result<Vec<(String, Literal)>, Error> {
        let mut queries = Vec::new();
        for statements in self.statements("query", 1)?.chunk_by(|a, b| a.clause == b.clause) {
            let first = queries.len();
            for &statement in statements {
                queries.extend(self.instances(statement)?);
            }
            sort_naturally(&mut queries[first..]);
        }
        Ok(queries)
    }

    fn evidence(&mut self) -> Result<Vec<Literal>, Error> {
        let mut evidence = Vec::new();
        for statement in [self.statements("evidence", 1)?, self.statements("evidence", 2)?].concat() {
            let value = self.terms.arguments(statement.term).get(1).map(|&value| self.terms.functor(value));
            let is_true = match value {
                _ if !self.tables.is_fact(statement.atom) => {
                    return Err(self.refuse(statement, "whether this is evidence must not depend on a draw".into()));
                }
                None | Some(Some(("true", []))) => true,
                Some(Some(("false", []))) => false,
                Some(Some(("none", []))) => continue,
                _ => return Err(self.refuse(statement, "evidence is `true` or `false`".into())),
            };
            for (name, literal) in self.instances(statement)? {
                let literal = if is_true { literal } else { !literal };
                if !literal.is_positive() && self.tables.is_fact(literal.atom()) {
                    let message = format!("the evidence is impossible: `{name}` is never {is_true}");
                    return Err(self.refuse(statement, message));
                }
                evidence.push(literal);
            }
        }
        Ok(evidence)
    }

    /// Calls every predicate of the program with all its arguments open.
    fn solve_the_rest(&mut self) -> Result<(), Error> {
        self.most_steps = 11 * self.steps + STEPS_FOR_THE_REST;
        for predicate in self.clauses.predicates.iter().filter(|own| !own.is_data && !own.is_from_library) {
            let call = self.open_call(predicate.signature);
            if self.terms.functor(call).is_some() {
                self.solve(call, predicate.clauses[0])?;
            }
        }
        Ok(())
    }
}
