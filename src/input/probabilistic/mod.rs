//! Programs with probabilities in ProbLog's notation, and Bayesian networks.
//!
//! Either language is ground to a [`Model`]: a program in which some atoms are the free outcomes of independent *draws*.

pub(crate) mod bif;
mod clingo;
pub(crate) mod draws;
pub(crate) mod lifting;
mod places;
mod problog;
mod recalled;
mod sources;
mod weighted;

use rustc_hash::FxHashSet;

use super::Sources;
use super::format::Format;
use super::language::tokens;
use crate::core::error::{Error, Result};
use crate::core::program::{Literal, Program};
use bif::Bayesian;
use draws::Draw;
pub(crate) use recalled::Recalled;
pub(super) use sources::is_problog;
pub(crate) use weighted::Plurality;

/// The statement that `--do` becomes, which no predicate of the program can be taken for.
const DO: &str = "_count_as_do";

const NO_WEIGHTS: &str = "a program with probabilities takes no weights besides";
const TRUE_OR_FALSE: &str = "the second argument of evidence or of `do` is `true` or `false`";

/// What is asked of a probabilistic program besides its own statements. What the input assumes is evidence too.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub queries: Vec<String>,
    pub interventions: Vec<String>,
    /// Whether each draw is to have a label.
    pub has_labels: bool,
}

/// A ground probabilistic program.
#[derive(Clone)]
pub(crate) struct Model {
    pub program: Program,
    pub draws: Vec<Draw>,
    pub queries: Vec<(String, Literal)>,
    pub evidence: Vec<Literal>,
}

/// How much of a ProbLog program is ground.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Extent {
    /// What the queries and the evidence depend on.
    Relevant,
    All,
    /// `Relevant` if there is a query, and else `All`.
    Asked,
}

/// What the input of a question about probabilities is.
pub(crate) enum Ground {
    /// It has no draws if the input has weights instead.
    Model(Model),
    Network(Bayesian),
    Recalled(Recalled),
}

impl Sources {
    pub(crate) fn ground_probabilistic(self, request: &Request, extent: Extent) -> Result<Ground> {
        let sources = self.without_repeats();
        let Self { sources: all, settings } = &sources;
        let usage = |message: &str| Err(Error::usage(message));
        match all.iter().map(|source| source.format).find(|format| matches!(format, Format::Network | Format::Circuit))
        {
            _ if settings.subsets.is_some() => usage("a program with probabilities takes no --minimal or --maximal"),
            Some(Format::Network)
                if all.len() > 1 || !settings.constants.is_empty() || !settings.weights.is_empty() =>
            {
                usage("a Bayesian network takes no other input, no constants and no weights")
            }
            Some(Format::Network) => {
                let network = bif::read(&all[0], request, settings)?;
                Ok(Ground::Network(Bayesian { queries: without_repeats(network.queries), ..network }))
            }
            Some(_) if !request.interventions.is_empty() => {
                usage("--do changes the rules, and a saved circuit has none; compile the program with `do(...)` in it")
            }
            Some(_) => recalled::read(sources, request),
            None => {
                let model = sources.ground_model(request, extent)?;
                Ok(Ground::Model(Model { queries: without_repeats(model.queries), ..model }))
            }
        }
    }

    fn ground_model(self, request: &Request, extent: Extent) -> Result<Model> {
        let (is_problog, mut sources) = (self.settings.is_problog, self);
        if sources.texts().is_empty() && !(request.queries.is_empty() && request.interventions.is_empty()) {
            return Err(no_probabilities());
        }
        let assumptions = if sources.texts().is_empty() { Vec::new() } else { sources.take_assumptions() };
        let intervene = if is_problog { &format!("'{DO}'") } else { DO };
        let options = [
            ("--assume", "evidence", &assumptions),
            ("--query", "query", &request.queries),
            ("--do", intervene, &request.interventions),
        ];
        for (option, name, formulas) in options {
            for formula in formulas {
                sources.add_program(
                    option,
                    format!("{name}(({})).", checked(formula).map_err(|error| error.in_file(option))?),
                );
            }
        }
        match is_problog {
            true => problog::ground(sources, extent, request.has_labels),
            false => clingo::ground(sources, request.has_labels),
        }
    }
}

fn without_repeats<T>(mut queries: Vec<(String, T)>) -> Vec<(String, T)> {
    let mut seen = FxHashSet::default();
    queries.retain(|query| seen.insert(query.0.clone()));
    queries
}

fn no_probabilities() -> Error {
    let message = "--query and --do are for programs with probabilities, in ProbLog's language or in clingo's; \
                   for ground input, `count-as marginals` gives the share of each atom";
    Error::usage(message)
}

/// The `formula` of an option, if it can stand in parentheses. A full stop at its end is left out.
fn checked(formula: &str) -> Result<&str> {
    let formula = formula.trim().strip_suffix('.').unwrap_or(formula.trim());
    // A name in single quotes may hold anything.
    let unquoted: String =
        if formula.contains('"') { formula.into() } else { formula.split('\'').step_by(2).collect() };
    let depth = tokens(unquoted.as_bytes()).try_fold(0usize, |depth, token| match token.text {
        b"(" => Some(depth + 1),
        b")" => depth.checked_sub(1),
        _ => Some(depth),
    });
    match depth.is_some() && !formula.is_empty() {
        true => Ok(formula),
        false => Err(Error::usage(format!("expected literals as in `a, not b`, found `{formula}`"))),
    }
}

fn too_many_arguments(name: &str) -> String {
    format!("`{name}` has too many arguments; a conjunction needs parentheses of its own, as in `{name}((a, b)).`")
}

fn contradiction(atom: &str) -> String {
    format!("one intervention makes {atom} true, and another false")
}

/// Puts `p(9)` before `p(10)`.
fn sort_naturally<T>(named: &mut [(String, T)]) {
    named.sort_by_cached_key(|(name, _)| {
        let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit());
        runs.map(|run| (if run[0].is_ascii_digit() { b'0' } else { run[0] }, run.len(), run.to_vec()))
            .collect::<Vec<_>>()
    });
}
