use std::path::Path;

use crate::toys::{Folder, assert_refused};

const STUDY: &str = r#"
[stage]
data = { kind = "sum", plus = 1000 }
side = { kind = "sum", plus = 5 }
inner = { kind = "sum", of = ["data", "side"], vary.times = [1, 2], study_only = true }
last = { kind = "sum", of = ["inner"] }
study = { kind = "sweep", replace = "data", collect = "last", count = 100 }
"#;

fn expected(count: usize) -> f64 {
    (0..count).map(|index| 3.0 * (index as f64 + 5.0)).sum()
}

#[test]
fn a_study_replays_the_stages_after_the_replaced_one() {
    let made = Folder::new(STUDY).make(&[]);
    assert_eq!(made.values["study"], expected(100));
    assert_eq!(made.ran, ["data", "side", "study"]);
}

#[test]
fn a_study_follows_what_it_replays_but_not_the_replaced_data() {
    let folder = Folder::new(STUDY);
    folder.make(&[]);
    assert_eq!(folder.make(&["data.plus=7"]).ran, ["data"]);
    for change in ["side.plus=6", "last.plus=1"] {
        let made = folder.make(&[change]);
        assert_eq!(made.replications_found, Some(0));
        assert!(made.values["study"] > expected(100));
    }
}

#[test]
fn finished_replications_outlive_a_failure_and_a_change_of_count() {
    let folder = Folder::new(STUDY);
    assert!(folder.make(&["study.stop_at=40"]).errors[0].contains("stopped at 40"));
    for (count, found) in [(100, 40), (250, 100), (30, 30)] {
        let made = folder.make(&[&format!("study.count={count}")]);
        assert_eq!(made.replications_found, Some(found));
        assert_eq!(made.values["study"], expected(count));
    }
}

#[test]
fn what_cannot_be_replayed_is_refused() {
    let with = |collect| {
        format!(
            "{STUDY}b = {{ kind = 'sweep', replace = 'side', collect = '{collect}', count = 1 }}"
        )
    };
    assert_refused(
        &with("data"),
        &["pipeline.toml:8", "does not depend on `side`"],
    );
    assert_refused(&with("study"), &["pipeline.toml:8", "cannot run in memory"]);
}

/// The fixture is never written again: it stands for what users have stored.
#[test]
fn a_store_of_format_1_gives_its_results_and_replications() {
    let folder = Folder::new(STUDY);
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/engine/store_v1");
    folder.copy_in(&fixture, ".irfmatch");
    let made = folder.make(&[]);
    assert!(made.ran.is_empty(), "{:?}", made.ran);
    assert_eq!(made.values["study"], expected(100));
    assert_eq!(
        folder.make(&["study.count=120"]).replications_found,
        Some(100)
    );
}
