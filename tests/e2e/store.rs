//! Whatever happens to a run or its store, the next run ends in a clean run's bytes.

use std::collections::BTreeMap;
use std::fs;
use std::process::{Child, Stdio};
use std::sync::LazyLock;
use std::thread::sleep;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::project::{Project, Run, files_below};
use crate::small::{self, STUDY};

/// A clean run's outputs, and how long it took.
static CLEAN: LazyLock<(BTreeMap<String, Vec<u8>>, Duration)> = LazyLock::new(|| {
    let (project, start) = (small::with(STUDY), Instant::now());
    project.make(&["-j", "1"]);
    (project.outputs(), start.elapsed())
});

#[track_caller]
fn assert_recovers(project: &Project) {
    project.make(&[]);
    assert!(
        project.outputs() == CLEAN.0,
        "the outputs are not a clean run's"
    );
}

fn start(project: &Project) -> Child {
    let mut command = project.command(&["make", "--json"]);
    command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

/// Kills runs until `count` kills have hit one that was still going.
fn kill_at_random_moments(count: usize) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut hits = 0;
    while hits < count {
        let project = small::with(STUDY);
        for _ in 0..random.random_range(1..=3) {
            let mut run = start(&project);
            sleep(CLEAN.1.mul_f64(random.random::<f64>().powi(2)));
            run.kill().unwrap();
            hits += usize::from(!run.wait().unwrap().success());
        }
        assert_recovers(&project);
    }
}

#[test]
fn kills() {
    kill_at_random_moments(12);
}

#[test]
#[ignore = "the long form of `kills`"]
fn two_hundred_kills() {
    kill_at_random_moments(200);
}

#[test]
fn three_runs_at_once_do_the_work_once() {
    let project = small::with(STUDY);
    let runs = [(); 3].map(|()| start(&project));
    let ran = runs.map(|run| {
        Run::from(run.wait_with_output().unwrap())
            .succeeds()
            .listed("ran")
    });
    assert_eq!(ran.concat().len(), 6);
    assert_recovers(&project);
}

fn flip_a_bit(project: &Project, is_chosen: impl Fn(&str) -> bool) {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    let mut files = files_below(&project.path(".irfmatch"));
    files.retain(|name, bytes| is_chosen(name) && !bytes.is_empty());
    assert!(!files.is_empty());
    for (name, mut bytes) in files {
        let at = random.random_range(0..bytes.len());
        bytes[at] ^= 1 << random.random_range(0..8);
        project.write(&format!(".irfmatch/{name}"), bytes);
    }
}

#[test]
fn a_flipped_bit_in_every_stored_file() {
    for areas in [
        &["objects"][..],
        &["records"],
        &["views"],
        &["objects", "blocks"],
        &[""],
    ] {
        let project = small::with(STUDY);
        project.make(&[]);
        flip_a_bit(&project, |name| {
            areas.iter().any(|area| name.starts_with(area))
        });
        fs::remove_dir_all(project.path("outputs")).unwrap();
        assert_recovers(&project);
    }
}

#[test]
fn a_damaged_input_is_computed_again_when_it_is_needed() {
    let (project, clean) = (small::project(), small::project());
    project.make(&[]);
    flip_a_bit(&project, |name| name.starts_with("objects"));
    let longer = ["--set", "irf.horizon=6"];
    assert_eq!(project.make(&longer), ["irf", "raw", "series", "var"]);
    clean.make(&longer);
    assert_eq!(project.outputs(), clean.outputs());
}

/// A limit on the size of files fails writes as a full disk does, and needs no privileges.
#[cfg(unix)]
#[test]
fn a_full_disk() {
    let project = small::with(STUDY);
    for blocks in [0, 1, 16, 64] {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" make");
        let mut shell = std::process::Command::new("sh");
        shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_irfmatch")])
            .current_dir(project.path(""));
        Run::from(shell.output().unwrap())
            .exits(1)
            .says(&["cannot write", "disk space"]);
    }
    assert_recovers(&project);
}

#[test]
fn work_is_kept_when_its_outputs_cannot_be_written() {
    let project = small::with(STUDY);
    project.write("outputs/study", "a file in the way");
    project
        .run(&["make"])
        .exits(1)
        .says(&["cannot write outputs/study/"]);
    fs::remove_file(project.path("outputs/study")).unwrap();
    assert!(project.make(&[]).is_empty());
    assert_recovers(&project);
}

#[test]
fn a_newer_store_is_refused_and_left_alone() {
    let project = small::project();
    project.make(&[]);
    project.write(".irfmatch/format", "irfmatch store 99\n");
    let before = files_below(&project.path(""));
    for command in ["make", "status", "gc"] {
        project
            .run(&[command])
            .refuses(&["format 99", "newer", "upgrade"]);
    }
    assert_eq!(files_below(&project.path("")), before);
}
