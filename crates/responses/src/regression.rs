//! Least squares from the Cholesky factor of the terms' cross-products.
//!
//! With regressors `X` first and dependent variables `Y` last, the factor is
//! `[[Lxx, 0], [Lyx, Lyy]]`. The coefficients are `Lyx Lxx⁻¹`, and the residuals' cross-products
//! are `Lyy Lyy'`.

use numerics::{Cholesky, LinalgError, Matrix};

use crate::Error;

/// A term is collinear when earlier ones leave no more than this share of its sum of squares.
pub(crate) const COLLINEAR: f64 = 1e-12;

/// `name` at a lead or lag, as a message shows it.
pub(crate) fn dated(name: &str, shift: i64) -> String {
    match shift {
        0 => format!("`{name}`"),
        _ => format!("`{name}({shift:+})`"),
    }
}

/// The lower Cholesky factor of `moments`, or an error that names the collinear terms.
pub(crate) fn factor(moments: &Matrix, name: &dyn Fn(usize) -> String) -> Result<Matrix, Error> {
    if !moments.is_finite() {
        return Err(Error::Overflow);
    }
    let mut cholesky = Cholesky::default();
    match cholesky.factor_with_tolerance(moments, COLLINEAR) {
        Ok(()) => Ok(cholesky.into_lower()),
        Err(LinalgError::NotPositiveDefinite { pivot }) => Err(collinear(moments, pivot, name)),
        Err(_) => Err(Error::Overflow),
    }
}

fn collinear(moments: &Matrix, term: usize, name: &dyn Fn(usize) -> String) -> Error {
    let mut weights = moments.col(term)[..term].to_vec();
    if let (1.., Ok(earlier)) = (term, Cholesky::new(&moments.block(0..term, 0..term))) {
        earlier.solve_in_place(&mut weights);
    }
    let size = |i: usize| moments[(i, i)].sqrt();
    let matters = |&i: &usize| weights[i].abs() * size(i) > 1e-4 * size(term);
    let others: Vec<String> = (0..term).filter(matters).map(name).collect();
    let term = name(term);
    match others.is_empty() {
        true => Error::NoVariation { term },
        false => Error::Collinear { term, others },
    }
}

/// The coefficients of each later term on the first `regressors`, one equation to a column.
pub(crate) fn coefficients(factor: &Matrix, regressors: usize) -> Matrix {
    let equations = factor.nrows() - regressors;
    let mut solved = Matrix::from_fn(regressors, equations, |j, i| factor[(regressors + i, j)]);
    if regressors > 0 {
        let lower = factor.block(0..regressors, 0..regressors);
        for equation in 0..equations {
            numerics::solve_lower_transposed(&lower, solved.col_mut(equation));
        }
    }
    solved
}
