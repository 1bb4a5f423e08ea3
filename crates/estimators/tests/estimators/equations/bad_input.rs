//! Equations and data that cannot be estimated.

use estimators::equations::{Arma, Error, Gmm, VarLikelihood, lag_scores};
use responses::LagCriterion;

use super::*;

/// What each estimator that can take `system` makes of `data`.
fn fits(system: &System, data: &Matrix) -> Vec<Result<Estimate, Error>> {
    let lags = lag_scores(system, data, 4).map(|scores| scores.best(LagCriterion::Aicc));
    vec![
        lags.and_then(|lags| Ok(pmd(6, Weighting::TwoStep).fit(system, data, lags)?.0)),
        Gmm {
            instruments: None,
            lags: 2,
            hac_lags: None,
        }
        .fit(system, data),
        VarLikelihood {
            lags: 2,
            search: no_ranges(system),
        }
        .fit(system, data),
    ]
}

#[track_caller]
fn assert_all_say(system: &System, data: &Matrix, words: &str) {
    for fit in fits(system, data) {
        let message = fit.unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn an_equation_that_cannot_be_read_says_why() {
    for (text, words) in [
        ("z = a * zz(-1)", "did you mean `z`"),
        ("z = a * b * z(-1)", "are multiplied"),
        ("z = a * z(-1) * x", "must be linear"),
        ("z = a * log(x)", "cannot call `log`"),
        ("z = c + a * x", "multiplies no variable"),
        ("z = a * z", "both sides"),
        ("z = a * z(-0.5)", "whole number"),
        ("z = x / a", "`derived`"),
        ("z(+1) = a * x", "left side"),
        ("z = 0.5 * z(-1)", "no parameter"),
    ] {
        let message = System::parse(&["z", "x"], &[text], &[""; 0])
            .unwrap_err()
            .to_string();
        assert!(message.contains(words), "{message}");
    }
    let contradiction = System::parse(&["z", "x"], &EULER, &["a = 1", "a = 2"]).unwrap_err();
    assert!(contradiction.to_string().contains("cannot hold"));
}

#[test]
fn collinear_terms_are_named() {
    let system = system(
        &["z", "x"],
        &["z = a * z(-1) + b * x(+1) + c * (z(-1) - x(+1)) + d * x(-1)"],
        &[],
    );
    let words = "collinear: `a` on z(-1); `b` on x(+1); `c` on z(-1) and x(+1); drop";
    assert_all_say(&system, &euler_sample(200, 1), words);
}

#[test]
fn collinear_or_constant_data_are_named() {
    let system = system(&["z", "x"], &["z = a * z(-1) + b * x"], &[]);
    let z = euler_sample(100, 1).col(0).to_vec();
    assert_all_say(&system, &Matrix::from_columns(&[&z, &z]), "in these data");
    assert_all_say(
        &system,
        &Matrix::from_columns(&[z, vec![1.0; 100]]),
        "x does not vary",
    );
}

#[test]
fn a_short_sample_is_infeasible_and_no_length_panics() {
    let both = system(&["z", "x"], &["z = a * z(-1) + b * x(+1)"], &[]);
    assert_all_say(&both, &euler_sample(7, 1), "infeasible");
    let one = system(&["y"], &["y = a * y(-1) + m * innovation(y(-1))"], &[]);
    for rows in 1..30 {
        let data = euler_sample(rows, rows as u64);
        let arma = Arma {
            search: no_ranges(&one),
        }
        .fit(&one, &data.select_columns(&[0]));
        for fit in fits(&both, &data).into_iter().chain([arma]).flatten() {
            assert!(fit.values.iter().all(|value| value.is_finite()));
        }
    }
}

#[test]
fn random_text_is_refused_or_fitted() {
    let pieces = [
        "a * z(-1)",
        "b * x(+2)",
        "x",
        "(1 - a) * z(+1)",
        "0 * c * x",
        "b * innovation(x(-1))",
        "a * x(-9)",
        "1e300 * c * z(-2)",
        "b",
        "(",
        "z",
    ];
    let (data, mut stream) = (euler_sample(60, 4), Seed::from_u64(4).stream(0));
    let mut fitted = 0;
    for _ in 0..150 {
        let terms: Vec<&str> = (0..=stream.index(3))
            .map(|_| pieces[stream.index(pieces.len())])
            .collect();
        if let Ok(system) = System::parse(
            &["z", "x"],
            &[format!("z = {}", terms.join(" - "))],
            &[""; 0],
        ) {
            for fit in fits(&system, &data).into_iter().flatten() {
                assert!(
                    fit.values.iter().all(|value| value.is_finite()),
                    "{terms:?}"
                );
                fitted += 1;
            }
        }
    }
    assert!(fitted > 30);
}
