//! Words and integers from line-based text.
//!
//! Nothing crosses a line break unless asked to, so a statement that is too short or too long is an error on its own
//! line. Line numbers are only worked out for errors.

use std::ops::RangeInclusive;

use crate::core::error::{Error, Result};

/// Any number of this many digits fits an `i64`.
const MAX_DIGITS: usize = 18;

#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    text: &'a [u8],
    at: usize,
}

#[inline(always)]
fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | b'\x0b' | b'\x0c')
}

/// A number of up to eight digits after at most one space, as machines write them, and the bytes that this takes.
#[inline(always)]
fn short_integer(window: &[u8; 11]) -> Option<(i64, usize)> {
    const EACH_BYTE: u64 = u64::MAX / 0xff;
    let ends_word = |byte: u8| matches!(byte, b' ' | b'\n' | b'\r');
    if let [b' ', digit @ b'0'..=b'9', b' ' | b'\n', ..] = *window {
        return Some((i64::from(digit - b'0'), 2));
    }
    let space = usize::from(window[0] == b' ');
    let negative = window[space] == b'-';
    let start = space + usize::from(negative);
    // The first digit is the lowest byte. A byte is no digit if it is, or with 0x76 added becomes, 0x80 or more.
    let digits = u64::from_le_bytes(*window[start..].first_chunk()?) ^ (EACH_BYTE * u64::from(b'0'));
    let length = ((digits.wrapping_add(EACH_BYTE * 0x76) | digits) & (EACH_BYTE * 0x80)).trailing_zeros() as usize / 8;
    if length == 0 || !ends_word(window[start + length]) {
        return None;
    }
    // Neighbours are joined into pairs, fours and eights.
    let mut value = digits << (64 - 8 * length);
    for (bits, base, mask) in
        [(8, 10, 0x00ff_00ff_00ff_00ff), (16, 100, 0x0000_ffff_0000_ffff), (32, 10_000, 0xffff_ffff)]
    {
        value = (value.wrapping_mul(base).wrapping_add(value >> bits)) & mask;
    }
    Some((if negative { -(value as i64) } else { value as i64 }, start + length))
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { text, at: 0 }
    }

    pub fn position(&self) -> usize {
        self.at
    }

    /// Moves past bytes that [`Scanner::next_start`] has shown to be there.
    pub fn skip(&mut self, bytes: usize) {
        self.at += bytes;
    }

    /// The end of the text reads as a line break.
    #[inline(always)]
    fn byte(&self, at: usize) -> u8 {
        self.text.get(at).copied().unwrap_or(b'\n')
    }

    /// The next byte of this line that is not blank, or a line break.
    #[inline(always)]
    pub fn peek(&mut self) -> u8 {
        while is_blank(self.byte(self.at)) {
            self.at += 1;
        }
        self.byte(self.at)
    }

    /// Moves to the next word, on whichever line, and returns its first byte.
    #[inline(always)]
    pub fn next_start(&mut self) -> Option<u8> {
        loop {
            let byte = *self.text.get(self.at)?;
            if byte != b'\n' && !is_blank(byte) {
                return Some(byte);
            }
            self.at += 1;
        }
    }

    /// The next word of this line, which is empty at its end.
    pub fn word(&mut self) -> &'a [u8] {
        self.peek();
        let start = self.at;
        while self.byte(self.at) != b'\n' && !is_blank(self.byte(self.at)) {
            self.at += 1;
        }
        &self.text[start..self.at]
    }

    /// Consumes the next word of this line if it is `word`.
    pub fn accept(&mut self, word: &str) -> bool {
        let mut ahead = *self;
        let found = ahead.word() == word.as_bytes();
        if found {
            *self = ahead;
        }
        found
    }

    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let rest = &self.text[self.at..];
        let length = memchr::memchr(b'\n', rest).unwrap_or(rest.len());
        self.at += length;
        rest[..length].trim_ascii()
    }

    /// Text of a declared length, which may hold blanks.
    pub fn counted_text(&mut self, length: usize) -> Result<&'a [u8]> {
        let after_one_blank = self.at + 1;
        self.peek();
        let whole_words = |&start: &usize| {
            let end = start + length;
            self.text.get(end).is_some_and(u8::is_ascii_whitespace)
        };
        let Some(start) = [self.at, after_one_blank].into_iter().find(whole_words) else {
            return Err(self.error(format!("the name is not {length} bytes long, as it is declared to be")));
        };
        self.at = start + length;
        Ok(&self.text[start..self.at])
    }

    /// The next word of this line as an integer. `what` names it in errors, with its article.
    #[inline(always)]
    pub fn integer(&mut self, what: &str, range: RangeInclusive<i64>) -> Result<i64> {
        match self.text.get(self.at..).and_then(<[u8]>::first_chunk).and_then(short_integer) {
            Some((value, length)) if range.contains(&value) => {
                self.at += length;
                Ok(value)
            }
            _ => {
                let value;
                (value, self.at) = self.any_integer(what, range)?;
                Ok(value)
            }
        }
    }

    /// The value, and the position after it.
    #[inline(never)]
    fn any_integer(mut self, what: &str, range: RangeInclusive<i64>) -> Result<(i64, usize)> {
        let first = self.peek();
        let start = self.at + usize::from(first == b'-');
        let (mut end, mut value) = (start, 0i64);
        let mut byte = self.byte(end);
        while byte.is_ascii_digit() {
            value = value.wrapping_mul(10).wrapping_add(i64::from(byte - b'0'));
            end += 1;
            byte = self.byte(end);
        }
        let value = if first == b'-' { value.wrapping_neg() } else { value };
        let whole_word = byte == b'\n' || is_blank(byte);
        if (1..=MAX_DIGITS).contains(&(end - start)) && whole_word && range.contains(&value) {
            Ok((value, end))
        } else {
            Err(self.bad_integer(what, range))
        }
    }

    #[inline(always)]
    pub fn end_line(&mut self) -> Result<()> {
        if self.peek() == b'\n' { Ok(()) } else { Err(self.expected("the end of the line")) }
    }

    #[cold]
    fn bad_integer(self, what: &str, range: RangeInclusive<i64>) -> Error {
        let word = { self }.word();
        let digits = word.strip_prefix(b"-").unwrap_or(word);
        if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
            return self.expected(what);
        }
        self.expected(&format!("{what} from {} to {}", range.start(), range.end()))
    }

    /// Says that the next word is not `what`.
    #[cold]
    pub fn expected(mut self, what: &str) -> Error {
        match self.word() {
            [] if { self }.next_start().is_none() => self.error(format!("expected {what}, but the file is cut short")),
            [] => self.error(format!("expected {what}, but the line ends")),
            word => self.error(format!("expected {what}, found {}", quote(word))),
        }
    }

    #[cold]
    pub fn error(self, message: impl Into<String>) -> Error {
        Error::input(message).at_line(self.line())
    }

    /// This counts from the start of the text, so it is for messages alone.
    pub fn line(self) -> u64 {
        // What is missing at the end of the file is missing from its last line.
        let at = self.at.min(self.text.trim_ascii_end().len());
        memchr::memchr_iter(b'\n', &self.text[..at]).count() as u64 + 1
    }
}

