//! How much memory Linux will give this process without killing it.
//!
//! That is the least of what the machine has available and of the room in each control group from the
//! process's own up to the root. Slurm, systemd and container runtimes each set their limit at another depth.

use std::path::{Path, PathBuf};

/// In bytes; `None` on other systems.
pub(super) fn memory() -> Option<f64> {
    if cfg!(target_os = "linux") { memory_under(Path::new("/")) } else { None }
}

/// [`memory`] with `/proc` and `/sys` looked up under `root`, which tests can fake.
fn memory_under(root: &Path) -> Option<f64> {
    let text = |path: &str| std::fs::read_to_string(root.join(path)).unwrap_or_default();
    let (meminfo, groups, mounts) = (text("proc/meminfo"), text("proc/self/cgroup"), text("proc/self/mountinfo"));
    let available = 1024.0 * (entry(&meminfo, "MemAvailable:")? + entry(&meminfo, "SwapFree:").unwrap_or(0.0));
    let own = 1024.0 * entry(&text("proc/self/status"), "RssAnon:").unwrap_or(0.0);
    let rooms = mounts.lines().filter_map(Mount::parse).filter_map(|mount| {
        let (top, group) = (root.join(mount.point.trim_start_matches('/')), mount.own_group(&groups)?);
        group.ancestors().filter_map(|group| mount.room_in(&top.join(group), own)).reduce(f64::min)
    });
    Some(rooms.fold(available, f64::min).max(0.0))
}

/// The number on the line that starts with `label`.
fn entry(text: &str, label: &str) -> Option<f64> {
    let mut lines = text.lines().map(str::split_whitespace);
    lines.find_map(|mut words| (words.next() == Some(label)).then(|| words.next()?.parse().ok())?)
}

/// A mounted hierarchy of control groups that can limit memory.
struct Mount<'a> {
    /// Where it is mounted, and the group that appears there. In a container that is not the root.
    point: &'a str,
    top_group: &'a str,
    is_version_2: bool,
}

impl<'a> Mount<'a> {
    /// From a line of `mountinfo`; see proc(5).
    fn parse(line: &'a str) -> Option<Self> {
        let (place, system) = line.split_once(" - ")?;
        let (mut place, system) = (place.split(' ').skip(3), system.split(' ').collect::<Vec<_>>());
        let is_version_2 = system.first() == Some(&"cgroup2");
        let is_version_1 = matches!(system[..], ["cgroup", _, options] if names_memory(options));
        (is_version_1 || is_version_2).then_some(Self { top_group: place.next()?, point: place.next()?, is_version_2 })
    }

    /// The process's group as a path below the mount point, from the text of `/proc/self/cgroup`.
    fn own_group(&self, groups: &str) -> Option<PathBuf> {
        let group = groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            (if self.is_version_2 { controllers.is_empty() } else { names_memory(controllers) }).then_some(group)
        })?;
        Some(Path::new(group).strip_prefix(self.top_group).unwrap_or(Path::new("")).to_owned())
    }

    /// A group's limit minus the anonymous memory of its processes, which is at least `own`, that of this process.
    /// `None` if it has no limit.
    fn room_in(&self, folder: &Path, own: f64) -> Option<f64> {
        let (limit, held) =
            if self.is_version_2 { ("memory.max", "anon") } else { ("memory.limit_in_bytes", "total_rss") };
        let text = |name: &str| std::fs::read_to_string(folder.join(name)).unwrap_or_default();
        let limit: f64 = text(limit).trim().parse().ok()?;
        Some(limit - entry(&text("memory.stat"), held).unwrap_or(0.0).max(own))
    }
}

fn names_memory(controllers: &str) -> bool {
    controllers.split(',').any(|name| name == "memory")
}

#[cfg(test)]
mod tests {
    use super::memory_under;

    fn free_with(files: &[(&str, &str)]) -> f64 {
        let root = tempfile::tempdir().unwrap();
        let machine =
            [("proc/meminfo", "MemAvailable: 9000 kB\nSwapFree: 1000 kB\n"), ("proc/self/status", "RssAnon: 1 kB")];
        for (path, text) in machine.iter().chain(files) {
            let path = root.path().join(path);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        memory_under(root.path()).unwrap()
    }

    #[test]
    fn the_tightest_group_above_the_process_counts() {
        assert_eq!(free_with(&[]), 10_240_000.0);
        let slurm = [
            ("proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
            ("proc/self/mountinfo", "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"),
            ("sys/fs/cgroup/slurm/memory.max", "8000000\n"),
            ("sys/fs/cgroup/slurm/job_7/memory.max", "5000000\n"),
            ("sys/fs/cgroup/slurm/job_7/memory.stat", "anon_thp 5\nanon 1000000\nfile 3000000\n"),
            ("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("sys/fs/cgroup/slurm/job_8/memory.max", "1000\n"),
        ];
        assert_eq!(free_with(&slurm), 4_000_000.0);
    }

    #[test]
    fn version_1_is_read_where_a_container_mounts_its_own_group() {
        let container = [
            ("proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/a1/worker\n0::/\n"),
            ("proc/self/mountinfo", "40 30 0:31 /docker/a1 /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/worker/memory.limit_in_bytes", "3001024\n"),
        ];
        assert_eq!(free_with(&container), 3_000_000.0);
    }
}
