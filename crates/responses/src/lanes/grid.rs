//! Small dense linear algebra, on one matrix in each lane.
//!
//! Nothing here pivots or branches on a value, since the lanes would disagree. A lane that fails
//! fills with NaN and leaves the others as they are.

use std::ops::{Index, IndexMut};

use pulp::Simd;

use super::pack::Pack;
use crate::regression::COLLINEAR;

/// A matrix of packs, stored row after row.
pub(super) struct Grid<S: Simd> {
    pub entries: Vec<Pack<S>>,
    pub width: usize,
}

impl<S: Simd> Grid<S> {
    #[inline(always)]
    pub fn zeros(simd: S, rows: usize, width: usize) -> Self {
        let entries = vec![Pack::splat(simd, 0.0); rows * width];
        Self { entries, width }
    }

    #[inline(always)]
    pub fn row(&self, i: usize) -> &[Pack<S>] {
        &self.entries[i * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, i: usize) -> &mut [Pack<S>] {
        &mut self.entries[i * self.width..][..self.width]
    }

    /// One lane's matrix.
    pub fn lane(&self, rows: usize, lane: usize) -> numerics::Matrix {
        numerics::Matrix::from_fn(rows, self.width, |i, j| self[(i, j)].lane(lane))
    }

    /// Overwrites the lower triangle of the leading block with its Cholesky factor.
    #[inline(always)]
    pub fn cholesky(&mut self, simd: S, size: usize) {
        for j in 0..size {
            let before = &self.row(j)[..j];
            let pivot = self[(j, j)] - dot(simd, before, before);
            // The root of a negative number marks the lane of a collinear term.
            let failure = (pivot - self[(j, j)].scaled(COLLINEAR)).sqrt().scaled(0.0);
            let root = pivot.sqrt() + failure;
            self[(j, j)] = root;
            let scale = root.recip();
            for i in j + 1..size {
                let explained = dot(simd, &self.row(i)[..j], &self.row(j)[..j]);
                self[(i, j)] = (self[(i, j)] - explained) * scale;
            }
        }
    }

    /// Overwrites `b` with `L⁻¹ b`, where `L` is the leading lower triangle of that size.
    #[inline(always)]
    pub fn solve_lower(&self, simd: S, b: &mut [Pack<S>]) {
        for i in 0..b.len() {
            b[i] = (b[i] - dot(simd, &self.row(i)[..i], &b[..i])) / self[(i, i)];
        }
    }

    /// Overwrites `b` with `L'⁻¹ b`.
    #[inline(always)]
    pub fn solve_lower_transposed(&self, b: &mut [Pack<S>]) {
        for i in (0..b.len()).rev() {
            let solved = b[i] / self[(i, i)];
            b[i] = solved;
            subtract(solved, &self.row(i)[..i], &mut b[..i]);
        }
    }

    /// Regresses each of rows `regressors..rows` on the rows before `regressors`, over their first
    /// `length` entries, by modified Gram-Schmidt. The coefficients of row `i` go to the start of
    /// row `i` of `result`; the rows themselves are used up.
    #[inline(always)]
    pub fn regress_rows(
        &mut self,
        simd: S,
        [regressors, rows, length]: [usize; 3],
        result: &mut Self,
    ) {
        for j in 0..regressors {
            let (done, later) = self.entries.split_at_mut((j + 1) * self.width);
            let basis = &done[j * self.width..][..length];
            let scale = dot(simd, basis, basis).recip();
            result[(j, j)] = Pack::splat(simd, 1.0);
            for (i, row) in (j + 1..rows).zip(later.chunks_exact_mut(self.width)) {
                let share = dot(simd, basis, &row[..length]) * scale;
                subtract(share, basis, &mut row[..length]);
                result[(i, j)] = share;
            }
        }
        for i in regressors..rows {
            let (shares, own) = result.entries.split_at_mut(i * result.width);
            for j in (0..regressors).rev() {
                subtract(own[j], &shares[j * result.width..][..j], &mut own[..j]);
            }
        }
    }
}

impl<S: Simd> Index<(usize, usize)> for Grid<S> {
    type Output = Pack<S>;

    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &Pack<S> {
        &self.entries[i * self.width + j]
    }
}

impl<S: Simd> IndexMut<(usize, usize)> for Grid<S> {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut Pack<S> {
        &mut self.entries[i * self.width + j]
    }
}

/// The inner product, in two running sums to hide the latency of each.
#[inline(always)]
pub(super) fn dot<S: Simd>(simd: S, x: &[Pack<S>], y: &[Pack<S>]) -> Pack<S> {
    let ((x, x_last), (y, y_last)) = (x.as_chunks::<2>(), y.as_chunks::<2>());
    let mut sums = [Pack::splat(simd, 0.0); 2];
    for (x, y) in x.iter().zip(y) {
        sums = [
            sums[0].plus_product(x[0], y[0]),
            sums[1].plus_product(x[1], y[1]),
        ];
    }
    if let ([x], [y]) = (x_last, y_last) {
        sums[0] = sums[0].plus_product(*x, *y);
    }
    sums[0] + sums[1]
}

/// `y -= factor * x`.
#[inline(always)]
pub(super) fn subtract<S: Simd>(factor: Pack<S>, x: &[Pack<S>], y: &mut [Pack<S>]) {
    for (y, &x) in y.iter_mut().zip(x) {
        *y = y.minus_product(factor, x);
    }
}
