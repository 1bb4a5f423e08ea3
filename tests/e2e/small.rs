//! A small project on the bundled data, which the engine's end-to-end tests share.

use crate::project::Project;

pub const PIPELINE: &str = r#"[project]
title = "Small"
seed = 1

[stage.raw]
kind = "ingest"
files = ["data/us_quarterly.csv"]

[stage.series]
kind = "transform"
data = "raw"
sample = ["1966Q1", "2001Q4"]
columns.growth = "400 * diff(log(GDPC1))"
columns.inflation = "400 * diff(log(GDP / GDPC1))"

[stage.var]
kind = "var"
data = "series"
variables = ["growth", "inflation"]
lags = 2

[stage.irf]
kind = "irf"
var = "var"
identification = "cholesky"
horizon = 4
covariance = "bootstrap"
draws = 50

[stage.other]
kind = "transform"
data = "raw"
sample = ["1990Q1", "1999Q4"]
columns.output = "log(GDPC1)"
"#;

pub const STUDY: &str = r#"
[stage.study]
kind = "monte_carlo"
simulate = "var"
replace = "series"
collect = ["irf"]
replications = 40
"#;

pub const DATA: &str = "data/us_quarterly.csv";

pub fn project() -> Project {
    with("")
}

pub fn with(more: &str) -> Project {
    let project = Project::new(&format!("{PIPELINE}{more}"));
    project.copy(DATA, DATA);
    project
}

/// Changes one digit of nominal GDP in the quarter that starts on `date`.
pub fn change_a_digit(project: &Project, date: &str) {
    let mut text = project.read(DATA).into_bytes();
    let at = project.read(DATA).find(date).unwrap() + date.len() + 3;
    assert!(text[at].is_ascii_digit() && text.starts_with(b"date,GDP,"));
    text[at] = if text[at] == b'5' { b'6' } else { b'5' };
    project.write(DATA, text);
}
