//! How much memory a run may still take.

mod account;
mod allowance;

use std::path::Path;
use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

pub(crate) use account::{Lease, Memory, OutOfMemory};

/// Four fifths of what the machine, the control groups and `ulimit` allow.
fn default_limit() -> u64 {
    let mut system = System::new();
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let (root, machine) = (Path::new("/"), Some(system.total_memory()).filter(|&total| total > 0));
    let by_ulimit = allowance::left_by_ulimit(root).map(|left| left.saturating_add(resident_bytes()));
    let least = [machine, allowance::of_control_groups(root), by_ulimit].into_iter().flatten().min();
    least.map_or(u64::MAX, |total| total / 5 * 4)
}

fn resident_bytes() -> u64 {
    let (mut system, wanted) = (System::new(), ProcessRefreshKind::nothing().without_tasks().with_memory());
    let resident = sysinfo::get_current_pid().ok().and_then(|pid| {
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, wanted);
        Some(system.process(pid)?.memory())
    });
    resident.unwrap_or(0)
}

pub(crate) fn address_space_is_limited() -> bool {
    static IS_LIMITED: LazyLock<bool> = LazyLock::new(|| allowance::left_by_ulimit(Path::new("/")).is_some());
    *IS_LIMITED
}
