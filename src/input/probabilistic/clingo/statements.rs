//! A program in clingo's language as statements of tokens, among which are ProbLog's decimals, `::` and `\+`.

use std::collections::{BTreeMap, BTreeSet};

use super::numbers::respelt;
use crate::input::language::{Kind, is_identifier, tokens};
use crate::input::probabilistic::problog::number_length;

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub text: &'a str,
    pub start: usize,
    /// The number of brackets around it. A bracket is not within itself.
    pub depth: usize,
}

pub(super) struct Statement<'a> {
    pub file: usize,
    pub line: u64,
    /// Without the full stop.
    pub tokens: Vec<Token<'a>>,
    /// Where its text ends, with the full stop.
    pub end: usize,
}

impl Token<'_> {
    pub fn is_variable(&self) -> bool {
        self.text.trim_start_matches(['_', '\'']).starts_with(|first: char| first.is_ascii_uppercase())
    }

    pub fn is_name(&self) -> bool {
        is_identifier(self.text.as_bytes())
    }

    pub fn is_decimal(&self) -> bool {
        let bytes = self.text.as_bytes();
        number_length(bytes) == bytes.len() && !bytes.iter().all(u8::is_ascii_digit)
    }

    pub fn end(&self) -> usize {
        self.start + self.text.len()
    }
}

impl<'a> Statement<'a> {
    /// The head and the body.
    pub fn parts(&self) -> (&[Token<'a>], &[Token<'a>]) {
        let neck = self.tokens.iter().position(|token| token.text == ":-").unwrap_or(self.tokens.len());
        (&self.tokens[..neck], self.tokens.get(neck + 1..).unwrap_or_default())
    }

    /// The name and the arguments of the head, if that is one atom with arguments.
    pub fn call(&self) -> Option<(&'a str, Vec<&[Token<'a>]>)> {
        let [name, rest @ ..] = self.parts().0 else { return None };
        Some((name.text, split(within_parentheses(rest)?, &[","], 1)))
    }

    /// Whether only a probabilistic program has such a statement.
    pub fn is_probabilistic(&self) -> bool {
        matches!(self.tokens[0].text, "query" | "evidence") || self.tokens.iter().any(|token| token.text == "::")
    }

    /// The atom of a head such as `\+a`.
    pub fn inhibited(&self) -> Option<&[Token<'a>]> {
        let (atom, _) = Some(self.parts().0).filter(|_| self.tokens[0].text == "\\+").map(without_negation)?;
        patterns(atom).is_ok().then_some(atom)
    }
}

/// What follows the last full stop is left out.
pub(super) fn statements(file: usize, text: &str) -> Vec<Statement<'_>> {
    let (mut statements, mut own) = (Vec::new(), Vec::<Token<'_>>::new());
    let (mut taken, mut depth, mut counted, mut line) = (0, 0usize, 0, 1);
    for token in tokens(text.as_bytes()) {
        // Ours may end within one of clingo's, as in `::-a`.
        let (start, end) = (token.start.max(taken), token.start + token.text.len());
        let rest = &text.as_bytes()[start..];
        let length = match rest {
            _ if end <= start => continue,
            [b':', b':', ..] | [b'\\', b'+', ..] => 2,
            [b'0'..=b'9', ..] => number_length(rest).max(end - start),
            // clingo has no use for a character beyond ASCII here, and will say so.
            _ if token.kind == Kind::Sign => text[start..].chars().next().map_or(1, char::len_utf8).max(end - start),
            _ => end - start,
        };
        taken = start + length;
        let text_of_token = &text[start..taken];
        depth = depth.saturating_sub(usize::from(matches!(text_of_token, ")" | "}" | "]")));
        // The brackets after a weak constraint or a directive follow its full stop.
        let ends_brackets = text_of_token == "]" && own.first().is_some_and(|first| first.text == "[");
        if text_of_token != "." && !ends_brackets {
            own.push(Token { text: text_of_token, start, depth });
            depth += usize::from(matches!(text_of_token, "(" | "{" | "["));
        } else if let Some(first) = own.first() {
            line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..first.start]).count() as u64;
            (counted, depth) = (first.start, 0);
            statements.push(Statement { file, line, tokens: std::mem::take(&mut own), end: taken });
        }
    }
    statements
}

