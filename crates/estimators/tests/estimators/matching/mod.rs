//! Impulse-response matching.

mod acel;
mod derived;
mod indirect;
mod linear;
mod watson;

use std::collections::BTreeMap;

use dsge::Model;
use estimators::matching::{Observation, Problem, StandardErrors, Target, Weighting};
use numerics::optimize::{Bounds, LevenbergMarquardt};
use responses::PathMap;
use serde_json::Value;

fn read(path: &str) -> String {
    std::fs::read_to_string(format!("{}/../../{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn reference(name: &str) -> Value {
    serde_json::from_str(&read(&format!("reference/{name}"))).unwrap()
}

fn numbers(value: &Value) -> Vec<f64> {
    match value {
        Value::Array(items) => items.iter().flat_map(numbers).collect(),
        one => vec![one.as_f64().unwrap()],
    }
}

fn strings(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

fn table(entries: &[(&str, &str)]) -> BTreeMap<String, String> {
    entries
        .iter()
        .map(|&(name, text)| (name.to_owned(), text.to_owned()))
        .collect()
}

/// The tolerance is relative above 1 and absolute below.
#[track_caller]
fn assert_close(ours: &[f64], expected: &[f64], tolerance: f64, what: &str) {
    assert_eq!(ours.len(), expected.len(), "{what}");
    for (i, (a, b)) in ours.iter().zip(expected).enumerate() {
        assert!(
            (a - b).abs() <= tolerance * b.abs().max(1.0),
            "{what}[{i}]: {a} against {b}"
        );
    }
}

fn problem<'a>(
    target: Target<'a>,
    weighting: &'a Weighting,
    start: &'a [f64],
    bounds: &'a Bounds,
) -> Problem<'a> {
    Problem {
        target,
        weighting,
        errors: StandardErrors::Sandwich,
        start,
        bounds,
        optimizer: LevenbergMarquardt::default(),
    }
}

fn observe(model: &Model, definitions: &[(&str, &str)], outputs: &[&str]) -> Observation {
    let variables: Vec<String> = model
        .variables()
        .iter()
        .map(|symbol| symbol.name.clone())
        .collect();
    let paths = PathMap::compile(&variables, &table(definitions), &strings(outputs))
        .unwrap()
        .without_unused_inputs();
    let variables = paths
        .inputs()
        .iter()
        .map(|name| model.variable_index(name).unwrap())
        .collect();
    Observation { paths, variables }
}
