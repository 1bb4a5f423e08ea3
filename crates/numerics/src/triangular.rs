//! Triangular solves. Right-hand sides lie end to end in a slice, so a vector and a matrix both serve.

use faer::linalg::triangular_solve as large;
use faer::{MatMut, Par};

use crate::{Matrix, View, vectorized};

/// Up to this many multiplications, plain substitution beats faer's blocked solve.
const SMALL_SOLVE: usize = 1500;

/// Overwrites `b` with `L⁻¹ b`, reading only the lower triangle.
pub fn solve_lower(lower: &Matrix, b: &mut [f64]) {
    forward(lower, false, b);
}

/// Forward substitution, taking the diagonal to be ones if `unit`.
pub(crate) fn forward(lower: &Matrix, unit: bool, b: &mut [f64]) {
    if let Some(b) = as_large(lower, b) {
        let lower = View::from(lower).faer();
        return if unit {
            large::solve_unit_lower_triangular_in_place(lower, b, Par::Seq)
        } else {
            large::solve_lower_triangular_in_place(lower, b, Par::Seq)
        };
    }
    let n = lower.nrows();
    vectorized(
        #[inline(always)]
        || {
            for k in 0..n {
                let column = &lower.col(k)[k..];
                for b in b.chunks_exact_mut(n) {
                    let x = if unit { b[k] } else { b[k] / column[0] };
                    b[k] = x;
                    for (b, l) in b[k + 1..].iter_mut().zip(&column[1..]) {
                        *b -= l * x;
                    }
                }
            }
        },
    );
}

/// Overwrites `b` with `U⁻¹ b`, reading only the upper triangle.
pub fn solve_upper(upper: &Matrix, b: &mut [f64]) {
    if let Some(b) = as_large(upper, b) {
        return large::solve_upper_triangular_in_place(View::from(upper).faer(), b, Par::Seq);
    }
    let n = upper.nrows();
    vectorized(
        #[inline(always)]
        || {
            for k in (0..n).rev() {
                let column = upper.col(k);
                for b in b.chunks_exact_mut(n) {
                    let x = b[k] / column[k];
                    b[k] = x;
                    for (b, u) in b[..k].iter_mut().zip(column) {
                        *b -= u * x;
                    }
                }
            }
        },
    );
}

/// Overwrites `b` with `L'⁻¹ b`, reading only the lower triangle.
pub fn solve_lower_transposed(lower: &Matrix, b: &mut [f64]) {
    if let Some(b) = as_large(lower, b) {
        let upper = View::from(lower).faer().transpose();
        return large::solve_upper_triangular_in_place(upper, b, Par::Seq);
    }
    let n = lower.nrows();
    for k in (0..n).rev() {
        let column = &lower.col(k)[k..];
        for b in b.chunks_exact_mut(n) {
            let known: f64 = column[1..]
                .iter()
                .zip(&b[k + 1..])
                .map(|(l, x)| l * x)
                .sum();
            b[k] = (b[k] - known) / column[0];
        }
    }
}

/// Checks the shapes, and views `b` for faer if the work is enough to pay for the call.
fn as_large<'a>(triangle: &Matrix, b: &'a mut [f64]) -> Option<MatMut<'a, f64>> {
    let n = triangle.nrows();
    assert!(
        n == triangle.ncols() && b.len().is_multiple_of(n),
        "the right-hand side does not fit"
    );
    (b.len() > 3 * n && n * b.len() > SMALL_SOLVE).then(|| {
        let columns = b.len() / n;
        MatMut::from_column_major_slice_mut(b, n, columns)
    })
}
