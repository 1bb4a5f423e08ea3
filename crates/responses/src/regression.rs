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

/// The Newey-West covariance `sum over t, s of max(0, 1 - |t - s| / bandwidth) psi[t] psi[s]'`,
/// where `psi[t]` is column `t` of `scores`.
///
/// Two periods share `bandwidth - |t - s|` windows of that length, so this is the sum of the outer
/// products of the windows' totals, over the bandwidth.
pub(crate) fn newey_west(scores: &Matrix, bandwidth: usize) -> Matrix {
    let (cells, periods) = scores.shape();
    let mut windows = Matrix::zeros(cells, periods + bandwidth - 1);
    for (period, score) in scores.columns().enumerate() {
        for window in period..period + bandwidth {
            numerics::axpy(1.0, score, windows.col_mut(window));
        }
    }
    outer_products(&windows, 1.0 / bandwidth as f64)
}

/// `factor * A A'`, exactly symmetric, at little over half the cost of a product.
pub(crate) fn outer_products(a: &Matrix, factor: f64) -> Matrix {
    const PANEL: usize = 96;
    let (size, depth) = a.shape();
    let mut product = Matrix::zeros(size, size);
    let mut panel = Matrix::default();
    for start in (0..size).step_by(PANEL) {
        let end = size.min(start + PANEL);
        let (tall, short) = (a.view(start..size, 0..depth), a.view(start..end, 0..depth));
        panel.set_product(numerics::Form::ABt, tall, short);
        for i in start..size {
            for j in start..end.min(i + 1) {
                let entry = factor * panel[(i - start, j - start)];
                product[(i, j)] = entry;
                product[(j, i)] = entry;
            }
        }
    }
    product
}
