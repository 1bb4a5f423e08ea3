//! The stationary covariance of a linear process.

use crate::{Form, LinalgError, Matrix};

/// Sums `2^50` terms: enough for any root that can be told from one.
const MAX_DOUBLINGS: usize = 50;

/// Solves `X = A X A' + Q` by doubling: `X ← X + A X A'`, `A ← A A`.
///
/// Fails if `Q` excites a root of `A` on or outside the unit circle.
pub fn discrete_lyapunov(a: &Matrix, q: &Matrix) -> Result<Matrix, LinalgError> {
    let (mut power, mut x) = (a.clone(), q.clone());
    let (mut scratch, mut term) = (Matrix::default(), Matrix::default());
    for _ in 0..MAX_DOUBLINGS {
        scratch.set_product(Form::AB, &power, &x);
        term.set_product(Form::ABt, &scratch, &power);
        x += &term;
        if !x.is_finite() {
            break;
        }
        // Each variance is judged on its own scale, unless it is mere rounding beside the largest.
        let floor = f64::EPSILON * x.max_abs();
        let settled = |i| term[(i, i)].abs() <= f64::EPSILON * x[(i, i)].abs().max(floor);
        if term.max_abs() <= floor && (0..x.nrows()).all(settled) {
            x.symmetrize();
            return Ok(x);
        }
        scratch.set_product(Form::AB, &power, &power);
        std::mem::swap(&mut power, &mut scratch);
    }
    Err(LinalgError::NoConvergence("stationary covariance"))
}
