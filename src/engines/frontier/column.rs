//! One bit for each row of a table, so that a step of logic serves 64 rows at once.

use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, Not};
use std::sync::Arc;

/// Copies and negations share their words. The bits of dead rows mean nothing.
#[derive(Clone, Debug, Default)]
pub(super) struct Column {
    /// `None` stands for zeros.
    words: Option<Arc<[u64]>>,
    /// All ones if the words are negated.
    flip: u64,
}

impl Column {
    pub const NONE: Self = Self { words: None, flip: 0 };
    pub const ALL: Self = Self { words: None, flip: !0 };

    pub fn new(words: impl Into<Arc<[u64]>>) -> Self {
        Self { words: Some(words.into()), flip: 0 }
    }

    /// Whether this is [`Column::NONE`] itself, without a look at any word.
    pub fn is_none(&self) -> bool {
        self.words.is_none() && self.flip == 0
    }

    pub fn is_all(&self) -> bool {
        self.words.is_none() && self.flip != 0
    }

    /// The words, unless the column is constant, and what to flip each by.
    pub fn parts(&self) -> (Option<&[u64]>, u64) {
        (self.words.as_deref(), self.flip)
    }

    /// What columns have in common that share their words.
    pub fn address(&self) -> Option<usize> {
        self.words.as_ref().map(|words| words.as_ptr() as usize)
    }

    pub fn flipped(mut self, flip: u64) -> Self {
        self.flip ^= flip;
        self
    }

    /// The column itself if `value` is true, and else its negation.
    pub fn is(&self, value: bool) -> Self {
        if value { self.clone() } else { !self }
    }

    /// About how many of the first `rows` it has.
    pub fn count(&self, rows: usize) -> usize {
        let ones = |words: &[u64]| words.iter().map(|word| (word ^ self.flip).count_ones() as usize).sum();
        self.words.as_deref().map_or(rows & self.flip as usize, ones)
    }

    /// Whether some row is in both.
    pub fn meets(&self, other: &Self) -> bool {
        match (self.parts(), other.parts()) {
            ((Some(a), x), (Some(b), y)) => a.iter().zip(b).any(|(a, b)| (a ^ x) & (b ^ y) != 0),
            ((Some(words), flip), (None, constant)) | ((None, constant), (Some(words), flip)) => {
                constant != 0 && words.iter().any(|&word| word != flip)
            }
            ((None, x), (None, y)) => x & y != 0,
        }
    }
}

impl Not for &Column {
    type Output = Column;

    fn not(self) -> Column {
        self.clone().flipped(!0)
    }
}

impl BitAndAssign<&Self> for Column {
    fn bitand_assign(&mut self, other: &Self) {
        let (x, (theirs, y), is_shared) = (self.flip, other.parts(), self.address() == other.address());
        match (&mut self.words, theirs) {
            (_, None) if y != 0 => {}
            (None, _) if x != 0 => *self = other.clone(),
            (Some(_), Some(_)) if is_shared && x == y => {}
            (Some(own), Some(theirs)) if !is_shared => {
                self.flip = 0;
                match Arc::get_mut(own) {
                    Some(own) => {
                        for (a, b) in own.iter_mut().zip(theirs) {
                            *a = (*a ^ x) & (b ^ y);
                        }
                    }
                    None => *own = own.iter().zip(theirs).map(|(a, b)| (a ^ x) & (b ^ y)).collect(),
                }
            }
            _ => *self = Self::NONE,
        }
    }
}

impl BitOrAssign<&Self> for Column {
    fn bitor_assign(&mut self, other: &Self) {
        self.flip = !self.flip;
        *self &= &!other;
        self.flip = !self.flip;
    }
}

impl BitAnd for &Column {
    type Output = Column;

    fn bitand(self, other: Self) -> Column {
        let mut both = self.clone();
        both &= other;
        both
    }
}

impl BitOr for &Column {
    type Output = Column;

    fn bitor(self, other: Self) -> Column {
        let mut either = self.clone();
        either |= other;
        either
    }
}

impl BitXor for &Column {
    type Output = Column;

    fn bitxor(self, other: Self) -> Column {
        let words = match (&self.words, &other.words) {
            _ if self.address() == other.address() => None,
            (Some(a), Some(b)) => Some(a.iter().zip(&**b).map(|(a, b)| a ^ b).collect()),
            (a, b) => a.as_ref().or(b.as_ref()).cloned(),
        };
        Column { words, flip: self.flip ^ other.flip }
    }
}

/// A number for each row that is not negative, from the lowest bit up.
#[derive(Clone, Debug, Default)]
pub(super) struct Numbers(pub Vec<Column>);

impl Numbers {
    /// Zeros, with room for numbers up to `most`.
    pub fn new(most: i64) -> Self {
        Self(vec![Column::NONE; (i64::BITS - most.leading_zeros()) as usize])
    }

    pub fn add(&mut self, number: i64, rows: &Column) {
        let mut carry = Column::NONE;
        for (place, bit) in self.0.iter_mut().enumerate() {
            let term = if number >> place & 1 == 1 { rows } else { &Column::NONE };
            let half = &*bit ^ term;
            let next = &(&*bit & term) | &(&half & &carry);
            *bit = &half ^ &carry;
            carry = next;
        }
    }

    pub fn at_least(&self, bound: i64) -> Column {
        if bound <= 0 || bound >> self.0.len() != 0 {
            return Column::ALL.is(bound <= 0);
        }
        let mut reaches = Column::ALL;
        for (place, bit) in self.0.iter().enumerate() {
            if bound >> place & 1 == 1 { reaches &= bit } else { reaches |= bit }
        }
        reaches
    }

    pub fn set(&mut self, number: i64, rows: &Column) {
        for (place, bit) in self.0.iter_mut().enumerate() {
            if number >> place & 1 == 1 { *bit |= rows } else { *bit &= &!rows }
        }
    }
}
