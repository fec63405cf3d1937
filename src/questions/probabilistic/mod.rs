//! The questions about a probabilistic program or a Bayesian network.
//!
//! A network gets junction trees, and so does each part of a program that is one. Elsewhere, the draws of the [`Model`]
//! become weights, and the questions become those that any weighted program answers.

mod bounds;
mod derivatives;
mod likeliest;
mod parts;
mod posteriors;
mod results;
mod stop;
#[cfg(test)]
mod tests;

use crate::core::error::{Error, Result};
use crate::core::number::Number;
use crate::core::program::{Literal, Saved};
use crate::core::settings::{OptMode, Settings};
use crate::engines::factors::{JunctionTrees, Posteriors};
use crate::input::Input;
use crate::input::probabilistic::bif::{Bayesian, Variable};
use crate::input::probabilistic::draws::apply_where_used;
use crate::input::probabilistic::{Extent, Ground, Model, Plurality, Recalled, Request};
use crate::plan;
use crate::questions::counter::Counter;
pub use results::{Derivative, Derivatives, MostProbable, Probabilities, Probability};

/// A probabilistic program, and what is asked of it.
///
/// Files that end in `.pl` are in ProbLog's language, and need no grounder. Other programs are in clingo's, with
/// ProbLog's annotations, queries and evidence. The atoms of a network in BIF are `VARIABLE=STATE`. What the input
/// [assumes](Input::assume) is evidence too.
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
    is_projected: bool,
}

impl Query {
    /// Asks what the statements `query(...)` of the input ask.
    pub fn new(input: Input) -> Self {
        Self { input, request: Request::default(), shows_names: false, is_projected: false }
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
        self.input = self.input.problog(is_problog);
        self
    }

    /// Has [`Counter::most_probable`] show a formula as [`crate::Program::show_variable_names`] does.
    pub fn variable_names(mut self, shows_names: bool) -> Self {
        self.shows_names = shows_names;
        self
    }

    /// Has [`Counter::most_probable`] give the likeliest values of some atoms, whatever the others are: those of
    /// `#project`, or else the queries, or else the shown ones.
    pub fn project(mut self, is_projected: bool) -> Self {
        self.is_projected = is_projected;
        self
    }

    fn ground(self, extent: Extent) -> Result<Ground> {
        let mut ground = self.input.read()?.ground_probabilistic(&self.request, extent)?;
        if let Ground::Model(Model { program, .. }) = &mut ground
            && self.shows_names
            && program.has_variable_names()
        {
            program.show_variable_names();
        }
        Ok(ground)
    }
}

impl Counter {
    /// The probability of each query given the evidence, or its bounds if a world may have several answer sets or none.
    /// Without a query, a network and a saved circuit give those of all their atoms.
    ///
    /// # Errors
    /// As for [`Input::load`] and [`Counter::count`], and if there is no query or the evidence is impossible.
    pub fn query(&self, query: Query) -> std::result::Result<Probabilities, Error> {
        let ground = query.ground(Extent::Relevant)?;
        self.in_one_run(|counter| match ground {
            Ground::Model(Model { program, .. })
                if program.is_weighted() || program.is_formula() || program.is_saved_circuit() =>
            {
                Err(Error::usage(
                    "queries are for programs with probabilities such as `0.3::a.`; \
                           `count-as marginals` gives the shares of atoms under weights",
                ))
            }
            Ground::Model(model) if model.queries.is_empty() => Err(nothing_is_asked()),
            Ground::Model(model) => model.probabilities(counter),
            Ground::Network(network) => network.probabilities(counter),
            Ground::Recalled(circuit) => circuit.probabilities(counter),
        })
    }

