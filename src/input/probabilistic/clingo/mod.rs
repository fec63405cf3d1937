//! ProbLog's annotations within clingo's language: the text is rewritten, ground, and read back by its names.

mod decimals;
mod rewrite;
mod statements;

use std::collections::BTreeMap;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::draws::{Distribution, Draw};
use super::{Model, problog, sort_naturally};
use crate::core::error::{Error, ErrorKind, Result};
use crate::core::program::{Literal, Program, outer_bytes};
use crate::input::Sources;
use rewrite::{Place, Rewriter, Template};
use statements::{Statement, statements};

// The names that the rewritten program uses.
const INSTANCE: &str = "_count_as_instance";
const OUTCOME: &str = "_count_as_outcome";
const ASKED: &str = "_count_as_asked";
const ATOM: &str = "_count_as_atom";
const UNMET: &str = "_count_as_unmet";
const UNCLEAR: &str = "_count_as_unclear";
const DECIMAL: &str = "_count_as_decimal";

struct Files(Vec<String>);

impl Files {
    fn error(&self, (file, line): Place, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Input, message).in_file(&self.0[file]).at_line(line)
    }
}

/// Ground input passes through as it is.
pub(super) fn ground(mut sources: Sources) -> Result<Model> {
    let files = Files(sources.contents().map(|(name, _)| name.to_owned()).collect());
    let (rewriter, texts) = rewrite(&sources, &files)?;
    sources.replace_programs(texts);
    if let Some(name) = [("query", 1), ("evidence", 1), ("evidence", 2)].iter().find(|own| sources.uses(own.0, own.1)) {
        let message =
            format!("`{}/{}` can only be the one head of a rule, and not in an included file", name.0, name.1);
        return Err(Error::new(ErrorKind::Input, message));
    }
    let mut program = sources.program(&rewriter.epilogue(), None)?;
    if let Some(number) = program.take_names(UNCLEAR).first().and_then(|name| name.0.parse::<usize>().ok()) {
        return Err(
            files.error(rewriter.places.get(number).copied().unwrap_or((0, 1)), "evidence is `true` or `false`")
        );
    }
    program.take_names(INSTANCE);
    let draws = draws(program.take_names(OUTCOME), &rewriter, &files)?;
    let evidence = program.take_names(UNMET).into_iter().map(|unmet| !unmet.1).collect();
    let queries = queries(&mut program);
    program.respell_names(with_decimals);
    Ok(Model { program, draws, queries, evidence })
}

/// Also returns the new text of each program that has changed.
fn rewrite(sources: &Sources, files: &Files) -> Result<(Rewriter, Vec<Option<String>>)> {
    let texts: Vec<_> = sources.contents().map(|(_, content)| String::from_utf8_lossy(content)).collect();
    let all: Vec<_> = texts.iter().enumerate().flat_map(|(file, text)| statements(file, text)).collect();
    if let Some((statement, token)) = decimals::misuse(&all) {
        let message = format!(
            "`{token}` is a decimal or may stand for one, and clingo cannot compute with those: \
             here they can only be arguments and parts of probabilities, and a constant can be a string as in \"0.25\""
        );
        return Err(files.error((statement.file, statement.line), message));
    }
    warn_of_semicolon(&all, sources, files);
    let (mut rewriter, mut rewritten) = (Rewriter::default(), vec![None; texts.len()]);
    for own in all.chunk_by(|a, b| a.file == b.file) {
        let (old, mut new, mut copied) = (&texts[own[0].file], String::new(), 0);
        for statement in own {
            let text = rewriter.rewrite(statement).map_err(|why| files.error((statement.file, statement.line), why))?;
            if let Some(text) = text {
                let start = statement.tokens[0].start;
                new.extend(
                    [&old[copied..start], &text, " "].into_iter().chain(old[start..statement.end].matches('\n')),
                );
                copied = statement.end;
            }
        }
        rewritten[own[0].file] = (copied > 0).then(|| new + &old[copied..]);
    }
    Ok((rewriter, rewritten))
}

