//! The memory and the cores that this process may use.
//!
//! On Linux, containers and cluster jobs are limited by control groups. A limit may stand on any
//! ancestor of the process's own group, in either version of that interface. Functions take the
//! file system's `root`, so that they can be tested on made-up trees.

use std::fs::read_to_string;
use std::path::{Path, PathBuf};

/// The bytes that can still be had, where the system tells.
pub fn memory(root: &Path) -> Option<f64> {
    let machine = number_after(&root.join("proc/meminfo"), "MemAvailable:").map(|kb| kb * 1024.0);
    // The page cache counts as used, but gives way, so only anonymous memory is taken off.
    let left = |group: PathBuf| {
        let versions = [("memory.max", "anon "), ("memory.limit_in_bytes", "total_rss ")];
        versions.into_iter().find_map(|(limit, used)| {
            let used = number_after(&group.join("memory.stat"), used).unwrap_or(0.0);
            Some((number_after(&group.join(limit), "")? - used).max(0.0))
        })
    };
    groups(root)
        .into_iter()
        .filter_map(left)
        .chain(machine)
        .chain(installed_memory())
        .reduce(f64::min)
}

/// The standard library takes a container's quota into account.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// The folders of this process's groups for memory, and of all their ancestors. In a
/// container the path may be the host's; the mount's top is then the group itself.
fn groups(root: &Path) -> Vec<PathBuf> {
    let (mount, mut folders) = (root.join("sys/fs/cgroup"), Vec::new());
    for line in read_to_string(root.join("proc/self/cgroup")).unwrap_or_default().lines() {
        let [_, controllers, path] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
        // Version 2 names no controller, and version 1 mounts each under its name.
        let top = match controllers {
            "" => mount.clone(),
            names if names.split(',').any(|name| name == "memory") => mount.join("memory"),
            _ => continue,
        };
        folders.extend(
            Path::new(path.trim_start_matches('/')).ancestors().map(|group| top.join(group)),
        );
    }
    folders
}

fn number_after(path: &Path, key: &str) -> Option<f64> {
    let text = read_to_string(path).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(key))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// macOS grants an allocation of any size, so the memory that is built in is the limit.
#[cfg(target_os = "macos")]
fn installed_memory() -> Option<f64> {
    let (mut bytes, mut size) = (0u64, size_of::<u64>());
    // SAFETY: the name ends in NUL, `size` is that of `bytes`, and nothing is set.
    let status = unsafe {
        libc::sysctlbyname(
            c"hw.memsize".as_ptr(),
            (&raw mut bytes).cast(),
            &mut size,
            std::ptr::null_mut(),
            0,
        )
    };
    (status == 0).then_some(bytes as f64)
}

#[cfg(not(target_os = "macos"))]
fn installed_memory() -> Option<f64> {
    None
}
