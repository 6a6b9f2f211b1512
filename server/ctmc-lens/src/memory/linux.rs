//! The gauge: the machine's memory, the control groups and the resource limits.

use std::fs::read_to_string;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use ctmc_lens_chain::memory::{Reading, set_gauge};
use parking_lot::Mutex;
use rustix::process::{Resource, getrlimit};

/// How long a reading of what other processes leave stays good.
const FRESH: Duration = Duration::from_millis(250);
/// Address space beyond this is enough for an arena and a full stack for each thread.
const AMPLE: u64 = 64 << 30;
const ARENAS: &str = "MALLOC_ARENA_MAX";

/// The names of a control group's files, in its two versions.
struct Version {
    mount: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// The line of `memory.stat` for file caches, which give way.
    cached: [&'static str; 2],
}

const UNIFIED: Version = Version {
    mount: "/sys/fs/cgroup",
    limit: "memory.max",
    usage: "memory.current",
    cached: ["active_file", "inactive_file"],
};
const LEGACY: Version = Version {
    mount: "/sys/fs/cgroup/memory",
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    cached: ["total_active_file", "total_inactive_file"],
};

pub fn install() -> Option<u64> {
    let limits = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    let space = limits.into_iter().flatten().min().filter(|&space| space < AMPLE);
    // glibc sets 64 MB of address space aside for each thread, unless it is told otherwise at the
    // start. If the program cannot start again, it goes on with less room.
    if space.is_some()
        && std::env::var_os(ARENAS).is_none()
        && let Ok(program) = std::env::current_exe()
    {
        let mut arguments = std::env::args_os();
        let name = arguments.next().unwrap_or_default();
        drop(Command::new(program).arg0(name).args(arguments).env(ARENAS, "1").exec());
    }
    set_gauge(read);
    space
}

fn read() -> Reading {
    static CEILING: Mutex<Option<(Instant, u64)>> = Mutex::new(None);
    let status = read_to_string("/proc/self/status").unwrap_or_default();
    let bytes = |name| field(&status, name).unwrap_or(0) << 10;
    let used = bytes("VmRSS:");
    let ceiling = {
        let mut last = CEILING.lock();
        last.take_if(|(time, _)| time.elapsed() > FRESH);
        last.get_or_insert_with(|| (Instant::now(), used.saturating_add(left_by_others()))).1
    };
    let limit = |resource| getrlimit(resource).current.unwrap_or(u64::MAX);
    let free = [
        room(ceiling, used),
        room(limit(Resource::As), bytes("VmSize:")),
        room(limit(Resource::Data), bytes("VmData:")),
    ];
    Reading { used, free: free.into_iter().fold(u64::MAX, u64::min) }
}

/// Keeps a share back for new threads, and for the small allocations that nobody announces.
fn room(limit: u64, taken: u64) -> u64 {
    (limit - limit / 6).saturating_sub(taken)
}

fn left_by_others() -> u64 {
    static GROUPS: LazyLock<Vec<(PathBuf, &Version)>> =
        LazyLock::new(|| groups(&read_to_string("/proc/self/cgroup").unwrap_or_default()));
    let machine = read_to_string("/proc/meminfo").unwrap_or_default();
    let machine = field(&machine, "MemAvailable:").map_or(u64::MAX, |kilobytes| kilobytes << 10);
    GROUPS.iter().filter_map(|(folder, version)| left_in(folder, version)).fold(machine, u64::min)
}

/// The folders of the process's own groups, and of those that contain them.
fn groups(membership: &str) -> Vec<(PathBuf, &'static Version)> {
    let mut groups = Vec::new();
    for line in membership.lines() {
        let (version, path) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", path] => (&UNIFIED, path),
            [_, names, path] if names.split(',').any(|name| name == "memory") => (&LEGACY, path),
            _ => continue,
        };
        let ancestors = Path::new(path.trim_start_matches('/')).ancestors();
        groups.extend(ancestors.map(|group| (Path::new(version.mount).join(group), version)));
    }
    groups
}

/// `None` if the group has no limit.
fn left_in(folder: &Path, version: &Version) -> Option<u64> {
    let number = |file| read_to_string(folder.join(file)).ok()?.trim().parse::<u64>().ok();
    let (limit, usage) = (number(version.limit)?, number(version.usage)?);
    let statistics = read_to_string(folder.join("memory.stat")).unwrap_or_default();
    let cached = version.cached.iter().filter_map(|name| field(&statistics, name)).sum();
    Some(limit.saturating_sub(usage.saturating_sub(cached)))
}

/// The number on the line that starts with the word `name`.
fn field(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        (words.next()? == name).then(|| words.next()?.parse().ok())?
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_leaves_its_limit_less_what_is_no_file_cache() {
        let folder = tempfile::tempdir().unwrap();
        let write = |file, text| std::fs::write(folder.path().join(file), text).unwrap();
        write("memory.current", "700\n");
        write("memory.stat", "anon 400\ninactive_file 200\nactive_file 100\n");
        write("memory.max", "max\n");
        assert_eq!(left_in(folder.path(), &UNIFIED), None);
        write("memory.max", "1000\n");
        assert_eq!(left_in(folder.path(), &UNIFIED), Some(600));
    }

    #[test]
    fn the_groups_above_count_too() {
        let found = groups("4:cpu,memory:/a\n3:pids:/b\n0::/c\n");
        let folders: Vec<_> = found.iter().map(|(folder, _)| folder.as_path()).collect();
        let expected = [
            "/sys/fs/cgroup/memory/a",
            "/sys/fs/cgroup/memory",
            "/sys/fs/cgroup/c",
            "/sys/fs/cgroup",
        ];
        assert_eq!(folders, expected.map(Path::new));
    }
}
