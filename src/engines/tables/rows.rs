//! Sparse tables, and the set that collects their rows.
//!
//! A row stands for the assignments below its step that satisfy all factors there and that nothing above can tell apart:
//! they have the same values and rule states in the bag (the key), and the same family of counterwitnesses.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::Key;
use super::families::REACH_WORDS;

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
    /// For rows with matrices, by open addressing: one more than their numbers.
    slots: Vec<u32>,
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
        Self { table, stride, rows: HashTable::new(), families: HashTable::new(), slots: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        self.table.bytes() + 5 * (self.rows.capacity() + self.families.capacity() + self.slots.len())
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

    /// Like [`RowSet::insert`], for a family that is a matrix. Do not mix the two.
    ///
    /// Few rows have the same matrix, so each keeps its own, and one lookup finds both.
    #[inline(always)]
    pub fn insert_matrix(&mut self, key: Key, matrix: &[u64; REACH_WORDS], cost: u32) -> Option<u32> {
        if 4 * self.table.rows.len() >= self.slots.len() {
            self.spread();
        }
        let (Sparse { rows, words }, mask) = (&mut self.table, self.slots.len() - 1);
        let mut slot = hash_matrix(key, matrix) as usize & mask;
        while let Some(number) = self.slots[slot].checked_sub(1) {
            let (row, other) = (&mut rows[number as usize], &words[REACH_WORDS * number as usize..][..REACH_WORDS]);
            if (0..REACH_WORDS).fold(0, |bits, word| bits | (other[word] ^ matrix[word])) == 0 && row.key == key {
                row.cost = row.cost.min(cost);
                return (row.cost == cost).then_some(number);
            }
            slot = (slot + 1) & mask;
        }
        let number = rows.len() as u32;
        self.slots[slot] = number + 1;
        rows.push(Row { key, number, family: number, cost });
        words.extend_from_slice(matrix);
        Some(number)
    }

    #[cold]
    fn spread(&mut self) {
        self.slots = vec![0; (4 * self.slots.len()).max(128)];
        let mask = self.slots.len() - 1;
        for (row, matrix) in self.table.rows.iter().zip(self.table.words.as_chunks().0) {
            let mut slot = hash_matrix(row.key, matrix) as usize & mask;
            while self.slots[slot] != 0 {
                slot = (slot + 1) & mask;
            }
            self.slots[slot] = row.number + 1;
        }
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

#[inline(always)]
fn hash_matrix(key: Key, [a, b, c, d]: &[u64; REACH_WORDS]) -> u64 {
    let low = (key as u64 ^ (key >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    fold(a ^ c.rotate_left(9) ^ 0x243f_6a88_85a3_08d3, (b ^ d.rotate_left(9)).wrapping_add(low) ^ 0xa409_3822_299f_31d0)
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
