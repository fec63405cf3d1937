//! The words of a ProbLog program.

use super::{Refusal, operators};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    /// A word in lower case, or an operator.
    Name(&'a str),
    /// A name in single quotes, which is never an operator.
    Quoted(&'a str),
    Variable(&'a str),
    Number(&'a str),
    String(&'a str),
    /// A bracket, a comma or a bar.
    Sign(char),
    Stop,
}

#[derive(Clone)]
pub(super) struct Tokens<'a> {
    rest: &'a str,
    pub line: u64,
}

pub(super) fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { rest: text, line: 1 }
    }

    /// Takes `sign` if it follows without a blank.
    pub fn accept(&mut self, sign: char) -> bool {
        self.rest.strip_prefix(sign).inspect(|rest| self.rest = rest).is_some()
    }

    /// Passes blanks and comments, and says whether anything follows.
    pub fn has_more(&mut self) -> Result<bool, Refusal> {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            let length = match self.rest.as_bytes() {
                [b'%', ..] => self.rest.find('\n').unwrap_or(self.rest.len()),
                [b'/', b'*', ..] => self.rest[2..].find("*/").ok_or("this comment has no end")? + 4,
                rest => return Ok(!rest.is_empty()),
            };
            self.take(length);
        }
    }

    pub fn next(&mut self) -> Result<Token<'a>, Refusal> {
        let line = self.line;
        let Some(first) = self.has_more()?.then(|| self.rest.chars().next()).flatten() else {
            self.line = line;
            return Err("the last clause lacks its full stop".into());
        };
        let rest = self.rest;
        let word = || rest.find(|character| !is_in_word(character)).unwrap_or(rest.len());
        Ok(match first {
            '0' if rest
                .strip_prefix("0x")
                .is_some_and(|digits| digits.starts_with(|own: char| own.is_ascii_hexdigit())) =>
            {
                Token::Number(self.take(2 + rest[2..].bytes().take_while(u8::is_ascii_hexdigit).count()))
            }
            _ if number_length(rest.as_bytes()) > 0 => Token::Number(self.take(number_length(rest.as_bytes()))),
            '\'' => Token::Quoted(self.quoted(b'\'')?),
            '"' => Token::String(self.quoted(b'"')?),
            '(' | ')' | '[' | ']' | ',' | '|' | '.' => {
                self.take(1);
                if first == '.' { Token::Stop } else { Token::Sign(first) }
            }
            '!' => Token::Name(self.take(1)),
            _ if first == '_' || first.is_uppercase() => Token::Variable(self.take(word().max(first.len_utf8()))),
            _ if first.is_lowercase() => Token::Name(self.take(word().max(first.len_utf8()))),
            _ => {
                let is_operator = |sign: &&str| operators::infix(sign).or(operators::prefix(sign)).is_some();
                let sign = (1..=3).rev().filter_map(|length| rest.get(..length)).find(is_operator);
                let is_directive = first == '#' && rest[1..].starts_with(char::is_lowercase);
                let sign = sign.filter(|_| !is_directive);
                let hint = if "#{}".contains(first) { "; a file in clingo's language ends in .lp" } else { "" };
                let unknown = || format!("`{}` is not in the part of ProbLog that is read{hint}", first.escape_debug());
                Token::Name(self.take(sign.ok_or_else(unknown)?.len()))
            }
        })
    }

    fn take(&mut self, length: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        self.line += taken.bytes().filter(|&byte| byte == b'\n').count() as u64;
        taken
    }

    /// As in ProbLog, escapes stay as they are written.
    fn quoted(&mut self, quote: u8) -> Result<&'a str, Refusal> {
        let bytes = self.rest.as_bytes();
        let end = (1..bytes.len()).find(|&at| bytes[at] == quote && bytes[at - 1] != b'\\');
        let end = end.ok_or("this quotation has no end")?;
        Ok(&self.take(end + 1)[1..end])
    }
}

/// The length of the number, such as `12`, `.5` or `2.5e-3`, that `text` starts with.
pub(in crate::input::probabilistic) fn number_length(text: &[u8]) -> usize {
    let digits = |from: usize| from + text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let mut end = digits(0);
    if let [b'.', b'0'..=b'9', ..] = text[end..] {
        end = digits(end + 1);
    }
    match text[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] if end > 0 => digits(end + 1),
        [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] if end > 0 => digits(end + 2),
        _ => end,
    }
}
