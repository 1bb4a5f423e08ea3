//! What the estimators share: checked data, lagged columns, and collinearity put into words.

use std::ops::Range;

use numerics::{Cholesky, Matrix};
use responses::factor_independent;

use super::system::Regressor;
use super::{Error, System};

/// The data less their means, which every estimator's constant absorbs. This keeps cross-products
/// of series in levels well conditioned.
pub(super) fn centred(system: &System, data: &Matrix) -> Result<Matrix, Error> {
    assert_eq!(
        data.ncols(),
        system.variables.len(),
        "one column a variable"
    );
    for (column, name) in data.columns().zip(&system.variables) {
        if !column.iter().all(|value| value.is_finite()) {
            return Err(Error::NotFinite(name.clone()));
        }
        if column.len() > 1 && column.iter().all(|&value| value == column[0]) {
            let terms = vec![formula::quote(name)];
            return Err(Error::CollinearData { terms });
        }
    }
    Ok(without_means(data.clone()))
}

pub(super) fn without_means(mut matrix: Matrix) -> Matrix {
    for index in 0..matrix.ncols() {
        let column = matrix.col_mut(index);
        let mean = column.iter().sum::<f64>() / column.len() as f64;
        column.iter_mut().for_each(|value| *value -= mean);
    }
    matrix
}

/// A variable's values `shift` periods after each of `rows`.
pub(super) fn shifted<'a>(
    data: &'a Matrix,
    variable: usize,
    shift: isize,
    rows: &Range<usize>,
) -> &'a [f64] {
    &data.col(variable)[rows.start.strict_add_signed(shift)..][..rows.len()]
}

/// Variables at several dates, as the columns of a regression.
pub(super) struct Dated(Vec<(usize, isize)>);

impl Dated {
    /// Each of `variables` at the first shift, then each at the next.
    pub fn new(
        variables: impl Iterator<Item = usize> + Clone,
        shifts: impl Iterator<Item = isize>,
    ) -> Self {
        let at = |shift| variables.clone().map(move |variable| (variable, shift));
        Self(shifts.flat_map(at).collect())
    }

    /// Lags 1 to `lags`.
    pub fn lags(variables: impl Iterator<Item = usize> + Clone, lags: usize) -> Self {
        Self::new(variables, (1..=lags.cast_signed()).map(|lag| -lag))
    }

    /// The columns over `rows`, each less its own mean: the constant is partialled out.
    pub fn columns(&self, data: &Matrix, rows: &Range<usize>) -> Matrix {
        let mut values = Vec::with_capacity(rows.len() * self.0.len());
        for &(variable, shift) in &self.0 {
            values.extend_from_slice(shifted(data, variable, shift, rows));
        }
        without_means(Matrix::from_vec(rows.len(), self.0.len(), values))
    }

    /// Factors the cross-products of [`Dated::columns`], or names the collinear ones.
    pub fn factor(&self, system: &System, columns: &Matrix) -> Result<Cholesky, Error> {
        factor_independent(&columns.t_mul(columns)).map_err(|involved| {
            let label = |&column: &usize| system.dated(self.0[column].0, self.0[column].1);
            Error::CollinearData {
                terms: involved.iter().map(label).collect(),
            }
        })
    }
}

/// Factors a matrix of information about the free parameters (followed by any constants), or names
/// the terms that it cannot tell apart.
pub(super) fn identified(system: &System, information: &Matrix) -> Result<Cholesky, Error> {
    factor_independent(information).map_err(|involved| {
        let label = |&column: &usize| match column < system.free.len() {
            true => system.describe(column),
            false => "the constant".to_owned(),
        };
        Error::Unidentified {
            terms: involved.iter().map(label).collect(),
        }
    })
}

/// Refuses moving-average terms, which `estimator` cannot observe.
pub(super) fn require_observed_terms(system: &System, estimator: &str) -> Result<(), Error> {
    let mut regressors = system.terms().map(|term| term.regressor);
    match regressors.find(|each| matches!(each, Regressor::Innovation { .. })) {
        Some(innovation) => Err(Error::setting(
            "equations",
            format!(
                "{estimator} cannot estimate the coefficient of {}; use `pmd` or `arma`",
                system.label(innovation)
            ),
        )),
        None => Ok(()),
    }
}