/// Both languages read `a :- b; c.`, and only the name of a file tells which is meant.
fn warn_of_semicolon(all: &[Statement<'_>], sources: &Sources, files: &Files) {
    let is_ambiguous = |statement: &&Statement<'_>| {
        let body = statement.tokens.iter().skip_while(|token| token.text != ":-");
        let has = |sign: &str| body.clone().any(|token| (token.text, token.depth) == (sign, 0));
        has(";") && !has(":") && !files.0[statement.file].contains(".lp")
    };
    if all.iter().flat_map(|statement| &statement.tokens).any(|token| token.text == "::")
        && let Some(statement) = all.iter().find(is_ambiguous)
    {
        let message =
            "this is read in clingo's language, where `;` in a body means \"and\"; for \"or\", pass --problog";
        sources.warn(files.error((statement.file, statement.line), message).to_string());
    }
}

fn draws(outcomes: Vec<(String, Literal)>, rewriter: &Rewriter, files: &Files) -> Result<Vec<Draw>> {
    let reserved = || Error::new(ErrorKind::Input, format!("the name `{OUTCOME}` is reserved"));
    let mut instances = BTreeMap::<&str, BTreeMap<usize, Literal>>::new();
    for (name, literal) in &outcomes {
        let (index, instance) = name.split_once(',').ok_or_else(reserved)?;
        instances.entry(instance).or_default().insert(index.parse().map_err(|_| reserved())?, *literal);
    }
    let (mut draws, mut distributions) = (Vec::new(), FxHashMap::default());
    for (instance, outcomes) in instances {
        let [number, leaves, _, _] = arguments(instance)[..] else { return Err(reserved()) };
        let rule = number.parse().ok().and_then(|number: usize| rewriter.rules.get(number));
        let (place, templates) = rule.filter(|rule| rule.1.len() == outcomes.len()).ok_or_else(reserved)?;
        let distribution = match distributions.entry((number, leaves)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(distribution(templates, leaves).map_err(|why| files.error(*place, why))?),
        };
        draws.push(Draw { outcomes: outcomes.into_values().collect(), distribution: distribution.clone() });
    }
    Ok(draws)
}

/// `leaves` is the term with the values for all `templates`.
fn distribution(templates: &[Template], leaves: &str) -> std::result::Result<Distribution, String> {
    let leaves = with_decimals(leaves).unwrap_or_else(|| leaves.to_owned());
    let mut values = arguments(leaves.get(2..leaves.len().saturating_sub(1)).unwrap_or_default()).into_iter();
    let chance = |template: &Template| {
        let filled =
            template[1..].iter().zip(&mut values).map(|(text, value)| format!("({}){text}", value.trim_matches('"')));
        problog::evaluate(&(template[0].clone() + &filled.collect::<String>()))
    };
    Distribution::new(templates.iter().map(chance).collect::<std::result::Result<_, _>>()?)
}

fn queries(program: &mut Program) -> Vec<(String, Literal)> {
    let atoms: FxHashMap<String, Literal> = program.take_names(ATOM).into_iter().collect();
    let mut by_statement = BTreeMap::<Option<usize>, Vec<_>>::new();
    for (name, _) in program.take_names(ASKED) {
        let [number, negation, atom] = arguments(&name)[..] else { continue };
        let literal = atoms.get(atom).copied().unwrap_or_else(|| !program.conjunction(&[]));
        let atom = with_decimals(atom).unwrap_or_else(|| atom.to_owned());
        let query = if negation == "1" { (format!("not {atom}"), !literal) } else { (atom, literal) };
        by_statement.entry(number.parse().ok()).or_default().push(query);
    }
    by_statement.values_mut().for_each(|queries| sort_naturally(queries));
    by_statement.into_values().flatten().collect()
}

fn arguments(text: &str) -> Vec<&str> {
    let commas = outer_bytes(text.as_bytes()).filter(|&(_, byte)| byte == b',').map(|(at, _)| at);
    let mut start = 0;
    commas.chain([text.len()]).map(|end| &text[std::mem::replace(&mut start, end + 1)..end]).collect()
}

/// A term with its decimals as they were written, if it has any.
fn with_decimals(term: &str) -> Option<String> {
    let opening = term.contains(DECIMAL).then(|| format!("{DECIMAL}(\""))?;
    let (before, rest) = term.split_once(&opening)?;
    Some(rest.split(&opening).fold(before.to_owned(), |text, piece| text + &piece.replacen("\")", "", 1)))
}
