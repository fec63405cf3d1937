//! Finds the distinct rows of a table that is stored by columns: turns 64 rows at a time into keys, and hashes those.

use multiversion::multiversion;
use rustc_hash::FxHashMap;

use super::column::Column;
use crate::core::budget::{Budget, Stop};
use crate::core::memory::Lease;

/// The blocks of rows between two looks at the budget.
const BLOCKS_PER_CHECK: usize = 1 << 10;

pub(super) struct Distinct {
    /// For each living row in order, the number of its kind.
    pub kinds: Vec<u32>,
    pub count: usize,
    /// For each kind, `stride` words.
    keys: Vec<u64>,
    stride: usize,
    key_bits: usize,
    /// For each column, its bit in the keys unless it is constant, and what to flip that by.
    places: Vec<(Option<usize>, u64)>,
    lease: Lease,
}

/// Open addressing. A slot has a key and then one more than its number, so a lookup reads one place.
struct Slots {
    words: Vec<u64>,
    bits: u32,
}

impl Distinct {
    /// Some row must be `alive`. About `expected` kinds are made room for.
    pub fn new(columns: &[Column], alive: &[u64], expected: usize, budget: &Budget<'_>) -> Result<Self, Stop> {
        let (places, words) = essential(columns, alive);
        let (stride, living) =
            (words.len().div_ceil(64).max(1), alive.iter().map(|word| word.count_ones() as usize).sum());
        let (lease, key_bits) = (budget.memory.reserve(4 * living)?, words.len());
        let mut this =
            Self { kinds: Vec::with_capacity(living), count: 0, keys: Vec::new(), stride, key_bits, places, lease };
        let (mut slots, mut block) = (Slots { words: Vec::new(), bits: 0 }, vec![[0; 64]; stride]);
        let expected = expected.min(living).min(1 << key_bits.min(30));
        budget.spend((8 * living + (60 + 2 * key_bits) * alive.len()) as u64 * stride as u64, 0)?;
        for (index, &mask) in alive.iter().enumerate().filter(|entry| *entry.1 != 0) {
            if index % BLOCKS_PER_CHECK == 0 {
                budget.spend(0, 0)?;
            }
            if 2 * (this.count + 64) > 1 << slots.bits {
                slots = this.make_room(slots, (2 * this.count).max(expected) + 64)?;
            }
            for (square, columns) in block.iter_mut().zip(words.chunks(64)) {
                square.iter_mut().zip(columns).for_each(|(word, column)| *word = column[index]);
                square[columns.len()..].fill(0);
                transpose(square);
            }
            match stride {
                1 => this.insert(&mut slots, &block[..1], mask),
                2 => this.insert(&mut slots, &block[..2], mask),
                _ => this.insert(&mut slots, &block, mask),
            }
        }
        this.lease.resize(4 * living + 8 * this.keys.capacity())?;
        Ok(this)
    }

    fn make_room(&mut self, old: Slots, count: usize) -> Result<Slots, Stop> {
        drop(old);
        let (size, stride) = ((2 * count).next_power_of_two(), self.stride);
        self.lease.resize(4 * self.kinds.capacity() + 8 * size * (stride + 1) + 4 * size * stride)?;
        self.keys.reserve_exact(size / 2 * stride - self.keys.len());
        let mut slots = Slots { words: vec![0; size * (stride + 1)], bits: size.ilog2() };
        for (key, number) in self.keys.chunks(stride).zip(1..) {
            let mut place = slots.home(key.iter().copied());
            while slots.words[place * (stride + 1) + stride] != 0 {
                place = (place + 1) & (size - 1);
            }
            slots.words[place * (stride + 1)..][..stride].copy_from_slice(key);
            slots.words[place * (stride + 1) + stride] = number;
        }
        Ok(slots)
    }

    #[inline(always)]
    fn insert(&mut self, slots: &mut Slots, block: &[[u64; 64]], mask: u64) {
        let (stride, mut homes, mut early) = (block.len(), [0; 64], 0);
        // These reads do not wait for each other, so their cache misses overlap.
        for row in ones(mask) {
            homes[row] = slots.home(block.iter().map(|square| square[row]));
            early ^= slots.words[homes[row] * (stride + 1) + stride];
        }
        std::hint::black_box(early);
        for row in ones(mask) {
            let (key, mut place) = (block.iter().map(|square| square[row]), homes[row]);
            let number = loop {
                let (stored, number) = slots.words[place * (stride + 1)..][..stride + 1].split_at_mut(stride);
                if number[0] == 0 {
                    stored.iter_mut().zip(key).for_each(|(stored, word)| *stored = word);
                    self.keys.extend_from_slice(stored);
                    self.count += 1;
                    number[0] = self.count as u64;
                    break number[0];
                }
                if stored.iter().zip(key.clone()).all(|(&stored, word)| stored == word) {
                    break number[0];
                }
                place = (place + 1) & ((1 << slots.bits) - 1);
            };
            self.kinds.push(number as u32 - 1);
        }
    }

