//! The sampling distribution of a VAR's estimates, written in the factor of its cross-products.
//!
//! With `P P' = S` and independent standard normal `E`, adding `P E` to `Lyx` gives coefficients
//! with covariance `S ⊗ (X'X)⁻¹`. Multiplying `Lyy` by Bartlett's triangle gives a Wishart `S`.

use numerics::{Matrix, Stream};

use super::Spread;
use crate::lanes::{self, Source};
use crate::{Error, Recipe, Var};

/// The step of the central differences, in standard errors. It is the same in any units, and
/// leaves about ten correct digits.
const STEP: f64 = 2e-5;

/// The delta-method covariance `D D'`, where each column of `D` is the derivative of the responses
/// along one of the estimates' independent errors. So it serves every identification.
pub(super) fn delta(var: &Var, recipe: &Recipe) -> Result<Spread, Error> {
    let (form, rows) = (var.form(), var.data().nrows());
    let (n, k) = (form.variables.len(), form.regressors());
    let root = var.factor().block(k..k + n, k..k + n);
    let usable = var.usable_rows() as f64;
    // Each error adds a multiple of one column of `Lyy` to one column of `[Lyx, Lyy]`.
    let mut errors = Vec::new();
    for from in 0..n {
        let of_coefficient = form.divisor_for(rows).sqrt().recip();
        errors.extend((form.deterministic.count()..k).map(|to| (from, to, of_coefficient)));
        errors.extend((k..k + from).map(|to| (from, to, usable.sqrt().recip())));
        errors.push((from, k + from, (2.0 * usable).sqrt().recip()));
    }
    Spread::check_size(recipe.cells(), errors.len())?;
    let side = |draw: usize| if draw.is_multiple_of(2) { 1.0 } else { -1.0 };
    let mut perturb = |draw: usize, factor: &mut Matrix| {
        if let Some(&(from, to, size)) = errors.get(draw / 2) {
            numerics::axpy(side(draw) * STEP * size, root.col(from), factor.col_mut(to));
        }
    };
    let mut differences = Matrix::zeros(recipe.cells(), errors.len());
    let mut is_finite = true;
    let source = Source::Perturbed(var.factor(), &mut perturb);
    lanes::estimate(recipe, rows, source, false, &mut |draw| {
        let difference = differences.col_mut(draw.index / 2);
        match draw.responses {
            Some(values) => numerics::axpy(side(draw.index), values, difference),
            None => is_finite = false,
        }
        draw.index + 1 < 2 * errors.len()
    });
    let spread = Spread {
        root: differences,
        factor: (2.0 * STEP).powi(-2),
    };
    is_finite.then_some(spread).ok_or(Error::Overflow)
}

/// Replaces `[Lyx, Lyy]` by a draw around it.
pub(super) fn draw(var: &Var, stream: &mut Stream, factor: &mut Matrix) {
    let (n, k) = (factor.nrows(), var.form().regressors());
    let root = factor.block(0..n, k..k + n);
    let size = var.form().divisor_for(var.data().nrows()).sqrt().recip();
    for to in var.form().deterministic.count()..k {
        for from in root.columns() {
            numerics::axpy(size * stream.normal(), from, factor.col_mut(to));
        }
    }
    let degrees = (var.usable_rows() - k) as f64;
    let bartlett = Matrix::from_fn(n, n, |i, j| match i.cmp(&j) {
        std::cmp::Ordering::Less => 0.0,
        std::cmp::Ordering::Equal => (stream.chi_square(degrees - i as f64) / degrees).sqrt(),
        std::cmp::Ordering::Greater => stream.normal() / degrees.sqrt(),
    });
    factor.set_block(0, k, &(&root * &bartlett));
}
