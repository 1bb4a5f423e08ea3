//! One test for each rule in docs/caching.md.

use std::fs::{self, File};
use std::time::SystemTime;

use crate::project::{Project, files_below};
use crate::small::{self, DATA, change_a_digit};

fn made() -> Project {
    let project = small::project();
    assert_eq!(project.make(&[]), ["irf", "other", "raw", "series", "var"]);
    project
}

fn set_modified(project: &Project, path: &str, time: SystemTime) {
    File::options()
        .write(true)
        .open(project.path(path))
        .unwrap()
        .set_modified(time)
        .unwrap();
}

#[test]
fn nothing_reruns_after_no_change_a_comment_or_a_touch() {
    let project = made();
    assert!(project.make(&[]).is_empty());
    project.edit(
        "pipeline.toml",
        "[stage.var]",
        "# Two lags are enough.\n[stage.var]",
    );
    project.edit(
        "pipeline.toml",
        "horizon = 4\ncovariance = \"bootstrap\"",
        "covariance = 'bootstrap'\nhorizon = 4",
    );
    set_modified(&project, DATA, SystemTime::now());
    assert!(project.make(&[]).is_empty());
}

#[test]
fn a_default_written_out_or_a_title_reruns_nothing() {
    let project = made();
    project.edit(
        "pipeline.toml",
        "draws = 50",
        "draws = 50\nlevel = 0.95\ntitle = 'Responses'",
    );
    assert!(project.make(&[]).is_empty());
}

#[test]
fn one_setting_reruns_only_what_follows_it() {
    let project = made();
    project.edit("pipeline.toml", "lags = 2", "lags = 3");
    project
        .run(&["why", "irf"])
        .succeeds()
        .says(&["`lags` changed from 2 to 3", "`var` is not up to date"]);
    project
        .run(&["status"])
        .succeeds()
        .says(&["current series", "stale   var", "stale   irf"]);
    assert_eq!(
        project.run(&["make", "--dry-run"]).succeeds().stdout,
        "var\nirf\n"
    );
    assert_eq!(project.make(&[]), ["irf", "var"]);
}

#[test]
fn the_seed_reruns_only_what_draws() {
    let project = made();
    let before = project.read("outputs/irf/irf.csv");
    assert_eq!(project.make(&["--set", "project.seed=2"]), ["irf"]);
    assert_ne!(project.read("outputs/irf/irf.csv"), before);
}

#[test]
fn identical_bytes_stop_the_rerun() {
    let project = made();
    change_a_digit(&project, "2015-01-01");
    assert_eq!(project.make(&[]), ["other", "raw", "series"]);
}

#[test]
fn new_content_is_noticed_under_the_old_timestamp_and_size() {
    let project = made();
    let modified = project.path(DATA).metadata().unwrap().modified().unwrap();
    change_a_digit(&project, "1985-01-01");
    set_modified(&project, DATA, modified);
    project.run(&["why", "var"]).succeeds().says(&[DATA]);
    assert_eq!(project.make(&[]), ["irf", "other", "raw", "series", "var"]);
}

#[test]
fn a_setting_put_back_finds_its_old_result() {
    let project = made();
    let before = project.outputs();
    assert_eq!(project.make(&["--set", "var.lags=3"]), ["irf", "var"]);
    assert_ne!(project.outputs(), before);
    assert!(project.make(&[]).is_empty());
    assert_eq!(project.outputs(), before);
}

#[test]
fn a_deleted_or_edited_output_returns() {
    let project = made();
    let before = project.outputs();
    fs::remove_dir_all(project.path("outputs/var")).unwrap();
    project.write("outputs/irf/irf.csv", "edited");
    project
        .run(&["status"])
        .succeeds()
        .says(&["outputs/irf/irf.csv"]);
    assert!(project.make(&[]).is_empty());
    assert_eq!(project.outputs(), before);
    let rescued = files_below(&project.path(".irfmatch/replaced"));
    assert_eq!(
        Vec::from_iter(rescued),
        [("outputs/irf/irf.csv".into(), b"edited".into())]
    );
}

#[test]
fn a_users_file_in_the_way_is_kept_and_an_old_result_is_not() {
    let project = small::project();
    project.write("outputs/irf/irf.csv", "mine");
    project
        .run(&["make"])
        .succeeds()
        .says(&["`outputs/irf/irf.csv` was not as"]);
    project.make(&["--set", "var.lags=1"]);
    let rescued = files_below(&project.path(".irfmatch/replaced"));
    assert_eq!(Vec::from_iter(rescued.into_values()), [b"mine"]);
}

#[test]
fn a_moved_project_is_still_up_to_date() {
    let project = made();
    let elsewhere = Project::empty();
    fs::rename(project.path(""), elsewhere.path("moved")).unwrap();
    assert!(elsewhere.make(&["-C", "moved"]).is_empty());
}

#[test]
fn a_removed_stage_takes_only_its_own_files() {
    let project = made();
    project.write("outputs/other/notes.txt", "mine");
    project
        .edit("pipeline.toml", "[stage.other]", "[stage.renamed]")
        .make(&[]);
    assert!(!project.path("outputs/other/series.csv").exists());
    assert_eq!(project.read("outputs/other/notes.txt"), "mine");
}

#[test]
fn gc_drops_only_what_nothing_refers_to() {
    let project = small::with("[profile.smoke]\nirf.draws = 20\n");
    project.make(&["--set", "var.lags=3"]);
    project.make(&["--profile", "smoke"]);
    project.make(&[]);
    project.write(".irfmatch/objects/notes.txt", "mine");
    project
        .run(&["gc", "--dry-run"])
        .succeeds()
        .says(&["would drop 2 results"]);
    project.run(&["gc"]).succeeds().says(&["dropped 2 results"]);
    assert_eq!(project.read(".irfmatch/objects/notes.txt"), "mine");
    fs::remove_dir_all(project.path("outputs")).unwrap();
    assert!(project.make(&["--profile", "smoke"]).is_empty() && project.make(&[]).is_empty());
    assert_eq!(project.make(&["--set", "var.lags=3"]), ["irf", "var"]);
}