    /// The answer set of the most probable explanation of the evidence: an outcome for each draw whose body holds. For
    /// input with weights in place of probabilities, such as a formula, it is the heaviest (optimal) answer set. See
    /// also [`Query::project`].
    ///
    /// Weights are compared in floating point, so of two that agree in about twelve digits either may be taken.
    ///
    /// # Errors
    /// As for [`Input::load`] and [`Counter::weigh`], and if a weight is negative or no answer set weighs anything.
    pub fn most_probable(&self, query: Query) -> std::result::Result<MostProbable, Error> {
        let is_projected = query.is_projected;
        let ground = query.ground(if is_projected { Extent::Asked } else { Extent::All })?;
        self.clone().brief(false).in_one_run(|counter| match ground {
            Ground::Network(network) if is_projected => network.likeliest(counter),
            Ground::Network(network) => Bayesian { queries: Vec::new(), ..network }.likeliest(counter),
            Ground::Model(model) if is_projected => {
                let counter = model.single_counter(counter)?;
                model.likeliest(&counter)
            }
            Ground::Model(model) => model.most_probable(counter),
            Ground::Recalled(circuit) if is_projected => circuit.model()?.likeliest(counter),
            Ground::Recalled(_) => Err(Saved::lack_of_rules().with_hint("with --project, a circuit will do")),
        })
    }

    /// For each query, how its probability changes with that of each head of each draw. Without a query, the same for
    /// the probability of the evidence. For input with weights, how its total weight changes with each of them.
    ///
    /// # Errors
    /// As for [`Counter::query`], and if a world may have several answer sets or none.
    pub fn derivatives(&self, mut query: Query) -> std::result::Result<Vec<Derivatives>, Error> {
        query.request.has_labels = true;
        let model = match query.ground(Extent::Relevant)? {
            Ground::Model(model) => model,
            Ground::Network(network) => network.labelled(),
            Ground::Recalled(_) => return Err(Saved::lack_of_rules()),
        };
        if !model.program.is_weighted() && model.queries.is_empty() && model.evidence.is_empty() {
            return Err(nothing_is_asked());
        }
        model.single_counter(self)?.in_one_run(|counter| model.derivatives(counter))
    }

    /// The many counts that `work` may need share one pool of threads.
    fn in_one_run<T: Send>(&self, work: impl FnOnce(&Self) -> Result<T> + Send) -> Result<T> {
        plan::run(&self.settings, |settings| work(&Self { settings: Settings { threads: 0, ..settings.clone() } }))
    }
}

impl Model {
    fn probabilities(&self, counter: &Counter) -> Result<Probabilities> {
        let (counter, plurality) = self.examine(counter)?;
        if plurality != Plurality::One {
            return bounds::credal(self, &counter.bounding(stop::names(&self.queries, !self.evidence.is_empty())));
        }
        Probabilities::new(
            self.queries.iter().map(|query| query.0.clone()),
            self.posteriors(&self.bounded(&self.queries, true, &counter))?,
            !self.evidence.is_empty(),
        )
    }

    fn most_probable(mut self, counter: &Counter) -> Result<MostProbable> {
        let (counter, plurality) = match self.draws.is_empty() {
            true => (counter.clone(), Plurality::One),
            false => self.examine(counter)?,
        };
        let counter = self.bounded(&[], plurality == Plurality::One && !self.draws.is_empty(), &counter);
        if let Some(best) =
            (plurality == Plurality::One).then(|| self.explained_by_trees(&counter)).transpose()?.flatten()
        {
            return Ok(best);
        }
        apply_where_used(&self.draws, &mut self.program);
        self.program.require(&self.evidence);
        let nothing = || match self.evidence.is_empty() {
            true => Error::input("no answer set has a weight above 0, so none is the most probable"),
            false => impossible(),
        };
        let (atoms, weight, total) = counter.heaviest(&self.program)?.ok_or_else(nothing)?;
        let probability = (plurality == Plurality::One).then(|| weight.part_of(&total));
        Ok(MostProbable { atoms, weight, probability, is_explanation: !self.draws.is_empty() })
    }

    /// Also returns the counter that suits the model.
    fn examine(&self, counter: &Counter) -> Result<(Counter, Plurality)> {
        self.check_has_no_weights()?;

        let plurality = self.plurality();
        if counter.optimises(&self.program) && plurality == Plurality::Any {
            let message = "the optimal answer sets of each world are not supported; --opt-mode ignore takes them all";
            return Err(Error::input(message));
        }
        let is_rounded = counter.settings.floating_point || self.is_rounded();
        Ok((counter.clone().opt_mode(OptMode::Ignore).floating_point(is_rounded), plurality))
    }

