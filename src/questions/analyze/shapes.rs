//! Groups the rules of ground input by the predicates that they mention, for want of the statements that made them.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::causes::{Groups, Source};
use super::names::Names;
use crate::core::program::{Atom, HeadKind, Predicate, Program, Rule};

/// A shape tells one, two and more literals of a kind apart.
const MOST_ALIKE: usize = 3;

/// Whether a literal is negative, and its predicate if it has one.
type Kind<'a> = (bool, Option<Predicate<'a>>);

#[derive(PartialEq, Eq, Hash)]
enum Shape<'a> {
    Rule { is_choice: bool, is_sum: bool, head: Vec<Kind<'a>>, body: Vec<Kind<'a>> },
    Clause { length: usize },
}

pub(super) fn group<'a>(program: &'a Program, names: &Names<'_>) -> Groups<'a> {
    let predicates: Vec<_> =
        (0..program.atom_count() as u32).map(|atom| Predicate::of(names.get(Atom(atom))?)).collect();
    let (mut numbers, mut sources) = (FxHashMap::default(), Vec::new());
    let group_of = |rule: Rule<'_>| {
        let shape = match program.is_formula() {
            true => rule.head.is_empty().then_some(Shape::Clause { length: rule.body.len() })?,
            false => Shape::Rule {
                is_choice: rule.kind == HeadKind::Choice,
                is_sum: rule.sum.is_some(),
                head: kinds(rule.head.iter().map(|atom| (false, predicates[atom.index()]))),
                body: kinds(rule.body.iter().map(|l| (!l.is_positive(), predicates[l.atom().index()]))),
            },
        };
        Some(*numbers.entry(shape).or_insert_with_key(|shape| {
            sources.push(Source { text: shape.spell(), place: None });
            sources.len() as u32 - 1
        }))
    };
    let of_rule = program.rules().map(group_of).collect();
    Groups { program: Cow::Borrowed(program), of_rule, sources }
}

fn kinds<'a>(literals: impl Iterator<Item = Kind<'a>>) -> Vec<Kind<'a>> {
    let mut kinds: Vec<_> = literals.collect();
    kinds.sort_unstable();
    kinds.chunk_by(PartialEq::eq).flat_map(|alike| alike.iter().take(MOST_ALIKE)).copied().collect()
}

impl Shape<'_> {
    fn spell(&self) -> String {
        let (is_choice, is_sum, head, body) = match self {
            Self::Clause { length } => return format!("clauses of length {length}"),
            Self::Rule { is_choice, is_sum, head, body } => (*is_choice, *is_sum, head, body),
        };
        let head = if is_choice { format!("{{ {} }}", list(head, "; ")) } else { list(head, " | ") };
        let body = if is_sum { format!("#sum {{ {} }}", list(body, "; ")) } else { list(body, ", ") };
        let neck = if body.is_empty() { "" } else { " :- " };
        format!("{head}{neck}{body}.").trim_start().to_owned()
    }
}

fn list(kinds: &[Kind<'_>], separator: &str) -> String {
    let words = kinds.chunk_by(PartialEq::eq).flat_map(|alike| {
        let (is_negative, predicate) = alike[0];
        let sign = if is_negative { "not " } else { "" };
        let word = format!("{sign}{}", predicate.map_or("#atom".into(), Predicate::signature));
        [word.clone(), word, "...".into()].into_iter().take(alike.len())
    });
    words.collect::<Vec<_>>().join(separator)
}
