//! Responses to an observed shock.

use numerics::{Matrix, Seed, stats};
use responses::{Error, Estimator, LagCriterion, Lags, ObservedShock, ShockSize, Uncertainty};

use crate::support::*;

const ALL: [Estimator; 9] = {
    use Estimator::*;
    [Parsimonious, Dl, Adl, Lp, Alp, Ardl, Vardl, Varx, Jlp]
};

fn estimator(
    estimator: Estimator,
    columns: usize,
    variable: usize,
    controls: &[usize],
) -> ObservedShock {
    ObservedShock {
        names: names(columns),
        variables: vec![variable],
        controls: controls.to_vec(),
        estimator,
        lags: Lags::Fixed(1),
        shock_lags: None,
        horizon: 8,
        paths: None,
        shock_size: ShockSize::Unit,
    }
}

/// Columns count from 1, after the shock.
fn check_sample(design: &str, controls: &[usize], system: &[usize], lone_adl_control: usize) {
    let stored = &reference("observed_shock_sample.json")[design];
    let z = matrix(&stored["z"]);
    let entries = [vector(&stored["shock"]), z.as_slice().to_vec()].concat();
    let data = Matrix::from_vec(z.nrows(), z.ncols() + 1, entries);
    let mut orders_checked = 0;
    for (name, expected) in stored["responses"].as_object().unwrap() {
        let parts: Vec<String> = name.split('_').map(str::to_lowercase).collect();
        let kind: Estimator = serde_json::from_value(parts[0].clone().into()).unwrap();
        let size = parts
            .get(1)
            .and_then(|s| s.parse().ok())
            .unwrap_or(z.ncols());
        let chosen = match (kind, size) {
            (Estimator::Adl, 1) => &[lone_adl_control],
            (Estimator::Vardl, _) => &system[..size],
            _ => &controls[..size],
        };
        let mut spec = estimator(kind, data.ncols(), system[0], chosen);
        if let Ok(rule) =
            serde_json::from_value::<LagCriterion>(parts[parts.len() - 1].clone().into())
        {
            spec.lags = Lags::Chosen(rule, None);
        }
        let (ours, orders) = spec.estimate(&data, None).unwrap();
        if let Some(expected) = stored["orders"].get(name) {
            assert_eq!(
                *expected,
                serde_json::json!([orders[0].lags, orders[0].shock_lags]),
                "{name}"
            );
            orders_checked += 1;
        }
        assert_close(&ours.values, &vector(expected), 1e-7);
    }
    assert_eq!(orders_checked, 8);
}

#[test]
fn the_international_sample() {
    let order = [2, 1, 3, 4, 5, 6, 7, 8, 9, 10];
    check_sample("international", &order, &order, 2);
}

#[test]
fn the_monthly_sample() {
    check_sample("us_monthly", &[4, 1, 2, 3, 5, 6], &[4, 5, 2, 1, 3, 6], 1);
}

/// The shock, then two variables that it moves.
fn shocked(rows: usize, seed: u64) -> Matrix {
    let noise = normals(rows + 20, 3, seed);
    let innovations = Matrix::from_fn(rows + 20, 2, |t, i| noise[(t, 0)] + noise[(t, i + 1)]);
    let z = process(2).simulate(&Matrix::zeros(2, 2), &innovations);
    Matrix::from_fn(rows, 3, |t, i| {
        if i == 0 {
            noise[(t + 20, 0)]
        } else {
            z[(t + 20, i - 1)]
        }
    })
}

#[test]
fn newey_west_and_the_bootstrap_find_every_estimator_s_spread() {
    let samples: Vec<Matrix> = (0..400).map(|seed| shocked(800, seed)).collect();
    for kind in ALL {
        let spec = ObservedShock {
            variables: vec![1, 2],
            lags: Lags::Fixed(2),
            horizon: 2,
            shock_size: ShockSize::StandardDeviation,
            ..estimator(kind, 3, 1, &[1, 2])
        };
        let values = |data| spec.estimate(data, None).unwrap().0.values;
        let draws = Matrix::from_columns(&samples.iter().map(values).collect::<Vec<_>>());
        let spread: Vec<f64> = (0..6)
            .map(|cell| stats::std_dev(&draws.row(cell)))
            .collect();
        for bootstrap in [None, Some((Seed::from_u64(1), 300))] {
            let uncertainty = Uncertainty {
                span: None,
                bootstrap,
                confidence: NORMAL_BANDS,
            };
            let (ours, _) = spec.estimate(&samples[0], Some(uncertainty)).unwrap();
            assert_ratios_near_one(&ours.std_errors().unwrap(), &spread, 0.3);
        }
    }
}

#[test]
fn more_coefficients_than_rows_are_infeasible() {
    let adl = estimator(Estimator::Adl, 3, 1, &[1, 2]);
    assert!(adl.estimate(&shocked(21, 1), None).is_ok());
    let error = adl.estimate(&shocked(20, 1), None).unwrap_err();
    assert!(matches!(
        error,
        Error::TooFewRows {
            usable: 11,
            coefficients: 12,
            ..
        }
    ));
    assert!(error.to_string().contains("infeasible"));
}

#[test]
fn no_short_sample_panics() {
    for kind in ALL {
        for rows in 1..14 {
            for lags in [
                Lags::Fixed(3),
                Lags::Chosen(LagCriterion::Aic, None),
                Lags::Chosen(LagCriterion::Bic, Some(9)),
            ] {
                let spec = ObservedShock {
                    lags,
                    ..estimator(kind, 3, 1, &[1, 2])
                };
                let outcome = spec.estimate(&shocked(rows, 1), None);
                assert!(rows > 2 || outcome.is_err());
            }
        }
    }
}

#[test]
fn a_shock_that_never_moves_is_named() {
    let mut data = shocked(50, 1);
    data.col_mut(0).fill(0.1);
    let error = estimator(Estimator::Lp, 3, 1, &[1])
        .estimate(&data, None)
        .unwrap_err();
    assert!(error.to_string().starts_with("`y0` does not vary"));
}
