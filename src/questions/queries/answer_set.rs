//! The shown atoms, and one answer set in their terms.

use std::fmt;
use std::ops::Range;
use std::sync::OnceLock;

use crate::core::theory::{Lit, Meaning};

/// The names of the shown atoms, and how to read each off a model.
#[derive(Debug, Default)]
pub(super) struct Shown {
    text: String,
    entries: Vec<(Range<usize>, Meaning)>,
    plain: OnceLock<Layout>,
    quoted: OnceLock<Layout>,
}

/// The text of an answer set that holds everything, in pieces that each end in a separator. Facts in a row are one piece.
#[derive(Debug, Default)]
struct Layout {
    text: String,
    pieces: Vec<Range<usize>>,
    /// For each piece, the literal that shows it, or `None` if it is always there.
    conditions: Vec<Option<Lit>>,
}

impl Shown {
    pub fn new<'a>(names: impl Iterator<Item = (&'a [u8], Meaning)>) -> Self {
        let mut shown = Self::default();
        for (name, meaning) in names {
            let start = shown.text.len();
            shown.text.push_str(&String::from_utf8_lossy(name));
            shown.entries.push((start..shown.text.len(), meaning));
        }
        shown
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, Meaning)> {
        self.entries.iter().map(|(range, meaning)| (&self.text[range.clone()], *meaning))
    }

    fn layout(&self, spell: impl Fn(&str) -> String) -> Layout {
        let mut layout = Layout::default();
        for (name, meaning) in self.iter().filter(|&(_, meaning)| meaning != Meaning::Fixed(false)) {
            let mut start = layout.text.len();
            layout.text.push_str(&spell(name));
            match (meaning.lit(), layout.conditions.last()) {
                (None, Some(None)) => start = layout.pieces.pop().map_or(start, |piece| piece.start),
                (condition, _) => layout.conditions.push(condition),
            }
            layout.pieces.push(start..layout.text.len());
        }
        layout
    }
}

/// The value of each variable, from the lowest bit of the first word up.
pub(super) fn holds(values: &[u64], lit: Lit) -> bool {
    (values[lit.var().index() / 64] >> (lit.var().index() % 64) & 1 == 1) == lit.is_positive()
}

/// Makes `lit` hold in values that started as zeros.
pub(super) fn assign(values: &mut [u64], lit: Lit) {
    values[lit.var().index() / 64] |= u64::from(lit.is_positive()) << (lit.var().index() % 64);
}

/// An answer set, as far as the program shows it.
///
/// It is displayed as clingo prints it, with blanks between the atoms. The format `{:#}` gives a JSON array of strings.
#[derive(Clone, Copy)]
pub struct AnswerSet<'a> {
    pub(super) shown: &'a Shown,
    pub(super) values: &'a [u64],
    pub(super) costs: &'a [i64],
}

impl<'a> AnswerSet<'a> {
    /// The shown atoms that it holds, in the order in which the program names them.
    pub fn atoms(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let set = *self;
        self.shown.iter().filter(move |&(_, meaning)| set.holds(meaning)).map(|(name, _)| name)
    }

    /// All shown atoms of the program, whether it holds them or not.
    #[doc(hidden)]
    pub fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.shown.iter().map(|(name, _)| name)
    }

    /// Adds a bit for each of the [names](AnswerSet::names) from the lowest up, in one byte more than their number over 8.
    #[doc(hidden)]
    pub fn pack(&self, bytes: &mut Vec<u8>) {
        let end = bytes.len() + self.shown.entries.len() / 8 + 1;
        let byte = |entries: &[(_, Meaning)]| {
            entries.iter().rev().fold(0, |byte, own| byte << 1 | u8::from(self.holds(own.1)))
        };
        bytes.extend(self.shown.entries.chunks(8).map(byte));
        bytes.resize(end, 0);
    }

    pub(super) fn holds(&self, meaning: Meaning) -> bool {
        meaning.lit().map_or(meaning == Meaning::Fixed(true), |lit| holds(self.values, lit))
    }

    /// Its costs, from the highest priority down. Empty if the program has none, and in a sample that ignores them.
    pub fn costs(&self) -> &'a [i64] {
        self.costs
    }

    fn write(&self, layout: &Layout, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHORT: usize = 1024;
        // Short pieces are gathered, since each write is a call through a pointer.
        let (mut gathered, mut last) = (String::with_capacity(layout.text.len().min(16 * SHORT)), "");
        for (conditions, pieces) in layout.conditions.chunks(64).zip(layout.pieces.chunks(64)) {
            // A mask spares a branch on each atom, which in a sample goes either way.
            let is_shown = |condition: &Option<Lit>| condition.is_none_or(|lit| holds(self.values, lit));
            let mut mask =
                conditions.iter().rev().fold(0, |mask, condition| mask << 1 | u64::from(is_shown(condition)));
            while mask != 0 {
                if last.len() < SHORT && gathered.len() < 15 * SHORT {
                    gathered.push_str(last);
                } else {
                    f.write_str(&gathered)?;
                    f.write_str(last)?;
                    gathered.clear();
                }
                last = &layout.text[pieces[mask.trailing_zeros() as usize].clone()];
                mask &= mask - 1;
            }
        }
        f.write_str(&gathered)?;
        f.write_str(&last[..last.len().saturating_sub(1)])
    }
}

impl fmt::Display for AnswerSet<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = self.shown;
        if !f.alternate() {
            return self.write(shown.plain.get_or_init(|| shown.layout(|name| [name, " "].concat())), f);
        }
        f.write_str("[")?;
        self.write(shown.quoted.get_or_init(|| shown.layout(|name| format!("{},", serde_json::Value::from(name)))), f)?;
        f.write_str("]")
    }
}

impl fmt::Debug for AnswerSet<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.atoms()).finish()
    }
}
