//! Samples and comparisons that the tests share.

use numerics::{Matrix, Seed};
use responses::{BandKind, Confidence, Deterministic, Divisor, Explosive, Inference, Method};
use responses::{Var, VarForm, VarProcess};
use serde_json::Value;

pub const NORMAL_BANDS: Confidence = Confidence {
    level: 0.95,
    kind: BandKind::Normal,
    is_joint: true,
};

pub fn reference_text(file: &str) -> String {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../reference/");
    std::fs::read_to_string(format!("{folder}{file}")).unwrap()
}

pub fn reference(file: &str) -> Value {
    serde_json::from_str(&reference_text(file)).unwrap()
}

pub fn vector(value: &Value) -> Vec<f64> {
    serde_json::from_value(value.clone()).unwrap()
}

pub fn matrix(value: &Value) -> Matrix {
    Matrix::from_rows(
        &value
            .as_array()
            .unwrap()
            .iter()
            .map(vector)
            .collect::<Vec<_>>(),
    )
}

#[track_caller]
pub fn assert_close(ours: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(ours.len(), expected.len());
    for (i, (a, b)) in ours.iter().zip(expected).enumerate() {
        assert!((a - b).abs() <= tolerance, "entry {i}: {a} against {b}");
    }
}

#[track_caller]
pub fn assert_ratios_near_one(ours: &[f64], expected: &[f64], tolerance: f64) {
    let ratio = |(a, b): (&f64, &f64)| if a == b { 1.0 } else { a / b };
    let ratios: Vec<f64> = ours.iter().zip(expected).map(ratio).collect();
    assert_close(&ratios, &vec![1.0; expected.len()], tolerance);
}

pub fn names(count: usize) -> Vec<String> {
    (0..count).map(|i| format!("y{i}")).collect()
}

pub fn form(n: usize, lags: usize, deterministic: Deterministic) -> VarForm {
    VarForm {
        variables: names(n),
        lags,
        deterministic,
        divisor: Divisor::DegreesOfFreedom,
    }
}

pub fn inference(method: Method<'_>, draws: usize) -> Option<Inference<'_>> {
    Some(Inference {
        method,
        draws,
        explosive: Explosive::Keep,
        confidence: NORMAL_BANDS,
    })
}

pub fn normals(rows: usize, columns: usize, seed: u64) -> Matrix {
    let mut stream = Seed::from_u64(seed).stream(0);
    Matrix::from_fn(rows, columns, |_, _| stream.normal())
}

/// A stable VAR(2) with a constant.
pub fn process(n: usize) -> VarProcess {
    let entry = |i: usize, j: usize| match j {
        _ if j == i => 0.6,
        _ if j == n + i => -0.3,
        _ => 0.2 * ((3 * i + j) as f64).sin() / n as f64,
    };
    VarProcess {
        coefficients: Matrix::from_fn(n, 2 * n, entry),
        constant: (0..n).map(|i| 10.0 * i as f64).collect(),
        trend: vec![0.0; n],
    }
}

/// A sample of [`process`], with correlated innovations.
pub fn sample(n: usize, rows: usize, seed: u64) -> Matrix {
    let mixing = Matrix::from_fn(n, n, |i, j| if i == j { 1.0 } else { 0.2 });
    let innovations = &normals(rows + 50, n, seed) * &mixing;
    let all = process(n).simulate(&Matrix::zeros(2, n), &innovations);
    all.block(50..rows + 50, 0..n)
}

pub fn fitted(n: usize, rows: usize, seed: u64) -> Var {
    Var::fit(form(n, 2, Deterministic::Constant), sample(n, rows, seed)).unwrap()
}

/// The coefficients of `y` on `columns`, by a singular value decomposition.
pub fn regress(columns: &[Vec<f64>], y: &[f64]) -> Vec<f64> {
    let inverse = numerics::Svd::new(&Matrix::from_columns(columns)).unwrap();
    inverse.pseudo_inverse(1e-13).mul_vec(y)
}
