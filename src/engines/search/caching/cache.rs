//! What is known of components, under their whole keys: a collision of hashes costs time and never a wrong count.

use std::hash::BuildHasher;
use std::sync::{Mutex, MutexGuard};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::core::circuit::Written;
use crate::core::memory::{Lease, Memory};
use crate::core::settings::Settings;
use crate::core::theory::Lit;
use crate::core::threads::lock;
use crate::core::value::Int;

/// Threads seldom want the same shard at once.
const SHARDS: usize = 16;

/// A component that has a model.
#[derive(Clone)]
pub(super) struct Known {
    /// That of its models, or a bound from below if they are unknown. It is zero where costs play no part.
    pub rank: Int,
    pub models: Option<Written>,
    /// Roughly how many they are, which only steers the race.
    pub number: f32,
}

struct Entry {
    hash: u32,
    /// The logarithm of the work that the entry took, and a little more for each use.
    merit: u8,
    /// The key starts where that of the entry before ends.
    key_end: usize,
    known: Known,
}

pub(super) struct Cache {
    shards: Vec<Mutex<Shard>>,
    memory: Memory,
    /// The cache takes one part in this many of the memory.
    divisor: usize,
}

#[repr(align(128))]
struct Shard {
    /// Hashes and indices of `entries`.
    table: HashTable<(u32, u32)>,
    entries: Vec<Entry>,
    keys: Vec<u8>,
    bytes: usize,
    lease: Lease,
    /// The hashes of the components that workers are in, with the decisions that they took first.
    occupied: Vec<(u64, Lit)>,
}

pub(super) fn hash(key: &[u8]) -> u64 {
    FxBuildHasher.hash_one(key)
}

/// The table reads both ends of a hash.
fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Known {
    /// With a key of `length` bytes.
    fn bytes(&self, length: usize) -> usize {
        size_of::<Entry>() + 12 + length + self.rank.heap_bytes() + self.models.as_ref().map_or(0, Written::heap_bytes)
    }
}

impl Cache {
    pub fn new(Settings { memory, tunables, .. }: &Settings) -> Self {
        let shard = |_| {
            let (table, entries, keys, occupied) = Default::default();
            Mutex::new(Shard { table, entries, keys, bytes: 0, lease: memory.lease(), occupied })
        };
        Self { shards: (0..SHARDS).map(shard).collect(), memory: memory.clone(), divisor: tunables.cache_divisor }
    }

    fn shard(&self, hash: u64) -> MutexGuard<'_, Shard> {
        lock(&self.shards[(hash >> 40) as usize % SHARDS])
    }

    pub fn get<T>(&self, key: &[u8], hash: u64, read: impl FnOnce(&Known) -> T) -> Option<T> {
        let mut shard = self.shard(hash);
        let index = shard.find(key, hash as u32)?;
        let entry = &mut shard.entries[index];
        entry.merit = entry.merit.saturating_add(1);
        Some(read(&entry.known))
    }

    pub fn insert(&self, key: &[u8], hash: u64, known: Known, work: u64) {
        let (mut guard, hash) = (self.shard(hash), hash as u32);
        let shard = &mut *guard;
        if let Some(index) = shard.find(key, hash) {
            let old = &mut shard.entries[index].known;
            if old.models.is_none() && old.rank <= known.rank {
                shard.bytes = shard.bytes + known.bytes(0) - old.bytes(0);
                *old = known;
            }
            return;
        }
        // Vectors double as they grow, so the lease is for twice what is in use.
        let wanted = 2 * (shard.bytes + known.bytes(key.len()));
        if wanted > shard.lease.bytes() {
            let wanted = wanted + wanted / 8;
            if !self.memory.is_within_share(wanted, SHARDS * self.divisor) || shard.lease.resize(wanted).is_err() {
                return shard.halve();
            }
        }
        shard.keys.extend_from_slice(key);
        shard.bytes += known.bytes(key.len());
        shard.table.insert_unique(widened(hash), (hash, shard.entries.len() as u32), |slot| widened(slot.0));
        shard.entries.push(Entry { hash, merit: work.max(1).ilog2() as u8, key_end: shard.keys.len(), known });
    }

    /// Notes that a worker enters a component, and returns its first decision. `choose` is told that of the last
    /// worker that is in there, which may be a stranger's if hashes collide.
    pub fn enter(&self, hash: u64, choose: impl FnOnce(Option<Lit>) -> Lit) -> Lit {
        let mut shard = self.shard(hash);
        let decision = choose(shard.occupied.iter().rfind(|entry| entry.0 == hash).map(|entry| entry.1));
        shard.occupied.push((hash, decision));
        decision
    }

    pub fn leave(&self, hash: u64) {
        let occupied = &mut self.shard(hash).occupied;
        occupied.iter().rposition(|entry| entry.0 == hash).map(|place| occupied.remove(place));
    }
}

impl Shard {
    fn key(&self, index: usize) -> std::ops::Range<usize> {
        index.checked_sub(1).map_or(0, |before| self.entries[before].key_end)..self.entries[index].key_end
    }

    fn find(&self, key: &[u8], hash: u32) -> Option<usize> {
        let is_match = |&(other, index): &(u32, u32)| other == hash && self.keys[self.key(index as usize)] == *key;
        self.table.find(widened(hash), is_match).map(|slot| slot.1 as usize)
    }

    /// Keeps the entries of most merit, and of those the newest, that take half of the space.
    fn halve(&mut self) {
        let mut bytes_by_merit = [0; 256];
        for (index, entry) in self.entries.iter().enumerate() {
            bytes_by_merit[entry.merit as usize] += entry.known.bytes(self.key(index).len());
        }
        let mut excess = self.bytes.div_ceil(2);
        let mut to_drop = bytes_by_merit.map(|bytes| {
            let dropped = bytes.min(excess);
            excess -= dropped;
            dropped
        });
        self.table.clear();
        self.bytes = 0;
        let (mut start, mut end, mut kept) = (0, 0, 0);
        self.entries.retain_mut(|entry| {
            let key = std::mem::replace(&mut start, entry.key_end)..entry.key_end;
            let (quota, bytes) = (&mut to_drop[entry.merit as usize], entry.known.bytes(key.len()));
            if *quota > 0 {
                *quota = quota.saturating_sub(bytes);
                return false;
            }
            self.keys.copy_within(key.clone(), end);
            end += key.len();
            (entry.key_end, entry.merit) = (end, entry.merit.saturating_sub(1));
            self.table.insert_unique(widened(entry.hash), (entry.hash, kept), |slot| widened(slot.0));
            self.bytes += bytes;
            kept += 1;
            true
        });
        self.keys.truncate(end);
    }
}
