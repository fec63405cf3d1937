//! The statements `query`, `evidence` and `do` in clingo's language.
//!
//! Each shows a term for each of its ground instances, with its number, its value and its atoms. The epilogue shows the
//! atoms of their predicates, which gives the literals.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::rewrite::Rewriter;
use super::statements::{Token, or_true, patterns, spell, split, with_global_variables, without_negation};
use super::{ASKED, ATOM, DERIVED, FORCED, LISTED};
use crate::core::error::Result;
use crate::core::program::{Literal, Predicate, arguments};
use crate::input::Sources;
use crate::input::probabilistic::places::{Files, Place, Unknown};
use crate::input::probabilistic::{Model, TRUE_OR_FALSE, contradiction, sort_naturally};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Query,
    Evidence,
    Intervention,
}

pub(super) struct Question {
    kind: Kind,
    place: Place,
    /// Whether the conjunction as a whole, and each of its literals, is without negation.
    is_positive: bool,
    signs: Vec<bool>,
    /// Its text, if the statement has no body.
    written: Option<String>,
    /// Whether it says in so many words that the conjunction holds.
    affirms: bool,
}

/// The literals of `a, not b` or of `not (a, b)`, and whether it is the first kind. A single literal has its sign here.
pub(super) fn conjunction<'a, 'b>(formula: &'b [Token<'a>]) -> (Vec<(&'b [Token<'a>], bool)>, bool) {
    let (inner, is_positive) = without_negation(formula);
    let literals = split(inner, &[","], inner.first().map_or(0, |first| first.depth));
    (literals.into_iter().map(without_negation).collect(), is_positive)
}

