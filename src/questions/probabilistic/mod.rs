//! The questions about a probabilistic program.
//!
//! The draws of its [`Model`] become weights, and the questions become those that any weighted program answers.

mod bounds;
mod results;
#[cfg(test)]
mod tests;

use crate::core::error::{Error, ErrorKind, Result};
use crate::core::number::Number;
use crate::core::program::{HeadKind, Literal, Program};
use crate::core::settings::OptMode;
use crate::input::Input;
use crate::input::probabilistic::draws::apply_where_used;
use crate::input::probabilistic::{Extent, Model, Request};
use crate::questions::counter::Counter;
pub use results::{MostProbable, Probabilities, Probability};

/// A probabilistic program, and what is asked of it.
///
/// Files that end in `.pl` are in ProbLog's language, and need no grounder. All other input is in clingo's, with
/// ProbLog's annotations, queries and evidence. What the input [assumes](Input::assume) is evidence too.
///
/// ```
/// use count_as::{Counter, Input, Query};
///
/// let input = Input::new().bytes("coins.pl", "1/3::a. 0.5::b. c :- a ; b. evidence(c).");
/// let probabilities = Counter::new().query(Query::new(input).atom("a"))?;
/// assert_eq!(probabilities.get("a").unwrap().lower().to_string(), "1/2");
/// # Ok::<(), count_as::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Query {
    input: Input,
    request: Request,
    shows_names: bool,
}

impl Query {
    /// Asks what the statements `query(...)` of the input ask.
    pub fn new(input: Input) -> Self {
        Self { input, request: Request::default(), shows_names: false }
    }

    /// Also asks for this atom, which may have variables, or for a conjunction such as `a, not b`.
    pub fn atom(mut self, atom: impl Into<String>) -> Self {
        self.request.queries.push(atom.into());
        self
    }

    /// Makes a literal such as `a` or `not a` hold, whatever the rules for its atom say: Pearl's *do*. Unlike evidence,
    /// that says nothing of the atom's causes.
    pub fn intervene(mut self, literal: impl Into<String>) -> Self {
        self.request.interventions.push(literal.into());
        self
    }

    /// Reads all input in ProbLog's language, whatever it is called.
    pub fn problog(mut self, is_problog: bool) -> Self {
        self.request.is_problog = is_problog;
        self
    }

    /// Has [`Counter::most_probable`] show a formula as [`Program::show_variable_names`] does.
    pub fn variable_names(mut self, shows_names: bool) -> Self {
        self.shows_names = shows_names;
        self
    }

    fn ground(self, extent: Extent) -> Result<Model> {
        let mut model = self.input.ground_model(&self.request, extent)?;
        if self.shows_names && model.program.has_variable_names() {
            model.program.show_variable_names();
        }
        Ok(model)
    }
}

impl Counter {
    /// The probability of each query given the evidence, or its bounds if a draw may have several answer sets or none.
    ///
    /// # Errors
    /// As for [`Input::load`] and [`Counter::count`], and if there is no query or the evidence is impossible.
    pub fn query(&self, query: Query) -> std::result::Result<Probabilities, Error> {
        let model = query.ground(Extent::Relevant)?;
        if model.program.is_weighted() || model.program.is_formula() || model.program.is_saved_circuit() {
            let message = "queries are for programs with probabilities such as `0.3::a.`; \
                           `count-as marginals` gives the shares of atoms under weights";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        if model.queries.is_empty() {
            let message =
                "nothing is asked; add `query(ATOM).` to the program, or pass --query ATOM or --most-probable";
            return Err(Error::new(ErrorKind::Usage, message));
        }
        model.probabilities(self)
    }

    /// The answer set of the most probable explanation of the evidence: an outcome for each draw whose body holds. For
    /// input with weights in place of probabilities, such as a formula, it is the heaviest (optimal) answer set.
    ///
    /// Weights are compared in floating point, so of two that agree in about twelve digits either may be taken.
    ///
    /// # Errors
    /// As for [`Input::load`] and [`Counter::weigh`], and if a weight is negative or no answer set weighs anything.
    pub fn most_probable(&self, query: Query) -> std::result::Result<MostProbable, Error> {
        query.ground(Extent::All)?.most_probable(self)
    }
}

/// How many answer sets the draws may have, going by the shape of the rules.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Plurality {
    One,
    AtMostOne,
    Any,
}

