//! The Kalman filter against the joint normal density of the whole sample.

use std::f64::consts::TAU;

use dsge::Model;
use dsge::state_space::Inadmissible;
use estimators::likelihood::{Likelihood, Sample};
use numerics::{Cholesky, Matrix, Seed, dot};

use super::{assert_gradient_matches_differences, assert_near, observe};

/// An ARMA series, a noisy reading of it, and a level with a unit root that neither depends on.
const TWO_SERIES: &str = "
    var x y level; varexo e u unused; parameters rho theta mu;
    rho = 0.8; theta = 1.5; mu = 2;
    model(linear);
      x = rho * x(-1) + e + theta * e(-1) + unused;
      y = mu + 0.5 * x + u;
      level = level(-1) + x;
    end;
    steady_state_model; x = 0; y = mu; level = 0; end;
    shocks; var e; stderr 0.7; var u; stderr 0.4; corr e, u = 0.3; var x; stderr 0.2; end;
    varobs x y;
    estimated_params; rho, 0.8; theta, 1.5; mu, 2; stderr e, 0.7; stderr x, 0.2; corr e, u, 0.3; end;";

/// The model's moving average: the response of `series` to each shock after `lag` periods.
fn weights(series: usize, lag: usize) -> [f64; 3] {
    let x = 0.7
        * if lag == 0 {
            1.0
        } else {
            2.3 * 0.8_f64.powi(lag as i32 - 1)
        };
    let now = f64::from(lag == 0);
    match series {
        0 => [x, 0.0, 0.2 * now],
        _ => [0.5 * x + 0.4 * 0.3 * now, 0.4 * 0.91_f64.sqrt() * now, 0.0],
    }
}

/// `Cov(z[i, t], z[j, s])` of the model above, from its moving average.
fn covariance((i, t): (usize, usize), (j, s): (usize, usize)) -> f64 {
    let first = t.min(s);
    (0..200)
        .map(|age| dot(&weights(i, t - first + age), &weights(j, s - first + age)))
        .sum()
}

#[test]
fn missing_values_forecasts_and_shocks_follow_the_joint_density() {
    let model = Model::from_text(TWO_SERIES).unwrap();
    let (mut observer, start) = observe(&model);
    assert_eq!(observer.shock_names(&model), ["e", "u", "x_error"]);
    let (space, periods) = (observer.at(&start).unwrap(), 70);
    let mut data = space.simulate(periods, &mut Seed::from_u64(1).stream(0));
    for place in [(0, 0), (1, 3), (0, 5), (1, 5), (0, 65)] {
        data[place] = f64::NAN;
    }
    let places: Vec<_> = (0..periods)
        .flat_map(|t| [(0, t), (1, t)])
        .filter(|&place| !data[place].is_nan())
        .collect();
    let joint = Cholesky::new(&Matrix::from_fn(places.len(), places.len(), |a, b| {
        covariance(places[a], places[b])
    }))
    .unwrap();
    let centred: Vec<f64> = places
        .iter()
        .map(|&place| data[place] - 2.0 * place.0 as f64)
        .collect();
    let mut weighted = centred.clone();
    joint.solve_in_place(&mut weighted);

    let sample = Sample {
        data,
        ..Sample::default()
    };
    let filtered = sample.filter(&space).unwrap();
    let expected =
        -0.5 * (places.len() as f64 * TAU.ln() + joint.log_det() + dot(&centred, &weighted));
    assert_near(filtered.score.log_likelihood, expected, 1e-9);

    let (ahead, (forecasts, errors)) = ((1, periods + 1), filtered.forecasts(&space, 2));
    let cross: Vec<f64> = places
        .iter()
        .map(|&place| covariance(ahead, place))
        .collect();
    let mut explained = cross.clone();
    joint.solve_in_place(&mut explained);
    assert_near(forecasts[(1, 1)], dot(&cross, &weighted), 1e-9);
    assert_near(
        errors[(1, 1)].powi(2),
        covariance(ahead, ahead) - dot(&cross, &explained),
        1e-9,
    );
    assert_near(
        filtered.shocks[(2, periods - 1)],
        0.2 * weighted[places.len() - 2],
        1e-9,
    );

    let smoothed = sample.smoothed_shocks(&space).unwrap();
    for (t, shocks) in smoothed.columns().enumerate() {
        for (shock, &value) in shocks.iter().enumerate() {
            let effect = |&(series, date): &(usize, usize)| {
                date.checked_sub(t)
                    .map_or(0.0, |lag| weights(series, lag)[shock])
            };
            let cross: Vec<f64> = places.iter().map(effect).collect();
            assert_near(value, dot(&cross, &weighted), 1e-9);
        }
    }

    assert_gradient_matches_differences(
        &mut Likelihood {
            observer,
            sample: &sample,
        },
        &start,
    );
}

#[test]
fn a_random_walk_needs_an_initial_variance() {
    let text = "var x; varexo e; model(linear); x = x(-1) + e; end; varobs x; estimated_params; stderr e, 2; end;";
    let (mut observer, start) = observe(&Model::from_text(text).unwrap());
    let space = observer.at(&start).unwrap();
    let mut sample = Sample {
        data: Matrix::from_rows(&[[5.0, 6.0, 4.0]]),
        ..Sample::default()
    };
    assert!(matches!(
        sample.score(&space),
        Err(Inadmissible::NotStationary)
    ));

    let density = |x: f64, variance: f64| -0.5 * ((TAU * variance).ln() + x * x / variance);
    let changes = density(1.0, 4.0) + density(2.0, 4.0);
    sample.initial_variance = Some(10.0);
    assert_near(
        sample.score(&space).unwrap().log_likelihood,
        density(5.0, 14.0) + changes,
        1e-12,
    );
    sample.presample = 1;
    assert_near(sample.score(&space).unwrap().log_likelihood, changes, 1e-12);
}
