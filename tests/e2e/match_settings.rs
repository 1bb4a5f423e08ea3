//! Each setting of `match` and `select` changes the result that it should.

use crate::matching::{make, watson};

/// Settings in force, the setting to add, and the table and column that it must change.
const EFFECTS: [(&str, &str, &str, &str); 35] = [
    ("", "fit.level=0.68", "fit/estimates", "upper"),
    ("", "fit.errors=efficient", "fit/estimates", "std_error"),
    ("", "fit.horizon=2", "fit/estimates", "estimate"),
    ("", "fit.weighting=identity", "fit/estimates", "estimate"),
    ("", "fit.weighting=optimal", "fit/estimates", "estimate"),
    (
        "fit.weighting=generalized_inverse; fit.horizon=6",
        "fit.weighting=sequential_inverse",
        "fit/estimates",
        "estimate",
    ),
    (
        "fit.weighting=tikhonov",
        "fit.alpha=0.5",
        "fit/estimates",
        "estimate",
    ),
    (
        "",
        "fit.covariance_from=drawn",
        "fit/estimates",
        "std_error",
    ),
    (
        "",
        "fit.exclude=[{horizons=[1]}]",
        "fit/estimates",
        "estimate",
    ),
    (
        "",
        "fit.only=[{variable='log_hours'}]",
        "fit/estimates",
        "estimate",
    ),
    ("", "fit.delays.log_hours=1", "fit/estimates", "estimate"),
    (
        "",
        "fit.normalize.log_hours=dlog_productivity",
        "fit/estimates",
        "estimate",
    ),
    (
        "",
        "fit.responses.log_hours=2 * l",
        "fit/estimates",
        "estimate",
    ),
    (
        "",
        "fit.bounds.rho_l=[0.949, 0.951]",
        "fit/estimates",
        "on_bound",
    ),
    ("", "fit.start.rho_l=0.5", "fit/fit", "distance_at_start"),
    ("", "fit.max_iterations=1", "fit/fit", "converged"),
    ("", "fit.tolerance=0.01", "fit/fit", "iterations"),
    ("", "fit.j_test=false", "fit/fit", "j_statistic"),
    ("", "fit.estimate=['rho_l']", "fit/fit", "j_df"),
    (
        "fit.estimate=['rho_l']",
        "fit.parameters.gamma_1=0.2",
        "fit/estimates",
        "estimate",
    ),
    (
        "fit.horizon=1",
        "fit.allow_explosive=false",
        "fit/estimates",
        "estimate",
    ),
    (
        "",
        "fit.derived.half_life=log(0.5) / log(rho_l)",
        "fit/estimates",
        "std_error",
    ),
    (
        "",
        "fit.indirect.simulations=4",
        "fit/estimates",
        "estimate",
    ),
    (
        "fit.indirect.simulations=4",
        "fit.indirect.burn_in=5",
        "fit/estimates",
        "estimate",
    ),
    (
        "fit.multistart=2",
        "fit.multistart=5",
        "fit/minima",
        "starts",
    ),
    (
        "fit.profiles=true",
        "fit.horizon=2",
        "fit/profile",
        "distance",
    ),
    ("", "best.criterion=virsc", "best/criterion", "criterion"),
    ("", "best.criterion=both", "best/criterion", "step"),
    ("", "best.penalty=aic", "best/criterion", "criterion"),
    (
        "best.penalty=aic",
        "best.penalty_scale=one",
        "best/fit",
        "horizon",
    ),
    ("", "best.sample_size=50", "best/criterion", "criterion"),
    ("", "best.interest=['rho_l']", "best/criterion", "measure"),
    ("", "best.min_horizon=2", "best/criterion", "horizon"),
    (
        "best.search=pairs",
        "best.method=greedy",
        "best/fit",
        "heuristic",
    ),
    (
        "best.search=pairs",
        "best.keep=[{shock='dlog_productivity', variable='dlog_productivity'}]",
        "best/fit",
        "mask",
    ),
];

#[test]
fn each_setting_changes_what_it_should() {
    let project = watson();
    for (given, added, table, column) in EFFECTS {
        let result = |settings: &str| -> Vec<Option<String>> {
            project
                .run(&make(table.split('/').next().unwrap(), settings))
                .succeeds();
            project
                .rows(&format!("outputs/{table}.csv"))
                .iter()
                .map(|row| row.get(column).cloned())
                .collect()
        };
        assert_ne!(
            result(given),
            result(&format!("{given}; {added}")),
            "{added}"
        );
    }
}
