//! What a program does with the edges of a graph and their costs, as far as the form of its statements shows.
//! In doubt, each answer is the one that leads to a refusal.

use std::collections::BTreeSet;

use super::tokens::{Token, statements};

type Words<'a> = &'a [Token<'a>];

/// Whether it could matter that an edge is there twice: some statement counts edges, or makes an atom of both ends.
pub(super) fn tells_apart(text: &[u8]) -> bool {
    statements(text).filter(|statement| !is_display(statement)).any(|statement| {
        let head = &statement[..statement.iter().position(|token| token.text == b":-").unwrap_or(statement.len())];
        let mut uses = ["edge", "arc", "weight", "edge_cost"].into_iter().flat_map(|name| calls(&statement, name));
        uses.any(|(at, arguments)| {
            let [[u], [v], ..] = arguments[..] else { return depth(&statement[..at], b"{", b"}") > 0 };
            let has_both =
                |own: &[Words<'_>]| [u, v].iter().all(|end| own.iter().any(|term| count(term, end.text) > 0));
            let mut atoms = (0..head.len()).filter(|&open| head[open].text == b"(" && open != at + 1);
            statement[0].text == b":~"
                || depth(&statement[..at], b"{", b"}") > 0
                || (is_variable(u)
                    && is_variable(v)
                    && u.text != v.text
                    && atoms.any(|open| has_both(&split(&head[open + 1..], b","))))
        })
    })
}

/// The priorities of the costs that are values of `edge_cost/3`. `None` if multiplying all those values would do more
/// than multiply the costs of these priorities.
pub(super) fn scalable_priorities<'a>(texts: impl Iterator<Item = &'a [u8]>) -> Option<BTreeSet<i32>> {
    let (mut scaled, mut others) = (BTreeSet::new(), BTreeSet::new());
    for statement in texts.flat_map(statements).filter(|statement| !is_display(statement)) {
        let after =
            |sign: &[u8]| &statement[statement.iter().position(|token| token.text == sign).map_or(0, |at| at + 1)..];
        let elements: Vec<Vec<Words<'_>>> = match statement[0].text {
            b":~" => vec![vec![split(after(b"["), b"]")[0], split(&statement[1..], b".")[0]]],
            b"#minimize" | b"#minimise" | b"#maximize" | b"#maximise" => {
                split(after(b"{"), b";").into_iter().map(|element| split(element, b":")).collect()
            }
            _ if values(&statement).iter().any(|value| value.iter().any(is_variable)) => return None,
            _ => continue,
        };
        for element in elements {
            let (first, body) = (split(split(element[0], b",")[0], b"@"), element.get(1).copied().unwrap_or_default());
            let priority = first.get(1).map_or(Some(0), |words| spell(words).parse::<i32>().ok());
            let is_fallback = body.windows(2).any(|pair| pair[0].text == b"not" && pair[1].text == b"edge_cost");
            match &values(body)[..] {
                // Each edge has a cost, so this never applies.
                [] if is_fallback => {}
                [] => drop(others.insert(priority)),
                [[value]]
                    if spell(first[0]).trim_start_matches('-').as_bytes() == value.text
                        && count(body, value.text) == 1 =>
                {
                    scaled.insert(priority?);
                }
                _ => return None,
            }
        }
    }
    others.iter().all(|own| own.is_some_and(|own| !scaled.contains(&own))).then_some(scaled)
}

/// The third arguments of `edge_cost`, but for `_`.
fn values<'a>(words: Words<'a>) -> Vec<Words<'a>> {
    calls(words, "edge_cost").filter_map(|(_, own)| own.get(2).copied()).filter(|value| spell(value) != "_").collect()
}

/// The place and the arguments of each atom of this name.
fn calls<'a>(words: Words<'a>, name: &str) -> impl Iterator<Item = (usize, Vec<Words<'a>>)> {
    let is_call = move |&at: &usize| words[at - 1].text == name.as_bytes() && words[at].text == b"(";
    (1..words.len()).filter(is_call).map(|open| (open - 1, split(&words[open + 1..], b",")))
}

/// The pieces between the outermost separators, up to a bracket that closes nothing. There is at least one.
fn split<'a>(words: Words<'a>, separator: &[u8]) -> Vec<Words<'a>> {
    let (mut pieces, mut start, mut depth, mut end) = (Vec::new(), 0, 0usize, words.len());
    for (at, token) in words.iter().enumerate() {
        match token.text {
            b"(" | b"{" => depth += 1,
            b")" | b"}" if depth > 0 => depth -= 1,
            b")" | b"}" => {
                end = at;
                break;
            }
            text if text == separator && depth == 0 => {
                pieces.push(&words[start..at]);
                start = at + 1;
            }
            _ => {}
        }
    }
    pieces.push(&words[start..end]);
    pieces
}

fn is_display(statement: Words<'_>) -> bool {
    matches!(statement[0].text, b"#show" | b"#defined")
}

fn is_variable(token: &Token<'_>) -> bool {
    token.text.iter().find(|&&byte| byte != b'_').is_some_and(u8::is_ascii_uppercase)
}

fn count(words: Words<'_>, text: &[u8]) -> usize {
    words.iter().filter(|token| token.text == text).count()
}

fn depth(words: Words<'_>, open: &[u8], close: &[u8]) -> usize {
    count(words, open).saturating_sub(count(words, close))
}

fn spell(words: Words<'_>) -> String {
    words.iter().map(|token| String::from_utf8_lossy(token.text)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_are_told_apart_by_choices_and_counts() {
        let apart =
            ["{ k(U,V) } :- edge(U,V).", "e((V,U)) :- arc(U,V).", ":- v(V), 2 { edge(V,_) }.", ":~ edge(U,V). [1,U,V]"];
        assert!(apart.iter().all(|text| tells_apart(text.as_bytes())));
        let alike = [
            ":- edge(U,V), in(U), in(V).",
            "c(U) | c(V) :- edge(U,V).",
            "b(V) :- edge(V,V).",
            "edge(1,2). #show e(U,V) : edge(U,V).",
        ];
        assert!(!alike.iter().any(|text| tells_apart(text.as_bytes())));
    }

    #[test]
    fn costs_scale_only_where_they_are_nothing_but_costs() {
        let of = |text: &str| scalable_priorities([text.as_bytes()].into_iter()).map(Vec::from_iter);
        assert_eq!(of("#maximize { C@2,U : u(U,V), edge_cost(U,V,C); 1,U : u(U,V) }."), Some(vec![2]));
        assert_eq!(of(":~ edge_cost(U,V,C). [-C@-1,U,V] a :- edge_cost(_,_,_)."), Some(vec![-1]));
        for text in [
            ":- #sum { C,U,V : edge_cost(U,V,C) } > 9.",
            ":~ edge_cost(U,V,C), C > 2. [C,U,V]",
            ":~ edge_cost(U,V,C). [C+1,U,V]",
            ":~ edge_cost(U,V,C). [C,U,V] :~ a. [1]",
            ":~ edge_cost(U,V,C). [C,U,V] :~ a(P). [1@P]",
        ] {
            assert_eq!(of(text), None, "{text}");
        }
    }
}