impl Model {
    fn probabilities(&self, counter: &Counter) -> Result<Probabilities> {
        let (counter, plurality) = self.examine(counter)?;
        let mut program = self.program.with_rules(|_| true);
        self.draws.iter().for_each(|draw| draw.apply(&mut program));
        if plurality != Plurality::One {
            return bounds::credal(self, program, &counter);
        }
        program.require(&self.evidence);
        let literals: Vec<Literal> = self.queries.iter().map(|query| query.1).collect();
        let (weights, total) = weights_of(&literals, program, &counter)?;
        if total.is_zero() {
            return Err(impossible());
        }
        let point = |atom: &str, value: Number| Probability { atom: atom.into(), lower: value.clone(), upper: value };
        let queries = self.queries.iter().zip(weights).map(|(query, own)| point(&query.0, own.part_of(&total)));
        let queries = queries.collect();
        let evidence = (!self.evidence.is_empty()).then(|| point("evidence", total));
        Ok(Probabilities { queries, evidence, inconsistent: None })
    }

    fn most_probable(mut self, counter: &Counter) -> Result<MostProbable> {
        let (counter, plurality) = match self.draws.is_empty() {
            true => (counter.clone(), Plurality::One),
            false => self.examine(counter)?,
        };
        apply_where_used(&self.draws, &mut self.program);
        self.program.require(&self.evidence);
        let nothing = || match self.evidence.is_empty() {
            true => Error::new(ErrorKind::Input, "no answer set has a weight above 0, so none is the most probable"),
            false => impossible(),
        };
        let (atoms, weight, total) = counter.heaviest(&self.program)?.ok_or_else(nothing)?;
        let probability = (plurality == Plurality::One).then(|| weight.part_of(&total));
        Ok(MostProbable { atoms, weight, probability, is_explanation: !self.draws.is_empty() })
    }

    /// Also returns the counter that suits the model.
    fn examine(&self, counter: &Counter) -> Result<(Counter, Plurality)> {
        let mut is_drawn = vec![false; self.program.atom_count()];
        self.draws.iter().flat_map(|draw| &draw.outcomes).for_each(|outcome| is_drawn[outcome.atom().index()] = true);
        let has_constraint =
            self.program.rules().any(|rule| rule.kind == HeadKind::Disjunction && rule.head.is_empty());
        let plurality = match self.program.is_determined_by(&is_drawn) {
            true if has_constraint => Plurality::AtMostOne,
            true => Plurality::One,
            false => Plurality::Any,
        };
        if self.program.is_weighted() {
            return Err(Error::new(ErrorKind::Usage, "a program with probabilities takes no weights besides"));
        }
        let has_costs = !self.program.costs.is_empty() && counter.settings.opt_mode == OptMode::Optimal;
        if has_costs && plurality == Plurality::Any {
            let message = "the optimal answer sets of each draw are not supported; --opt-mode ignore takes them all";
            return Err(Error::new(ErrorKind::Input, message));
        }
        let is_rounded = counter.settings.floating_point || self.draws.iter().any(|draw| draw.distribution.is_rounded);
        Ok((counter.clone().opt_mode(OptMode::Ignore).floating_point(is_rounded), plurality))
    }
}

/// The weight of the answer sets with each of `literals`, and of all. Needs a program without names.
fn weights_of(literals: &[Literal], mut program: Program, counter: &Counter) -> Result<(Vec<Number>, Number)> {
    literals.iter().zip(0u64..).for_each(|(&literal, number)| program.add_name(&number.to_be_bytes(), &[literal]));
    let marginals = counter.marginals(&program)?;
    Ok((marginals.iter().map(|marginal| marginal.value().clone()).collect(), marginals.total().value().clone()))
}

fn impossible() -> Error {
    Error::new(ErrorKind::Input, "the evidence is impossible: its probability is 0")
}
