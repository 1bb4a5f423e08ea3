//! The stored answers for one sample of Watson's VAR(3).

use numerics::Matrix;
use responses::{
    Deterministic, Identification, LocalProjection, Method, Responses, Selection, Var,
};
use serde_json::Value;

use crate::support::*;

const TOLERANCE: f64 = 1e-9;

fn data() -> Matrix {
    let numbers = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    let rows: Vec<Vec<f64>> = reference_text("watson_sample.csv")
        .lines()
        .skip(1)
        .map(numbers)
        .collect();
    Matrix::from_rows(&rows)
}

fn fit_as(expected: &Value, deterministic: Deterministic) -> Var {
    let var = Var::fit(form(2, 3, deterministic), data()).unwrap();
    let process = var.process();
    let coefficients = matrix(&expected["coefficients"]);
    assert_close(
        process.coefficients.as_slice(),
        coefficients.as_slice(),
        TOLERANCE,
    );
    assert_close(
        &process.constant,
        &vector(&expected["intercept"]),
        TOLERANCE,
    );
    assert_close(
        var.covariance().as_slice(),
        matrix(&expected["sigma"]).as_slice(),
        TOLERANCE,
    );
    assert_eq!(expected["rows"], var.usable_rows());
    var
}

#[track_caller]
fn assert_agrees(ours: &Responses, values: &Value, covariance: &Value) {
    let free: Vec<usize> = (0..ours.values.len()).filter(|&i| !ours.fixed[i]).collect();
    let estimated: Vec<f64> = free.iter().map(|&i| ours.values[i]).collect();
    assert_close(&estimated, &vector(values), TOLERANCE);
    let all = &ours.covariance.as_ref().unwrap().matrix;
    assert_close(
        all.select(&free, &free).as_slice(),
        matrix(covariance).as_slice(),
        TOLERANCE,
    );
    assert!((0..ours.values.len()).all(|i| ours.fixed[i] == (all[(i, i)] == 0.0)));
}

#[test]
fn unit_diagonal_responses_with_delta_and_bootstrap_covariances() {
    let stored = reference("watson_sample.json");
    let var = fit_as(&stored["var"], Deterministic::None);
    let respond = |method| {
        let all = Selection::all(&names(2), 12);
        var.responses(Identification::UnitUpper, &all, inference(method, 200))
            .unwrap()
    };
    let delta = respond(Method::Delta(None));
    assert_agrees(&delta, &stored["responses"], &stored["covariance"]["delta"]);
    let covariance = delta.covariance.unwrap();
    assert_eq!(covariance.delta_rank, Some(13));
    assert_eq!(
        numerics::Svd::new(&covariance.matrix).unwrap().rank(1e-13),
        13
    );

    let next = |state: &u64| {
        Some(
            state
                .wrapping_mul(6364136223846793005)
                .wrapping_add(1442695040888963407),
        )
    };
    let states: Vec<u64> = std::iter::successors(Some(1), next)
        .skip(1)
        .take(220 * 197)
        .collect();
    let row = |draw: usize, period: usize| (states[draw * 197 + period] >> 33) as usize % 197;
    let bootstrap = respond(Method::BootstrapOf(&row));
    assert_agrees(
        &bootstrap,
        &stored["responses"],
        &stored["covariance"]["bootstrap"],
    );
}

#[test]
fn cholesky_responses_with_a_constant() {
    let stored = &reference("watson_sample.json")["cholesky"];
    let var = fit_as(&stored["var"], Deterministic::Constant);
    let (all, delta) = (
        Selection::all(&names(2), 4),
        inference(Method::Delta(None), 0),
    );
    let ours = var
        .responses(Identification::Cholesky, &all, delta)
        .unwrap();
    assert_agrees(&ours, &stored["responses"], &stored["covariance"]);
}

#[test]
fn local_projections() {
    let stored = &reference("watson_sample.json")["local_projection"];
    let projection = LocalProjection {
        form: form(2, 3, Deterministic::None),
        identification: Identification::UnitUpper,
        selection: Selection::all(&names(2), 4),
        bandwidth: 5,
        level: 0.95,
    };
    let ours = projection.estimate(&data()).unwrap();
    assert_agrees(&ours, &stored["responses"], &stored["covariance"]);
}