/// The parts of `tokens` between those of `signs` that are within `depth` brackets.
pub(super) fn split<'a, 'b>(tokens: &'b [Token<'a>], signs: &[&str], depth: usize) -> Vec<&'b [Token<'a>]> {
    tokens.split(|token| token.depth == depth && signs.contains(&token.text)).collect()
}

fn within_parentheses<'a, 'b>(tokens: &'b [Token<'a>]) -> Option<&'b [Token<'a>]> {
    let [open @ Token { text: "(", .. }, inner @ .., Token { text: ")", .. }] = tokens else { return None };
    inner.iter().all(|token| token.depth > open.depth).then_some(inner)
}

/// What `not` or `\+` applies to, without parentheses, and whether there was neither.
pub(super) fn without_negation<'a, 'b>(literal: &'b [Token<'a>]) -> (&'b [Token<'a>], bool) {
    let bare = |tokens| within_parentheses(tokens).unwrap_or(tokens);
    match bare(bare(literal)) {
        [sign, rest @ ..] if matches!(sign.text, "not" | "\\+") && split(rest, &[","], sign.depth).len() == 1 => {
            (bare(bare(rest)), false)
        }
        whole => (whole, true),
    }
}

pub(super) fn name_of<'a>(atom: &[Token<'a>]) -> Option<&'a str> {
    atom.iter().map(|token| token.text).find(|&text| text != "-")
}

pub(super) fn or_true(body: String) -> String {
    if body.is_empty() { "#true".into() } else { body }
}

/// The atom with variables for its arguments, and its signature, once for each number of them that its pool has.
pub(super) fn patterns(atom: &[Token<'_>]) -> Result<BTreeMap<String, String>, String> {
    let (sign, unsigned) = atom.split_at(usize::from(atom.first().is_some_and(|first| first.text == "-")));
    let parts = unsigned.split_first().filter(|(name, _)| name.is_name());
    let parts =
        parts.and_then(|(name, rest)| Some((name, if rest.is_empty() { rest } else { within_parentheses(rest)? })));
    let Some((name, inner)) = parts else {
        let text = spell(atom);
        return Err(format!("expected an atom, found `{}`", respelt(&text).unwrap_or(text)));
    };
    let pattern = |arguments: &[Token<'_>]| {
        let arity = if arguments.is_empty() { 0 } else { split(arguments, &[","], name.depth + 1).len() };
        let variables: Vec<String> = (0..arity).map(|position| format!("A{position}")).collect();
        let name = spell(sign) + name.text;
        (format!("{name}({})", variables.join(",")), format!("{name}/{arity}"))
    };
    Ok(split(inner, &[";"], name.depth + 1).into_iter().map(pattern).collect())
}

/// The text of a body with a name for each `_` in a positive literal, and its variables outside aggregates and
/// conditional literals.
pub(super) fn with_global_variables(body: &[Token<'_>]) -> (String, BTreeSet<String>) {
    let (mut variables, mut names) = (BTreeSet::new(), BTreeMap::new());
    let depth = body.first().map_or(0, |first| first.depth);
    // A condition goes on to the next semicolon.
    for group in split(body, &[";"], depth) {
        let has_colon = |literal: &&[Token<'_>]| literal.iter().any(|token| (token.text, token.depth) == (":", depth));
        for literal in split(group, &[","], depth).into_iter().take_while(|literal| !has_colon(literal)) {
            let (is_positive, mut is_within_braces) = (without_negation(literal).1, false);
            for token in literal {
                match token.text {
                    "{" | "}" => is_within_braces = token.text == "{",
                    _ if is_within_braces => {}
                    "_" if is_positive => drop(names.insert(token.start, format!("_Anonymous{}", token.start))),
                    name if token.is_variable() => drop(variables.insert(name.to_owned())),
                    _ => {}
                }
            }
        }
    }
    let text = spell_with(body, |at| names.get(&body[at].start).cloned());
    variables.extend(names.into_values());
    (text, variables)
}

pub(super) fn spell(tokens: &[Token<'_>]) -> String {
    spell_with(tokens, |_| None)
}

/// As clingo reads them, without comments and line breaks. `replacement` gets the position of each.
pub(super) fn spell_with(tokens: &[Token<'_>], replacement: impl Fn(usize) -> Option<String>) -> String {
    let mut text = String::new();
    for (at, token) in tokens.iter().enumerate() {
        if at > 0 && tokens[at - 1].end() < token.start {
            text.push(' ');
        }
        text += replacement(at).as_deref().unwrap_or(if token.text == "\\+" { " not " } else { token.text });
    }
    text
}
