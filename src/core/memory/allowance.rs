//! The memory that the system allows this process, beyond what the machine has. Only Linux tells.

use std::fs;
use std::path::Path;

/// The least limit of the process's control group and of those above it, where Slurm and systemd set theirs.
pub(crate) fn of_control_groups(root: &Path) -> Option<u64> {
    let membership = fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let limits = membership.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (folder, files): (_, &[&str]) = match controllers {
            "" => ("sys/fs/cgroup", &["memory.max", "memory.high"]),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", &["memory.limit_in_bytes"])
            }
            _ => return None,
        };
        // In a container the path may be the host's, and only its top exists.
        let folders = Path::new(group.trim_start_matches('/')).ancestors().map(|group| root.join(folder).join(group));
        let paths = folders.flat_map(|folder| files.iter().map(move |file| folder.join(file)));
        paths.filter_map(|path| fs::read_to_string(path).ok()?.trim().parse::<u64>().ok()).min()
    });
    limits.min()
}

/// What `ulimit -v` and `ulimit -d` still leave. They count what is reserved, which is far more than what is in use.
pub(crate) fn left_by_ulimit(root: &Path) -> Option<u64> {
    let number = |file: &str, label: &str| -> Option<u64> {
        let text = fs::read_to_string(root.join("proc/self").join(file)).ok()?;
        text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
    };
    let left = |(limit, size)| Some(number("limits", limit)?.saturating_sub(number("status", size).unwrap_or(0) << 10));
    [("Max address space", "VmSize:"), ("Max data size", "VmData:")].into_iter().filter_map(left).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with_files(name: &str, files: &[(&str, &str)], read: fn(&Path) -> Option<u64>) -> Option<u64> {
        let root = std::env::temp_dir().join(format!("count-as-{name}-{}", std::process::id()));
        for (path, content) in files.iter().map(|(path, content)| (root.join(path), content)) {
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        let found = read(&root);
        fs::remove_dir_all(root).unwrap();
        found
    }

    #[test]
    fn the_least_limit_on_the_way_up_holds() {
        let slurm = [
            ("proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
            ("sys/fs/cgroup/slurm/memory.max", "9000\n"),
            ("sys/fs/cgroup/slurm/job_7/memory.max", "4000\n"),
            ("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("sys/fs/cgroup/slurm/job_8/memory.max", "1\n"),
        ];
        assert_eq!(with_files("nested", &slurm, of_control_groups), Some(4000));
        assert_eq!(with_files("none", &[slurm[0], slurm[3]], of_control_groups), None);
        let first_version = [
            ("proc/self/cgroup", "5:cpu:/other\n4:memory:/docker/abc\n0::/\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "3000\n"),
        ];
        assert_eq!(with_files("container", &first_version, of_control_groups), Some(3000));
    }

    #[test]
    fn ulimit_leaves_what_is_not_reserved() {
        let limits = "Max data size   unlimited  unlimited  bytes\nMax address space   1048576  unlimited  bytes\n";
        let files = [("proc/self/limits", limits), ("proc/self/status", "VmSize:\t  1000 kB\nVmData:\t 10 kB\n")];
        assert_eq!(with_files("ulimit", &files, left_by_ulimit), Some(24 << 10));
    }
}