    /// What `column` has for `kind`.
    pub fn holds(&self, kind: usize, column: usize) -> bool {
        let (place, flip) = self.places[column];
        (place.map_or(0, |bit| self.keys[kind * self.stride + bit / 64] >> (bit % 64)) ^ flip) & 1 == 1
    }

    /// The columns, with one row for each kind.
    pub fn columns(&self) -> impl Iterator<Item = Column> {
        let mut words = vec![Vec::with_capacity(self.count.div_ceil(64)); self.key_bits];
        for keys in self.keys.chunks(64 * self.stride) {
            for (offset, columns) in words.chunks_mut(64).enumerate() {
                let mut square = [0; 64];
                square.iter_mut().zip(keys.chunks(self.stride)).for_each(|(word, key)| *word = key[offset]);
                transpose(&mut square);
                columns.iter_mut().zip(square).for_each(|(column, word)| column.push(word));
            }
        }
        let columns: Vec<Column> = words.into_iter().map(Column::new).collect();
        self.places
            .iter()
            .map(move |&(place, flip)| place.map_or(Column::NONE, |bit| columns[bit].clone()).flipped(flip))
    }
}

impl Slots {
    #[inline(always)]
    fn home(&self, key: impl Iterator<Item = u64>) -> usize {
        let mix = |hash: u64, word: u64| {
            let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
            product as u64 ^ (product >> 64) as u64
        };
        (key.fold(0, mix).wrapping_mul(0xd6e8_feb8_6659_fd93) >> (64 - self.bits)) as usize
    }
}

type Places = Vec<(Option<usize>, u64)>;

/// The columns that are neither constant on the living rows nor equal or opposite to another, and where each column is.
fn essential<'a>(columns: &'a [Column], alive: &[u64]) -> (Places, Vec<&'a [u64]>) {
    let first = alive.iter().position(|&word| word != 0).expect("some row is alive");
    let lead = |words: &[u64]| (words[first] >> alive[first].trailing_zeros() & 1).wrapping_neg();
    let (mut kept, mut by_address, mut by_hash) = (Vec::<&[u64]>::new(), FxHashMap::default(), FxHashMap::default());
    let mut place_of = |words: &'a [u64]| {
        let own = lead(words);
        let seen = || words.iter().zip(alive).map(|(word, mask)| (word ^ own) & mask);
        if seen().all(|word| word == 0) {
            return (None, own);
        }
        let hash = seen().fold(0u64, |hash, word| (hash.rotate_left(7) ^ word).wrapping_add(hash << 13));
        let place = *by_hash.entry(hash).or_insert(kept.len());
        if let Some(twin) = kept.get(place) {
            let flip = own ^ lead(twin);
            if words.iter().zip(*twin).zip(alive).all(|((a, b), mask)| (a ^ b ^ flip) & mask == 0) {
                return (Some(place), flip);
            }
        }
        kept.push(words);
        (Some(kept.len() - 1), 0)
    };
    let places = columns.iter().map(|column| {
        let (words, flip) = column.parts();
        let (place, own) =
            words.map_or((None, 0), |words| *by_address.entry(column.address()).or_insert_with(|| place_of(words)));
        (place, own ^ flip)
    });
    (places.collect(), kept)
}

/// The places of the bits that are set, from the lowest up.
#[inline(always)]
pub(super) fn ones(mut word: u64) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let place = (word != 0).then(|| word.trailing_zeros() as usize % 64);
        word &= word.wrapping_sub(1);
        place
    })
}

/// Mirrors a square of bits at its diagonal, by swapping ever smaller corners.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn transpose(square: &mut [u64; 64]) {
    swap_corners::<32>(square);
    swap_corners::<16>(square);
    swap_corners::<8>(square);
    swap_corners::<4>(square);
    swap_corners::<2>(square);
    swap_corners::<1>(square);
}

#[inline(always)]
fn swap_corners<const SIZE: usize>(square: &mut [u64; 64]) {
    let low_bits = u64::MAX / ((1 << SIZE) + 1);
    for words in square.chunks_exact_mut(2 * SIZE) {
        let (upper, lower) = words.split_at_mut(SIZE);
        for (a, b) in upper.iter_mut().zip(lower) {
            let difference = (*a >> SIZE ^ *b) & low_bits;
            *a ^= difference << SIZE;
            *b ^= difference;
        }
    }
}
