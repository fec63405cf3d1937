//! Sets of a window's vertices, in a fixed number of words.

use std::ops::{BitAnd, BitOr, Sub};

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(align(16))]
pub(super) struct Bits<const WORDS: usize>([u64; WORDS]);

impl<const WORDS: usize> Bits<WORDS> {
    pub const EMPTY: Self = Self([0; WORDS]);

    pub fn of(members: impl IntoIterator<Item = u32>) -> Self {
        let mut set = Self::EMPTY;
        for member in members {
            set.0[member as usize / 64] |= 1 << (member % 64);
        }
        set
    }

    pub fn members(self) -> impl Iterator<Item = u32> {
        (0..WORDS).flat_map(move |word| {
            let rests = std::iter::successors(Some(self.0[word]), |rest| Some(rest & rest.wrapping_sub(1)));
            rests.take_while(|&rest| rest != 0).map(move |rest| 64 * word as u32 + rest.trailing_zeros())
        })
    }

    /// The weight of the set, when all members in one word weigh the same.
    #[inline(always)]
    pub fn weight(self, word_weights: &[u32; WORDS]) -> u32 {
        let mut sum = 0;
        for (word, &weight) in self.0.iter().zip(word_weights) {
            sum += u64::from(word.count_ones()) * u64::from(weight);
        }
        sum as u32
    }

    #[inline(always)]
    fn combine(mut self, other: Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        for word in 0..WORDS {
            self.0[word] = operation(self.0[word], other.0[word]);
        }
        self
    }
}

impl<const WORDS: usize> BitOr for Bits<WORDS> {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        self.combine(other, |a, b| a | b)
    }
}

impl<const WORDS: usize> BitAnd for Bits<WORDS> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        self.combine(other, |a, b| a & b)
    }
}

impl<const WORDS: usize> Sub for Bits<WORDS> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.combine(other, |a, b| a & !b)
    }
}
