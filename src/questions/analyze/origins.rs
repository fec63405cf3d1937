//! Finds the statement that each ground rule comes from, which no grounder tells.
//!
//! The program is ground a second time, with an external atom of its own in the body of each statement. Statements that
//! only derive facts get none, and the facts of the others are given beforehand, so the grounder knows all that it knew.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;
use std::time::Duration;

use memchr::memmem;
use rustc_hash::FxHashSet;

use super::causes::{Groups, Source};
use super::names::Names;
use crate::core::program::{Atom, Predicate, Program, Rule};
use crate::input::Sources;
use crate::input::termination::Outline;

const MARKER: &str = "_count_as_statement";

/// More statements than this were not written by hand, and one of them seldom matters.
const MOST_STATEMENTS: usize = 1000;

/// Statements that show the atoms which the program hides. They change no rule.
pub(super) fn show_all(outlines: &[Outline]) -> String {
    if outlines.iter().all(|outline| memmem::find(&outline.content, b"#show").is_none()) {
        return String::new();
    }
    let heads = outlines.iter().flat_map(|outline| &outline.statements).flat_map(|statement| &statement.heads);
    heads.collect::<BTreeSet<_>>().into_iter().map(|head| format!("#show {head}.\n")).collect()
}

/// `program` is the grounding of `sources` with [`show_all`]. `None` if the statements cannot be told apart.
pub(super) fn trace(
    sources: &Sources,
    outlines: &[Outline],
    program: &Program,
    patience: Duration,
) -> Option<Groups<'static>> {
    if outlines.is_empty() {
        return None;
    }
    let (open, mut addition) = open_predicates(program);
    let mut statements = Vec::new();
    let mut texts: Vec<_> =
        outlines.iter().map(|outline| (&*outline.name, mark(outline, &open, &mut statements))).collect();
    if !(1..=MOST_STATEMENTS).contains(&statements.len()) {
        return None;
    }
    let shows: String = open.iter().map(|predicate| format!("#show {predicate}.\n")).collect();
    addition.extend(format!("#external {MARKER}(0..{}).\n#show {MARKER}/1.\n{shows}", statements.len() - 1).bytes());
    texts.push(("<markers>", addition));
    let mut marked = sources.ground_instead(&texts, patience).ok()?;

    let (markers, mut of_rule) = read_markers(&marked, statements.len());
    for marker in markers {
        marked.derive(&[marker], &[]);
        of_rule.push(None);
    }
    Some(Groups { program: Cow::Owned(marked), of_rule, sources: statements })
}

/// The predicates that have atoms which are no facts, and the facts that they have as well.
fn open_predicates(program: &Program) -> (BTreeSet<String>, Vec<u8>) {
    let facts = program.facts();
    let atoms = program.names().filter_map(|(text, condition)| {
        let is_fact = condition.iter().all(|literal| literal.is_positive() && facts[literal.atom().index()]);
        Some((Predicate::of(text)?, text, is_fact))
    });
    let open: FxHashSet<_> = atoms.clone().filter(|atom| !atom.2).map(|atom| atom.0).collect();
    let known = atoms.filter(|(predicate, _, is_fact)| *is_fact && open.contains(predicate));
    let known = known.flat_map(|(_, text, _)| text.iter().chain(b".\n")).copied().collect();
    (open.into_iter().map(Predicate::signature).collect(), known)
}

/// The text of a file with markers, and without the `#include` statements whose files are given on their own.
fn mark(outline: &Outline, open: &BTreeSet<String>, statements: &mut Vec<Source>) -> Vec<u8> {
    let mut edits: Vec<(Range<usize>, String)> =
        outline.includes.iter().map(|span| (span.clone(), String::new())).collect();
    for statement in &outline.statements {
        let is_open = statement.heads.is_empty() || statement.heads.iter().any(|head| open.contains(head));
        if is_open && !statement.gaps.is_empty() {
            let number = statements.len();
            let gaps = statement.gaps.iter();
            edits.extend(gaps.map(|gap| (gap.at..gap.at, format!("{}{MARKER}({number}){}", gap.before, gap.after))));
            let text = String::from_utf8_lossy(&outline.content[statement.span.clone()]).into_owned();
            statements.push(Source { text, place: Some((outline.name.clone(), statement.line)) });
        }
    }
    edits.sort_by_key(|(span, _)| span.start);
    let (mut text, mut copied) = (Vec::with_capacity(outline.content.len()), 0);
    for (span, replacement) in edits {
        text.extend(outline.content[copied..span.start].iter().chain(replacement.as_bytes()));
        copied = span.end;
    }
    text.extend(&outline.content[copied..]);
    text
}

/// The atoms that are markers, and the statement of each rule.
fn read_markers(marked: &Program, statements: usize) -> (Vec<Atom>, Vec<Option<u32>>) {
    let names = Names::new(marked);
    let number = |atom: Atom| -> Option<u32> {
        let argument = names.get(atom)?.strip_prefix(MARKER.as_bytes())?.strip_prefix(b"(")?.strip_suffix(b")")?;
        str::from_utf8(argument).ok()?.parse().ok().filter(|&number| (number as usize) < statements)
    };
    let atoms = (0..marked.atom_count() as u32).map(Atom);
    let mut of_atom: Vec<Option<u32>> = atoms.clone().map(number).collect();
    let markers = atoms.filter(|atom| of_atom[atom.index()].is_some()).collect();
    let statement = |of_atom: &[Option<u32>], rule: Rule<'_>| rule.body.iter().find_map(|l| of_atom[l.atom().index()]);
    // The grounder gives a body that several rules share an atom of its own, which then stands for the marker.
    for rule in marked.rules() {
        if let &[head] = rule.head
            && names.get(head).is_none()
        {
            of_atom[head.index()] = of_atom[head.index()].or(statement(&of_atom, rule));
        }
    }
    (markers, marked.rules().map(|rule| statement(&of_atom, rule)).collect())
}
