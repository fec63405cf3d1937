//! Whether a program reads a predicate, or derives it.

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

/// An open parenthesis.
struct Arguments {
    /// What the predicate's usage is if it has the right number of them.
    usage: Usage,
    count: usize,
}

/// `arity` is not 0. A function of that name and arity is taken for the predicate being read.
pub(super) fn of(text: &[u8], name: &str, arity: usize) -> Usage {
    let (mut usage, mut position, mut open) = (Usage::Absent, Position::default(), Vec::<Arguments>::new());
    let mut before: [&[u8]; 2] = [b""; 2];
    let digits = arity.to_string();
    for token in tokens(text) {
        match (token.text, open.last_mut()) {
            (b"(", outer) => {
                let is_head = !position.is_past_head && position.colons == usize::from(position.has_tuples);
                let usage = match before[1] == name.as_bytes() {
                    false => Usage::Absent,
                    true if is_head && outer.is_none() && before[0] != b"not" => Usage::Derived,
                    true => Usage::Read,
                };
                open.push(Arguments { usage, count: 1 });
            }
            (b",", Some(arguments)) => arguments.count += 1,
            (b";" | b")", Some(arguments)) => {
                if std::mem::replace(&mut arguments.count, 1) == arity {
                    usage = usage.max(arguments.usage);
                }
                open.truncate(open.len() - usize::from(token.text == b")"));
            }
            (b".", _) | (b"]", None) => position = Position::default(),
            (b":-" | b":~", _) => position.is_past_head = true,
            (b":", None) => position.colons += 1,
            (b";" | b"|", None) => position.colons = 0,
            (b"#count" | b"#sum" | b"#min" | b"#max", _) => position.has_tuples = true,
            (b"#external" | b"#inf" | b"#sup" | b"#true" | b"#false", _) => {}
            _ if token.kind == Kind::Directive => position.is_past_head = true,
            (number, _) if before == [name.as_bytes(), b"/"] && number == digits.as_bytes() => {
                usage = usage.max(Usage::Read);
            }
            _ => {}
        }
        before = [before[1], token.text];
    }
    usage
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heads_are_told_from_bodies_and_conditions() {
        let check = |usage, texts: &[&str]| {
            texts.iter().for_each(|text| assert_eq!(of(text.as_bytes(), "arc", 2), usage, "{text}"));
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
