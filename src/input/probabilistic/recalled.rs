//! Queries and evidence for a saved circuit, which has names and no rules.

use rustc_hash::FxHashMap;

use super::{Ground, Model, NO_WEIGHTS, Request, no_probabilities, sort_naturally, without_repeats};
use crate::core::error::{Error, Result};
use crate::core::program::{Dictionary, Literal, Program, arguments, without_blanks};
use crate::input::Sources;

/// The saved circuit of a probabilistic program.
pub(crate) struct Recalled {
    pub program: Program,
    /// Each is a conjunction.
    pub queries: Vec<(String, Vec<Literal>)>,
    pub evidence: Vec<Literal>,
}

pub(super) fn read(mut sources: Sources, request: &Request) -> Result<Ground> {
    let assumptions = sources.take_assumptions();
    let program = sources.plain_program("", None)?;
    let (dictionary, mut evidence) = (Dictionary::with_hidden(&program), Vec::new());
    let literals = |formula: &str| -> Result<Vec<Literal>> {
        let literal = |text: &str| match text.trim().strip_prefix("\\+") {
            Some(atom) => dictionary.literal(atom).map(|own| !own),
            None => dictionary.literal(text),
        };
        let all =
            literal(formula).map(|one| vec![one]).or_else(|_| arguments(formula).into_iter().map(literal).collect());
        all.map_err(Error::usage)
    };
    for formula in &assumptions {
        evidence.extend(literals(formula)?);
    }
    let Some(own) = &program.probabilistic else {
        let model = Model { program, draws: Vec::new(), queries: Vec::new(), evidence };
        return if request.queries.is_empty() { Ok(Ground::Model(model)) } else { Err(no_probabilities()) };
    };
    if !sources.settings.weights.is_empty() {
        return Err(Error::usage(NO_WEIGHTS));
    }
    let mut queries = Vec::from_iter(own.queries.iter().map(|(name, literal)| (name.clone(), vec![*literal])));
    for formula in request.queries.iter().map(|formula| formula.trim()) {
        match (literals(formula), instances(&without_blanks(formula), &program)) {
            (Ok(all), _) => queries.push((formula.into(), all)),
            (Err(error), instances) if instances.is_empty() => return Err(error),
            (Err(_), instances) => queries.extend(instances),
        }
    }
    Ok(Ground::Recalled(Recalled { program, queries: without_repeats(queries), evidence }))
}

/// The shown atoms that fit `pattern`, whose arguments may be variables. For a network, the states of a variable.
fn instances(pattern: &str, program: &Program) -> Vec<(String, Vec<Literal>)> {
    fn parts(atom: &str) -> Option<(&str, Vec<&str>)> {
        atom.strip_suffix(')')?.split_once('(').map(|(name, inside)| (name, arguments(inside)))
    }
    let is_variable = |term: &str| term.starts_with(|first: char| first == '_' || first.is_ascii_uppercase());
    let fits = |atom: &str| match parts(pattern).zip(parts(atom)) {
        Some(((name, wanted), (other, found))) if name == other && wanted.len() == found.len() => {
            let mut values = FxHashMap::default();
            wanted.into_iter().zip(found).all(|(wanted, found)| {
                wanted == found
                    || wanted == "_"
                    || (is_variable(wanted) && *values.entry(wanted).or_insert(found) == found)
            })
        }
        _ => atom.strip_prefix(pattern).is_some_and(|rest| rest.starts_with('=')),
    };
    let names = program.named_literals().map(|(text, literal)| (String::from_utf8_lossy(text), literal));
    let mut found: Vec<_> =
        names.filter(|name| fits(&name.0)).map(|(text, literal)| (text.into(), vec![literal])).collect();
    sort_naturally(&mut found);
    found
}
