//! Sets of assignments to a few variables, as bits. Bit `i` of an assignment is the value of variable `i`.

use smallvec::{SmallVec, smallvec};

/// For each of the six variables within a word, the assignments in which it is true.
const PATTERNS: [u64; 6] = [
    0xAAAA_AAAA_AAAA_AAAA,
    0xCCCC_CCCC_CCCC_CCCC,
    0xF0F0_F0F0_F0F0_F0F0,
    0xFF00_FF00_FF00_FF00,
    0xFFFF_0000_FFFF_0000,
    0xFFFF_FFFF_0000_0000,
];

/// The assignments that agree with `values` on the variables in `fixed`. `values` is zero elsewhere.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cube {
    pub fixed: usize,
    pub values: usize,
}

/// With fewer than six variables, the missing ones make no difference to the set.
#[derive(Clone)]
pub(super) struct TruthTable(SmallVec<[u64; 16]>);

impl Cube {
    /// The words that the cube meets in a table of `length` words, each with its bits.
    fn words(self, length: usize) -> impl Iterator<Item = (usize, u64)> {
        let pattern = |var: usize| if self.values >> var & 1 == 1 { PATTERNS[var] } else { !PATTERNS[var] };
        let bits = (0..6).filter(|var| self.fixed >> var & 1 == 1).fold(u64::MAX, |bits, var| bits & pattern(var));
        let free = !(self.fixed >> 6) & (length - 1);
        let subsets = std::iter::successors(Some(free), move |subset| Some(subset.checked_sub(1)? & free));
        subsets.map(move |subset| (subset | self.values >> 6, bits))
    }
}

impl TruthTable {
    /// The assignments to `var_count` variables that are in none of `cubes`.
    pub fn without(var_count: usize, cubes: impl Iterator<Item = Cube>) -> Self {
        let mut table = Self(smallvec![u64::MAX; 1 << var_count.saturating_sub(6)]);
        cubes.for_each(|cube| table.remove(cube));
        table
    }

    pub fn combined(&self, other: &Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(&a, &b)| operation(a, b)).collect())
    }

    pub fn first(&self) -> Option<usize> {
        let index = self.0.iter().position(|&word| word != 0)?;
        Some(index << 6 | self.0[index].trailing_zeros() as usize)
    }

    pub fn meets(&self, cube: Cube) -> bool {
        cube.words(self.0.len()).any(|(index, bits)| self.0[index] & bits != 0)
    }

    pub fn remove(&mut self, cube: Cube) {
        cube.words(self.0.len()).for_each(|(index, bits)| self.0[index] &= !bits);
    }

    /// Large cubes that cover this set and avoid `forbidden`, which is disjoint from it. `None` if over `most` are used.
    pub fn cover(mut self, forbidden: &Self, var_count: usize, most: usize) -> Option<Vec<Cube>> {
        let mut cubes = Vec::new();
        while let Some(values) = self.first() {
            if cubes.len() == most {
                return None;
            }
            let mut cube = Cube { fixed: (1 << var_count) - 1, values };
            for bit in (0..var_count).map(|var| 1 << var) {
                if !forbidden.meets(Cube { values: cube.values ^ bit, ..cube }) {
                    cube = Cube { fixed: cube.fixed & !bit, values: cube.values & !bit };
                }
            }
            self.remove(cube);
            cubes.push(cube);
        }
        Some(cubes)
    }
}
