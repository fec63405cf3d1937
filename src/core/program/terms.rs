//! The texts of ground terms and atoms.

use std::ops::{Index, Range};

/// Each byte with its position, and whether it is within a string.
fn scan(text: &[u8]) -> impl Iterator<Item = (usize, u8, bool)> {
    let (mut in_string, mut is_escaped) = (false, false);
    text.iter().enumerate().map(move |(at, &byte)| {
        in_string ^= byte == b'"' && !is_escaped;
        is_escaped = in_string && byte == b'\\' && !is_escaped;
        (at, byte, in_string)
    })
}

/// The bytes of a term that are in no string and no parentheses, with their positions.
pub(crate) fn outer_bytes(text: &[u8]) -> impl Iterator<Item = (usize, u8)> {
    let mut depth = 0i64;
    scan(text).filter(|&(_, _, in_string)| !in_string).filter_map(move |(at, byte, _)| {
        depth += i64::from(byte == b'(') - i64::from(byte == b')');
        (depth == 0).then_some((at, byte))
    })
}

/// The parts of `text` between its outermost commas. There is at least one.
pub(crate) fn arguments<T: AsRef<[u8]> + Index<Range<usize>, Output = T> + ?Sized>(text: &T) -> Vec<&T> {
    let commas = outer_bytes(text.as_ref()).filter(|&(_, byte)| byte == b',').map(|(at, _)| at);
    let mut start = 0;
    commas.chain([text.as_ref().len()]).map(|end| &text[std::mem::replace(&mut start, end + 1)..end]).collect()
}

/// The term as grounders write it.
pub(crate) fn without_blanks(term: &str) -> String {
    let kept = scan(term.as_bytes()).filter(|&(_, byte, in_string)| in_string || !byte.is_ascii_whitespace());
    String::from_utf8_lossy(&kept.map(|(_, byte, _)| byte).collect::<Vec<_>>()).into_owned()
}

/// The name and the arity of an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Predicate<'a>(pub &'a [u8], pub usize);

impl<'a> Predicate<'a> {
    /// `None` for a shown term that is no atom, such as a number or a tuple.
    pub fn of(atom: &'a [u8]) -> Option<Self> {
        let predicate = Self::of_term(atom)?;
        let first = predicate.0.iter().find(|byte| !matches!(byte, b'-' | b'_'))?;
        first.is_ascii_alphabetic().then_some(predicate)
    }

    fn of_term(term: &'a [u8]) -> Option<Self> {
        let (name, rest) = term.split_at(term.iter().position(|&byte| byte == b'(').unwrap_or(term.len()));
        match rest {
            [] => Some(Self(name, 0)),
            [b'(', arguments @ .., b')'] => {
                Some(Self(name, 1 + outer_bytes(arguments).filter(|pair| pair.1 == b',').count()))
            }
            _ => None,
        }
    }

    /// The predicate that is written `up/2`.
    pub fn with_signature(signature: &'a str) -> Option<Self> {
        let (name, arity) = signature.rsplit_once('/')?;
        Some(Self(name.as_bytes(), arity.parse().ok()?))
    }

    pub fn has(self, atom: &[u8]) -> bool {
        atom.starts_with(self.0) && Predicate::of_term(atom) == Some(self)
    }

    pub fn signature(self) -> String {
        format!("{}/{}", String::from_utf8_lossy(self.0), self.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commas_in_terms_and_strings_are_no_arguments() {
        let signature = |atom: &str| Predicate::of(atom.as_bytes()).map(Predicate::signature);
        assert_eq!(signature(r#"-p(f(1,2),"a,\"(",(3,4))"#).unwrap(), "-p/3");
        assert_eq!(signature("_q").unwrap(), "_q/0");
        assert_eq!(["7", "-7", "(a,b)", "\"p(1)\"", "p(", ""].map(signature), [const { None }; 6]);
    }
}
