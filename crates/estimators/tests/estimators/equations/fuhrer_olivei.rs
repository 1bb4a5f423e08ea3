//! Every estimate in `reference/fuhrer_olivei.json`.

use estimators::equations::{Gmm, OptimalInstruments, Range, VarLikelihood, lag_scores};
use responses::LagCriterion;

use super::*;

/// The name, PMD's two series, and the other estimators' series.
const SPECIFICATIONS: [(&str, [&str; 2], &[&str]); 5] = [
    (
        "output_HP",
        ["gap_hp", "real_rate"],
        &["gap_hp", "inflation", "fed_funds"],
    ),
    (
        "output_ST",
        ["gap_st", "real_rate"],
        &["gap_st", "inflation", "fed_funds"],
    ),
    (
        "inflation_HP",
        ["inflation", "gap_hp"],
        &["inflation", "gap_hp", "fed_funds"],
    ),
    (
        "inflation_ST",
        ["inflation", "gap_st"],
        &["inflation", "gap_st", "fed_funds"],
    ),
    (
        "inflation_RULC",
        ["inflation", "rulc"],
        &["inflation", "rulc", "fed_funds", "gap_hp"],
    ),
];

fn columns(all: &Value, names: &[&str]) -> Matrix {
    Matrix::from_columns(
        &names
            .iter()
            .map(|&name| numbers(&all["series"][name]))
            .collect::<Vec<_>>(),
    )
}

fn euler_equation(name: &str, series: &[&str]) -> System {
    let forcing = if name.starts_with("output") {
        "(fed_funds - inflation(+1))"
    } else {
        series[1]
    };
    let text = format!(
        "{0} = (1 - mu) * {0}(-1) + mu * {0}(+1) + gamma * {forcing}",
        series[0]
    );
    system(series, &[&text], &[])
}

#[test]
fn pmd_at_every_horizon() {
    let all = reference("fuhrer_olivei");
    let (free, constrained) = (
        system(&["z", "x"], &EULER, &[]),
        system(&["z", "x"], &EULER, &CONSTRAINTS),
    );
    for (name, series, _) in SPECIFICATIONS {
        let (answers, data) = (
            &all["specs"][name],
            columns(&all, &series).block(4..148, 0..2),
        );
        assert_near(
            &lag_scores(&free, &data, 8).unwrap().of(LagCriterion::Aicc),
            &numbers(&answers["aicc"]),
            1e-7,
        );
        let lags = lag_scores(&free, &data, 8)
            .unwrap()
            .best(LagCriterion::Aicc);
        assert_eq!(answers["k"], lags);
        for (reading, orientation, weighting) in [
            ("as_published", Orientation::AsPublished, Weighting::OneStep),
            ("consistent", Orientation::Consistent, Weighting::OneStep),
            (
                "consistent_two_step",
                Orientation::Consistent,
                Weighting::TwoStep,
            ),
        ] {
            let answers = &answers["pmd"][reading];
            let fit = |system, horizon| {
                Pmd {
                    orientation,
                    ..pmd(horizon, weighting)
                }
                .fit(system, &data, lags)
                .unwrap()
                .0
            };
            assert_pmd(&fit(&free, 20), &answers["unconstrained"]);
            assert_pmd(&fit(&constrained, 20), &answers["constrained"]);
            for (index, horizon) in (4..=20).enumerate() {
                let estimate = fit(&constrained, horizon);
                let ours = [
                    &[horizon as f64, p_value(&fit(&free, horizon))],
                    &estimate.values[2..4],
                    &estimate.std_errors()[2..4],
                ]
                .concat();
                let theirs = ["h", "p_unconstrained", "mu", "gamma", "mu_se", "gamma_se"]
                    .map(|key| numbers(&answers["by_horizon"][key])[index]);
                assert_near(&ours, &theirs, 1e-7);
            }
        }
    }
}

#[test]
fn gmm() {
    let all = reference("fuhrer_olivei");
    for (name, _, series) in SPECIFICATIONS {
        let answers = &all["specs"][name]["gmm"];
        let gmm = Gmm {
            instruments: None,
            lags: 4,
            hac_lags: None,
        };
        let fit = gmm
            .fit(&euler_equation(name, series), &columns(&all, series))
            .unwrap();
        assert_near(&fit.values, &numbers(&answers["estimate"]), 1e-7);
        assert_near(&fit.std_errors(), &numbers(&answers["se"]), 1e-7);
        assert_near(
            &[fit.test.unwrap().statistic],
            &numbers(&answers["J"]),
            1e-7,
        );
        assert_near(&[p_value(&fit)], &numbers(&answers["p"]), 1e-7);
        assert_eq!(answers["df"], fit.test.unwrap().degrees_of_freedom);
    }
}

#[test]
fn likelihood_and_optimal_instruments_from_the_default_starts() {
    let all = reference("fuhrer_olivei");
    for (name, _, series) in SPECIFICATIONS {
        let (answers, system, data) = (
            &all["specs"][name],
            euler_equation(name, series),
            columns(&all, series),
        );
        let range = |lower, upper| Range {
            starts: Vec::new(),
            lower: Some(lower),
            upper: Some(upper),
        };
        let slope = if name.starts_with("output") {
            range(-1.0, 0.0)
        } else {
            range(0.0, 1.0)
        };
        let ranges = BTreeMap::from([("mu".into(), range(0.0, 1.0)), ("gamma".into(), slope)]);
        let likelihood = VarLikelihood {
            lags: 4,
            search: Search::new(&system, ranges).unwrap(),
        };
        let assert_instruments = |values: &[f64], answers: &Value, tolerance| {
            let fit = OptimalInstruments {
                lagged_terms: false,
                hac_lags: Some(4),
            }
            .fit(&likelihood, &system, &data, values)
            .unwrap();
            assert_near(&fit.values, &numbers(&answers["estimate"]), tolerance);
            assert_near(&fit.std_errors(), &numbers(&answers["se"]), tolerance);
        };

        let fixed = &answers["at_printed_ml"];
        let theta = numbers(&fixed["theta"]);
        let (form, log_likelihood) = likelihood.evaluate(&system, &data, &theta).unwrap();
        assert_near(&form.row(0), &numbers(&fixed["first_row_of_F"]), 1e-7);
        assert_near(&[log_likelihood], &numbers(&fixed["loglik"]), 1e-7);
        assert_instruments(&theta, &fixed["oi_gmm"], 1e-7);

        let fit = likelihood.fit(&system, &data).unwrap();
        assert_eq!(fit.stop, Stop::Converged);
        assert_eq!(answers["ml"]["on_bound"], fit.on_bound.contains(&true));
        assert_near(&fit.values, &numbers(&answers["ml"]["estimate"]), 1e-5);
        assert_near(
            &[fit.log_likelihood.unwrap()],
            &numbers(&answers["ml"]["loglik"]),
            1e-7,
        );
        assert_ml_errors(&fit, &answers["ml"]["se"]);
        assert_instruments(&fit.values, &answers["oi_gmm"], 1e-4);
    }
}
