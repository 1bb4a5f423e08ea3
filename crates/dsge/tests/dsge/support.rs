//! Short ways to solve a model and to look at what comes out.

use std::collections::BTreeMap;

use dsge::{Dependents, Model, ModelError, Workspace};
use numerics::Matrix;

/// Reads `m.mod`, which is the first of `files`.
pub fn read_with(files: &[(&str, &[u8])], defines: &[(&str, &str)]) -> Result<Model, ModelError> {
    let defines: BTreeMap<String, String> = defines
        .iter()
        .map(|&(name, value)| (name.into(), value.into()))
        .collect();
    let mut load = |path: &str| {
        files
            .iter()
            .find(|(name, _)| *name == path)
            .map(|(_, bytes)| bytes.to_vec())
    };
    Model::read(files[0].0, files[0].1, &defines, &mut load)
}

#[track_caller]
pub fn read(text: &str) -> Model {
    Model::from_text(text).unwrap_or_else(|error| panic!("{error}"))
}

pub fn try_solve(model: &Model) -> Result<Workspace, ModelError> {
    let mut workspace = model.compile(&[], Dependents::Frozen)?;
    workspace
        .solve(&[])
        .map_err(|failure| workspace.explain(&failure))?;
    Ok(workspace)
}

#[track_caller]
pub fn solve(model: &Model) -> Workspace {
    try_solve(model).unwrap_or_else(|error| panic!("{error}"))
}

pub fn path(
    model: &Model,
    workspace: &Workspace,
    shock: &str,
    variable: &str,
    periods: usize,
) -> Vec<f64> {
    let mut out = Matrix::default();
    workspace.responses(model.shock_index(shock).unwrap(), periods - 1, &mut out);
    out.row(model.variable_index(variable).unwrap())
}

/// Of the shocks.
pub fn covariance(workspace: &Workspace) -> Matrix {
    workspace.impulses().mul_t(workspace.impulses())
}

#[track_caller]
pub fn assert_close(actual: &[f64], expected: &[f64], tolerance: f64) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= tolerance * (1.0 + b.abs());
    assert!(
        actual.len() == expected.len() && actual.iter().zip(expected).all(is_close),
        "{actual:?} is not {expected:?}"
    );
}

/// Checks the response of `y` to `e`.
#[track_caller]
pub fn assert_response(text: &str, expected: &[f64]) {
    let model = read(text);
    assert_close(
        &path(&model, &solve(&model), "e", "y", expected.len()),
        expected,
        1e-10,
    );
}

/// A model in which the impact of `e` on `y` is the value that `script`, from line 2 on, gives `a`.
pub fn scripted(script: &str) -> String {
    format!(
        "var y; varexo e; parameters a b; model; y = a*e; end;\n{script}\nshocks; var e = 1; end; stoch_simul;"
    )
}

#[track_caller]
pub fn assert_error(error: &ModelError, line: usize, words: &[&str]) {
    let text = error.to_string();
    assert!(
        error.line == Some(line) && words.iter().all(|word| text.contains(word)),
        "expected line {line} and {words:?} in: {text}"
    );
}

/// Checks that the model gives no responses, and why.
#[track_caller]
pub fn assert_refused(text: &str, line: usize, words: &[&str]) {
    let outcome = Model::from_text(text).and_then(|model| try_solve(&model));
    assert_error(&outcome.expect_err(text), line, words);
}

#[track_caller]
pub fn assert_warns(model: &Model, workspace: &Workspace, words: &[&str]) {
    let warnings: Vec<String> = model
        .warnings()
        .iter()
        .chain(workspace.warnings())
        .map(ToString::to_string)
        .collect();
    assert!(
        warnings
            .iter()
            .any(|warning| words.iter().all(|word| warning.contains(word))),
        "{words:?} not in {warnings:?}"
    );
}

/// A growth model with full depreciation, whose solution is `k = alpha*beta*exp(z)*k(-1)^alpha`.
pub fn growth(steady_state: &str) -> String {
    format!(
        "var y c k z; varexo e; parameters alpha beta rho;
        alpha = 0.3; beta = 0.96; rho = 0.5;
        model;
          1/c = beta*alpha*y(+1)/(k*c(+1));
          y = exp(z)*k(-1)^alpha;
          c + k = y;
          z = rho*z(-1) + e;
        end;
        shocks; var e; stderr 0.1; end;
        {steady_state}"
    )
}

pub const CLOSED_FORM: &str = "steady_state_model; share = alpha*beta; k = share^(1/(1 - alpha)); y = k^alpha; c = y - k; z = 0; end;";
pub const GUESS: &str = "initval; k = 0.5; y = 1; c = y - k; end;";
