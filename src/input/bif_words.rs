//! The words and signs of BIF. A word is all that lies between signs and blanks, so `<7.5` and `Asy/Patch` are words.

use std::ops::Range;

use memchr::memmem;

use crate::core::error::{Error, Result};
use crate::input::scanner::{Lines, quote};

/// Below this, an `f64` loses digits.
const LEAST_PROBABILITY: f64 = 1e-300;

static ENDS_WORD: [bool; 256] = {
    let (mut table, signs, mut at) = ([false; 256], b" \t\r\n\x0c,;|(){}[]\"", 0);
    while at < signs.len() {
        table[signs[at] as usize] = true;
        at += 1;
    }
    table
};

#[derive(Clone, Copy)]
pub(super) struct Words<'a> {
    pub text: &'a str,
    pub at: usize,
}

/// Whether `text` starts as `network NAME {` or `variable NAME {`, which no other format does.
pub(super) fn has_signature(text: &[u8]) -> bool {
    let start = text[..text.len().min(1 << 14)].utf8_chunks().next().map_or("", |chunk| chunk.valid());
    let mut words = Words { text: start, at: 0 };
    let is_name = |name: &str| name.bytes().any(|byte| byte.is_ascii_alphanumeric()) && !name.contains([':', '<', '=']);
    (words.accept_word("network") || words.accept_word("variable"))
        && words.word("").is_ok_and(|name| is_name(name) && !name.starts_with(['#', '%']))
        && words.accept(b'{')
}

impl<'a> Words<'a> {
    /// Moves past blanks and comments, and returns the next byte, or zero at the end.
    #[inline]
    pub fn peek(&mut self) -> u8 {
        let bytes = self.text.as_bytes();
        loop {
            match bytes.get(self.at).copied().unwrap_or(0) {
                byte if byte.is_ascii_whitespace() => self.at += 1,
                b'/' if self.skip_comment() => {}
                byte => return byte,
            }
        }
    }

    #[cold]
    fn skip_comment(&mut self) -> bool {
        let length = match &self.text.as_bytes()[self.at..] {
            rest @ [b'/', b'/', ..] => Some(memchr::memchr(b'\n', rest).unwrap_or(rest.len())),
            [b'/', b'*', rest @ ..] => memmem::find(rest, b"*/").map(|length| length + 4),
            _ => None,
        };
        self.at += length.unwrap_or(0);
        length.is_some()
    }

    #[inline]
    pub fn accept(&mut self, sign: u8) -> bool {
        // Adding the comparison to the position, without a branch, is miscompiled by Rust 1.95 at `opt-level = 3`.
        if self.peek() != sign {
            return false;
        }
        self.at += 1;
        true
    }

    pub fn expect(&mut self, sign: u8) -> Result<()> {
        if self.accept(sign) { Ok(()) } else { Err(self.expected(&format!("`{}`", sign as char))) }
    }

    /// Where the next word is, without its quotes.
    #[inline]
    fn span(&mut self) -> Option<Range<usize>> {
        let is_quoted = self.peek() == b'"';
        let start = self.at + usize::from(is_quoted);
        let rest = &self.text.as_bytes()[start..];
        let length = match is_quoted {
            true => memchr::memchr2(b'"', b'\n', rest).filter(|&end| rest[end] == b'"')?,
            false => rest.iter().position(|&byte| ENDS_WORD[byte as usize]).unwrap_or(rest.len()),
        };
        (length > 0).then(|| {
            self.at = start + length + usize::from(is_quoted);
            start..start + length
        })
    }

    pub fn word(&mut self, what: &str) -> Result<&'a str> {
        self.span().map(|span| &self.text[span]).ok_or_else(|| self.expected(what))
    }

    pub fn accept_word(&mut self, word: &str) -> bool {
        let mut ahead = *self;
        let is_there = ahead.span().is_some_and(|span| self.text[span].eq_ignore_ascii_case(word));
        *self = if is_there { ahead } else { *self };
        is_there
    }

    /// Reads names up to the next sign. Commas separate them, or else blanks do, unless `is_one_name` says otherwise.
    pub fn names(&mut self, names: &mut Vec<&'a str>, is_one_name: impl FnOnce(&[&str]) -> bool) {
        let first = *self;
        if !self.names_with(names, true)
            && names.len() == 1
            && names[0].contains(char::is_whitespace)
            && !is_one_name(names)
        {
            *self = first;
            self.names_with(names, false);
        }
    }

    /// Says whether there is a comma.
    fn names_with(&mut self, names: &mut Vec<&'a str>, has_blanks: bool) -> bool {
        let mut has_comma = false;
        names.clear();
        while let Some(mut span) = self.span() {
            while has_blanks && self.at == span.end && !ENDS_WORD[self.peek() as usize] && self.at < self.text.len() {
                span.end = self.span().map_or(span.end, |next| next.end);
            }
            names.push(&self.text[span]);
            has_comma |= self.accept(b',');
        }
        has_comma
    }

    /// Reads numbers up to a semicolon, and that.
    pub fn probabilities(&mut self, into: &mut Vec<f64>) -> Result<()> {
        while !self.accept(b';') {
            let mut before = *self;
            let word = self.span().map_or("", |span| &self.text[span]);
            let is_zero = || !word.bytes().take_while(|byte| byte | 32 != b'e').any(|byte| matches!(byte, b'1'..=b'9'));
            // Most entries of large networks are this.
            into.push(match if word == "0.0" { Ok(0.0) } else { word.parse::<f64>() } {
                Ok(value @ LEAST_PROBABILITY..=1.5) => value,
                Ok(0.0) if is_zero() => 0.0,
                Ok(0.0..LEAST_PROBABILITY) => {
                    return Err(before.error(format!("{word} is too small; 1e-300 is the limit")));
                }
                _ => return Err(before.expected("a probability from 0 to 1, or `;`")),
            });
            self.accept(b',');
        }
        Ok(())
    }

    /// Skips statements such as `property position = (1, 2);`, which say nothing of probabilities.
    pub fn skip_properties(&mut self) -> Result<()> {
        while self.peek() | 32 == b'p' && self.accept_word("property") {
            let mut is_quoted = false;
            let length = self.text[self.at..].bytes().position(|byte| {
                is_quoted ^= byte == b'"';
                byte == b';' && !is_quoted
            });
            self.at += 1 + length.ok_or_else(|| self.error("this property lacks its `;`"))?;
        }
        Ok(())
    }

    #[cold]
    pub fn expected(&mut self, what: &str) -> Error {
        let next = self.peek();
        match { *self }.span() {
            _ if next == 0 => self.error(format!("expected {what}, but the file is cut short")),
            Some(span) => self.error(format!("expected {what}, found {}", quote(self.text[span].as_bytes()))),
            None => self.error(format!("expected {what}, found {}", quote(&[next]))),
        }
    }

    #[cold]
    pub fn error(self, message: impl Into<String>) -> Error {
        let line = Lines::new(self.text.as_bytes()).at(self.at.min(self.text.trim_ascii_end().len()));
        Error::input(message).at_line(line)
    }
}
