//! What the commands print, and what a failure leaves behind.

use crate::project::Project;
use crate::small;

#[test]
fn make_takes_a_stage_with_what_it_needs() {
    let project = small::project();
    assert_eq!(project.make(&["var"]), ["raw", "series", "var"]);
    project
        .run(&["make", "vra"])
        .refuses(&["unknown stage `vra`", "`var`"]);
    project
        .run(&["make", "--set", "var.lag=2"])
        .refuses(&["--set var.lag=2", "`lags`"]);
    Project::empty()
        .run(&["make"])
        .refuses(&["pipeline.toml", "irfmatch init"]);
}

#[test]
fn show_prints_a_current_result_and_no_other() {
    let project = small::project();
    project.make(&[]);
    let impact = [
        ("shock", "growth"),
        ("variable", "growth"),
        ("horizon", "0"),
    ];
    let value = project.number("outputs/irf/irf.csv", &impact, "value");
    project
        .run(&["show", "irf"])
        .succeeds()
        .says(&["std_error", &format!("{value:.4}")]);
    project.edit("pipeline.toml", "lags = 2", "lags = 3");
    assert_eq!(
        project
            .run(&["show", "irf"])
            .exits(1)
            .says(&["stale"])
            .stdout,
        ""
    );
}

#[test]
fn graph_speaks_mermaid_and_dot() {
    let project = small::project();
    project
        .run(&["graph"])
        .succeeds()
        .says(&["flowchart", "s2[\"var (var)\"]", "s2 --> s3"]);
    project
        .run(&["graph", "--format", "dot"])
        .succeeds()
        .says(&["digraph", "s2 -> s3;"]);
}

#[test]
fn bad_input_stops_only_what_follows_and_keeps_earlier_results() {
    let project = small::project();
    project.make(&[]);
    let before = project.outputs();
    project.edit(
        "pipeline.toml",
        "\"growth\", \"inflation\"",
        "\"growth\", \"inflaton\"",
    );
    project.edit("pipeline.toml", "1990Q1", "1991Q1");
    let run =
        project
            .run(&["make", "--json"])
            .refuses(&["pipeline.toml:19", "inflaton", "`inflation`"]);
    assert_eq!(
        [run.listed("failed"), run.listed("ran")],
        [["var"], ["other"]]
    );
    assert_eq!(project.outputs()["irf/irf.csv"], before["irf/irf.csv"]);
    assert!(
        project
            .read("outputs/irf/STALE.txt")
            .contains("not current")
    );
    project.run(&["show", "irf"]).exits(1);

    project.write("pipeline.toml", small::PIPELINE);
    assert!(project.make(&[]).is_empty());
    assert_eq!(project.outputs(), before);
}

#[cfg(unix)]
#[test]
fn a_failed_stage_withdraws_its_old_outputs() {
    let project = small::with(
        "[stage.copy]\nkind = 'command'\nrun = ['sh', 'copy.sh']\ninputs = ['copy.sh']\noutputs = ['build/x.csv']\n\
         [stage.copied]\nkind = 'ingest'\nfiles = ['build/x.csv']\n",
    );
    project
        .write(
            "copy.sh",
            "mkdir -p build; printf 'date,x\\n2000Q1,1\\n2000Q2,2\\n' > build/x.csv",
        )
        .make(&[]);
    assert!(project.path("outputs/copied/series.csv").exists());
    project.write("copy.sh", "exit 3").run(&["make"]).exits(1);
    assert!(!project.path("outputs/copied").exists());
    assert!(project.path("outputs/irf/irf.csv").exists());
}

#[cfg(unix)]
#[test]
fn a_link_in_outputs_is_not_followed_out_of_the_project() {
    let (project, outside) = (small::project(), Project::empty());
    project.write("outputs/README.md", "");
    std::os::unix::fs::symlink(outside.path(""), project.path("outputs/raw")).unwrap();
    project.run(&["make"]).refuses(&["outside the project"]);
    assert!(!outside.path("series.csv").exists());
}

#[test]
fn making_one_stage_marks_the_outputs_that_it_leaves_behind() {
    let project = small::project();
    project.make(&[]);
    project.make(&["series"]);
    assert!(!project.path("outputs/irf/STALE.txt").exists());
    project
        .edit("pipeline.toml", "1966Q1", "1970Q1")
        .make(&["series"]);
    assert!(project.path("outputs/irf/STALE.txt").exists());
    assert!(!project.path("outputs/other/STALE.txt").exists());
    project.make(&[]);
    assert!(!project.path("outputs/irf/STALE.txt").exists());
}

#[test]
fn verify_says_when_the_outputs_are_of_other_settings() {
    let project = small::project();
    project.make(&["--set", "var.lags=3"]);
    project
        .run(&["verify"])
        .exits(1)
        .says(&["`lags` changed from 3 to 2", "--set"]);
    project.run(&["verify", "--set", "var.lags=3"]).succeeds();
}

#[test]
fn a_study_that_replaces_the_raw_data_is_told_so() {
    let project = small::with(&small::STUDY.replace("\"series\"", "\"raw\""));
    project
        .run(&["make"])
        .refuses(&["none of the columns of the replaced stage"]);
}
