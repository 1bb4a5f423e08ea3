//! Covariances against closed forms and against the spread over simulated samples.

use numerics::{Matrix, Seed, stats};
use responses::{BandKind, Confidence, Deterministic, Error, Explosive, Identification, Inference};
use responses::{KnownVar, LocalProjection, Method, Responses, Selection, Var, VarProcess};

use crate::support::*;

fn autoregression(root: f64, innovations: &Matrix, deterministic: Deterministic) -> Var {
    let process = VarProcess {
        coefficients: Matrix::from_column(&[root]),
        constant: vec![0.0],
        trend: vec![0.0],
    };
    Var::fit(
        form(1, 1, deterministic),
        process.simulate(&Matrix::zeros(1, 1), innovations),
    )
    .unwrap()
}

fn unit_responses(var: &Var, inference: Option<Inference<'_>>) -> Result<Responses, Error> {
    var.responses(
        Identification::UnitUpper,
        &Selection::all(&names(1), 1),
        inference,
    )
}

fn spread(responses: impl Fn(u64) -> Responses) -> Vec<f64> {
    let draws = Matrix::from_columns(
        &(0..500)
            .map(|seed| responses(seed).values)
            .collect::<Vec<_>>(),
    );
    (0..draws.nrows())
        .map(|cell| stats::std_dev(&draws.row(cell)))
        .collect()
}

#[test]
fn every_method_finds_the_sampling_spread_under_every_scheme() {
    use Identification::*;
    let (all, seed) = (Selection::all(&names(3), 2), Seed::from_u64(1));
    for scheme in [
        Cholesky,
        UnitLower,
        BlanchardQuah,
        LongRun {
            shocks: 1,
            policy: 3,
        },
    ] {
        let truth = spread(|seed| fitted(3, 1000, seed).responses(scheme, &all, None).unwrap());
        for method in [
            Method::Delta(None),
            Method::Bootstrap(seed),
            Method::NormalDraws(seed),
        ] {
            let ours = fitted(3, 1000, 0)
                .responses(scheme, &all, inference(method, 500))
                .unwrap();
            assert_ratios_near_one(&ours.std_errors().unwrap(), &truth, 0.25);
        }
    }
}

#[test]
fn newey_west_finds_the_spread_of_cholesky_projections() {
    let projection = LocalProjection {
        form: form(2, 2, Deterministic::Constant),
        identification: Identification::Cholesky,
        selection: Selection::all(&names(2), 3),
        bandwidth: 4,
        level: 0.95,
    };
    let estimate = |seed| projection.estimate(&sample(2, 600, seed)).unwrap();
    assert_ratios_near_one(&estimate(0).std_errors().unwrap(), &spread(estimate), 0.25);
}

#[test]
fn the_wild_bootstrap_keeps_heteroskedasticity() {
    // With all the variance in a tenth of the sample, the slope is as uncertain as on that tenth.
    let noise = normals(2000, 1, 1);
    let innovations = Matrix::from_fn(2000, 1, |t, _| {
        noise[(t, 0)] * if t < 200 { 1.0 } else { 0.01 }
    });
    let (var, seed) = (
        autoregression(0.0, &innovations, Deterministic::None),
        Seed::from_u64(1),
    );
    let error = |method| {
        unit_responses(&var, inference(method, 1000))
            .unwrap()
            .std_errors()
            .unwrap()[1]
    };
    let errors = [
        error(Method::WildBootstrap(seed)),
        error(Method::Bootstrap(seed)),
    ];
    assert_ratios_near_one(&errors, &[200_f64.powf(-0.5), 2000_f64.powf(-0.5)], 0.2);
}

#[test]
fn the_wild_bootstrap_is_wide_enough_for_an_impact() {
    let var = autoregression(0.0, &normals(2000, 1, 1), Deterministic::None);
    let wild = inference(Method::WildBootstrap(Seed::from_u64(1)), 1000);
    let ours = var.responses(
        Identification::Cholesky,
        &Selection::all(&names(1), 0),
        wild,
    );
    // The mean square gets the variance 3 / T, where the truth is 2 / T.
    assert_ratios_near_one(
        &ours.unwrap().std_errors().unwrap(),
        &[(0.75_f64 / 2000.0).sqrt()],
        0.1,
    );
}

