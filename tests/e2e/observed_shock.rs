//! `observed_shock`.

use std::fmt::Write;

use rand::{RngExt, SeedableRng};

use crate::project::Project;
use crate::responses::{assert_each_case_differs, paper};

const PIPELINE: &str = r#"
[stage.raw]
kind = "ingest"
files = ["macro.csv", "shock.csv"]

[stage.irf]
kind = "observed_shock"
data = "raw"
shock = "surprise"
variables = ["rate"]
horizon = 4
"#;

/// A century of months in which `rate` answers `surprise` by `2 * 0.7^h`. The shock is known for
/// only some of them; its file holds empty cells for the others if `is_padded`.
fn project(is_padded: bool) -> Project {
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let (mut series, mut shocks) = ("date,rate,other\n".to_owned(), "date,surprise\n".to_owned());
    let (mut rate, mut other) = (0.0, 0.0);
    for month in 0..1200 {
        let [shock, noise, own]: [f64; 3] = std::array::from_fn(|_| random.random_range(-1.0..1.0));
        (rate, other) = (
            0.7 * rate + 2.0 * shock + 0.5 * noise,
            0.5 * other + 0.3 * rate + own,
        );
        let date = format!("{}-{:02}-01", 1900 + month / 12, month % 12 + 1);
        writeln!(series, "{date},{rate},{other}").unwrap();
        if (100..1100).contains(&month) {
            writeln!(shocks, "{date},{shock}").unwrap();
        } else if is_padded {
            writeln!(shocks, "{date},").unwrap();
        }
    }
    let project = Project::new(PIPELINE);
    project
        .write("macro.csv", series)
        .write("shock.csv", shocks);
    project
}

fn number(project: &Project, horizon: i32, column: &str) -> f64 {
    project.number(
        "outputs/irf/irf.csv",
        &[("horizon", &horizon.to_string())],
        column,
    )
}

#[test]
fn a_short_shock_series_is_aligned_by_date() {
    let (short, padded) = (project(false), project(true));
    short.make(&[]);
    padded.make(&[]);
    assert_eq!(
        short.read("outputs/irf/irf.csv"),
        padded.read("outputs/irf/irf.csv")
    );
    assert_eq!(short.number("outputs/irf/fit.csv", &[], "rows"), 1000.0);
    for horizon in 0..=4 {
        let miss = number(&short, horizon, "value") - 2.0 * 0.7_f64.powi(horizon);
        assert!(miss.abs() < 3.0 * number(&short, horizon, "std_error"));
    }
}

#[test]
fn a_cumulative_response_is_the_running_sum() {
    let project = project(false);
    project.make(&[]);
    let sum: f64 = (0..=4)
        .map(|horizon| number(&project, horizon, "value"))
        .sum();
    project.make(&["--set", "irf.cumulative=true"]);
    assert!((number(&project, 4, "value") - sum).abs() < 1e-12);
}

#[test]
fn each_setting_counts() {
    let (bootstrap, ardl) = ("irf.covariance=bootstrap", "irf.estimator=ardl");
    let controls = "irf.controls=[\"rate\", \"other\"]";
    let cases: &[&[&str]] = &[
        &[],
        &["irf.estimator=parsimonious"],
        &["irf.estimator=dl"],
        &["irf.estimator=adl"],
        &["irf.estimator=alp"],
        &["irf.estimator=varx"],
        &["irf.estimator=jlp"],
        &["irf.estimator=vardl", controls],
        &[ardl],
        &[ardl, "irf.lags=3"],
        &[ardl, "irf.shock_lags=3"],
        &[controls],
        &["irf.lags=2"],
        &["irf.sample=[\"1950-01\", \"end\"]"],
        &["irf.shock_size=standard_deviation"],
        &["irf.responses.rate=\"4 * rate\""],
        &["irf.bandwidth=1"],
        &["irf.level=0.68"],
        &["irf.covariance=none"],
        &[bootstrap, "irf.draws=50"],
        &[bootstrap, "irf.draws=60"],
        &[bootstrap, "irf.draws=50", "irf.bandwidth=1"],
        &[bootstrap, "irf.draws=50", "irf.bands=percentile"],
    ];
    assert_each_case_differs(&project(false), "irf", cases);
}

#[test]
fn bad_input_is_refused() {
    let project = project(false);
    let refuses =
        |setting: &str, words: &[&str]| project.run(&["make", "--set", setting]).refuses(words);
    refuses("irf.lags=600", &["infeasible", "602 coefficients"]);
    refuses("irf.shock=suprise", &["`surprise`"]);
    refuses("irf.controls=[\"othr\"]", &["`other`"]);
}

#[test]
fn the_responses_can_be_matched_as_they_are_or_from_a_file() {
    let project = project(false);
    let fits = r#"
[stage.fit]
kind = "match"
target = "irf"
model = "model.mod"
shocks = { surprise = "e" }

[stage.file]
kind = "read_irf"
file = "made.csv"
shock_size = "unit"

[stage.refit]
like = "fit"
target = "file"
"#;
    let model = "var rate; varexo e; parameters rho b; rho = 0.5; b = 1;
        model(linear); rate = rho * rate(-1) + b * e; end;
        shocks; var e; stderr 3; end;
        estimated_params; rho, 0.5, 0, 0.99; b, 1, 0, 10; end;";
    project.make(&[]);
    project
        .write("made.csv", project.read("outputs/irf/irf.csv"))
        .write("model.mod", model);
    project
        .write("pipeline.toml", format!("{PIPELINE}{fits}"))
        .make(&[]);
    for (parameter, truth) in [("rho", 0.7), ("b", 2.0)] {
        let of = |stage: &str, column| {
            project.number(
                &format!("outputs/{stage}/estimates.csv"),
                &[("parameter", parameter)],
                column,
            )
        };
        assert!((of("fit", "estimate") - truth).abs() < 3.0 * of("fit", "std_error"));
        assert!((of("fit", "estimate") - of("refit", "estimate")).abs() < 1e-8);
    }
}

#[test]
fn every_printed_cell_of_choi_and_chudik_is_run() {
    let project = paper("choi-chudik");
    project.make(&["choi-chudik/tables", "--profile", "smoke"]);
    let cells = project.rows("outputs/choi-chudik/tables/cells.csv");
    assert_eq!(
        cells.len(),
        project.rows("papers/choi-chudik/published.csv").len()
    );
    assert!(
        cells
            .iter()
            .all(|cell| cell["verdict"] != "not_run" && cell["other_verdict"] != "not_run")
    );
}

#[test]
fn a_bandwidth_must_be_short_beside_the_sample() {
    let project = crate::small::with(
        "[stage.fit]\nkind = 'observed_shock'\ndata = 'series'\nshock = 'growth'\nvariables = ['inflation']\n\
         horizon = 2\ncovariance = 'bootstrap'\ndraws = 20\nbandwidth = 200\n",
    );
    project
        .run(&["make", "fit"])
        .refuses(&["pipeline.toml:", "the bandwidth is 200"]);
    project
        .run(&["make", "fit", "--set", "fit.bandwidth=100"])
        .succeeds()
        .says(&["too small"]);
}
