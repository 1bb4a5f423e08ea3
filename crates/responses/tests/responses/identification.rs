//! Each scheme meets its own restrictions.

use numerics::{Lu, Matrix};
use proptest::prelude::*;
use responses::{Identification, Selection, StructuralVar};

use crate::support::*;

fn long_run_effects(structure: &StructuralVar) -> Matrix {
    let (n, lags) = (structure.variables.len(), &structure.process.coefficients);
    let rest = Matrix::from_fn(n, n, |i, j| {
        f64::from(i == j) - lags[(i, j)] - lags[(i, n + j)]
    });
    Lu::new(&rest).unwrap().solve(&structure.impact)
}

fn is_lower_in_first_rows(matrix: &Matrix, rows: usize) -> bool {
    (0..rows).all(|i| {
        matrix.row(i)[i + 1..]
            .iter()
            .all(|entry| entry.abs() < 1e-9)
    })
}

/// Shapiro and Watson's regressions, written out for one long-run shock in a VAR(2) of three
/// variables of which the last is the policy rate. Gives the first shock.
fn first_shock_by_instruments(data: &Matrix) -> Vec<f64> {
    let rows = data.nrows();
    let at = |i: usize, lag: usize| data.col(i)[2 - lag..rows - lag].to_vec();
    let change = |i, lag| {
        at(i, lag)
            .iter()
            .zip(at(i, lag + 1))
            .map(|(a, b)| a - b)
            .collect()
    };
    let ones = vec![1.0; rows - 2];
    let regressors = [
        ones.clone(),
        at(0, 1),
        at(0, 2),
        change(1, 0),
        change(1, 1),
        change(2, 1),
    ];
    let mut instruments = vec![ones];
    instruments.extend((0..6).map(|j| at(j % 3, 1 + j / 3)));
    let project =
        |x: &Vec<f64>| Matrix::from_columns(&instruments).mul_vec(&regress(&instruments, x));
    let slopes = regress(&regressors.each_ref().map(project), &at(0, 0));
    let fitted = Matrix::from_columns(&regressors).mul_vec(&slopes);
    at(0, 0)
        .iter()
        .zip(fitted)
        .map(|(y, fitted)| y - fitted)
        .collect()
}

#[test]
fn the_long_run_scheme_is_two_stage_least_squares() {
    let var = fitted(3, 120, 1);
    let structure = var
        .identify(Identification::LongRun {
            shocks: 1,
            policy: 2,
        })
        .unwrap();
    let residuals = structure.process.residuals(var.data()).transpose();
    let ours = Lu::new(&structure.impact).unwrap().solve(&residuals).row(0);
    let expected = first_shock_by_instruments(var.data());
    let size = numerics::norm(&expected) / 111_f64.sqrt();
    assert_close(
        &ours,
        &expected.iter().map(|e| e / size).collect::<Vec<_>>(),
        1e-8,
    );
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn exact_schemes_are_roots_of_the_covariance(n in 1..7_usize, seed: u64) {
        use Identification::*;
        let var = fitted(n, 100, seed);
        for scheme in [Cholesky, UnitLower, UnitUpper, BlanchardQuah, LongRun { shocks: n, policy: n }] {
            let impact = var.identify(scheme).unwrap().impact;
            assert_close(impact.mul_t(&impact).as_slice(), var.covariance().as_slice(), 1e-9);
        }
        let effects = long_run_effects(&var.identify(BlanchardQuah).unwrap());
        prop_assert!(is_lower_in_first_rows(&effects, n));
        prop_assert!(effects.diagonal().iter().all(|&own| own > 0.0));
        for scheme in [UnitLower, UnitUpper] {
            let impact = var.responses(scheme, &Selection::all(&names(n), 0), None).unwrap().values;
            let transposed = Matrix::from_vec(n, n, impact);
            prop_assert_eq!(transposed.diagonal(), vec![1.0; n]);
            let lower = if scheme == UnitUpper { transposed } else { transposed.transpose() };
            prop_assert!(is_lower_in_first_rows(&lower, n));
        }
    }

    #[test]
    fn the_long_run_scheme_meets_its_restrictions(shocks in 1..4_usize, between in 0..3_usize, later in 0..3_usize, seed: u64) {
        let (policy, n) = (shocks + between, shocks + between + later);
        let structure = fitted(n, 100, seed).identify(Identification::LongRun { shocks, policy }).unwrap();
        prop_assert!(is_lower_in_first_rows(&long_run_effects(&structure), shocks));
        prop_assert!((policy..n).all(|j| structure.impact.col(j)[..j].iter().all(|&entry| entry == 0.0)));
    }
}
