//! Sets of bits of a fixed length. All of this is inlined, and so compiled for the processor at hand.

use std::ops::{BitAnd, BitOr, BitXor, Sub};

use wide::u64x4;

/// The bits of each of the `N` blocks.
pub(super) const BLOCK: usize = 256;

#[derive(Clone, Copy)]
pub(super) struct Set<const N: usize>([u64x4; N]);

impl<const N: usize> Set<N> {
    pub const EMPTY: Self = Self([u64x4::ZERO; N]);

    pub fn of(members: impl Iterator<Item = usize>) -> Self {
        let mut set = Self::EMPTY;
        for member in members {
            set.insert(member);
        }
        set
    }

    #[inline(always)]
    pub fn words(&self) -> &[u64] {
        bytemuck::must_cast_slice(&self.0)
    }

    #[inline(always)]
    pub fn block(&self, index: usize) -> Set<1> {
        Set([self.0[index]])
    }

    #[inline(always)]
    pub fn set_block(&mut self, index: usize, block: Set<1>) {
        self.0[index] = block.0[0];
    }

    #[inline(always)]
    pub fn has(&self, bit: usize) -> bool {
        self.words()[bit / 64] >> (bit % 64) & 1 == 1
    }

    pub fn insert(&mut self, bit: usize) {
        bytemuck::must_cast_slice_mut::<_, u64>(&mut self.0)[bit / 64] |= 1 << (bit % 64);
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        let mut any = self.0[0];
        for block in 1..N {
            any |= self.0[block];
        }
        let [a, b, c, d] = any.to_array();
        (a | c) | (b | d) == 0
    }

    #[inline(always)]
    pub fn meets(self, other: Self) -> bool {
        !(self & other).is_empty()
    }

    #[inline(always)]
    pub fn len(self) -> u32 {
        let mut count = 0;
        for word in self.words() {
            count += word.count_ones();
        }
        count
    }

    #[inline(always)]
    pub fn first(self) -> Option<usize> {
        self.members().next()
    }

    /// In ascending order.
    #[inline(always)]
    pub fn members(&self) -> Members<'_> {
        let (words, mut places) = (self.words(), 0);
        for (place, &word) in words.iter().enumerate() {
            places |= u64::from(word != 0) << place;
        }
        Members { words, places, start: 0, word: 0 }
    }
}

pub(super) struct Members<'a> {
    words: &'a [u64],
    /// Of the words to come that are not zero.
    places: u64,
    start: usize,
    word: u64,
}

impl Iterator for Members<'_> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        if self.word == 0 {
            if self.places == 0 {
                return None;
            }
            let place = self.places.trailing_zeros() as usize % self.words.len();
            (self.start, self.word, self.places) = (64 * place, self.words[place], self.places & (self.places - 1));
        }
        let bit = self.word.trailing_zeros() as usize;
        self.word &= self.word - 1;
        Some(self.start + bit)
    }
}

macro_rules! blockwise {
    ($($operator:ident $name:ident |$a:ident, $b:ident| $result:expr;)*) => {$(
        impl<const N: usize> $operator for Set<N> {
            type Output = Self;

            #[inline(always)]
            fn $name(mut self, other: Self) -> Self {
                for block in 0..N {
                    let ($a, $b) = (self.0[block], other.0[block]);
                    self.0[block] = $result;
                }
                self
            }
        }
    )*};
}

blockwise! {
    BitAnd bitand |a, b| a & b;
    BitOr bitor |a, b| a | b;
    BitXor bitxor |a, b| a ^ b;
    Sub sub |a, b| a & !b;
}
