//! The counts of pieces, under their whole keys: a collision of hashes costs time and never a wrong count.
//!
//! Entries are in the order of their making, so that the newest can be taken back.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::amount::Amount;

struct Entry {
    hash: u32,
    /// The logarithm of the work that the count took, and a little more for each use.
    merit: u8,
    serial: u64,
    key: std::ops::Range<usize>,
    amount: Amount,
}

#[derive(Default)]
pub(super) struct Cache {
    /// Hashes and indices of `entries`.
    table: HashTable<(u32, u32)>,
    entries: Vec<Entry>,
    keys: Vec<u8>,
    bytes: usize,
    /// The number of entries ever made, which names the present moment.
    pub serial: u64,
    pub hits: u64,
}

fn hash(key: &[u8]) -> u32 {
    FxBuildHasher.hash_one(key) as u32
}

/// The table reads both ends of a hash.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Entry {
    fn size(&self) -> usize {
        size_of::<Self>() + 24 + self.key.len() + self.amount.heap_size()
    }
}

impl Cache {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn get(&mut self, key: &[u8]) -> Option<&Amount> {
        let hash = hash(key);
        let is_match =
            |&(other, index): &(u32, u32)| other == hash && self.keys[self.entries[index as usize].key.clone()] == *key;
        let index = self.table.find(widened(hash), is_match)?.1;
        let entry = &mut self.entries[index as usize];
        self.hits += 1;
        entry.merit = entry.merit.saturating_add(1);
        Some(&entry.amount)
    }

    pub fn insert(&mut self, key: &[u8], amount: Amount, work: u64) {
        let range = self.keys.len()..self.keys.len() + key.len();
        self.keys.extend_from_slice(key);
        self.push(Entry { hash: hash(key), merit: work.max(1).ilog2() as u8, serial: self.serial, key: range, amount });
        self.serial += 1;
    }

    fn push(&mut self, entry: Entry) {
        self.table.insert_unique(widened(entry.hash), (entry.hash, self.entries.len() as u32), |slot| widened(slot.0));
        self.bytes += entry.size();
        self.entries.push(entry);
    }

    /// Removes the entries made since [`Cache::serial`] was `moment`.
    pub fn forget_since(&mut self, moment: u64) {
        while let Some(entry) = self.entries.pop_if(|entry| entry.serial >= moment) {
            if let Ok(slot) = self.table.find_entry(widened(entry.hash), |slot| slot.1 as usize == self.entries.len()) {
                slot.remove();
            }
            self.keys.truncate(entry.key.start);
            self.bytes -= entry.size();
        }
    }

    /// Keeps the entries of most merit, and of those the newest, that take half of the space.
    pub fn halve(&mut self) {
        let mut bytes_by_merit = [0; 256];
        self.entries.iter().for_each(|entry| bytes_by_merit[entry.merit as usize] += entry.size());
        let mut excess = self.bytes.div_ceil(2);
        let mut to_drop = bytes_by_merit.map(|bytes| {
            let dropped = bytes.min(excess);
            excess -= dropped;
            dropped
        });
        self.table.clear();
        self.bytes = 0;
        let (mut end, mut kept) = (0, 0);
        self.entries.retain_mut(|entry| {
            let quota = &mut to_drop[entry.merit as usize];
            if *quota > 0 {
                *quota = quota.saturating_sub(entry.size());
                return false;
            }
            self.keys.copy_within(entry.key.clone(), end);
            entry.key = end..end + entry.key.len();
            entry.merit = entry.merit.saturating_sub(1);
            self.table.insert_unique(widened(entry.hash), (entry.hash, kept), |slot| widened(slot.0));
            self.bytes += entry.size();
            (end, kept) = (entry.key.end, kept + 1);
            true
        });
        self.keys.truncate(end);
    }
}