impl Rewriter<'_> {
    /// The error is a message for users.
    pub(super) fn question(
        &mut self,
        kind: Kind,
        [formula, value, body]: [&[Token<'_>]; 3],
        place: Place,
    ) -> std::result::Result<String, String> {
        let ((literals, is_positive), has_body) = (conjunction(formula), !body.is_empty());
        let (body, bound) = with_global_variables(body);
        if value.iter().any(|token| token.text == "_" || (token.is_variable() && !bound.contains(token.text))) {
            return Err(TRUE_OR_FALSE.into());
        }
        let (mut atoms, mut positives, mut own, mut negated) =
            (Vec::new(), Vec::new(), BTreeSet::new(), BTreeSet::new());
        for &(atom, sign) in &literals {
            let (text, variables) = with_global_variables(atom);
            self.asked.extend(patterns(atom)?);
            if sign { &mut own } else { &mut negated }.extend(variables.difference(&bound).cloned());
            positives.extend(sign.then(|| text.clone()));
            atoms.push(text);
        }
        if !negated.is_subset(&own) || (!own.is_empty() && !is_positive && kind == Kind::Query) {
            return Err("this statement negates an unbound variable".into());
        }
        let (number, body) = (self.questions.len(), or_true(body));
        let value = if value.is_empty() { "true".into() } else { spell(value) };
        let affirms = value == is_positive.to_string();
        let (mut text, mut condition) = (String::new(), body.clone());
        match kind {
            Kind::Intervention if !own.is_empty() => return Err("an intervention has an unbound variable".into()),
            Kind::Intervention => {
                for (atom, &(_, sign)) in atoms.iter().zip(&literals) {
                    text += &format!("{FORCED}({atom},{},{value}) :- {body}. ", sign == is_positive);
                }
            }
            _ if own.is_empty() => {}
            Kind::Query => condition = format!("{}; {body}", positives.join("; ")),
            Kind::Evidence => {
                // The condition of an external says which instances there are, and not whether they hold.
                let listed = format!("{LISTED}({number},t({}))", Vec::from_iter(own).join(","));
                text += &format!("#external {listed} : {}; {body}. [true] ", positives.join("; "));
                condition = format!("{listed}; {body}");
            }
        }
        let written =
            (!has_body).then(|| literals.iter().map(|own| signed(&spell(own.0), own.1)).collect::<Vec<_>>().join(", "));
        self.questions.push(Question {
            kind,
            place,
            is_positive,
            signs: literals.iter().map(|own| own.1).collect(),
            written,
            affirms,
        });
        Ok(format!("{text}#show {ASKED}({number},{value},t({})) : {condition}.", atoms.join(",")))
    }
}

pub(super) fn signed(atom: &str, is_positive: bool) -> String {
    if is_positive { atom.to_owned() } else { format!("not {atom}") }
}

/// Takes the ground instances of `questions` from the names of the program, and adds them to the `model`.
pub(super) fn read_back(questions: &[Question], model: &mut Model, files: &Files, sources: &Sources) -> Result<()> {
    let Model { program, queries, evidence, .. } = model;
    let [atoms, derived] = [ATOM, DERIVED].map(|name| FxHashMap::from_iter(program.take_names(name)));
    let (shown, mut instances) = (program.take_names(ASKED), vec![Vec::new(); questions.len()]);
    for (name, condition) in &shown {
        if let [number, value, tuple] = arguments(name.as_str())[..]
            && let Some(own) = number.parse().ok().and_then(|number: usize| instances.get_mut(number))
        {
            own.push((value, arguments(tuple.get(2..tuple.len() - 1).unwrap_or_default()), *condition));
        }
    }
    let has_intervened = questions.iter().any(|question| question.kind == Kind::Intervention);
    let predicates: BTreeSet<_> = atoms.keys().filter_map(|atom| Predicate::of(atom.as_bytes())).collect();
    let (mut forced, mut complaints) = (FxHashMap::default(), 0);
    for (&Question { kind, place, is_positive, ref signs, ref written, affirms }, instances) in
        questions.iter().zip(instances)
    {
        let known = if kind == Kind::Intervention { &derived } else { &atoms };
        let mut point_out = |atom: &str| {
            complaints += 1;
            let is_like = |other: &&String| Predicate::of(other.as_bytes()) == Predicate::of(atom.as_bytes());
            let others = || known.keys().filter(is_like).cloned().collect();
            let is_excused = kind == Kind::Query || (has_intervened && kind == Kind::Evidence);
            match complaints <= Unknown::MOST || (files.is_option(place) && !is_excused) {
                true => {
                    files.point_out_unknown(Unknown { place, atom: atom.into(), others: others() }, is_excused, sources)
                }
                false => Ok(()),
            }
        };
        let first = queries.len();
        if let (Some(text), []) = (written, &instances[..]) {
            point_out(text)?;
            let never = !program.conjunction(&[]);
            queries.extend((kind == Kind::Query).then(|| (text.clone(), never)));
            evidence.extend((kind == Kind::Evidence && affirms).then_some(never));
        }
        for (value, names, condition) in instances {
            let holds = match (value, kind) {
                ("true", _) => is_positive,
                ("false", _) => !is_positive,
                ("none", Kind::Evidence) => continue,
                _ => return Err(files.error(place, TRUE_OR_FALSE)),
            };
            let mut literals = Vec::new();
            for (&name, &sign) in names.iter().zip(signs) {
                let is_missing = match kind {
                    Kind::Query => !Predicate::of(name.as_bytes()).is_some_and(|own| predicates.contains(&own)),
                    Kind::Evidence => written.is_some() && !atoms.contains_key(name),
                    Kind::Intervention => !derived.contains_key(name),
                };
                if kind == Kind::Intervention {
                    let refusal = match forced.insert(name, sign == holds) {
                        _ if !holds && names.len() > 1 => Some("a conjunction cannot be made false".into()),
                        Some(other) if other != (sign == holds) => Some(contradiction(&format!("`{name}`"))),
                        _ if is_missing && sign != holds && atoms.contains_key(name) => {
                            Some(format!("`{name}` comes from a graph or a script, so `do` cannot make it false"))
                        }
                        _ => None,
                    };
                    refusal.map_or(Ok(()), |why| Err(files.error(place, why)))?;
                }
                if is_missing {
                    point_out(name)?;
                }
                let literal: Literal = atoms.get(name).copied().unwrap_or_else(|| !program.conjunction(&[]));
                literals.push(if sign { literal } else { !literal });
            }
            let all = if let [only] = literals[..] { only } else { program.conjunction(&literals) };
            let literal = if holds { all } else { !all };
            match kind {
                Kind::Query => {
                    let text =
                        names.iter().zip(signs).map(|(name, &sign)| signed(name, sign)).collect::<Vec<_>>().join(", ");
                    queries.push((
                        if holds || names.len() == 1 { signed(&text, holds) } else { format!("not ({text})") },
                        literal,
                    ));
                }
                Kind::Evidence => evidence.push(!program.conjunction(&[condition, !literal])),
                Kind::Intervention => {}
            }
        }
        sort_naturally(&mut queries[first..]);
    }
    Ok(())
}
