use crate::toys::{Folder, assert_refused};

const GRID: &str = r#"
[stage]
a = { kind = "sum", vary.plus = [1, 2] }
b = { kind = "sum", of = ["a"], vary.times = { from = 10, to = 20, step = 10 } }
joined = { kind = "sum", of = ["a", "b"] }
pinned = { kind = "sum", of = ["b@plus=2"] }
all = { kind = "sum", all_of = ["b"] }
by_plus = { kind = "sum", of = ["a"], all_of = ["b"] }
"#;

#[test]
fn axes_are_inherited_joined_pinned_and_gathered() {
    let values = Folder::new(GRID).make(&[]).values;
    assert_eq!(values.len(), 2 + 4 + 4 + 2 + 1 + 2);
    assert_eq!(values["joined@plus=2,times=10"], 22.0);
    assert_eq!(values["pinned@times=20"], 40.0);
    assert_eq!(values["all"], 90.0);
    assert_eq!(values["by_plus@plus=1"], 31.0);
}

#[test]
fn a_larger_grid_computes_only_the_new_variants() {
    let folder = Folder::new(GRID);
    folder.make(&[]);
    let ran = folder.make(&["a.vary.plus=[1, 2, 3]"]).ran;
    assert!(
        ran.len() > 1
            && ran
                .iter()
                .all(|name| name == "all" || name.contains("plus=3")),
        "{ran:?}"
    );
}

#[test]
fn names_resolve_outward_and_set_beats_the_profile() {
    let folder = Folder::new(
        "project.include = ['papers/*']\nstage.base = { kind = 'sum', plus = 1 }\nprofile.big.base.plus = 100",
    );
    folder.write(
        "papers/one/pipeline.toml",
        "stage.x = { kind = 'sum', of = ['base'], times = 2 }",
    );
    folder.write(
        "papers/two/pipeline.toml",
        "stage.x = { kind = 'sum', of = ['one/x'], times = 3 }",
    );
    let last = |profile, set: &[&str]| folder.try_make(profile, set).unwrap().values["two/x"];
    assert_eq!(last(None, &[]), 6.0);
    assert_eq!(last(Some("big"), &[]), 600.0);
    assert_eq!(last(Some("big"), &["base.plus=5", "one/x.times=1"]), 15.0);
    assert!(
        folder
            .try_make(Some("bug"), &[])
            .err()
            .unwrap()
            .to_string()
            .contains("`big`")
    );
}

#[test]
fn like_copies_settings_and_follows_set() {
    let folder = Folder::new(
        "[stage]\none = { kind = 'sum', plus = 1 }\n\
         a = { kind = 'sum', of = ['one'], times = 2, vary.plus = [0, 10] }\n\
         b = { like = 'a', plus = 5 }\nc = { like = 'a', times = 3 }\nd = { like = 'a', vary = {} }",
    );
    let values = folder.make(&[]).values;
    assert_eq!(
        [values["b"], values["c@plus=10"], values["d"]],
        [7.0, 13.0, 2.0]
    );
    let values = folder.make(&["a.times=4"]).values;
    assert_eq!([values["b"], values["c@plus=10"]], [9.0, 13.0]);
}

#[test]
fn a_panic_in_one_stage_spares_the_others() {
    let made = Folder::new(
        "[stage]\nbad = { kind = 'sum', plus = nan }\nafter = { kind = 'sum', of = ['bad'] }\ngood.kind = 'sum'",
    )
    .make(&[]);
    assert_eq!(made.ran, ["good"]);
    assert!(made.errors[0].contains("internal error"));
}

#[test]
fn faults_are_refused_with_their_line() {
    assert_refused(
        "[stage.a]\nkind = 'sum'\npluss = 1",
        &["pipeline.toml:3", "`pluss`", "`plus`"],
    );
    assert_refused("[stage.a]\nkind = 'sun'", &["pipeline.toml:2", "`sum`"]);
    assert_refused(
        "[stage.a]\nkind = 'sum'\nplus = 'x'",
        &["pipeline.toml:3", "a number"],
    );
    assert_refused(
        "[stage.first]\nkind = 'sum'\nof = ['frist']",
        &["pipeline.toml:3", "`first`"],
    );
    assert_refused(
        "[stage.a]\nkind = 'sum'\nof = ['b']\n[stage.b]\nkind = 'sum'\nof = ['a']",
        &[":3", "cycle", "a needs b needs a"],
    );
    assert_refused(
        "[stage.'../x']\nkind = 'sum'",
        &["pipeline.toml:1", "cannot name"],
    );
    assert_refused(
        "[stage.a]\nkind = 'sum'\nvary.plus = { from = 1, to = 999999999 }",
        &[":3", "limit"],
    );
    assert_refused(
        "stage.a.kind = 'sum'\nstage.A.kind = 'sum'",
        &["only in case"],
    );
    assert_refused("project.include = ['.']", &["pipeline.toml:1", "itself"]);
    assert_refused("[stage.a\n", &["pipeline.toml:1", "TOML"]);
    assert_refused(
        &format!("x = {}", "[".repeat(100_000)),
        &["pipeline.toml:1"],
    );
    assert_refused(
        &format!("{GRID}z = {{ kind = 'sum', of = ['a@plus=7'] }}"),
        &[":9", "a@plus=1"],
    );
}
