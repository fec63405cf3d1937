//! Sparse tables, and the set that collects their rows.
//!
//! A row stands for the assignments below its step that satisfy all factors there and that nothing above can tell apart:
//! they have the same values and rule states in the bag (the key), and the same family of counterwitnesses.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::Key;

/// Up to this many entries, a scan is faster than a hash table.
const SCAN_LIMIT: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Row {
    pub key: Key,
    /// The number by which the circuit knows the row.
    pub number: u32,
    pub family: u32,
    /// The least cost of the row's assignments.
    pub cost: u32,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sparse {
    pub rows: Vec<Row>,
    /// The families, end to end. Empty if the table has no node.
    pub words: Vec<u64>,
}

pub(super) struct RowSet {
    pub table: Sparse,
    stride: usize,
    rows: HashTable<u32>,
    families: HashTable<u32>,
}

impl Sparse {
    pub fn bytes(&self) -> usize {
        size_of::<Row>() * self.rows.capacity() + 8 * self.words.capacity()
    }
}

impl RowSet {
    /// For families of `stride` words.
    pub fn new(stride: usize) -> Self {
        let table = Sparse { rows: Vec::with_capacity(SCAN_LIMIT), words: Vec::new() };
        Self { table, stride, rows: HashTable::new(), families: HashTable::new() }
    }

    pub fn bytes(&self) -> usize {
        self.table.bytes() + 5 * (self.rows.capacity() + self.families.capacity())
    }

    /// The number of the family that starts `words`.
    #[inline]
    pub fn intern(&mut self, words: &[u64]) -> u32 {
        let (stride, store) = (self.stride, &mut self.table.words);
        if stride == 0 {
            return 0;
        }
        let (words, count) = (&words[..stride], store.len() / stride);
        let stored = |number: u32| &store[number as usize * stride..][..stride];
        let hash = |number| hash_words(stored(number));
        let number =
            find_or_add(&mut self.families, count, || hash_words(words), |number| stored(number) == words, hash);
        if number as usize == count {
            store.extend_from_slice(words);
        }
        number
    }

    /// Adds a row that is known to be new. Do not mix with [`RowSet::insert`].
    #[inline(always)]
    pub fn push(&mut self, key: Key, family: u32, cost: u32) -> u32 {
        let number = self.table.rows.len() as u32;
        self.table.rows.push(Row { key, number, family, cost });
        number
    }

    /// The number of the row, or `None` if it is known at a lower cost.
    #[inline(always)]
    pub fn insert(&mut self, key: Key, family: u32, cost: u32) -> Option<u32> {
        let rows = &mut self.table.rows;
        let is_same = |number: u32| rows[number as usize].key == key && rows[number as usize].family == family;
        let hash = |number: u32| hash_key(rows[number as usize].key, rows[number as usize].family);
        let number = find_or_add(&mut self.rows, rows.len(), || hash_key(key, family), is_same, hash);
        match rows.get_mut(number as usize) {
            Some(row) if row.cost < cost => return None,
            Some(row) => row.cost = cost,
            None => rows.push(Row { key, number, family, cost }),
        }
        Some(number)
    }
}

/// The number below `count` that `is_same` accepts, or else `count`, which the caller must then make valid.
#[inline(always)]
fn find_or_add(
    index: &mut HashTable<u32>,
    count: usize,
    hash: impl FnOnce() -> u64,
    is_same: impl Fn(u32) -> bool,
    hash_of: impl Fn(u32) -> u64,
) -> u32 {
    if count <= SCAN_LIMIT {
        return (0..count as u32).find(|&number| is_same(number)).unwrap_or(count as u32);
    }
    if index.is_empty() {
        index.reserve(4 * SCAN_LIMIT, |&number| hash_of(number));
        for number in 0..count as u32 {
            index.insert_unique(hash_of(number), number, |&number| hash_of(number));
        }
    }
    *index.entry(hash(), |&number| is_same(number), |&number| hash_of(number)).or_insert(count as u32).get()
}

#[inline(always)]
pub(super) fn hash_key(key: Key, family: u32) -> u64 {
    fold(key as u64 ^ 0x243f_6a88_85a3_08d3, (key >> 64) as u64 ^ u64::from(family) << 32 ^ 0x9e37_79b9_7f4a_7c15)
}

fn hash_words(words: &[u64]) -> u64 {
    FxBuildHasher.hash_one(bytemuck::cast_slice::<u64, u8>(words))
}

/// Every bit of the result depends on every bit of both numbers, which keys with few, scattered bits need.
#[inline(always)]
fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xd6e8_feb8_6659_fd93).rotate_left(26)
}
