//! Finds the distinct rows of a table that is stored by columns: turns 64 rows at a time into keys, and hashes those.
//!
//! Keys go to *shards* by their hashes. A shard's hash table stays in the cache, and threads take one each.

use multiversion::multiversion;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::column::Column;
use crate::core::bits::ones;
use crate::core::budget::{Budget, Stop};
use crate::core::memory::Lease;

const MOST_SHARDS: usize = 128;

pub(super) struct Distinct {
    /// The kinds are numbered through the shards, in order.
    pub shards: Vec<Shard>,
    pub count: usize,
    pub living: usize,
    /// For each kind, `stride` words.
    keys: Vec<u64>,
    stride: usize,
    key_bits: usize,
    /// For each column, its bit in the keys unless it is constant, and what to flip that by.
    places: Places,
    _lease: Lease,
}

pub(super) struct Shard {
    /// The places of its rows among the living ones, in order, each with the number of its kind within the shard.
    pub rows: Vec<(u32, u32)>,
    pub count: usize,
}

/// The rows that a run of blocks has for one shard: for each, its key and then its place.
type Bucket = Vec<u64>;

impl Distinct {
    /// Some row must be `alive`. About `expected` kinds are made room for, so many to a shard.
    pub fn new(
        columns: &[Column],
        alive: &[u64],
        expected: usize,
        per_shard: usize,
        budget: &Budget<'_>,
    ) -> Result<Self, Stop> {
        let (places, words) = essential(columns, alive);
        let (stride, key_bits, living) = (words.len().div_ceil(64).max(1), words.len(), count_ones(alive));
        let expected = expected.min(living).min(1 << key_bits.min(30));
        let shard_count = (expected / per_shard).clamp(1, MOST_SHARDS);
        let mut lease = budget.memory.reserve(living * (20 + 24 * stride))?;
        budget.spend((8 * living + (60 + 2 * key_bits) * alive.len()) as u64 * stride as u64, 0)?;
        let length = alive.len().div_ceil(shard_count.min(16));
        let deal = |run: usize| {
            let blocks = (run * length).min(alive.len())..((run + 1) * length).min(alive.len());
            deal(&words, alive, blocks, stride, shard_count)
        };
        let runs: Vec<Vec<Bucket>> = each(shard_count.min(16), deal);
        budget.spend(0, 0)?;
        let (shards, keys): (Vec<Shard>, Vec<Vec<u64>>) = each(shard_count, |shard| {
            let (buckets, expected) = (runs.iter().map(|run| &run[shard][..]), expected / shard_count);
            match stride {
                1 => number(buckets, 1, expected),
                2 => number(buckets, 2, expected),
                _ => number(buckets, stride, expected),
            }
        })
        .into_iter()
        .unzip();
        drop(runs);
        let keys = if shard_count == 1 { keys.into_iter().next().unwrap_or_default() } else { keys.concat() };
        lease.resize(8 * (living + keys.capacity()))?;
        Ok(Self { count: keys.len() / stride, shards, living, keys, stride, key_bits, places, _lease: lease })
    }

    /// What `column` has for `kind`.
    pub fn holds(&self, kind: usize, column: usize) -> bool {
        let (place, flip) = self.places[column];
        (place.map_or(0, |bit| self.keys[kind * self.stride + bit / 64] >> (bit % 64)) ^ flip) & 1 == 1
    }

    /// The columns, with one row for each kind.
    pub fn columns(&self) -> impl Iterator<Item = Column> {
        let (blocks, parts) = (self.count.div_ceil(64), self.shards.len().min(8));
        let length = blocks.div_ceil(parts);
        let mut words = vec![vec![0; blocks]; self.key_bits];
        let mut pieces: Vec<Vec<&mut [u64]>> = (0..parts).map(|_| Vec::with_capacity(self.key_bits)).collect();
        for column in &mut words {
            for (own, piece) in pieces.iter_mut().zip(column.chunks_mut(length)) {
                own.push(piece);
            }
        }
        let fill = |(keys, mut pieces): (&[u64], Vec<&mut [u64]>)| {
            for (block, keys) in keys.chunks(64 * self.stride).enumerate() {
                for (offset, columns) in pieces.chunks_mut(64).enumerate() {
                    let mut square = [0; 64];
                    for (word, key) in square.iter_mut().zip(keys.chunks(self.stride)) {
                        *word = key[offset];
                    }
                    transpose(&mut square);
                    for (column, word) in columns.iter_mut().zip(square) {
                        column[block] = word;
                    }
                }
            }
        };
        match parts {
            1 => fill((&self.keys, pieces.swap_remove(0))),
            _ => self.keys.par_chunks(64 * self.stride * length).zip(pieces).for_each(fill),
        }
        let columns: Vec<Column> = words.into_iter().map(Column::new).collect();
        self.places
            .iter()
            .map(move |&(place, flip)| place.map_or(Column::NONE, |bit| columns[bit].clone()).flipped(flip))
    }
}

