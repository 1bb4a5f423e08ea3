//! `simulate` and `monte_carlo`.

use std::process::Stdio;
use std::time::Duration;

use crate::project::{Project, files_below};

const SUMMARY: &str = "outputs/study/summary.csv";

const AR1: &str = "var y; varexo e; parameters rho; rho = 0.5;
model(linear); y = rho * y(-1) + e; end;
shocks; var e; stderr 2; end;
estimated_params; rho, 0.3; end;";

/// Independent normal rows, whose impact response is their standard deviation, 2.
const NOISE: &str = r#"
[stage.sample]
kind = "simulate"
variables = ["y"]
covariance = [[4]]
periods = 11

[stage.var]
kind = "var"
data = "sample"
variables = ["y"]
lags = 0

[stage.irf]
kind = "irf"
var = "var"
horizon = 0
covariance = "delta"

[stage.study]
kind = "monte_carlo"
simulate = "sample"
replace = "sample"
collect = ["irf"]
replications = 300
"#;

/// A fit to one long sample of the model, and a study of that fit with no further settings.
const FITTED: &str = r#"
[stage.series]
kind = "simulate"
model = "ar1.mod"
columns.output = "3 * y"
periods = 400

[stage.var]
kind = "var"
data = "series"
variables = ["output"]
lags = 1

[stage.irf]
kind = "irf"
var = "var"
horizon = 3
covariance = "delta"

[stage.fit]
kind = "match"
target = "irf"
model = "ar1.mod"
shocks = { output = "e" }
responses = { output = "3 * y" }

[stage.best]
kind = "select"
match = "fit"
criterion = "rirsc"
penalty = "sic"

[stage.study]
kind = "monte_carlo"
simulate = "fit"
replace = "series"
collect = ["fit", "best"]
replications = 400
"#;

fn fitted() -> Project {
    let project = Project::new(FITTED);
    project.write("ar1.mod", AR1);
    project
}

#[track_caller]
fn assert_within_simulation_error(project: &Project, row: &[(&str, &str)], expected: f64) {
    let [value, error] = ["value", "std_error"].map(|column| project.number(SUMMARY, row, column));
    assert!(
        (value - expected).abs() < 4.0 * error,
        "{row:?}: {value} ({error}) is not {expected}"
    );
}

#[test]
fn a_standard_deviation_has_its_chi_distribution() {
    let statistics = r#"["truth", "mean_bias", "square = mean(x^2)", "low = quantile(x^2, 0.1)", "gap = mean(abs(x - sample_sd(y)))"]"#;
    let project = Project::new(&format!(
        "{NOISE}[[stage.study.measure]]\nstatistics = {statistics}"
    ));
    project.make(&["--set", "study.replications=5000"]);
    assert_eq!(
        project.number(SUMMARY, &[("statistic", "truth")], "value"),
        2.0
    );
    // With 10 degrees of freedom, E[s] = 0.97535 sigma, and the 10% point of chi-square is 4.8652.
    assert_within_simulation_error(
        &project,
        &[("statistic", "mean_bias")],
        2.0 * (0.97535 - 1.0),
    );
    assert_within_simulation_error(&project, &[("statistic", "square")], 4.0);
    assert_within_simulation_error(&project, &[("statistic", "low")], 4.0 * 0.48652);
    assert!(project.number(SUMMARY, &[("statistic", "gap")], "value") < 1e-12);
}

#[test]
fn five_lines_give_the_bias_and_coverage_of_a_fit() {
    let project = fitted();
    project.make(&[]);
    let row = |statistic| [("stage", "fit"), ("statistic", statistic)];
    let estimate = project.number(
        "outputs/fit/estimates.csv",
        &[("parameter", "rho")],
        "estimate",
    );
    assert_eq!(project.number(SUMMARY, &row("truth"), "value"), estimate);
    assert_within_simulation_error(&project, &row("coverage"), 0.95);
    assert_within_simulation_error(&project, &row("median_bias"), 0.0);
    let mut rows = project.rows(SUMMARY);
    rows.retain(|row| row["statistic"].starts_with("horizon="));
    let total: f64 = rows
        .iter()
        .map(|row| row["value"].parse::<f64>().unwrap())
        .sum();
    assert!((total - 1.0).abs() < 1e-12);
    assert_eq!(
        project.number("outputs/study/counts.csv", &[("stage", "best")], "failed"),
        0.0
    );
}

