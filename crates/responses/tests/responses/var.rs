//! The least-squares fit, its order and its refusals.

use numerics::{Cholesky, Matrix};
use responses::{
    Deterministic, Divisor, Error, Identification, LagCriterion, LagScores, Selection,
};
use responses::{Var, VarForm};

use crate::support::*;

#[test]
fn a_trend_and_its_standard_errors_agree_with_a_plain_regression() {
    let data = sample(2, 80, 1);
    let var = Var::fit(form(2, 1, Deterministic::Trend), data.clone()).unwrap();
    let trend = (2..=80).map(f64::from).collect();
    let columns = [
        vec![1.0; 79],
        trend,
        data.col(0)[..79].to_vec(),
        data.col(1)[..79].to_vec(),
    ];
    let second_row = |it: responses::VarProcess| {
        [vec![it.constant[1], it.trend[1]], it.coefficients.row(1)].concat()
    };
    assert_close(
        &second_row(var.process()),
        &regress(&columns, &data.col(1)[1..]),
        1e-9,
    );

    let regressors = Matrix::from_columns(&columns);
    let inverse = Cholesky::new(&regressors.t_mul(&regressors))
        .unwrap()
        .inverse();
    let variance = numerics::norm(var.process().residuals(&data).col(1)).powi(2) / 75.0;
    let errors: Vec<f64> = inverse
        .diagonal()
        .iter()
        .map(|v| (v * variance).sqrt())
        .collect();
    assert_close(&second_row(var.std_errors()), &errors, 1e-9);
}

#[test]
fn without_lags_the_covariance_is_the_sample_s_over_the_chosen_divisor() {
    let data = sample(2, 30, 2);
    let variance = numerics::stats::variance(data.col(0));
    for (divisor, expected) in [
        (Divisor::RowsLessOne, variance),
        (Divisor::Rows, variance * 29.0 / 30.0),
    ] {
        let form = VarForm {
            divisor,
            ..form(2, 0, Deterministic::Constant)
        };
        let var = Var::fit(form, data.clone()).unwrap();
        let ours = var
            .responses(
                Identification::Cholesky,
                &Selection::all(&names(2), 1),
                None,
            )
            .unwrap();
        assert_close(&[ours.values[0]], &[expected.sqrt()], 1e-12);
        assert_eq!(
            ours.fixed,
            [false, true, false, false, true, true, true, true]
        );
    }
}

#[test]
fn each_criterion_is_the_likelihood_on_the_common_rows_plus_its_penalty() {
    let data = sample(3, 306, 3);
    let scores = LagScores::new(&form(3, 6, Deterministic::Constant), &data).unwrap();
    let var = Var::fit(
        form(3, 4, Deterministic::Constant),
        data.block(2..306, 0..3),
    )
    .unwrap();
    let fit = -2.0 * var.log_likelihood() / 300.0 - 3.0 * (1.0 + std::f64::consts::TAU.ln());
    let (share, log_rows) = (39.0 / 300.0, 300_f64.ln());
    let penalties = [
        2.0 * share,
        3.0 * 313.0 / 283.0,
        log_rows * share,
        2.0 * log_rows.ln() * share,
    ];
    assert_close(&scores.0[3], &penalties.map(|penalty| fit + penalty), 1e-10);
    assert_eq!(
        LagCriterion::ALL.map(|criterion| scores.best(criterion)),
        [2; 4]
    );
}

#[test]
fn too_few_rows_are_refused() {
    let fit = |rows| Var::fit(form(3, 2, Deterministic::Constant), sample(3, rows, 4));
    assert!(fit(12).is_ok());
    assert!(matches!(
        fit(11),
        Err(Error::TooFewRows {
            usable: 9,
            needed: 10,
            ..
        })
    ));
    assert!(matches!(fit(1), Err(Error::TooFewRows { usable: 0, .. })));
}

#[test]
fn collinear_series_are_named() {
    let data = sample(3, 60, 5);
    let message = |last: &dyn Fn(usize) -> f64| {
        let data = Matrix::from_fn(60, 4, |t, i| if i < 3 { data[(t, i)] } else { last(t) });
        Var::fit(form(4, 1, Deterministic::Constant), data)
            .unwrap_err()
            .to_string()
    };
    let sum = message(&|t| data[(t, 0)] - 2.0 * data[(t, 2)]);
    assert_eq!(sum, "`y3(-1)` is collinear with `y0(-1)`, `y2(-1)`");
    assert!(message(&|_| 4.0).starts_with("`y3(-1)` does not vary"));
}

#[test]
fn a_recipe_gives_the_mean_of_each_sample_s_responses() {
    let scheme = Identification::LongRun {
        shocks: 2,
        policy: 4,
    };
    let respond = |seed| {
        fitted(5, 90, seed)
            .responses(scheme, &Selection::all(&names(5), 6), None)
            .unwrap()
    };
    let mut mean = vec![0.0; 175];
    (0..7).for_each(|seed| numerics::axpy(1.0 / 7.0, &respond(seed).values, &mut mean));
    let samples: Vec<Matrix> = (0..7).map(|seed| sample(5, 90, seed)).collect();
    assert_close(
        &respond(0).recipe.unwrap().mean_responses(&samples).unwrap(),
        &mean,
        1e-9,
    );
}
