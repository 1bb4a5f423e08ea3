//! The computer, as a journal's data editor wants it described: no host or user name.

use std::env::consts::{ARCH, OS};
use std::sync::LazyLock;
use std::{fs, thread};

pub(super) static MACHINE: LazyLock<String> = LazyLock::new(|| {
    let release = field("/etc/os-release", "PRETTY_NAME=");
    let system = release.as_deref().map_or(OS, |name| name.trim_matches('"'));
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let kilobytes = field("/proc/meminfo", "MemTotal:");
    let kilobytes =
        kilobytes.and_then(|text| text.trim_end_matches("kB").trim().parse::<f64>().ok());
    let memory = kilobytes.map(|size| format!(", {:.0} GiB of memory", size / 1024.0 / 1024.0));
    format!(
        "{system} on {ARCH}, {cores} cores{}",
        memory.unwrap_or_default()
    )
});

fn field(file: &str, name: &str) -> Option<String> {
    let text = fs::read_to_string(file).ok()?;
    text.lines()
        .find_map(|line| line.strip_prefix(name))
        .map(str::to_owned)
}
