//! Programs with probabilities in ProbLog's notation.
//!
//! Either language is ground to a [`Model`]: a program in which some atoms are the free outcomes of independent *draws*.

mod clingo;
pub(crate) mod draws;
mod places;
mod problog;
mod sources;

use rustc_hash::FxHashSet;

use super::Input;
use super::language::tokens;
use crate::core::error::{Error, ErrorKind, Result};
use crate::core::program::{Literal, Program};
use draws::Draw;

/// The statement that `--do` becomes, which no predicate of the program can be taken for.
const DO: &str = "_count_as_do";

const TRUE_OR_FALSE: &str = "the second argument of evidence or of `do` is `true` or `false`";

/// What is asked of a probabilistic program besides its own statements. What the input assumes is evidence too.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    pub is_problog: bool,
    pub queries: Vec<String>,
    pub interventions: Vec<String>,
}

/// A ground probabilistic program.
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
}

impl Input {
    pub(crate) fn ground_model(self, request: &Request, extent: Extent) -> Result<Model> {
        let (mut sources, is_problog) = self.read_probabilistic(request.is_problog)?;
        if sources.texts().is_empty() && !(request.queries.is_empty() && request.interventions.is_empty()) {
            let message = "--query and --do are for programs with probabilities, in ProbLog's language or in clingo's; \
                           for ground input, `count-as marginals` gives the share of each atom";
            return Err(Error::new(ErrorKind::Usage, message));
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
        let mut model = if is_problog { problog::ground(sources, extent)? } else { clingo::ground(sources)? };
        let mut seen = FxHashSet::default();
        model.queries.retain(|query| seen.insert(query.0.clone()));
        Ok(model)
    }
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
        false => Err(Error::new(ErrorKind::Usage, format!("expected literals as in `a, not b`, found `{formula}`"))),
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
