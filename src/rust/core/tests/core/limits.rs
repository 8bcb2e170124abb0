use std::fs;
use std::path::PathBuf;
use wigrs_core::limits::memory;

/// A made-up root with these files, which is removed afterwards.
struct Tree(PathBuf);

impl Tree {
    fn new(name: &str, own_groups: &str, files: &[(&str, &str)]) -> Self {
        let root = std::env::temp_dir().join(format!("wigrs-{name}-{}", std::process::id()));
        let groups = files.iter().map(|&(path, text)| (format!("sys/fs/cgroup/{path}"), text));
        let system =
            [("proc/self/cgroup", own_groups), ("proc/meminfo", "MemAvailable: 1000 kB\n")];
        for (path, text) in groups.chain(system.map(|(path, text)| (path.to_owned(), text))) {
            fs::create_dir_all(root.join(&path).parent().unwrap()).unwrap();
            fs::write(root.join(path), text).unwrap();
        }
        Self(root)
    }

    fn limits(&self) -> Option<f64> {
        memory(&self.0)
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        fs::remove_dir_all(&self.0).unwrap();
    }
}

#[test]
fn version_two_takes_the_tightest_ancestor() {
    let files = [
        ("slurm/memory.max", "900000\n"),
        ("slurm/job/memory.max", "500000\n"),
        ("slurm/job/memory.stat", "anon_thp 7\nanon 100000\nfile 300000\n"),
        ("slurm/job/step/memory.max", "max\n"),
        ("slurm/other/memory.max", "1\n"),
    ];
    assert_eq!(Tree::new("two", "0::/slurm/job/step\n", &files).limits(), Some(4e5));
}

#[test]
fn version_one_reads_the_group_of_its_memory_controller() {
    let files = [
        ("memory/job/memory.limit_in_bytes", "300000\n"),
        ("memory/job/memory.stat", "rss 5\ntotal_rss 100000\ntotal_rss_huge 9\n"),
        ("memory/job/step/memory.limit_in_bytes", "9223372036854771712\n"),
    ];
    let own = "5:cpuset:/job\n4:memory:/job/step\n3:cpu,cpuacct:/batch\n0::/\n";
    assert_eq!(Tree::new("one", own, &files).limits(), Some(2e5));
}

#[test]
fn a_container_finds_its_limit_at_the_top_and_a_bare_machine_has_its_free_memory() {
    let files = [("memory/memory.limit_in_bytes", "300000\n")];
    assert_eq!(Tree::new("box", "4:memory:/docker/abc\n", &files).limits(), Some(3e5));
    assert_eq!(Tree::new("bare", "0::/user\n", &[]).limits(), Some(1_024_000.0));
}
