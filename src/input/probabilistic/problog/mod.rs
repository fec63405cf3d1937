//! Grounds programs in ProbLog's language, with ProbLog's meaning and without a grounder.

mod arithmetic;
mod bindings;
mod builtins;
mod clauses;
mod functions;
mod index;
mod loading;
mod operators;
mod parser;
mod questions;
mod relevance;
mod resolution;
mod tables;
mod terms;
mod tokens;
mod transform;
mod value;

use super::draws::Chance;
use super::{Extent, Model};
use crate::core::error::{Error, ErrorKind};
use crate::core::memory::Memory;
use crate::input::Sources;
use clauses::Clauses;
use resolution::{Limits, Resolution};
use terms::{Symbol, Term, Terms};
pub(super) use tokens::number_length;

/// Why a clause cannot be read or ground, as a message for users.
type Refusal = String;

/// Is in every refusal that a call with more of its arguments might not meet.
const UNBOUND: &str = "an unbound variable";

/// The steps that listing the atoms of a predicate without probabilities may take, beyond ten times those before it.
const STEPS_FOR_LISTING: u64 = 1 << 21;

pub(super) fn ground(mut sources: Sources, extent: Extent, has_labels: bool) -> Result<Model, Error> {
    let mut terms = Terms::default();
    let mut clauses = Clauses::load(&mut sources, &mut terms)?;
    let limits = Limits { control: sources.control(), memory: Memory::new(sources.memory_limit()) };
    limits.control.begin("grounding", 0);
    let has_intervened = intervene(&mut clauses, &mut terms, &limits, &sources)?;
    clauses.linearise(&mut terms);
    clauses.stratify();
    let query = terms.name("query");
    let query = terms.open_call((Symbol::Functor(query), 1));
    let extent = match extent {
        Extent::Asked if clauses.defined(query, &terms).is_some() => Extent::Relevant,
        Extent::Asked => Extent::All,
        extent => extent,
    };
    let mut rest = if extent == Extent::All { clauses.depending_on_draws() } else { Vec::new() };
    let (mut is_shared, mut unlisted, mut draws_on_call) = (true, Vec::new(), false);
    loop {
        let mut resolution = Resolution::new(&clauses, &mut terms, &limits, is_shared);
        resolution.has_labels = has_labels;
        let asked = (|| {
            Ok::<_, Error>((resolution.queries()?, resolution.evidence()?, resolution.unknown(&clauses.observed)?))
        })();
        let failure = rest
            .iter()
            .enumerate()
            .filter(|_| asked.is_ok())
            .find_map(|(at, &predicate)| resolution.solve_open(predicate).err().map(|error| (at, error)));
        if resolution.tables.is_spoilt {
            is_shared = false;
        } else if let Some((at, error)) = failure {
            limits.control.check()?;
            let predicate = &clauses.predicates[rest.remove(at)];
            if error.kind() == ErrorKind::Limit && !predicate.draws {
                unlisted.push(error);
            } else if predicate.signature.1 > 0 && error.to_string().contains(UNBOUND) {
                // It needs its arguments from a caller, and so has only the instances that are called.
                draws_on_call |= predicate.draws;
            } else {
                return Err(error);
            }
        } else {
            let (queries, evidence, unknown) = asked?;
            for atom in unknown {
                clauses.files.point_out_unknown(atom, has_intervened, &sources)?;
            }
            for error in unlisted {
                if draws_on_call {
                    return Err(error);
                }
                sources.warn(format!("{error}; every draw is made, but not every atom that follows is listed"));
            }
            return relevance::model(resolution, queries, evidence, extent);
        }
    }
}

/// Changes the clauses as their `do` statements say, and says whether there are any.
fn intervene(clauses: &mut Clauses, terms: &mut Terms, limits: &Limits<'_>, sources: &Sources) -> Result<bool, Error> {
    let signatures = clauses.intervening(terms)?;
    let mut is_shared = true;
    let (interventions, unknown) = loop {
        let mut resolution = Resolution::new(clauses, terms, limits, is_shared);
        let found = resolution.interventions(&signatures).and_then(|all| {
            let unknown = resolution.unknown(&all.iter().map(|&(atom, _, place)| (atom, place)).collect::<Vec<_>>())?;
            Ok((all, unknown))
        });
        if !resolution.tables.is_spoilt {
            break found?;
        }
        is_shared = false;
    };
    for atom in unknown {
        clauses.files.point_out_unknown(atom, false, sources)?;
    }
    for &(atom, value, place) in &interventions {
        clauses.intervene(atom, value, place, terms);
    }
    Ok(!interventions.is_empty())
}

/// The value of an expression such as `1 - 1/3`.
pub(super) fn evaluate(expression: &str) -> Result<Chance, Refusal> {
    let mut terms = Terms::default();
    let (term, _) = parser::clause(&mut tokens::Tokens::new(&format!("{expression} .")), &mut terms)?;
    chance(&mut terms, term)
}

/// Whether a function of this name may have a value that is no integer.
pub(super) fn is_real(name: &str) -> bool {
    functions::named(name).is_some() || matches!(name, "atan2" | "min" | "max" | "abs" | "float")
}

fn chance(terms: &mut Terms, expression: Term) -> Result<Chance, Refusal> {
    let real = arithmetic::evaluate(terms, expression)?.real()?;
    Ok(Chance { value: real.fraction, is_exact: real.is_exact })
}

impl Chance {
    /// The one way in which this number is written: a decimal if it can be, and else a fraction.
    pub(super) fn text(&self) -> String {
        match self.is_exact {
            true => value::decimal(&self.value).unwrap_or_else(|| self.value.to_string()),
            false => value::rounded_text(self.value.clone()),
        }
    }
}

impl Resolution<'_> {
    /// Calls a predicate with all its arguments open.
    fn solve_open(&mut self, predicate: usize) -> Result<(), Error> {
        let predicate = &self.clauses.predicates[predicate];
        self.most_steps = if predicate.draws { u64::MAX } else { 11 * self.steps + STEPS_FOR_LISTING };
        let call = self.terms.open_call(predicate.signature);
        self.solve(call, self.clauses.all[predicate.clauses[0]].place).map(drop)
    }
}
