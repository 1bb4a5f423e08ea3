//! The estimators that work from a model's state space.

mod filter;
mod posterior;
mod smets_wouters;

use dsge::state_space::Observer;
use dsge::{Dependents, Model};
use numerics::Matrix;
use numerics::optimize::Objective;

/// `model` seen through its `varobs`, with the start values of its `estimated_params`.
fn observe(model: &Model) -> (Observer, Vec<f64>) {
    let rows = model.estimated().unwrap();
    let names: Vec<&str> = rows.iter().map(|row| row.name.as_str()).collect();
    let start: Vec<f64> = rows.iter().map(|row| row.start).collect();
    let workspace = model.compile(&names, Dependents::Frozen).unwrap();
    let loadings = Matrix::identity(model.variables().len()).select_rows(model.observed());
    (
        Observer::new(model, workspace, &names, &start, &loadings).unwrap(),
        start,
    )
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

#[track_caller]
fn assert_gradient_matches_differences(objective: &mut dyn Objective, x: &[f64]) {
    let (gradient, _) = estimators::extremum::derivatives(objective, x).unwrap();
    for (i, slope) in gradient.into_iter().enumerate() {
        let [up, down] = [1e-6, -1e-6].map(|step| {
            let mut moved = x.to_vec();
            moved[i] += step;
            objective.cost(&moved).unwrap()
        });
        assert_near(slope, (up - down) / 2e-6, 1e-4 * (1.0 + slope.abs()));
    }
}
