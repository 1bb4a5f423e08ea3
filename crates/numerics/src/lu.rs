//! `P A = L U` with partial pivoting.

use pulp::{Arch, Simd, WithSimd};

use crate::kernels::add_multiple;
use crate::triangular::{forward, solve_upper};
use crate::{LinalgError, Matrix};

/// The LU factors of a square matrix. Keep one and call [`Lu::factor`] again to avoid allocating.
#[derive(Debug, Clone, Default)]
pub struct Lu {
    factors: Matrix,
    /// Step `k` exchanged rows `k` and `swaps[k]`.
    swaps: Vec<usize>,
}

impl Lu {
    /// Factors `a`.
    pub fn new(a: &Matrix) -> Result<Self, LinalgError> {
        let mut lu = Self::default();
        lu.factor(a)?;
        Ok(lu)
    }

    /// Factors `a` in place of the previous matrix.
    ///
    /// A pivot counts as zero when it is no larger than the rounding error of its computation.
    pub fn factor(&mut self, a: &Matrix) -> Result<(), LinalgError> {
        assert_eq!(a.nrows(), a.ncols(), "the matrix is not square");
        if !a.is_finite() {
            return Err(LinalgError::NotFinite);
        }
        self.factors.copy_from(a);
        self.swaps.clear();
        Arch::new().dispatch(Eliminate(self))
    }

    /// Overwrites `b` with `A⁻¹ b`. It holds one right-hand side, or several end to end.
    pub fn solve_in_place(&self, b: &mut [f64]) {
        for column in b.chunks_exact_mut(self.swaps.len().max(1)) {
            for (k, &row) in self.swaps.iter().enumerate() {
                column.swap(k, row);
            }
        }
        forward(&self.factors, true, b);
        solve_upper(&self.factors, b);
    }

    /// `A⁻¹ B`.
    pub fn solve(&self, b: &Matrix) -> Matrix {
        assert_eq!(
            b.nrows(),
            self.swaps.len(),
            "the right-hand side does not fit"
        );
        let mut x = b.clone();
        self.solve_in_place(x.as_mut_slice());
        x
    }

    /// `A⁻¹`.
    pub fn inverse(&self) -> Matrix {
        let mut x = Matrix::identity(self.swaps.len());
        self.solve_in_place(x.as_mut_slice());
        x
    }

    /// `ln |det A|`.
    pub fn log_abs_det(&self) -> f64 {
        (0..self.swaps.len())
            .map(|k| self.factors[(k, k)].abs().ln())
            .sum()
    }
}

struct Eliminate<'a>(&'a mut Lu);

impl WithSimd for Eliminate<'_> {
    type Output = Result<(), LinalgError>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Lu { factors, swaps } = self.0;
        let n = factors.nrows();
        for k in 0..n {
            let column = factors.col(k);
            let (mut row, mut size) = (k, 0.0);
            for (i, entry) in column.iter().enumerate().skip(k) {
                if entry.abs() > size {
                    (row, size) = (i, entry.abs());
                }
            }
            // What elimination subtracted from the pivot bounds the error in it.
            let cancelled: f64 = (0..k).map(|i| (factors[(row, i)] * column[i]).abs()).sum();
            if size <= 4.0 * f64::EPSILON * cancelled {
                return Err(LinalgError::Singular { pivot: k });
            }
            swaps.push(row);
            let entries = factors.as_mut_slice();
            if row != k {
                entries
                    .chunks_exact_mut(n)
                    .for_each(|column| column.swap(k, row));
            }
            let (done, rest) = entries.split_at_mut((k + 1) * n);
            let reciprocal = 1.0 / done[k * n + k];
            let multipliers = &mut done[k * n + k + 1..];
            multipliers
                .iter_mut()
                .for_each(|entry| *entry *= reciprocal);
            for column in rest.chunks_exact_mut(n) {
                // The matrices of linearised models are mostly zeros.
                if column[k] != 0.0 {
                    add_multiple(simd, -column[k], multipliers, &mut column[k + 1..]);
                }
            }
        }
        Ok(())
    }
}
