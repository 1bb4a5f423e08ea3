//! `A = L L'` for symmetric matrices, of which only the lower triangle is read.

use pulp::{Arch, Simd, WithSimd};

use crate::kernels::add_multiple;
use crate::triangular::{solve_lower, solve_lower_transposed};
use crate::{LinalgError, Matrix};

/// The factor of a positive definite matrix. Keep one and call [`Cholesky::factor`] again to avoid
/// allocating.
#[derive(Debug, Clone, Default)]
pub struct Cholesky {
    lower: Matrix,
}

impl Cholesky {
    /// Factors `a`.
    pub fn new(a: &Matrix) -> Result<Self, LinalgError> {
        let mut cholesky = Self::default();
        cholesky.factor(a)?;
        Ok(cholesky)
    }

    /// Factors `a` in place of the previous matrix. A pivot that is only rounding error fails.
    pub fn factor(&mut self, a: &Matrix) -> Result<(), LinalgError> {
        self.factor_with_tolerance(a, 4.0 * f64::EPSILON)
    }

    /// Fails where earlier rows explain all but the share `tolerance` of a diagonal entry.
    pub fn factor_with_tolerance(&mut self, a: &Matrix, tolerance: f64) -> Result<(), LinalgError> {
        Arch::new().dispatch(Factor {
            a,
            lower: &mut self.lower,
            tolerance,
            skip_dependent: false,
        })
    }

    /// `L`, with zeros above the diagonal.
    pub fn lower(&self) -> &Matrix {
        &self.lower
    }

    /// Gives up `L`.
    pub fn into_lower(self) -> Matrix {
        self.lower
    }

    /// Overwrites `b` with `A⁻¹ b`. It holds one right-hand side, or several end to end.
    pub fn solve_in_place(&self, b: &mut [f64]) {
        solve_lower(&self.lower, b);
        solve_lower_transposed(&self.lower, b);
    }

    /// `A⁻¹ B`.
    pub fn solve(&self, b: &Matrix) -> Matrix {
        assert_eq!(
            b.nrows(),
            self.lower.nrows(),
            "the right-hand side does not fit"
        );
        let mut x = b.clone();
        self.solve_in_place(x.as_mut_slice());
        x
    }

    /// `L⁻¹`.
    pub fn inverse_lower(&self) -> Matrix {
        let mut x = Matrix::identity(self.lower.nrows());
        solve_lower(&self.lower, x.as_mut_slice());
        x
    }

    /// `A⁻¹`.
    pub fn inverse(&self) -> Matrix {
        let root = self.inverse_lower();
        root.t_mul(&root)
    }

    /// `ln det A`.
    pub fn log_det(&self) -> f64 {
        2.0 * (0..self.lower.nrows())
            .map(|k| self.lower[(k, k)].ln())
            .sum::<f64>()
    }
}

/// A lower triangular `L` with `L L' = A`, for a positive semidefinite `A`.
///
/// Column `k` is zero where earlier rows explain all but the share `tolerance` of `A[k, k]`.
/// A clearly negative pivot is an error.
pub fn semidefinite_cholesky(a: &Matrix, tolerance: f64) -> Result<Matrix, LinalgError> {
    let mut lower = Matrix::default();
    Arch::new().dispatch(Factor {
        a,
        lower: &mut lower,
        tolerance,
        skip_dependent: true,
    })?;
    Ok(lower)
}

struct Factor<'a> {
    a: &'a Matrix,
    lower: &'a mut Matrix,
    tolerance: f64,
    skip_dependent: bool,
}

impl WithSimd for Factor<'_> {
    type Output = Result<(), LinalgError>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let n = self.a.nrows();
        assert_eq!(n, self.a.ncols(), "the matrix is not square");
        self.lower.reset(n, n);
        for k in 0..n {
            let (done, rest) = self.lower.as_mut_slice().split_at_mut(k * n);
            let column = &mut rest[k..n];
            column.copy_from_slice(&self.a.col(k)[k..]);
            let diagonal = column[0];
            for earlier in done.chunks_exact(n) {
                add_multiple(simd, -earlier[k], &earlier[k..], column);
            }
            let pivot = column[0];
            if !pivot.is_finite() {
                return Err(LinalgError::NotFinite);
            } else if pivot > self.tolerance * diagonal.abs() {
                let reciprocal = 1.0 / pivot.sqrt();
                column.iter_mut().for_each(|entry| *entry *= reciprocal);
                column[0] = pivot.sqrt();
            } else if self.skip_dependent && pivot >= -self.tolerance.max(1e-12).sqrt() * diagonal {
                column.fill(0.0);
            } else {
                return Err(LinalgError::NotPositiveDefinite { pivot: k });
            }
        }
        Ok(())
    }
}