#[test]
fn a_model_with_too_few_shocks_is_completed_by_the_var() {
    let project = fitted();
    project.write(
        "ar1.mod",
        AR1.replace("var y;", "var y z;")
            .replace("+ e;", "+ e; z = 0.5 * y;"),
    );
    let two_variables = "variables = [\"output\", \"z\"]\ncoefficients = [[[0.5, 0], [0.0833, 0]]]\nimpact = [[6, 0], [1, 5]]";
    project
        .edit("pipeline.toml", "[\"output\"]", "[\"output\", \"z\"]")
        .edit(
            "pipeline.toml",
            "model = \"ar1.mod\"\ncolumns.output = \"3 * y\"",
            two_variables,
        )
        .edit("pipeline.toml", "[\"fit\", \"best\"]", "[\"irf\"]");
    project.make(&[]);
    let impact = |shock, variable| [("shock", shock), ("variable", variable), ("horizon", "0")];
    let row = |shock, variable, statistic| {
        [&impact(shock, variable)[..], &[("statistic", statistic)]].concat()
    };
    let of_var = project.number("outputs/irf/irf.csv", &impact("z", "z"), "value");
    assert_eq!(
        project.number(SUMMARY, &row("z", "z", "truth"), "value"),
        of_var
    );
    assert_eq!(
        project.number(SUMMARY, &row("output", "z", "truth"), "value"),
        1.0
    );
    assert_within_simulation_error(&project, &row("z", "z", "median"), of_var);
    assert_within_simulation_error(&project, &row("output", "z", "median"), 1.0);
}

#[test]
fn a_fitted_var_supplies_its_own_true_responses() {
    let project = fitted();
    project.make(&[
        "--set",
        "study.simulate=irf",
        "--set",
        "study.collect=['irf']",
    ]);
    let estimate = project.number("outputs/irf/irf.csv", &[("horizon", "2")], "value");
    let truth = project.number(
        SUMMARY,
        &[("horizon", "2"), ("statistic", "truth")],
        "value",
    );
    assert!((truth - estimate).abs() < 1e-12);
    assert_within_simulation_error(
        &project,
        &[("horizon", "1"), ("statistic", "coverage")],
        0.95,
    );
}

#[test]
fn a_likelihood_fit_is_simulated_with_its_measurement_error() {
    let likelihood = "[stage.ml]\nkind = 'likelihood'\ndata = 'series'\nmodel = 'ar1.mod'\nobservables.output = '3 * y'";
    let measure = "[[stage.study.measure]]\nstatistics = ['truth', 'coverage', 'spread = mean(sample_sd(output)^2)']";
    let project = Project::new(&format!("{FITTED}{measure}\n{likelihood}"));
    project.write(
        "ar1.mod",
        AR1.replace("stderr 2;", "stderr 2; var y; stderr 1;"),
    );
    project.make(&[
        "study",
        "ml",
        "--set",
        "study.simulate=ml",
        "--set",
        "study.collect=['ml']",
    ]);
    let rho = project.number("outputs/ml/estimates.csv", &[], "estimate");
    assert_eq!(
        project.number(SUMMARY, &[("statistic", "truth")], "value"),
        rho
    );
    assert_within_simulation_error(&project, &[("statistic", "coverage")], 0.95);
    // A sample variance falls short by about 2 rho / (1 - rho) / T of the autoregression's.
    let of_state = 4.0 / (1.0 - rho * rho) * (1.0 - 2.0 * rho / (1.0 - rho) / 400.0);
    assert_within_simulation_error(&project, &[("statistic", "spread")], 9.0 * (of_state + 1.0));
}

#[test]
fn true_values_can_come_from_a_stage_and_rows_can_be_grouped() {
    let measure = "[[stage.study.measure]]\ntruth_from = 'irf'\ngroups.horizon.late = [2, 3]\nstatistics = ['truth']";
    let project = fitted();
    project.write("pipeline.toml", format!("{FITTED}{measure}"));
    project.make(&[
        "--set",
        "study.simulate=var",
        "--set",
        "study.collect=['irf']",
    ]);
    let late = ["2", "3"]
        .map(|horizon| project.number("outputs/irf/irf.csv", &[("horizon", horizon)], "value"));
    assert_eq!(
        project.number(SUMMARY, &[("horizon", "late")], "value"),
        (late[0] + late[1]) / 2.0
    );
}

#[test]
fn bytes_do_not_depend_on_the_number_of_cores() {
    let [one, three] = ["1", "3"].map(|jobs| {
        let project = fitted();
        project.make(&["-j", jobs, "--set", "study.write_replications=true"]);
        project.outputs()
    });
    assert!(one.contains_key("study/replications.csv") && one == three);
}

#[test]
fn samples_that_are_set_aside_or_fail_are_counted() {
    let project = fitted();
    project.edit(
        "pipeline.toml",
        "replications = 400",
        "replications = 100\nset_aside.var = \"largest_root > 0.5\"",
    );
    project.edit(
        "pipeline.toml",
        "simulate = \"fit\"",
        "simulate = \"series\"",
    );
    project
        .run(&["make"])
        .succeeds()
        .says(&["of 100 samples were set aside"]);
    let set_aside = project.number("outputs/study/counts.csv", &[("stage", "fit")], "set_aside");
    let used = project.number(
        SUMMARY,
        &[("stage", "fit"), ("statistic", "mean")],
        "replications",
    );
    assert!((25.0..75.0).contains(&set_aside) && used + set_aside == 100.0);

    // The logarithm fails whenever one of 11 standard normal rows is below -1.5: in 53% of samples.
    let logs = "[stage.logs]\nkind = \"transform\"\nstudy_only = true\ndata = \"sample\"\ncolumns.y = \"log(y + 3)\"\n";
    let project = Project::new(&format!(
        "{logs}{}",
        NOISE.replace("data = \"sample\"", "data = \"logs\"")
    ));
    project
        .run(&["make"])
        .succeeds()
        .says(&["`irf` failed in", "of 300 runs"]);
    let failed = project.number("outputs/study/counts.csv", &[], "failed");
    let used = project.number(SUMMARY, &[("statistic", "mean")], "replications");
    assert!((125.0..195.0).contains(&failed) && used + failed == 300.0);
}

