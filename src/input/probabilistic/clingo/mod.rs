//! ProbLog's annotations within clingo's language: the text is rewritten, ground, and read back by its names.

mod flow;
mod messages;
mod numbers;
mod questions;
mod rewrite;
mod sources;
mod statements;

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::draws::{Distribution, Draw, Label};
use super::places::{Files, Place};
use super::{DO, Model, problog};
use crate::core::error::{Error, Result};
use crate::core::program::{Literal, arguments};
use crate::input::Sources;
use crate::input::language::tokens;
use messages::Translator;
use numbers::{edited, respelt, with_numbers};
use rewrite::Rewriter;
use statements::{Statement, statements};

// The names that the rewritten program uses.
const PREFIX: &str = "_count_as_";
const INSTANCE: &str = "_count_as_instance";
const OUTCOME: &str = "_count_as_outcome";
const ASKED: &str = "_count_as_asked";
const LISTED: &str = "_count_as_listed";
const ATOM: &str = "_count_as_atom";
const DERIVED: &str = "_count_as_derived";
const INHIBITED: &str = "_count_as_inhibited";
const FORCED: &str = "_count_as_forced";
const NUMBER: &str = "_count_as_number";

/// Ground input passes through as it is.
pub(super) fn ground(mut sources: Sources, has_labels: bool) -> Result<Model> {
    let originals = sources.take_in_includes()?;
    let files = Files(sources.texts().iter().map(|text| text.name.to_owned()).collect());
    let constants = sources.make_numbers_exact(&files)?;
    let texts: Vec<String> = sources.texts().iter().map(|text| String::from_utf8_lossy(text.content).into()).collect();
    let all: Vec<_> = texts.iter().enumerate().flat_map(|(file, text)| statements(file, text)).collect();
    check_ends(&texts, &all, &files)?;
    sources.check_language(&all, &files)?;
    let (mut rewriter, mut edits) = (Rewriter::new(&all), vec![Vec::new(); texts.len()]);
    for statement @ &Statement { file, line, end, .. } in &all {
        let text = rewriter.rewrite(statement).map_err(|why| files.error((file, line), why))?;
        edits[file].extend(text.map(|text| (statement.tokens[0].start..end, text + " ")));
    }
    sources.replace_programs(texts.iter().zip(edits).map(|(text, edits)| edited(text, edits)).collect());
    let mut translator = Translator::default();
    let changed = sources.texts().into_iter().zip(originals).filter(|(text, old)| text.content != old.as_bytes());
    translator.files = changed.map(|(text, old)| (text.name.to_owned(), old)).collect();
    if !constants.is_empty() {
        sources.add_program("--const", constants);
    }
    let has_draws = !rewriter.rules.is_empty();
    let mut program = sources.translated_program(&rewriter.epilogue(), translator, has_draws)?;
    program.respell_names(|text| {
        let (name, rest) = [INSTANCE, OUTCOME].into_iter().find_map(|name| Some((name, text.strip_prefix(name)?)))?;
        Some(name.to_owned() + rest.trim_start_matches(|own: char| own.is_ascii_digit()))
    });
    let draws = draws(program.take_names(OUTCOME), &rewriter.rules, &files, has_labels)?;
    for name in [INSTANCE, LISTED, INHIBITED, FORCED] {
        program.take_names(name);
    }
    program.retain_hidden_names(|text| !text.starts_with(PREFIX.as_bytes()));
    program.respell_names(respelt);
    let mut model = Model { program, draws, queries: Vec::new(), evidence: Vec::new() };
    questions::read_back(&rewriter.questions, &mut model, &files, &sources).map(|()| model)
}

/// The grounder would not understand a last statement without its full stop, since that is not rewritten.
fn check_ends(texts: &[String], all: &[Statement<'_>], files: &Files) -> Result<()> {
    for (file, text) in texts.iter().enumerate() {
        let last = all[..all.partition_point(|own| own.file <= file)].last().filter(|own| own.file == file);
        let end = last.map_or(0, |own| own.end);
        if let Some(token) = tokens(&text.as_bytes()[end..]).next() {
            let line = 1 + text[..end + token.start].matches('\n').count() as u64;
            return Err(files.error((file, line), "the last statement lacks its full stop"));
        }
    }
    Ok(())
}

fn draws(
    outcomes: Vec<(String, Literal)>,
    rules: &[(Place, Vec<bool>)],
    files: &Files,
    has_labels: bool,
) -> Result<Vec<Draw>> {
    let reserved = || Error::input(format!("the name `{OUTCOME}` is reserved"));
    let mut instances = BTreeMap::<&str, BTreeMap<usize, Literal>>::new();
    for (name, literal) in &outcomes {
        let (index, instance) = name.split_once(',').ok_or_else(reserved)?;
        instances.entry(instance).or_default().insert(index.parse().map_err(|_| reserved())?, *literal);
    }
    let (mut draws, mut distributions, mut seen) = (Vec::new(), FxHashMap::default(), FxHashSet::default());
    for (instance, outcomes) in instances {
        let [number, probabilities, variables, heads] = arguments(instance)[..] else { return Err(reserved()) };
        let rule = number.parse().ok().and_then(|number: usize| rules.get(number));
        let &(place, ref signs) = rule.filter(|rule| rule.1.len() == outcomes.len()).ok_or_else(reserved)?;
        let distribution = match distributions.entry(probabilities) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let each = arguments(probabilities.get(2..probabilities.len() - 1).ok_or_else(reserved)?).into_iter();
                let chances = each.map(|term| problog::evaluate(&with_numbers(term, str::to_owned)));
                new.insert(Distribution::new(chances).map_err(|why| files.error(place, why))?)
            }
        };
        // The grounder does not see that 1/2 and 2/4 are the same, if they are computed after it.
        if !seen.insert((number, [variables, heads].map(|term| respelt(term).unwrap_or_else(|| term.to_owned())))) {
            let message = "two instances of this rule differ only in how a fraction was computed, so they may be one \
                           draw or two; compute it in the probability, as in `A/B::a`";
            return Err(files.error(place, message));
        }
        let label = has_labels.then(|| {
            let [instance, heads] = [variables, heads].map(|tuple| {
                let inside = tuple.get(2..tuple.len().saturating_sub(1)).unwrap_or_default();
                respelt(inside).unwrap_or_else(|| inside.to_owned())
            });
            let heads =
                arguments(heads.as_str()).into_iter().zip(signs).map(|(head, &sign)| questions::signed(head, sign));
            Label { heads: heads.collect(), place: Some(files.spell(place)), instance }.into()
        });
        draws.push(Draw { outcomes: outcomes.into_values().collect(), distribution: distribution.clone(), label });
    }
    Ok(draws)
}
