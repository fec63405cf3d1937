//! Whether a program reads a predicate, or derives it.

use rustc_hash::FxHashMap;

use super::is_identifier;
use super::tokens::{Kind, tokens};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Usage {
    Absent,
    Read,
    /// It is in some head, or external.
    Derived,
}

/// Where in a statement a token stands.
#[derive(Clone, Copy, Default)]
struct Position {
    is_past_head: bool,
    /// The colons so far in this element of a head.
    colons: usize,
    /// Whether elements start with a tuple, as those of `#sum` do.
    has_tuples: bool,
}

/// By name and arity, which is not 0, whether each predicate is read and whether it is derived.
pub(super) type Predicates = FxHashMap<(Vec<u8>, usize), [bool; 2]>;

/// An open parenthesis.
struct Arguments<'a> {
    name: &'a [u8],
    is_derived: bool,
    count: usize,
}

impl Usage {
    pub(super) fn of(predicates: &Predicates, name: &str, arity: usize) -> Self {
        match predicates.get(&(name.into(), arity)) {
            Some([_, true]) => Self::Derived,
            Some(_) => Self::Read,
            None => Self::Absent,
        }
    }
}

/// Adds those of `text`. A function is taken for the predicate of its name and arity being read.
pub(super) fn collect(text: &[u8], predicates: &mut Predicates) {
    let (mut position, mut open) = (Position::default(), Vec::<Arguments<'_>>::new());
    let (mut before, mut last): ([&[u8]; 2], _) = ([b""; 2], None);
    let mut add = |name, arity, is_derived| {
        // Facts come in long runs of one predicate.
        if last.replace((name, arity, is_derived)) != Some((name, arity, is_derived)) && is_identifier(name) {
            predicates.entry((name.to_vec(), arity)).or_default()[usize::from(is_derived)] = true;
        }
    };
    for token in tokens(text) {
        match (token.text, open.last_mut()) {
            (b"(", outer) => {
                let is_head = !position.is_past_head && position.colons == usize::from(position.has_tuples);
                let is_derived = is_head && outer.is_none() && before[0] != b"not";
                open.push(Arguments { name: before[1], is_derived, count: 1 });
            }
            (b",", Some(arguments)) => arguments.count += 1,
            (b";" | b")", Some(arguments)) => {
                add(arguments.name, std::mem::replace(&mut arguments.count, 1), arguments.is_derived);
                open.truncate(open.len() - usize::from(token.text == b")"));
            }
            (b".", _) | (b"]", None) => position = Position::default(),
            (b":-" | b":~", _) => position.is_past_head = true,
            (b":", None) => position.colons += 1,
            (b";" | b"|", None) => position.colons = 0,
            (b"#count" | b"#sum" | b"#min" | b"#max", _) => position.has_tuples = true,
            (b"#external" | b"#inf" | b"#sup" | b"#true" | b"#false", _) => {}
            _ if token.kind == Kind::Directive => position.is_past_head = true,
            (number, _) if before[1] == b"/" => {
                if let Some(arity) = str::from_utf8(number).ok().and_then(|digits| digits.parse().ok()) {
                    add(before[0], arity, false);
                }
            }
            _ => {}
        }
        before = [before[1], token.text];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heads_are_told_from_bodies_and_conditions() {
        let check = |usage, texts: &[&str]| {
            for text in texts {
                let mut predicates = Predicates::default();
                collect(text.as_bytes(), &mut predicates);
                assert_eq!(Usage::of(&predicates, "arc", 2), usage, "{text}");
            }
        };
        check(Usage::Absent, &["arc(1). % arc(1,2).", "p(\"arc(1,2)\"). marc(1,2). arc((1,2)). #show arc/3."]);
        check(
            Usage::Read,
            &["{ k(U,V) : arc(U,V) }.", "a :- b; arc(1,2).", "#show arc/2.", "#minimize { 1 : arc(1,2); 2 : a }."],
        );
        check(
            Usage::Derived,
            &[
                "a :- b. arc(1;2,3).",
                "{ a : b; arc(U,V) } :- c.",
                "#external arc(1,2).",
                "1 #sum { 1 : arc(1,2) : a }.",
                ":~ a. [1] arc(1,2).",
            ],
        );
    }
}
