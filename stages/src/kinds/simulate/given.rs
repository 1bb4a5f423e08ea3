//! A VAR given as numbers.

use engine::{Error, Result};
use numerics::{Matrix, semidefinite_cholesky};
use responses::{StructuralVar, VarProcess};

use super::settings::{Rows, Settings};

pub(super) fn structural_var(settings: &Settings) -> Result<StructuralVar> {
    let (n, lags) = (settings.variables.len(), settings.coefficients.len());
    let shocks = if settings.shocks.is_empty() {
        &settings.variables
    } else {
        &settings.shocks
    };
    for (key, names) in [("variables", &settings.variables), ("shocks", shocks)] {
        if let Some((_, name)) = names
            .iter()
            .enumerate()
            .find(|(index, name)| names[..*index].contains(name))
        {
            return Err(Error::bad_input(format!("`{key}` names `{name}` twice"))
                .at_key(key)
                .remedy("rename one"));
        }
    }
    let mut coefficients = Matrix::zeros(n, n * lags);
    for (lag, rows) in settings.coefficients.iter().enumerate() {
        let key = format!("coefficients.{lag}");
        coefficients.set_block(
            0,
            lag * n,
            &matrix(&key, rows, (n, n), "one row and column for each variable")?,
        );
    }
    let constant = match &settings.constant {
        Some(constant) => matrix(
            "constant",
            &vec![constant.clone()],
            (1, n),
            "one number for each variable",
        )?
        .into_vec(),
        None => vec![0.0; n],
    };
    let initial = match &settings.initial {
        Some(rows) => matrix(
            "initial",
            rows,
            (lags, n),
            "one row for each lag, and one column for each variable",
        )?,
        None => Matrix::zeros(lags, n),
    };
    Ok(StructuralVar {
        variables: settings.variables.clone(),
        process: VarProcess {
            coefficients,
            constant,
            trend: vec![0.0; n],
        },
        impact: impact(settings, (n, shocks.len()))?,
        shocks: shocks.clone(),
        initial,
    })
}

fn impact(settings: &Settings, (n, shocks): (usize, usize)) -> Result<Matrix> {
    match (&settings.impact, &settings.covariance) {
        (Some(_), Some(_)) => Err(
            Error::bad_input("`impact` and `covariance` say the same thing")
                .at_key("covariance")
                .remedy("keep one of them"),
        ),
        (Some(rows), None) => matrix(
            "impact",
            rows,
            (n, shocks),
            "one row for each variable, and one column for each of `shocks`",
        ),
        _ if shocks != n => Err(Error::bad_input(format!(
            "there are {shocks} shocks for {n} variables"
        ))
        .at_key("shocks")
        .remedy("name one for each variable, or give their `impact`")),
        (None, None) => Ok(Matrix::identity(n)),
        (None, Some(rows)) => {
            let covariance = matrix(
                "covariance",
                rows,
                (n, n),
                "one row and column for each variable",
            )?;
            let reproduces = |root: &Matrix| {
                (&root.mul_t(root) - &covariance).max_abs() <= 1e-8 * covariance.max_abs()
            };
            semidefinite_cholesky(&covariance, 1e-12)
                .ok()
                .filter(reproduces)
                .ok_or_else(|| {
                    Error::bad_input("`covariance` is not symmetric and positive semidefinite")
                        .at_key("covariance")
                        .remedy("check its entries; a factor of it goes in `impact`")
                })
        }
    }
}

fn matrix(key: &str, rows: &Rows, (nrows, ncols): (usize, usize), shape: &str) -> Result<Matrix> {
    let name = key.split('.').next().unwrap_or(key);
    if rows.len() != nrows || rows.iter().any(|row| row.len() != ncols) {
        return Err(Error::bad_input(format!(
            "`{name}` does not have {nrows} by {ncols} numbers here"
        ))
        .at_key(key)
        .remedy(format!("give {shape}")));
    }
    let matrix = Matrix::from_fn(nrows, ncols, |i, j| rows[i][j]);
    if !matrix.is_finite() {
        return Err(Error::bad_input(format!("`{name}` holds `inf` or `nan`"))
            .at_key(key)
            .remedy("give finite numbers"));
    }
    Ok(matrix)
}
