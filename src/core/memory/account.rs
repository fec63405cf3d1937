//! The one account that all that grows draws on.
//!
//! Whatever may outgrow the input holds a [`Lease`] for its bytes, and asks before it grows. What the process holds
//! beyond the leases is measured.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use crate::core::error::Error;

/// Without a limit from the caller, this much is granted without asking the system, which takes a millisecond.
const ALWAYS_GRANTED: usize = 32 << 20;

/// Clones share the account, and the count of the bytes that they hold of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Memory(Arc<Account>, Arc<AtomicUsize>);

#[derive(Debug, Default)]
struct Account {
    /// In bytes, for the whole process. `None` for most of what the machine allows.
    limit: Option<u64>,
    /// What the limit leaves for leases, going by the first measurement.
    capacity: OnceLock<usize>,
    leased: AtomicUsize,
    /// What the process has gained since then, beyond the leases.
    unleased: AtomicUsize,
    is_measured: bool,
}

/// Bytes of the account, which go back to it when this is dropped.
#[derive(Debug)]
pub(crate) struct Lease {
    memory: Memory,
    bytes: AtomicUsize,
}

/// The account has too little left.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OutOfMemory;

impl OutOfMemory {
    /// The error for a run that cannot go on, because `what` does not fit.
    pub fn error(self, what: &str) -> Error {
        Error::limit(format!("{what} would pass the memory limit"))
    }
}

impl Memory {
    pub fn new(limit: Option<u64>) -> Self {
        let memory =
            Self(Arc::new(Account { limit, is_measured: limit.is_some(), ..Account::default() }), Arc::default());
        if limit.is_some() {
            memory.capacity();
        }
        memory
    }

    /// An account of so many bytes, whatever the process holds.
    pub fn exactly(bytes: usize) -> Self {
        Self(
            Arc::new(Account { limit: Some(bytes as u64), capacity: bytes.into(), ..Account::default() }),
            Arc::default(),
        )
    }

    /// The same account, for a holder whose bytes are counted apart.
    pub fn apart(&self) -> Self {
        Self(self.0.clone(), Arc::default())
    }

    pub fn held(&self) -> usize {
        self.1.load(Relaxed)
    }

    /// Whether two thirds are leased.
    pub fn is_short(&self) -> bool {
        !self.allows(self.0.leased.load(Relaxed) / 2)
    }

    /// A lease of no bytes yet.
    pub fn lease(&self) -> Lease {
        Lease { memory: self.clone(), bytes: AtomicUsize::new(0) }
    }

    pub fn reserve(&self, bytes: usize) -> Result<Lease, OutOfMemory> {
        let lease = self.lease();
        lease.grow(bytes).map(|()| lease)
    }

    /// The bytes that are free, or `wanted` if that is less.
    pub fn room(&self, wanted: usize) -> usize {
        let leased = self.0.leased.load(Relaxed);
        if self.holds(leased.saturating_add(wanted)) { wanted } else { self.capacity().saturating_sub(leased) }
    }

    pub fn allows(&self, bytes: usize) -> bool {
        self.room(bytes) == bytes
    }

    /// Whether `bytes` are at most one part in `parts` of the whole account.
    pub fn is_within_share(&self, bytes: usize, parts: usize) -> bool {
        self.holds(bytes.saturating_mul(parts))
    }

    /// Takes note of what has grown without a lease: copies of the theory, graphs, and what the allocator holds back.
    pub fn measure(&self) {
        if let (true, Some(limit), Some(&first)) = (self.0.is_measured, self.0.limit, self.0.capacity.get()) {
            self.0.unleased.store(first.saturating_sub(self.left_of(limit)), Relaxed);
        }
    }

    fn holds(&self, bytes: usize) -> bool {
        self.0.limit.is_none() && bytes <= ALWAYS_GRANTED || bytes <= self.capacity()
    }

    pub fn capacity(&self) -> usize {
        let first = self.0.capacity.get_or_init(|| self.left_of(self.0.limit.unwrap_or_else(super::default_limit)));
        first.saturating_sub(self.0.unleased.load(Relaxed))
    }

    /// An eighth is left for what the allocator rounds up.
    fn left_of(&self, limit: u64) -> usize {
        let unleased = super::resident_bytes().saturating_sub(self.0.leased.load(Relaxed) as u64);
        usize::try_from(limit.saturating_sub(unleased) / 8 * 7).unwrap_or(usize::MAX)
    }
}

impl Lease {
    pub fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    /// Changes nothing if it fails.
    pub fn grow(&self, bytes: usize) -> Result<(), OutOfMemory> {
        let fits = |leased: usize| leased.checked_add(bytes).filter(|&total| self.memory.holds(total));
        if bytes > 0 {
            self.memory.0.leased.fetch_update(Relaxed, Relaxed, fits).map_err(|_| OutOfMemory)?;
            self.bytes.fetch_add(bytes, Relaxed);
            self.memory.1.fetch_add(bytes, Relaxed);
        }
        Ok(())
    }

    /// Never fails to shrink.
    pub fn resize(&mut self, bytes: usize) -> Result<(), OutOfMemory> {
        let Some(freed) = self.bytes().checked_sub(bytes) else { return self.grow(bytes - self.bytes()) };
        self.memory.0.leased.fetch_sub(freed, Relaxed);
        self.memory.1.fetch_sub(freed, Relaxed);
        *self.bytes.get_mut() = bytes;
        Ok(())
    }

    /// Takes over the bytes of `other`.
    pub fn merge(&mut self, mut other: Self) {
        let bytes = std::mem::take(other.bytes.get_mut());
        other.memory.1.fetch_sub(bytes, Relaxed);
        self.memory.1.fetch_add(bytes, Relaxed);
        *self.bytes.get_mut() += bytes;
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if self.bytes() > 0 {
            _ = self.resize(0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leases_share_one_limit_and_give_their_bytes_back() {
        let memory = Memory::exactly(100);
        let (mut first, second) = (memory.reserve(60).unwrap(), memory.reserve(30).unwrap());
        assert!(second.grow(11).is_err() && memory.room(usize::MAX) == 10);
        first.resize(20).unwrap();
        first.merge(second);
        assert_eq!((first.bytes(), memory.room(usize::MAX)), (50, 50));
        drop(first);
        assert!(memory.allows(100));
    }
}