/// Text from a file as messages show it: short, and with nothing that a terminal would act on.
pub(super) fn quote(text: &[u8]) -> String {
    const SHOWN_BYTES: usize = 40;
    let shown = String::from_utf8_lossy(&text[..text.len().min(SHOWN_BYTES)]);
    let escape = |c: char| if c.is_ascii_graphic() { c.to_string() } else { c.escape_debug().to_string() };
    format!("`{}{}`", shown.chars().map(escape).collect::<String>(), if text.len() > SHOWN_BYTES { "..." } else { "" })
}

/// The lines of positions that are asked for in rising order.
pub(super) struct Lines<'a> {
    text: &'a [u8],
    counted: usize,
    line: u64,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { text, counted: 0, line: 1 }
    }

    pub fn at(&mut self, position: usize) -> u64 {
        let position = position.clamp(self.counted, self.text.len());
        self.line += memchr::memchr_iter(b'\n', &self.text[self.counted..position]).count() as u64;
        self.counted = position;
        self.line
    }
}

/// A scanner at the first line that is neither a comment nor one of Cachet's weights.
pub(super) fn skip_comments(text: &[u8]) -> Scanner<'_> {
    let mut scanner = Scanner::new(text);
    while matches!(scanner.next_start(), Some(b'c' | b'%' | b'#' | b'w'))
        && !text[scanner.position()..].starts_with(b"%*")
    {
        scanner.rest_of_line();
    }
    scanner
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_are_read_as_the_standard_library_reads_them() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let alphabet = b"00112233445566778899001122334455667788999  -\n\r\t/:\xb5\xff";
            let text: Vec<u8> = (0..random.usize(..24)).map(|_| alphabet[random.usize(..alphabet.len())]).collect();
            let (mut by_word, mut scanner) = (Scanner::new(&text), Scanner::new(&text));
            let word =
                str::from_utf8(by_word.word()).ok().filter(|word| word.trim_start_matches('-').len() <= MAX_DIGITS);
            let expected = word.and_then(|word| word.parse().ok()).map(|value: i64| (value, by_word.position()));
            assert_eq!(
                scanner.integer("", i64::MIN..=i64::MAX).ok().map(|value| (value, scanner.position())),
                expected
            );
        }
    }
}
