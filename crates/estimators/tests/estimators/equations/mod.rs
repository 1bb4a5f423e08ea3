//! The estimators of equations given as text.

mod bad_input;
mod fuhrer_olivei;
mod properties;
mod samples;

use std::collections::BTreeMap;

use estimators::equations::{Estimate, Orientation, Pmd, Search, System, Weighting};
use numerics::distributions::chi_square_sf;
use numerics::optimize::Stop;
use numerics::{Matrix, Seed};
use serde_json::Value;

const EULER: [&str; 2] = [
    "z = a * z(-1) + b * x(-1) + mu * z(+1) + gamma * x(+1)",
    "x = c * z(-1) + d * x(-1) + e * z(+1) + f * x(+1)",
];
const CONSTRAINTS: [&str; 2] = ["a + mu = 1", "b = 0"];

fn reference(name: &str) -> Value {
    let path = format!("{}/../../reference/{name}.json", env!("CARGO_MANIFEST_DIR"));
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}

/// The numbers of nested lists, in order.
fn numbers(value: &Value) -> Vec<f64> {
    match value.as_array() {
        Some(items) => items.iter().flat_map(numbers).collect(),
        None => vec![value.as_f64().unwrap()],
    }
}

#[track_caller]
fn assert_near(ours: &[f64], answers: &[f64], tolerance: f64) {
    assert_eq!(ours.len(), answers.len());
    for (value, answer) in ours.iter().zip(answers) {
        assert!(
            (value - answer).abs() <= tolerance * answer.abs().max(1.0),
            "{ours:?} is not {answers:?}"
        );
    }
}

fn p_value(estimate: &Estimate) -> f64 {
    let test = estimate.test.unwrap();
    chi_square_sf(test.statistic, test.degrees_of_freedom as f64)
}

#[track_caller]
fn assert_pmd(estimate: &Estimate, answer: &Value) {
    let test = estimate.test.unwrap();
    assert_near(&estimate.values, &numbers(&answer["phi"]), 1e-7);
    assert_near(&estimate.std_errors(), &numbers(&answer["se"]), 1e-7);
    assert_near(&[test.statistic], &numbers(&answer["Q"]), 1e-7);
    assert_near(&[p_value(estimate)], &numbers(&answer["p"]), 1e-7);
    assert_eq!(answer["df"], test.degrees_of_freedom);
}

#[track_caller]
fn assert_ml_errors(estimate: &Estimate, answer: &Value) {
    let ratios: Vec<f64> = estimate
        .std_errors()
        .iter()
        .zip(numbers(answer))
        .map(|(ours, theirs)| ours / theirs)
        .collect();
    assert_near(&ratios, &[1.0, 1.0], 0.01);
}

fn system(variables: &[&str], equations: &[&str], constraints: &[&str]) -> System {
    System::parse(variables, equations, constraints).unwrap()
}

fn no_ranges(system: &System) -> Search {
    Search::new(system, BTreeMap::new()).unwrap()
}

fn pmd(horizon: usize, weighting: Weighting) -> Pmd {
    Pmd {
        horizon,
        weighting,
        orientation: Orientation::Consistent,
        contemporaneous: false,
    }
}

/// `(z, x)` with `z = 0.4 z(-1) + 0.5 E z(+1) + 0.3 E x(+1) + u` and `x = 1.2 x(-1) - 0.5 x(-2) + v`.
fn euler_sample(rows: usize, seed: u64) -> Matrix {
    // The solution is z = root z(-1) + a x + b x(-1) + u / k.
    let root = 1.0 - 0.2_f64.sqrt();
    let k = 1.0 - 0.5 * root;
    let (mut a, mut b) = (0.0, 0.0);
    for _ in 0..500 {
        (a, b) = ((0.6 * a + 0.5 * b + 0.36) / k, (-0.25 * a - 0.15) / k);
    }
    let mut stream = Seed::from_u64(seed).stream(0);
    let (mut z, mut x, mut before) = (0.0, 0.0, 0.0);
    let mut step = || {
        (x, before) = (1.2 * x - 0.5 * before + stream.normal(), x);
        z = root * z + a * x + b * before + stream.normal() / k;
        [z, x]
    };
    Matrix::from_rows(&(0..rows + 100).map(|_| step()).collect::<Vec<_>>()[100..])
}
