//! Whether defining a constant has any effect.

use super::tokens::{Kind, Token, statements};

/// Whether `name` may stand for a term somewhere in `text`, as it does not where it names a predicate or a function.
pub(super) fn is_used(text: &[u8], name: &str) -> bool {
    statements(text).any(|statement| {
        (0..statement.len()).any(|at| statement[at].text == name.as_bytes() && may_be_term(&statement, at))
    })
}

fn may_be_term(statement: &[Token<'_>], at: usize) -> bool {
    let text = |at: Option<usize>| at.and_then(|at| statement.get(at)).map_or(&b""[..], |token| token.text);
    let (before, after) = (text(at.checked_sub(1)), text(Some(at + 1)));
    let is_signature = matches!(before, b"#show" | b"#defined" | b"#project") && after == b"/";
    if after == b"(" || is_signature || matches!(before, b"#program" | b"#external") {
        return false;
    }
    let count = |signs: [&[u8]; 2]| statement[..at].iter().filter(|token| signs.contains(&token.text)).count();
    // After a directive such as `#sum`, tuples of terms look like lists of atoms.
    count([b"(", b"["]) > count([b")", b"]"])
        || statement[..at].iter().any(|token| token.kind == Kind::Directive || token.text == b"&")
        || !matches!(before, b"" | b":-" | b":~" | b"," | b";" | b":" | b"{" | b"not")
        || !matches!(after, b"." | b":-" | b"," | b";" | b":" | b"}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terms_are_told_from_predicates() {
        let used =
            ["#const n = 1.", "p(1..n).", "n { a }.", "{ a } n.", ":- X < n, p(X).", ":~ a. [1,n,2]", "p(a,n,b)."];
        for text in used.into_iter().chain([":- #sum { n : a } > 1.", "#show n : a.", "#show n.", "a :- n = 3."]) {
            assert!(is_used(text.as_bytes(), "n"), "{text}");
        }
        for text in ["n(1). % n", "p(\"n\", n(1)).", "n. a :- n, not n.", "{ n; a }.", "#show n/1.", "#external n."] {
            assert!(!is_used(text.as_bytes(), "n"), "{text}");
        }
    }
}
