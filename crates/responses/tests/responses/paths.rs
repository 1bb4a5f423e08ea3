//! Expressions in response paths.

use proptest::prelude::*;
use responses::{PathError, PathMap};

use crate::support::*;

fn compile(inputs: &[&str], definitions: &[(&str, &str)]) -> Result<PathMap, PathError> {
    let inputs: Vec<String> = inputs.iter().map(|&name| name.into()).collect();
    let texts = definitions
        .iter()
        .map(|&(name, text)| (name.into(), text.into()))
        .collect();
    PathMap::compile(&inputs, &texts, &[definitions[0].0.into()])
}

fn apply(map: &PathMap, input: &[f64]) -> Vec<f64> {
    let mut output = vec![0.0; input.len() / map.inputs().len()];
    map.apply(input, 1, &mut output);
    output
}

#[test]
fn definitions_build_on_one_another() {
    let map = compile(
        &["g", "h"],
        &[("z", "4 * diff(y) - lag(h, 2) / 2"), ("y", "cumsum(g) + h")],
    );
    assert_eq!(
        apply(&map.unwrap(), &[1.0, 10.0, 2.0, 30.0, 3.0, 20.0]),
        [44.0, 88.0, -33.0]
    );
}

#[test]
fn faults_are_explained() {
    let message = |text| {
        compile(&["growth"], &[("a", text), ("b", "a")])
            .unwrap_err()
            .to_string()
    };
    assert!(message("growht").contains("did you mean `growth`"));
    assert!(message("growth * growth").contains("linear"));
    assert!(message("growth + 1").contains("no constant"));
    assert!(message("lag(growth, -1)").contains("0 or more"));
    assert!(message("b").contains("circle"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_chain_of_maps_is_each_step_in_turn(steps in prop::collection::vec(0..4_usize, 1..7), seed: u64) {
        let input = normals(8, 1, seed).into_vec();
        let (mut expected, mut map) = (input.clone(), compile(&["x"], &[("x", "x")]).unwrap());
        for step in steps {
            let text = ["cumsum(x)", "diff(x)", "lag(x)", "x - 2 * cumsum(x)"][step];
            map = map.then(&compile(&["x"], &[("x", text)]).unwrap()).unwrap();
            let (mut sum, mut before) = (0.0, 0.0);
            for value in &mut expected {
                sum += *value;
                (*value, before) = ([sum, *value - before, before, *value - 2.0 * sum][step], *value);
            }
        }
        assert_close(&apply(&map, &input), &expected, 1e-8);
    }
}
