//! The bundled ACEL model against responses computed independently.

use dsge::{Dependents, Model};
use serde_json::Value;

use crate::estimation::assert_slopes;
use crate::support::*;

fn in_repository(path: &str) -> String {
    std::fs::read_to_string(format!("{}/../../{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn acel() -> Model {
    read(&in_repository("papers/acel/model.mod"))
}

#[test]
fn responses_agree_with_the_reference() {
    let (model, reference) = (
        acel(),
        serde_json::from_str::<Value>(&in_repository("reference/acel.json")).unwrap(),
    );
    for case in ["benchmark", "cee_printed"] {
        let expected = &reference["model"][case];
        let parameters = expected["parameters"].as_object().unwrap();
        let (names, values): (Vec<&str>, Vec<f64>) = parameters
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_f64().unwrap()))
            .unzip();
        let mut workspace = model.compile(&names, Dependents::Frozen).unwrap();
        workspace.solve(&values).unwrap();
        if case == "benchmark" {
            assert_eq!(
                names
                    .iter()
                    .map(|name| model.value(name).unwrap())
                    .collect::<Vec<_>>(),
                values
            );
        }
        for (shock, delay) in [("money", 0), ("embodied", 1), ("neutral", 1)] {
            let variables = expected["var_variables"][shock].as_object().unwrap();
            assert_eq!(variables.len(), 10);
            for (name, expected) in variables {
                let variable = match name.as_str() {
                    "inflation" => "infl",
                    "cap_util" => "util",
                    "log_hours" => "hours",
                    same => same,
                };
                let ours = path(
                    &model,
                    &workspace,
                    &format!("e_{shock}"),
                    variable,
                    20 + delay,
                );
                let expected: Vec<f64> = serde_json::from_value(expected.clone()).unwrap();
                assert_close(&ours, &[vec![0.0; delay], expected].concat(), 1e-9);
            }
        }
    }
}

#[test]
fn the_eighteen_estimated_parameters_start_at_the_calibration_and_have_derivatives() {
    let model = acel();
    let rows = model.estimated().unwrap();
    assert_eq!(rows.len(), 18);
    assert!(
        rows.iter()
            .all(|row| model.value(&row.name) == Some(row.start))
    );
    assert_slopes(
        &model,
        &rows.iter().map(|row| row.name.as_str()).collect::<Vec<_>>(),
    );
    assert_eq!(model.warnings(), []);
}