#[test]
fn the_delta_covariance_can_be_taken_at_known_values() {
    let var = Var::fit(form(2, 0, Deterministic::Constant), sample(2, 100, 1)).unwrap();
    let known = KnownVar {
        impact: Matrix::from_rows(&[[1.0, 0.0], [0.5, 1.0]]),
        coefficients: Matrix::zeros(2, 0),
    };
    let (all, delta) = (
        Selection::all(&names(2), 0),
        inference(Method::Delta(Some(&known)), 0),
    );
    let ours = var
        .responses(Identification::Cholesky, &all, delta)
        .unwrap();
    assert_close(
        &ours.covariance.unwrap().matrix.diagonal(),
        &[0.005, 0.0, 0.01125, 0.005],
        1e-10,
    );
}

#[test]
fn explosive_draws_are_counted_and_can_be_drawn_again() {
    let var = autoregression(1.0, &normals(60, 1, 3), Deterministic::None);
    let respond = |var: &Var, explosive| {
        let inference = Inference {
            method: Method::NormalDraws(Seed::from_u64(1)),
            draws: 400,
            explosive,
            confidence: Confidence {
                level: 1.0,
                kind: BandKind::Percentile,
                is_joint: true,
            },
        };
        unit_responses(var, Some(inference))
    };
    let (kept, redrawn) = (
        respond(&var, Explosive::Keep).unwrap(),
        respond(&var, Explosive::Redraw).unwrap(),
    );
    assert!(kept.bands.as_ref().unwrap().upper[1] > 1.0);
    assert!((0.999..1.0).contains(&redrawn.bands.unwrap().upper[1]));
    let beyond = (kept.values[1] - 1.0) / kept.std_errors().unwrap()[1];
    let share = kept
        .covariance
        .unwrap()
        .source
        .draw_counts()
        .unwrap()
        .explosive as f64
        / 400.0;
    assert_close(
        &[share],
        &[numerics::distributions::normal_cdf(beyond)],
        0.06,
    );

    let explosive = autoregression(1.1, &normals(60, 1, 3), Deterministic::None);
    assert!(matches!(
        respond(&explosive, Explosive::Redraw),
        Err(Error::TooFewDraws { .. })
    ));
}

#[test]
fn the_stability_test_agrees_with_the_eigenvalues() {
    let mut seen = [0; 2];
    for seed in 0..60 {
        let mut process = process(4);
        (0..4).for_each(|i| process.coefficients[(i, i)] = 1.2 + 0.002 * seed as f64);
        let data = process.simulate(&Matrix::zeros(2, 4), &normals(60, 4, seed));
        let var = Var::fit(form(4, 3, Deterministic::Constant), data).unwrap();
        // Residuals in their own order rebuild the sample, so each draw is the fit itself.
        let same = inference(Method::BootstrapOf(&|_, period| period), 2);
        let ours = var
            .responses(
                Identification::Cholesky,
                &Selection::all(&names(4), 0),
                same,
            )
            .unwrap();
        let is_explosive = usize::from(var.process().largest_root() >= 1.0);
        assert_eq!(
            ours.covariance
                .unwrap()
                .source
                .draw_counts()
                .unwrap()
                .explosive,
            2 * is_explosive
        );
        seen[is_explosive] += 1;
    }
    assert!(seen[0] >= 5 && seen[1] >= 5, "{seen:?}");
}

#[test]
fn a_large_covariance_holds_those_of_its_parts() {
    let (var, bootstrap) = (
        fitted(4, 80, 1),
        inference(Method::Bootstrap(Seed::from_u64(1)), 250),
    );
    let respond = |selection: &Selection| {
        var.responses(Identification::Cholesky, selection, bootstrap)
            .unwrap()
    };
    let mut selection = Selection::all(&names(4), 13);
    let all = respond(&selection);
    assert_close(
        &all.std_errors().unwrap(),
        &all.bands.unwrap().std_errors,
        1e-12,
    );
    selection.shocks.truncate(1);
    let first: Vec<usize> = (0..all.values.len()).step_by(4).collect();
    let part = all.covariance.unwrap().matrix.select(&first, &first);
    assert_close(
        part.as_slice(),
        respond(&selection).covariance.unwrap().matrix.as_slice(),
        1e-12,
    );
}
