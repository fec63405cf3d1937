//! From text as editors save it to the one form that the readers know: no byte-order mark, ASCII as ASCII, and lines
//! that end in a line feed.

use crate::core::error::{Error, ErrorKind, Result};

/// The normal form of `data`, or `None` if it is in that form already.
pub(crate) fn normalise(data: &[u8]) -> Result<Option<Vec<u8>>> {
    let mut changed = match data {
        [0xef, 0xbb, 0xbf, rest @ ..] => Some(rest.to_vec()),
        [0xff, 0xfe, 0, 0, rest @ ..] => Some(utf32(rest, u32::from_le_bytes)?),
        [0, 0, 0xfe, 0xff, rest @ ..] => Some(utf32(rest, u32::from_be_bytes)?),
        [0xff, 0xfe, rest @ ..] => Some(utf16(rest, u16::from_le_bytes)?),
        [0xfe, 0xff, rest @ ..] => Some(utf16(rest, u16::from_be_bytes)?),
        [1..=0xff, 0, 1..=0xff, 0, ..] => Some(utf16(data, u16::from_le_bytes)?),
        [0, 1..=0xff, 0, 1..=0xff, ..] => Some(utf16(data, u16::from_be_bytes)?),
        _ => None,
    };
    let text = changed.as_deref().unwrap_or(data);
    if memchr::memchr(0, text).is_some() {
        return Err(Error::new(ErrorKind::Input, "this is not a text file: it holds a zero byte"));
    }
    // A comment that ends in a lone carriage return would otherwise swallow the next line.
    let lone_returns: Vec<usize> =
        memchr::memchr_iter(b'\r', text).filter(|at| !matches!(text.get(at + 1), Some(b'\n' | b'\r'))).collect();
    let dos_end_mark = text.trim_ascii_end().strip_suffix(b"\x1a").map(<[u8]>::len);
    if !lone_returns.is_empty() || dos_end_mark.is_some() {
        let text = changed.get_or_insert_with(|| data.to_vec());
        lone_returns.into_iter().for_each(|at| text[at] = b'\n');
        text.truncate(dos_end_mark.unwrap_or(text.len()));
    }
    Ok(changed)
}

fn utf16(data: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>> {
    let (units, rest) = data.as_chunks();
    collect(char::decode_utf16(units.iter().map(|&bytes| unit(bytes))).map(|c| c.ok()), rest, "UTF-16")
}

fn utf32(data: &[u8], unit: fn([u8; 4]) -> u32) -> Result<Vec<u8>> {
    let (units, rest) = data.as_chunks();
    collect(units.iter().map(|&bytes| char::from_u32(unit(bytes))), rest, "UTF-32")
}

fn collect(characters: impl Iterator<Item = Option<char>>, rest: &[u8], encoding: &str) -> Result<Vec<u8>> {
    let text = characters.collect::<Option<String>>().filter(|_| rest.is_empty());
    let damaged =
        || Error::new(ErrorKind::Input, format!("this starts as {encoding} text, but is damaged or cut short"));
    text.map(String::into_bytes).ok_or_else(damaged)
}