/// On all threads, unless there is just one.
fn each<T: Send>(count: usize, work: impl Fn(usize) -> T + Send + Sync) -> Vec<T> {
    if count == 1 { vec![work(0)] } else { (0..count).into_par_iter().map(work).collect() }
}

fn count_ones(words: &[u64]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

fn deal(
    columns: &[&[u64]],
    alive: &[u64],
    blocks: std::ops::Range<usize>,
    stride: usize,
    shards: usize,
) -> Vec<Bucket> {
    let (mut place, share) = (count_ones(&alive[..blocks.start]) as u64, count_ones(&alive[blocks.clone()]) / shards);
    let mut buckets: Vec<Bucket> =
        (0..shards).map(|_| Vec::with_capacity((share + share / 8) * (stride + 1))).collect();
    let mut block = vec![[0; 64]; stride];
    for index in blocks.filter(|&index| alive[index] != 0) {
        for (square, columns) in block.iter_mut().zip(columns.chunks(64)) {
            for (word, column) in square.iter_mut().zip(columns) {
                *word = column[index];
            }
            square[columns.len()..].fill(0);
            transpose(square);
        }
        for row in ones(alive[index]) {
            let shard = if shards == 1 {
                0
            } else {
                (hash(block.iter().map(|square| square[row])) as u16 as usize * shards) >> 16
            };
            match &block[..] {
                [only] => buckets[shard].extend_from_slice(&[only[row], place]),
                _ => buckets[shard].extend(block.iter().map(|square| square[row]).chain([place])),
            }
            place += 1;
        }
    }
    buckets
}

/// Numbers the keys in the order in which they first occur, by open addressing. Also returns the key of each kind.
#[inline(always)]
fn number<'a>(buckets: impl Iterator<Item = &'a [u64]> + Clone, stride: usize, expected: usize) -> (Shard, Vec<u64>) {
    let mut rows = Vec::with_capacity(buckets.clone().map(<[_]>::len).sum::<usize>() / (stride + 1));
    // A slot has one more than the number of a kind.
    let (mut keys, mut slots) =
        (Vec::with_capacity(expected * stride), vec![0u32; (3 * expected + 8).next_power_of_two()]);
    let home = |key: &[u64], slots: &[u32]| (hash(key.iter().copied()) >> (64 - slots.len().ilog2())) as usize;
    let mut count = 0;
    for bucket in buckets {
        for entry in bucket.chunks_exact(stride + 1) {
            let (key, mut slot) = (&entry[..stride], home(&entry[..stride], &slots));
            let kind = loop {
                match slots[slot].checked_sub(1) {
                    Some(kind) if keys[kind as usize * stride..][..stride].iter().eq(key) => break kind,
                    Some(_) => slot = (slot + 1) & (slots.len() - 1),
                    None => {
                        keys.extend_from_slice(key);
                        (count, slots[slot]) = (count + 1, count + 1);
                        break count - 1;
                    }
                }
            };
            rows.push((entry[stride] as u32, kind));
            if 2 * count as usize > slots.len() {
                slots = vec![0; 4 * slots.len()];
                for (key, successor) in keys.chunks_exact(stride).zip(1..) {
                    let mut slot = home(key, &slots);
                    while slots[slot] != 0 {
                        slot = (slot + 1) & (slots.len() - 1);
                    }
                    slots[slot] = successor;
                }
            }
        }
    }
    (Shard { rows, count: count as usize }, keys)
}

#[inline(always)]
fn hash(key: impl Iterator<Item = u64>) -> u64 {
    let mix = |hash: u64, word: u64| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    mix(key.fold(0x243f_6a88_85a3_08d3, mix), 0)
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
