//! Assumptions and weights that are known before grounding, and so may name atoms that `#show` hides.
//!
//! A name means the atom, whatever `#show` says. It means a shown term only if the program has no such atom.

use std::collections::BTreeSet;

use num_rational::BigRational;
use num_traits::One;

use super::{Settings, weights};
use crate::core::error::{Error, Result};
use crate::core::program::{Dictionary, Predicate, Program, VariableWeights, without_blanks, without_not};
use crate::input::language::{Survey, is_identifier};

/// The grounder shows a hidden atom `A` as this function of `A`, which then leaves the shown names again.
pub(super) const HIDDEN: &str = "_count_as_hidden";

/// A signature merely declares its arity.
const MAX_ARITY: usize = 256;

/// Statements that show the true atoms of the predicates which the question names, and of those that a later question
/// could mistake for a shown term. They change no rule.
pub(super) fn revealing(survey: &Survey<'_>, has_probabilities: bool, settings: &Settings) -> String {
    let assumed = settings.assumptions.iter().map(|literal| without_not(literal).unwrap_or(literal).to_owned());
    let weighted = settings.weights.iter().flat_map(|(_, csv)| weights::names(csv));
    let names = assumed.chain(weighted).chain(settings.kept.iter().chain(&survey.imitated).cloned());
    let names = names.chain(has_probabilities.then(|| "up/2".to_owned()));
    let statement = |name: String| {
        let name = without_blanks(&name);
        let predicate @ Predicate(symbol, arity) =
            Predicate::with_signature(&name).or(Predicate::of(name.as_bytes()))?;
        let signature = predicate.signature();
        let is_hidden = is_identifier(symbol.strip_prefix(b"-").unwrap_or(symbol)) && survey.may_disguise(&signature);
        let variables: Vec<String> = (1..=arity.min(MAX_ARITY)).map(|position| format!("X{position}")).collect();
        let atom = format!("{}({})", String::from_utf8_lossy(symbol), variables.join(","));
        (is_hidden && arity <= MAX_ARITY).then(|| format!("#defined {signature}.\n#show {HIDDEN}({atom}) : {atom}.\n"))
    };
    names.filter_map(statement).collect::<BTreeSet<_>>().into_iter().collect()
}

pub(super) fn apply(program: &mut Program, settings: &Settings) -> Result<()> {
    settings.kept.iter().try_for_each(|predicate| check_has(program, predicate))?;
    if let Some(subsets) = settings.subsets {
        check_has_subsets(program, settings)?;
        program.keep_subsets(subsets);
    }
    program.assume(&settings.assumptions.iter().map(String::as_str).collect::<Vec<_>>())?;
    settings.weights.iter().try_for_each(|(name, csv)| program.add_weights(name, csv))
}

fn check_has_subsets(program: &Program, settings: &Settings) -> Result<()> {
    let differs = |what: &str| {
        format!(
            "with {what}, clingo's domRec lists other sets than the minimal or maximal ones; for those, pass --minimal or \
             --maximal in the place of its options"
        )
    };
    let message = match () {
        () if program.is_saved_circuit() => {
            "a saved circuit cannot be minimised; compile the program with --minimal or --maximal".to_owned()
        }
        () if !settings.is_dom_rec => return Ok(()),
        () if program.has_heuristics => differs("#heuristic"),
        () if !program.costs.is_empty() => differs("costs"),
        () if program.projection.is_some() => differs("#project"),
        () if program.names().any(|(text, _)| text.starts_with(b"_")) => differs("shown atoms that start with `_`"),
        () => return Ok(()),
    };
    Err(Error::usage(message))
}

fn check_has(program: &mut Program, predicate: &str) -> Result<()> {
    program.define_names();
    let dictionary = Dictionary::with_hidden(program);
    let message = match dictionary.predicate(&without_blanks(predicate)).map(|mut atoms| atoms.next()) {
        Some(Some(_)) => return Ok(()),
        Some(None) => dictionary.lack(&format!("of the predicate `{predicate}`")),
        None => format!("--keep takes a predicate such as up/2, not `{predicate}`"),
    };
    Err(Error::usage(message))
}

pub(super) fn add_probabilities(program: &mut Program, probabilities: Vec<(String, BigRational)>) -> Result<()> {
    if probabilities.is_empty() {
        return Ok(());
    }
    program.define_names();
    let dictionary = Dictionary::with_hidden(program);
    let weighted: BTreeSet<_> = program.literal_weights.iter().map(|entry| entry.atom).collect();
    for (name, probability) in probabilities {
        let literal = dictionary.literal(&name).map_err(Error::input)?;
        if weighted.contains(&literal.atom()) {
            return Err(Error::input(format!("`{name}` has a probability in another graph too")));
        }
        let pair = [probability.clone(), BigRational::one() - probability];
        program.literal_weights.push(VariableWeights::of_literal(literal, pair));
    }
    Ok(())
}
