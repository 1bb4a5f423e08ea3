//! The covariance of the shocks, and the impulses that follow from it.

use crate::support::*;

fn with_shocks(blocks: &str) -> String {
    format!("var y x; varexo e u v; model; y = e + v; x = u; end;\n{blocks}")
}

#[test]
fn impulses_are_the_cholesky_factor_in_the_order_of_declaration() {
    for (blocks, [e, both, u]) in [
        (
            "shocks; corr u, e = 0.6; var u; stderr -2; var e = 1; end;",
            [1.0, 1.2, 1.6],
        ),
        (
            "shocks; var u = 4; var e = 1; var e, u = 1.2; end;",
            [1.0, 1.2, 1.6],
        ),
        (
            "shocks; var u = 4; var e = 1; corr e, u = 0.6; end; shocks; var e = 4; end;",
            [2.0, 0.6, 3.64_f64.sqrt()],
        ),
        (
            "shocks; var u = 4; var e = 1; corr e, u = 0.6; end; shocks(overwrite); var e = 9; end;",
            [3.0, 0.0, 0.0],
        ),
        (
            "shocks; var u = 4; var e = 1; corr e, u = -1; end;",
            [1.0, -2.0, 0.0],
        ),
        (
            "shocks; var e; stderr 1e-9; var u; periods 1:2 4; values 3 1; end;",
            [1e-9, 0.0, 0.0],
        ),
        (
            "shocks; var e = 1; end;\nM_.Sigma_e(2, 2) = 9;",
            [1.0, 0.0, 3.0],
        ),
    ] {
        let workspace = solve(&read(&with_shocks(blocks)));
        assert_close(
            workspace.impulses().as_slice(),
            &[e, both, 0.0, 0.0, u, 0.0, 0.0, 0.0, 0.0],
            1e-14,
        );
    }
}

#[test]
fn a_full_covariance_is_reproduced() {
    let workspace = solve(&read(&with_shocks(
        "shocks; var e = 2; var u = 3; var v = 4; var e, u = 1; var v, e = -1; var y; stderr 0.5; end;",
    )));
    assert_close(
        covariance(&workspace).as_slice(),
        &[2.0, 1.0, -1.0, 1.0, 3.0, 0.0, -1.0, 0.0, 4.0],
        1e-14,
    );
    assert_eq!(workspace.measurement_errors(), [0.5, 0.0]);
}

#[test]
fn impossible_covariances_are_refused() {
    assert_refused(&with_shocks("shocks; var e = -1; end;"), 2, &["negative"]);
    assert_refused(
        &with_shocks("shocks; var e = 1; var u = 1; corr e, u = 1.1; end;"),
        2,
        &["semidefinite"],
    );
    assert_refused(
        &with_shocks("shocks; var u = 1; var e, u = 0.1; end;"),
        2,
        &["semidefinite"],
    );
    assert_refused(&with_shocks("shocks; var e; end;"), 2, &["`stderr`"]);
}
