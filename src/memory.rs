//! How much memory a run may still take.

use std::path::Path;
use std::sync::OnceLock;

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::allowance;

/// Without a limit from the caller, this much is granted without asking the system, which takes a millisecond.
const ALWAYS_GRANTED: usize = 32 << 20;

/// What the limit leaves of the memory that the process had when this was first asked.
#[derive(Debug)]
pub(crate) struct Memory {
    limit: Option<u64>,
    available: OnceLock<usize>,
}

impl Memory {
    /// With no `limit`, it is four fifths of what the machine, the control groups and `ulimit` allow.
    pub fn new(limit: Option<u64>) -> Self {
        let memory = Self { limit, available: OnceLock::new() };
        if limit.is_some() {
            memory.available();
        }
        memory
    }

    #[cfg(test)]
    pub fn exactly(bytes: usize) -> Self {
        Self { limit: Some(bytes as u64), available: bytes.into() }
    }

    pub fn allows(&self, bytes: usize) -> bool {
        self.limit.is_none() && bytes <= ALWAYS_GRANTED || bytes <= self.available()
    }

    pub fn available(&self) -> usize {
        *self.available.get_or_init(|| {
            let mut system = System::new();
            let resident = sysinfo::get_current_pid().ok().and_then(|pid| {
                let wanted = ProcessRefreshKind::nothing().without_tasks().with_memory();
                system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, wanted);
                Some(system.process(pid)?.memory())
            });
            let limit = self.limit.unwrap_or_else(|| default_limit(&mut system, resident.unwrap_or(0)));
            // An eighth is left for what the allocator holds back.
            usize::try_from(limit.saturating_sub(resident.unwrap_or(0)) / 8 * 7).unwrap_or(usize::MAX)
        })
    }
}

fn default_limit(system: &mut System, resident: u64) -> u64 {
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let (root, machine) = (Path::new("/"), Some(system.total_memory()).filter(|&total| total > 0));
    let by_ulimit = allowance::left_by_ulimit(root).map(|left| left.saturating_add(resident));
    [machine, allowance::of_control_groups(root), by_ulimit]
        .into_iter()
        .flatten()
        .min()
        .map_or(u64::MAX, |total| total / 5 * 4)
}
