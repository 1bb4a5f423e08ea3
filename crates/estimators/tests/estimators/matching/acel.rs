//! The ACEL and CEE fits with stored standard deviations as weights, against `reference/acel.json`.

use dsge::{Dependents, Model};
use estimators::matching::{
    Binding, Derived, DerivedSpec, Impulse, Size, Structural, Target, Weighting,
};
use numerics::Matrix;
use numerics::optimize::Bounds;
use responses::{Cell, Layout};

use super::{assert_close, observe, problem, read, reference, strings};

const SERIES: [(&str, &str); 11] = [
    ("output", "cumsum(dlog_productivity) + hours"),
    ("money_growth", "4 * (diff(output - log_velocity) + infl)"),
    ("inflation", "4 * infl"),
    ("fed_funds", "fed_funds"),
    ("cap_util", "util"),
    ("hours", "hours"),
    (
        "real_wage",
        "cumsum(dlog_productivity) - log_prod_over_wage",
    ),
    ("consumption", "output + log_c_y"),
    (
        "investment",
        "output + log_i_y - cumsum(dlog_rel_price_inv)",
    ),
    ("velocity", "log_velocity"),
    ("price_inv", "cumsum(dlog_rel_price_inv)"),
];

#[test]
fn the_four_fits_are_the_references() {
    let (answers, model) = (
        reference("acel.json"),
        Model::from_text(&read("papers/acel/model.mod")).unwrap(),
    );
    let names = SERIES.map(|(name, _)| name);
    let layout = Layout {
        shocks: strings(&["money", "embodied", "neutral"]),
        variables: strings(&names),
        horizon: 19,
    };
    let impulse = |name: &String| {
        let shock = model.shock_index(&format!("e_{name}"))?;
        Some(Impulse {
            shock,
            delay: usize::from(name != "money"),
            size: Size::StandardDeviation,
        })
    };
    let binding = Binding {
        impulses: layout.shocks.iter().map(impulse).collect(),
        outputs: (0..11).map(Some).collect(),
        observation: observe(&model, &SERIES, &names),
        layout: layout.clone(),
    };
    let stored = |key: &str| -> Vec<f64> {
        let table = &answers["data"]["durables"][key];
        let value = |cell: Cell| {
            table[&layout.shocks[cell.shock]][names[cell.variable]][cell.horizon]
                .as_f64()
                .unwrap()
        };
        layout.cells().map(value).collect()
    };
    let (values, errors) = (stored("series"), stored("bootstrap_sd"));
    let covariance = Matrix::from_diagonal(&errors.iter().map(|sd| sd * sd).collect::<Vec<_>>());

    for (name, expected) in answers["fits"].as_object().unwrap() {
        let is_matched = |&i: &usize| {
            let cell = layout.cell(i);
            (cell.horizon as u64) < expected["h"].as_u64().unwrap()
                && (name.starts_with("acel") || cell.shock == 0)
                && (names[cell.variable] != "price_inv" || cell.shock == 1)
                && errors[i] > 1e-10
        };
        let positions: Vec<usize> = (0..layout.len()).filter(is_matched).collect();
        assert_eq!(expected["responses"], positions.len());

        let free: Vec<&str> = expected["estimate"]
            .as_object()
            .unwrap()
            .keys()
            .map(String::as_str)
            .collect();
        let declared = model.estimated().unwrap();
        let row = |name: &&str| declared.iter().find(|row| row.name == *name);
        let (lower, upper) = free
            .iter()
            .map(|name| row(name).map_or((1.001, 3.0), |row| (row.lower, row.upper)))
            .unzip();
        let start: Vec<f64> = free.iter().map(|name| model.value(name).unwrap()).collect();
        let bounds = Bounds { lower, upper };
        let problem = problem(
            Target::new(&values, &covariance),
            &Weighting::Diagonal,
            &start,
            &bounds,
        );
        let mut model =
            Structural::new(model.compile(&free, Dependents::Frozen).unwrap(), &binding);
        let fit = problem.fit(&mut model, &positions).unwrap();

        let distances = [
            problem.distance_at_start(&mut model, &fit).unwrap(),
            fit.minimum.cost,
        ];
        assert_close(
            &distances,
            &["distance_at_start", "distance"].map(|key| expected[key].as_f64().unwrap()),
            1e-8,
            name,
        );
        assert!(fit.converged(), "{name}");
        assert!(fit.minimum.iterations < 150, "{name} crawls");
        for (i, &parameter) in free.iter().enumerate() {
            let [estimate, error] =
                ["estimate", "std_error"].map(|key| expected[key][parameter].as_f64().unwrap());
            assert!(
                (fit.minimum.x[i] - estimate).abs() < 1e-3 * error,
                "{name} {parameter}"
            );
            let is_bound = expected["at_bound"]
                .as_array()
                .unwrap()
                .iter()
                .any(|listed| listed == parameter);
            assert_eq!(fit.minimum.on_bound[i], is_bound, "{name} {parameter}");
        }
    }
}

#[test]
fn the_pipelines_price_durations_are_the_references() {
    let pipeline: toml::Table = read("papers/acel/pipeline.toml").parse().unwrap();
    let setting = |key: &str| pipeline["stage"]["fit"][key].clone();
    let spec = DerivedSpec {
        reported: &setting("derived").try_into().unwrap(),
        definitions: &setting("definitions").try_into().unwrap(),
        unknowns: &setting("unknowns").try_into().unwrap(),
        equations: &setting("equations").try_into::<Vec<String>>().unwrap(),
        conditions: &setting("conditions").try_into::<Vec<String>>().unwrap(),
    };
    let (answers, model) = (
        reference("acel.json"),
        Model::from_text(&read("papers/acel/model.mod")).unwrap(),
    );
    let names: Vec<String> = model
        .parameters()
        .iter()
        .map(|symbol| symbol.name.clone())
        .collect();
    let calibration: Vec<f64> = names
        .iter()
        .map(|name| model.value(name).unwrap())
        .collect();
    let derived = Derived::compile(spec, &names).unwrap();
    let durations = |values: &serde_json::Value| {
        let value = |(name, &usual): (&String, &f64)| values[name].as_f64().unwrap_or(usual);
        let theta: Vec<f64> = names.iter().zip(&calibration).map(value).collect();
        let found = derived.estimate(
            &calibration,
            &theta,
            &Matrix::identity(theta.len()),
            &mut <[f64]>::to_vec,
        );
        found
            .unwrap()
            .into_iter()
            .map(|(value, _)| value)
            .collect::<Vec<_>>()
    };
    for (name, case) in answers["model"].as_object().unwrap() {
        let expected = ["duration_firm_specific", "duration_homogeneous"]
            .map(|key| case[key].as_f64().unwrap());
        assert_close(&durations(&case["parameters"]), &expected, 1e-6, name);
    }
    for (name, fit) in answers["fits"].as_object().unwrap() {
        let expected =
            ["firm_specific", "homogeneous"].map(|key| fit["durations"][key][0].as_f64().unwrap());
        assert_close(&durations(&fit["estimate"]), &expected, 1e-6, name);
    }
}