    /// The counter for a question that needs one answer set for each outcome of the draws, if there are any.
    fn single_counter(&self, counter: &Counter) -> Result<Counter> {
        if self.draws.is_empty() {
            return Ok(counter.clone());
        }
        let (counter, plurality) = self.examine(counter)?;
        plurality.check_is_one().map(|()| counter)
    }
}

impl Bayesian {
    fn probabilities(mut self, counter: &Counter) -> Result<Probabilities> {
        if self.queries.is_empty() {
            self.queries = self.variables.iter().flat_map(Variable::events).collect();
        }
        let counter = &counter.bounding(stop::names(&self.queries, !self.evidence.is_empty()));
        let (events, settings) = (Vec::from_iter(self.queries.iter().map(|query| query.1.clone())), &counter.settings);
        if settings.allows_networks()
            && let Some(found) =
                JunctionTrees::new(&self.network, &self.evidence, &events, f64::INFINITY, settings).posteriors(false)?
        {
            return Probabilities::new(self.queries.into_iter().map(|query| query.0), found, !self.evidence.is_empty());
        }
        // The other engines can count in parts where memory is short.
        let model = self.weighted();
        let counter = &model.bounded(&model.queries, true, counter);
        let Model { program, queries, evidence, .. } = model;
        let (names, literals): (Vec<_>, Vec<_>) = queries.into_iter().unzip();
        Probabilities::new(names.into_iter(), posteriors::shares(&literals, program, counter)?, !evidence.is_empty())
    }
}

impl Recalled {
    fn probabilities(self, counter: &Counter) -> Result<Probabilities> {
        let Self { mut program, mut queries, evidence } = self;
        if queries.is_empty() {
            queries = program.spelt_literals().into_iter().map(|(name, literal)| (name, vec![literal])).collect();
        }
        let has_evidence = !evidence.is_empty() || program.probabilistic.as_ref().is_some_and(|own| own.has_evidence);
        let bits = program.literal_weights.iter().map(|own| own.if_true.denom().bits() - 1).sum::<u64>();
        let Settings { floating_point, is_brief, ref tunables, .. } = counter.settings;
        let counter = counter.bounding(queries.iter().map(|query| query.0.clone()));
        let counter = counter.floating_point(floating_point || (is_brief && bits > tunables.joint_bits));
        program.require(&evidence);
        let firsts: Vec<Literal> = queries.iter().map(|query| query.1[0]).collect();
        let mut found = posteriors::shares(&firsts, program.clone(), &counter)?;
        for (share, (_, literals)) in found.shares.iter_mut().zip(&queries).filter(|own| own.1.1.len() > 1) {
            let mut program = program.clone();
            program.require(literals);
            *share = counter.weigh(&program)?.value().part_of(&found.evidence);
        }
        Probabilities::new(queries.into_iter().map(|query| query.0), found, has_evidence)
    }

    fn model(self) -> Result<Model> {
        let single = |(name, literals): (String, Vec<Literal>)| (literals.len() == 1).then(|| (name, literals[0]));
        let queries = self.queries.into_iter().map(single).collect::<Option<_>>().ok_or_else(Saved::lack_of_rules)?;
        Ok(Model { program: self.program, draws: Vec::new(), queries, evidence: self.evidence })
    }
}

impl Probabilities {
    fn new(names: impl Iterator<Item = String>, found: Posteriors, has_evidence: bool) -> Result<Self> {
        if found.evidence.is_zero() {
            return Err(impossible());
        }
        let point = |(atom, value): (String, Number)| Probability { atom, lower: value.clone(), upper: value };
        let evidence = has_evidence.then(|| point(("evidence".into(), found.evidence)));
        Ok(Self {
            queries: names.zip(found.shares).map(point).collect(),
            evidence,
            inconsistent: None,
            roundings: found.roundings,
        })
    }
}

fn nothing_is_asked() -> Error {
    Error::usage("nothing is asked; add `query(ATOM).` to the program, or pass --query ATOM or --most-probable")
}

fn impossible() -> Error {
    Error::input("the evidence is impossible: its probability is 0")
}
