//! The encodings that are built in. The first line of each says what it counts.

use crate::core::error::{Error, Result};

macro_rules! encodings {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../encodings/", $name, ".lp")))),*]
    };
}

const ENCODINGS: &[(&str, &str)] = encodings![
    "colouring",
    "dominating-set",
    "independent-set",
    "matching",
    "maximal-independent-set",
    "minimal-vertex-cover",
    "reliability",
    "steiner-saturation",
    "steiner-tree",
    "three-colouring",
    "two-colouring",
    "vertex-cover",
];

pub(super) fn summaries() -> impl Iterator<Item = (&'static str, &'static str)> {
    ENCODINGS.iter().map(|(name, text)| (*name, text.lines().next().unwrap_or_default().trim_start_matches("% ")))
}

pub(super) fn is_encoding(text: &[u8]) -> bool {
    let is_same = |own: &str| text.iter().copied().filter(|&byte| byte != b'\r').eq(own.bytes());
    ENCODINGS.iter().any(|(_, own)| is_same(own))
}

pub(super) fn encoding(name: &str) -> Result<&'static str> {
    ENCODINGS.iter().find(|(known, _)| *known == name).map(|(_, text)| *text).ok_or_else(|| {
        let known: Vec<_> = ENCODINGS.iter().map(|(name, _)| *name).collect();
        Error::usage(format!("no problem is called `{name}`; there are {}", known.join(", ")))
    })
}
