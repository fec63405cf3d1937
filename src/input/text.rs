//! From text as editors save it to the one form that the readers know: no byte-order mark, ASCII as ASCII, and lines
//! that end in a line feed.
//!
//! Bytes that are not UTF-8 are kept unless an encoding is named, since they do no harm in a comment. Readers of names
//! ask for [`utf8`].

use encoding_rs::Encoding;

use super::scanner::Lines;
use crate::core::error::{Error, Result};

pub(super) fn encoding(label: &str) -> Result<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
        let message = format!("no encoding is called `{label}`; usual ones are windows-1252, shift_jis and utf-16le");
        Error::usage(message)
    })
}

pub(super) fn decode(data: &[u8], encoding: &'static Encoding) -> Result<String> {
    match encoding.decode(data) {
        (text, _, false) => Ok(text.into_owned()),
        (_, used, true) => Err(Error::input(format!("this is not {} text, or it is cut short", used.name()))),
    }
}

pub(super) fn utf8(text: &[u8]) -> Result<&str> {
    str::from_utf8(text).map_err(|error| {
        let message = "the text is not UTF-8; name its code page, as in --encoding windows-1252";
        Error::input(message).at_line(Lines::new(text).at(error.valid_up_to()))
    })
}

/// The normal form of `data`, or `None` if it is in that form already. `legacy` is for data that is not UTF-8 text,
/// so that one run can take files of both kinds.
pub(super) fn normalise(data: &[u8], legacy: Option<&'static Encoding>) -> Result<Option<Vec<u8>>> {
    let marked = Encoding::for_bom(data).map(|(encoding, _)| encoding);
    let encoding = marked.or(legacy.filter(|_| data.contains(&0) || str::from_utf8(data).is_err()));
    let mut changed = encoding.map(|encoding| decode(data, encoding).map(String::into_bytes)).transpose()?;
    let text = changed.as_deref().unwrap_or(data);
    if memchr::memchr(0, text).is_some() {
        let message = "this is not a text file: it holds a zero byte; for UTF-16 without a byte-order mark, pass \
                       --encoding utf-16le or utf-16be, and save UTF-32 as UTF-8";
        return Err(Error::input(message));
    }
    // A comment that ends in a lone carriage return would otherwise swallow the next line.
    let lone_returns: Vec<usize> =
        memchr::memchr_iter(b'\r', text).filter(|at| !matches!(text.get(at + 1), Some(b'\n' | b'\r'))).collect();
    let dos_end_mark = text.trim_ascii_end().strip_suffix(b"\x1a").map(<[u8]>::len);
    if !lone_returns.is_empty() || dos_end_mark.is_some() {
        let text = changed.get_or_insert_with(|| data.to_vec());
        for at in lone_returns {
            text[at] = b'\n';
        }
        text.truncate(dos_end_mark.unwrap_or(text.len()));
    }
    Ok(changed)
}
