//! Equations as text, on a user's data.

use crate::project::Project;

const DATA: &str = r#"
[stage.raw]
kind = "ingest"
files = ["us.csv"]

[stage.series]
kind = "transform"
data = "raw"
sample = ["1966Q1", "2001Q4"]
columns.gap = "hp_cycle(100 * log(GDPC1), 1600)"
columns.inflation = "400 * diff(log(GDPCTPI))"

[stage.fit]
data = "series"
"#;
const CURVE: &str =
    "equations = 'inflation = (1 - mu) * inflation(-1) + mu * inflation(+1) + gamma * gap(+1)'";
const ESTIMATES: &str = "outputs/fit/estimates.csv";

fn project(kind: &str, settings: &str) -> Project {
    let project = Project::new(&format!("{DATA}kind = '{kind}'\n{settings}"));
    project.copy("data/us_quarterly.csv", "us.csv");
    project
}

#[test]
fn each_setting_changes_the_result() {
    let arma = "equations = 'inflation = a * inflation(-1) + m * innovation(inflation(-1))'";
    let output = "equations = 'gap = (1 - mu) * gap(-1) + mu * gap(+1) + gamma * inflation(-1)'";
    let cases: [(&str, &str, &[&str]); 4] = [
        (
            "pmd",
            CURVE,
            &[
                "horizon=5",
                "lags=1",
                "lags='bic'",
                "max_lags=1",
                "weighting='one_step'",
                "orientation='as_published'",
                "level=0.9",
            ],
        ),
        (
            "gmm",
            CURVE,
            &[
                "lags=2",
                "hac_lags=0",
                "instruments=['gap']",
                "constraints='mu = 0.5'",
            ],
        ),
        (
            "equation_likelihood",
            output,
            &["lags=2", "estimate.mu.upper=0.3"],
        ),
        ("arma", arma, &["estimate.a.upper=0.5"]),
    ];
    for (kind, equations, changes) in cases {
        let project = project(kind, equations);
        project.make(&[]);
        assert_eq!(project.number("outputs/fit/fit.csv", &[], "converged"), 1.0);
        let default = project.read(ESTIMATES);
        for change in changes {
            let run = project
                .run(&["make", "--set", &format!("fit.{change}")])
                .succeeds();
            assert_ne!(project.read(ESTIMATES), default, "{kind} with {change}");
            assert_eq!(
                run.stderr.contains("on its bound"),
                change.contains("upper"),
                "{}",
                run.stderr
            );
        }
    }
}

#[test]
fn derived_quantities_have_delta_method_errors() {
    let project = project("pmd", &format!("{CURVE}\nderived.inverse = '1 / mu'"));
    project.make(&[]);
    let of = |parameter, column| project.number(ESTIMATES, &[("parameter", parameter)], column);
    let by_hand = of("mu", "std_error") / of("mu", "estimate").powi(2);
    assert!((of("inverse", "std_error") / by_hand - 1.0).abs() < 1e-8);
}

#[test]
fn bad_input_names_its_line_and_remedy() {
    let collinear = "equations = 'gap = a * gap(-1) + b * gap(-1)'";
    for (kind, settings, words) in [
        (
            "pmd",
            collinear.to_owned(),
            "collinear: `a` on gap(-1); `b` on gap(-1)",
        ),
        ("pmd", format!("{CURVE}\nlags = 60"), "infeasible"),
        ("pmd", format!("{CURVE}\nhorizon = 1"), "`horizon = 2`"),
        ("pmd", CURVE.replace("gap", "gaps"), "did you mean `gap`"),
        ("gmm", format!("{CURVE}\nlags = 70"), "infeasible"),
        ("arma", CURVE.to_owned(), "one variable and no leads"),
        (
            "equation_likelihood",
            format!("{CURVE}\nestimate.mu = {{ start = 2, upper = 1 }}"),
            "outside its bounds",
        ),
    ] {
        project(kind, &settings)
            .run(&["make"])
            .refuses(&["pipeline.toml:", words]);
    }
}

#[test]
fn a_maximum_at_the_edge_of_determinacy_is_not_called_converged() {
    let project = project("equation_likelihood", CURVE);
    project
        .run(&["make"])
        .succeeds()
        .says(&["no unique stable solution"]);
    assert_eq!(project.number("outputs/fit/fit.csv", &[], "converged"), 0.0);
}

#[test]
fn an_undated_column_is_a_variable() {
    let curve = CURVE.replace("gap(+1)", "gap");
    let estimates = ["", "variables = ['inflation', 'gap']"].map(|variables| {
        let project = project("gmm", &format!("{curve}\n{variables}"));
        project.make(&[]);
        project.read(ESTIMATES)
    });
    assert_eq!(estimates[0], estimates[1]);
}

#[test]
fn a_gap_is_traced_to_its_file_and_line() {
    let project = Project::new(
        "[stage.raw]\nkind = 'ingest'\nfiles = ['y.csv']\n\
         [stage.fit]\nkind = 'gmm'\ndata = 'raw'\nequations = 'y = rho * y(+1)'\n",
    );
    project.write("y.csv", "date,y\n1990Q1,1\n1990Q2,\n1990Q3,2\n");
    project
        .run(&["make"])
        .refuses(&["gap at 1990Q2", "`y` in y.csv:3"]);
}
