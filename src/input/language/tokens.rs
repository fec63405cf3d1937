//! The words of a program. Any bytes are split somehow, and errors are left to the grounder.

use memchr::{memchr, memmem};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A name, a variable or a number.
    Word,
    /// Such as `#show` or `#count`.
    Directive,
    String,
    /// From `#script` to `#end`.
    Script,
    Comment,
    /// `:-`, `:~`, `..`, or any other single byte.
    Sign,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a [u8],
    pub start: usize,
}

pub(super) fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\'')
}

pub(crate) fn tokens(text: &[u8]) -> impl Iterator<Item = Token<'_>> + Clone {
    tokens_and_comments(text).filter(|token| token.kind != Kind::Comment)
}

pub(crate) fn tokens_and_comments(text: &[u8]) -> impl Iterator<Item = Token<'_>> + Clone {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_ascii_start();
        let word = |from: usize| from + rest[from..].iter().take_while(|&&byte| is_in_word(byte)).count();
        let (kind, length) = match *rest {
            [] => return None,
            [b'%', b'*', ..] => (Kind::Comment, block_comment(rest)),
            [b'%', ..] | [b'#', b'!', ..] => (Kind::Comment, line(rest)),
            [b'#', ..] if &rest[..word(1)] == b"#script" => (Kind::Script, script(rest)),
            [b'#', ..] => (Kind::Directive, word(1)),
            [b'"', ..] => string(rest).map_or((Kind::Sign, 1), |length| (Kind::String, length)),
            [b':', b'-' | b'~', ..] | [b'.', b'.', ..] => (Kind::Sign, 2),
            [first, ..] if is_in_word(first) => (Kind::Word, word(0)),
            _ => (Kind::Sign, 1),
        };
        let token = Token { kind, text: &rest[..length], start: text.len() - rest.len() };
        rest = &rest[length..];
        Some(token)
    })
}

fn line(text: &[u8]) -> usize {
    memchr(b'\n', text).unwrap_or(text.len())
}

fn script(text: &[u8]) -> usize {
    let mut ends = memmem::find_iter(text, b"#end").map(|at| at + 4);
    ends.find(|&end| text[end..].trim_ascii_start().starts_with(b".")).unwrap_or(text.len())
}

/// Block comments nest, and a line comment within one hides its end.
fn block_comment(text: &[u8]) -> usize {
    let (mut at, mut depth) = (2, 1usize);
    while depth > 0 && at < text.len() {
        match text[at..] {
            [b'*', b'%', ..] => (at, depth) = (at + 2, depth - 1),
            [b'%', b'*', ..] => (at, depth) = (at + 2, depth + 1),
            [b'%', ..] => at += line(&text[at..]),
            _ => at += 1,
        }
    }
    at
}

/// `None` if it is left open or has an unknown escape. clingo then reads on after the quote.
fn string(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        match text[at..] {
            [b'"', ..] => return Some(at + 1),
            [b'\\', b'"' | b'\\' | b'n', ..] => at += 2,
            [] | [b'\n' | b'\\', ..] => return None,
            _ => at += 1,
        }
    }
}

/// The tokens of each statement, with its full stop and the brackets that may follow that.
pub(super) fn statements(text: &[u8]) -> impl Iterator<Item = Vec<Token<'_>>> {
    let mut rest = tokens(text).peekable();
    std::iter::from_fn(move || {
        let mut statement = Vec::new();
        while let Some(token) = rest.next() {
            statement.push(token);
            if token.text == b"]" || (token.text == b"." && rest.peek().is_none_or(|next| next.text != b"[")) {
                break;
            }
        }
        (!statement.is_empty()).then_some(statement)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_strings_and_scripts_hide_what_they_hold() {
        let text = b"#! #a\np(\"\\\" #b\") :- %* %* #c *% % *% #d\n*% 1..X. #script (lua) % #e\n#end. #show.";
        let found: Vec<_> = tokens(text).map(|token| String::from_utf8_lossy(token.text)).collect();
        assert_eq!(found.join("|"), "p|(|\"\\\" #b\"|)|:-|1|..|X|.|#script (lua) % #e\n#end|.|#show|.");
    }
}
