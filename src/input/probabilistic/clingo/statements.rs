//! A program in clingo's language as statements of tokens, among which are ProbLog's decimals, `::` and `\+`.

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
