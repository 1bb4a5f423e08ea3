//! Every answer in `reference/pmd_sample.json`.

use estimators::equations::{Arma, Projections, lag_scores};
use responses::LagCriterion;

use super::*;

fn data(sample: &Value) -> Matrix {
    Matrix::from_rows(
        &sample["y"]
            .as_array()
            .unwrap()
            .iter()
            .map(numbers)
            .collect::<Vec<_>>(),
    )
}

fn count(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

fn arma() -> System {
    system(&["y"], &["y = ar * y(-1) + ma * innovation(y(-1))"], &[])
}

#[test]
fn lags_and_projections() {
    let all = reference("pmd_sample");
    for (sample, system) in [
        (&all["arma"], arma()),
        (&all["bivariate"], system(&["z", "x"], &EULER, &[])),
    ] {
        let data = data(sample);
        assert_near(
            &lag_scores(&system, &data, 8)
                .unwrap()
                .of(LagCriterion::Aicc),
            &numbers(&sample["aicc"]),
            1e-7,
        );
        let lags = lag_scores(&system, &data, 8)
            .unwrap()
            .best(LagCriterion::Aicc);
        assert_eq!(sample["k"], lags);
        let first = Projections::estimate(&system, &data, lags, count(&sample["h"])).unwrap();
        assert_eq!(sample["n"], first.rows);
        let errors: Vec<f64> = first
            .covariance()
            .diagonal()
            .into_iter()
            .map(f64::sqrt)
            .collect();
        assert_near(
            first.responses.transpose().as_slice(),
            &numbers(&sample["B"]),
            1e-7,
        );
        assert_near(&errors, &numbers(&sample["B_se"]), 1e-7);
        assert_near(
            first.innovation_covariance.as_slice(),
            &numbers(&sample["sigma"]),
            1e-7,
        );
        assert_near(
            first.inverse_cross_products.as_slice(),
            &numbers(&sample["xx_inverse"]),
            1e-7,
        );
    }
}

#[test]
fn arma_by_pmd_and_by_likelihood() {
    let sample = &reference("pmd_sample")["arma"];
    let (system, data) = (arma(), data(sample));
    for (name, weighting) in [
        ("paper", Weighting::OneStep),
        ("two_step", Weighting::TwoStep),
    ] {
        let fit = pmd(count(&sample["h"]), weighting).fit(&system, &data, count(&sample["k"]));
        assert_pmd(&fit.unwrap().0, &sample[name]);
    }
    let fit = Arma {
        search: no_ranges(&system),
    }
    .fit(&system, &data)
    .unwrap();
    assert_eq!(fit.stop, Stop::Converged);
    assert_near(&fit.values, &numbers(&sample["ml"]["phi"]), 1e-5);
    assert_near(
        &[fit.log_likelihood.unwrap()],
        &numbers(&sample["ml"]["loglik"]),
        1e-7,
    );
    assert_ml_errors(&fit, &sample["ml"]["se"]);
}

#[test]
fn systems_of_two_variables() {
    let sample = &reference("pmd_sample")["bivariate"];
    let one = ["z = a * z(-1) + mu * z(+1) + gamma * x(+1)"];
    let varma = [
        "z = a * z(-1) + b * x(-1) + c * innovation(z(-1)) + d * innovation(x(-1))",
        "x = e * z(-1) + f * x(-1) + g * innovation(z(-1)) + h * innovation(x(-1))",
    ];
    let paper = pmd(count(&sample["h"]), Weighting::OneStep);
    let two_step = Pmd {
        weighting: Weighting::TwoStep,
        ..paper
    };
    let cases: [(&str, &[&str], &[&str], Pmd); 8] = [
        ("one_equation", &one, &[], paper),
        ("one_equation_two_step", &one, &[], two_step),
        ("euler", &EULER, &[], paper),
        ("euler_constrained", &EULER, &CONSTRAINTS, paper),
        ("euler_constrained_two_step", &EULER, &CONSTRAINTS, two_step),
        (
            "euler_as_published",
            &EULER,
            &[],
            Pmd {
                orientation: Orientation::AsPublished,
                ..paper
            },
        ),
        (
            "euler_with_impact",
            &EULER,
            &[],
            Pmd {
                contemporaneous: true,
                ..paper
            },
        ),
        ("varma_1_1", &varma, &[], paper),
    ];
    for (name, equations, constraints, pmd) in cases {
        let fit = pmd.fit(
            &system(&["z", "x"], equations, constraints),
            &data(sample),
            count(&sample["k"]),
        );
        assert_pmd(&fit.unwrap().0, &sample[name]);
    }
}