#[test]
fn variants_are_paired_on_the_same_samples() {
    let measure = "[[stage.study.measure]]\nbenchmark = { divisor = \"rows\" }\nstatistics = [\"ratio = mean(x^2) / benchmark(mean(x^2))\"]";
    let varied = NOISE.replace(
        "lags = 0",
        "lags = 0\nvary.divisor = [\"rows\", \"rows_less_one\"]",
    );
    let project = Project::new(&format!("{varied}{measure}"));
    project.make(&[]);
    let [ratio, error] = ["value", "std_error"]
        .map(|column| project.number(SUMMARY, &[("divisor", "rows_less_one")], column));
    assert!((ratio - 1.1).abs() < 1e-12 && error < 1e-8);
}

#[test]
fn inverting_a_small_bootstrap_is_warned_of() {
    let settings = [
        "irf.covariance=bootstrap",
        "irf.draws=30",
        "fit.weighting=optimal",
        "fit.study_only=true",
        "study.simulate=series",
        "study.replications=5",
    ];
    let args: Vec<&str> = settings
        .into_iter()
        .flat_map(|setting| ["--set", setting])
        .collect();
    fitted()
        .run(&[&["make"], &args[..]].concat())
        .succeeds()
        .says(&["`fit` warns", "`diagonal` weights"]);
}

#[test]
fn a_study_that_cannot_work_is_refused() {
    let apart = "[stage.other]\nkind = \"simulate\"\nvariables = [\"y\"]\nperiods = 9\n";
    let measure = |text: &str| format!("{NOISE}[[stage.study.measure]]\n{text}");
    let nested = "[stage.outer]\nkind = \"monte_carlo\"\nsimulate = \"sample\"\nreplace = \"sample\"\ncollect = [\"study\"]\n";
    for (pipeline, words) in [
        (
            format!(
                "{apart}{}",
                NOISE.replace("replace = \"sample\"", "replace = \"other\"")
            ),
            "does not depend",
        ),
        (format!("{NOISE}{nested}"), "in memory"),
        (NOISE.replace("[\"irf\"]", "[]"), "`collect` is empty"),
        (NOISE.replace("= 300", "= 0"), "between 1 and"),
        (NOISE.replace("[[4]]", "[[-4]]"), "semidefinite"),
        (NOISE.replace("[[4]]", "[[4, 1]]"), "1 by 1"),
        (NOISE.replace("periods = 11", ""), "`periods` is missing"),
        (
            NOISE.replace("periods = 11", "periods = 11\nshock_columns.e = \"w\""),
            "no shock `w`",
        ),
        (
            NOISE.replace("periods = 11", "periods = 11\ncoefficients = [[[99]]]"),
            "explosive",
        ),
        (measure("statistics = [\"coverag\"]"), "`coverage`"),
        (
            measure("statistics = [\"a = mean(std_eror)\"]"),
            "`std_error`",
        ),
        (
            measure("statistics = [\"relative_mse\"]"),
            "needs a benchmark",
        ),
        (measure("table = \"irfs\""), "`irf`"),
        (measure("only.horizon = [7]"), "`horizon` = `7`"),
        (measure("stages = [\"var\"]"), "not in `collect`"),
    ] {
        Project::new(&pipeline)
            .run(&["make"])
            .refuses(&["pipeline.toml:", words]);
    }
}

#[test]
fn raising_the_count_computes_only_the_new_replications() {
    let (raised, fresh) = (Project::new(NOISE), Project::new(NOISE));
    raised.make(&[]);
    let more = ["make", "--set", "study.replications=500"];
    raised
        .run(&more)
        .succeeds()
        .says(&["300 of 500 replications are already stored"]);
    fresh.run(&more).succeeds();
    assert!(raised.outputs() == fresh.outputs());
}

#[test]
fn a_killed_study_resumes() {
    let pipeline = NOISE.replace("periods = 11", "periods = 1000");
    let (killed, whole) = (Project::new(&pipeline), Project::new(&pipeline));
    let mut endless = killed.command(&["make", "-j", "1", "--set", "study.replications=1000000"]);
    let mut child = endless.stderr(Stdio::null()).spawn().unwrap();
    let stored_blocks = || files_below(&killed.path(".irfmatch/blocks")).len();
    while stored_blocks() == 0 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(20));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let before = stored_blocks();
    // The count does not name the stored replications, so a smaller study finds them too.
    let few = ["--set", "study.replications=2"];
    killed.make(&few);
    whole.make(&few);
    assert_eq!(stored_blocks(), before);
    assert!(killed.outputs() == whole.outputs());
}
