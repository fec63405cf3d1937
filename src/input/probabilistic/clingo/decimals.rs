//! Makes sure that decimals in a program's data go nowhere but into other atoms and into probabilities.
//!
//! clingo has no such numbers, so it gets them as terms. It would compare those wrongly, and drop the rules that add them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::statements::Statement;

/// What a value may flow through.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node<'a> {
    Decimals,
    /// A position among the arguments of a function or predicate.
    Argument(&'a str, usize),
    /// A variable of the statement of this number.
    Variable(usize, &'a str),
}

/// The first statement that may compute with a decimal, and the token that it would do so with.
pub(super) fn misuse<'a, 'b>(statements: &'b [Statement<'a>]) -> Option<(&'b Statement<'a>, &'a str)> {
    let (mut links, mut computed) = (FxHashMap::<Node<'a>, Vec<Node<'a>>>::default(), Vec::new());
    if !statements.iter().flat_map(|statement| &statement.tokens).any(|token| token.is_decimal()) {
        return None;
    }
    for (number, statement) in statements.iter().enumerate() {
        let (tokens, mut open, mut annotation_end) = (&statement.tokens, Vec::<(&str, usize)>::new(), 0);
        for (at, token) in tokens.iter().enumerate() {
            if at == 0 || (tokens[at - 1].text, tokens[at - 1].depth) == (";", 0) {
                let rest = tokens[at..].iter().take_while(|own| (own.text, own.depth) != (";", 0));
                annotation_end = at + rest.map(|own| own.text).position(|text| text == "::").unwrap_or(0);
            }
            let before = at.checked_sub(1).map(|before| &tokens[before]);
            match (token.text, open.last_mut()) {
                ("(", _) => open.push((before.filter(|own| own.is_name()).map_or("", |own| own.text), 0)),
                (")", _) => drop(open.pop()),
                (",", Some(inner)) => inner.1 += 1,
                (";", Some(inner)) => inner.1 = 0,
                (_, inner) if at >= annotation_end && (token.is_decimal() || token.is_variable()) => {
                    let node = if token.is_decimal() { Node::Decimals } else { Node::Variable(number, token.text) };
                    let is_alone = before.is_some_and(|own| matches!(own.text, "(" | "," | ";"))
                        && tokens.get(at + 1).is_some_and(|own| matches!(own.text, ")" | "," | ";"));
                    match inner.filter(|inner| is_alone && !inner.0.is_empty()) {
                        Some(&mut (name, position)) => {
                            links.entry(node).or_default().push(Node::Argument(name, position));
                            links.entry(Node::Argument(name, position)).or_default().push(node);
                        }
                        None => computed.push((node, statement, token.text)),
                    }
                }
                _ => {}
            }
        }
    }
    let (mut reached, mut pending) = (FxHashSet::default(), vec![Node::Decimals]);
    while let Some(node) = pending.pop() {
        if reached.insert(node) {
            pending.extend(links.remove(&node).unwrap_or_default());
        }
    }
    computed.into_iter().find(|own| reached.contains(&own.0)).map(|(_, statement, text)| (statement, text))
}
