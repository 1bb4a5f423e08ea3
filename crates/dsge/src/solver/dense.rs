//! Row-major scratch matrices and their products, for sizes at which a call to faer costs more than the work.

use numerics::{Form, View, multiply};
use pulp::{Arch, Simd, WithSimd};
use std::ops::{Index, IndexMut, Range};

/// Beyond this many multiplications, faer's blocking for the cache repays its set-up.
const LARGE_PRODUCT: usize = 200_000;

/// A row-major matrix that keeps its memory when its shape changes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Dense {
    rows: usize,
    cols: usize,
    pub data: Vec<f64>,
}

impl Dense {
    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn cols(&self) -> usize {
        self.cols
    }

    /// Takes a new shape, and leaves the entries unspecified.
    pub fn reshape(&mut self, rows: usize, cols: usize) {
        (self.rows, self.cols) = (rows, cols);
        self.data.resize(rows * cols, 0.0);
    }

    pub fn set_zero(&mut self, rows: usize, cols: usize) {
        self.reshape(rows, cols);
        self.data.fill(0.0);
    }

    pub fn set(&mut self, other: &Dense) {
        self.reshape(other.rows, other.cols);
        self.data.copy_from_slice(&other.data);
    }

    pub fn set_transpose(&mut self, other: &Dense) {
        self.reshape(other.cols, other.rows);
        for i in 0..other.rows {
            for (j, &value) in other.row(i).iter().enumerate() {
                self[(j, i)] = value;
            }
        }
    }

    /// Becomes the given rows and columns of `source`.
    pub fn set_block(
        &mut self,
        source: &Dense,
        rows: impl ExactSizeIterator<Item = usize>,
        cols: Range<usize>,
    ) {
        self.reshape(rows.len(), cols.len());
        for (to, from) in rows.enumerate() {
            self.row_mut(to)
                .copy_from_slice(&source.row(from)[cols.clone()]);
        }
    }

    pub fn row(&self, i: usize) -> &[f64] {
        &self.data[i * self.cols..][..self.cols]
    }

    pub fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.data[i * self.cols..][..self.cols]
    }

    /// Row `target` for writing, beside a different row `source`.
    #[inline(always)]
    pub fn row_pair(&mut self, target: usize, source: usize) -> (&mut [f64], &[f64]) {
        let cols = self.cols;
        let (low, high) = self.data.split_at_mut(target.max(source) * cols);
        if target < source {
            (&mut low[target * cols..][..cols], &high[..cols])
        } else {
            (&mut high[..cols], &low[source * cols..][..cols])
        }
    }

    /// `self = a b`.
    pub fn set_product(&mut self, a: &Dense, b: &Dense) {
        self.set_zero(a.rows, b.cols);
        self.add_product(a, b);
    }

    /// `self += a b`.
    pub fn add_product(&mut self, a: &Dense, b: &Dense) {
        add_product(&mut self.data, &a.data, &b.data, [a.rows, a.cols, b.cols]);
    }

    pub fn add(&mut self, other: &Dense) {
        add_scaled(&mut self.data, 1.0, &other.data);
    }

    pub fn scale(&mut self, factor: f64) {
        self.data.iter_mut().for_each(|x| *x *= factor);
    }

    /// `self = self self`.
    pub fn square(&mut self, scratch: &mut Dense) {
        scratch.set_product(self, self);
        std::mem::swap(self, scratch);
    }

    /// The Frobenius norm, which is not finite if an entry is not.
    pub fn norm(&self) -> f64 {
        let (chunks, rest) = self.data.as_chunks::<8>();
        let mut sums = [0.0; 8];
        for chunk in chunks {
            for (sum, x) in sums.iter_mut().zip(chunk) {
                *sum += x * x;
            }
        }
        (sums.iter().sum::<f64>() + rest.iter().map(|x| x * x).sum::<f64>()).sqrt()
    }

    /// Inverts in place by Gauss-Jordan elimination with row pivoting; false if a pivot vanishes.
    #[must_use]
    pub fn invert(&mut self, swaps: &mut Vec<usize>) -> bool {
        numerics::vectorized(
            #[inline(always)]
            || self.gauss_jordan(swaps),
        )
    }

    #[inline(always)]
    fn gauss_jordan(&mut self, swaps: &mut Vec<usize>) -> bool {
        let size = self.rows;
        swaps.clear();
        for j in 0..size {
            let (best, magnitude) = self.pivot(j);
            if magnitude == 0.0 || !magnitude.is_finite() {
                return false;
            }
            self.swap_rows(j, best);
            swaps.push(best);
            let reciprocal = 1.0 / self[(j, j)];
            self.row_mut(j).iter_mut().for_each(|x| *x *= reciprocal);
            self[(j, j)] = reciprocal;
            for i in (0..size).filter(|&i| i != j) {
                let (row, pivot_row) = self.row_pair(i, j);
                let factor = row[j];
                add_scaled(row, -factor, pivot_row);
                row[j] = -factor * reciprocal;
            }
        }
        for (j, &other) in swaps
            .iter()
            .enumerate()
            .rev()
            .filter(|(j, other)| j != *other)
        {
            self.data
                .chunks_exact_mut(size)
                .for_each(|row| row.swap(j, other));
        }
        true
    }

    /// The row, from `j` down, with the largest entry in column `j`, and that entry's magnitude.
    #[inline(always)]
    pub fn pivot(&self, j: usize) -> (usize, f64) {
        let mut best = (j, 0.0);
        for i in j..self.rows {
            let magnitude = self[(i, j)].abs();
            if magnitude > best.1 {
                best = (i, magnitude);
            }
        }
        best
    }

    #[inline(always)]
    pub fn swap_rows(&mut self, upper: usize, lower: usize) {
        if upper < lower {
            let cols = self.cols;
            let (low, high) = self.data.split_at_mut(lower * cols);
            low[upper * cols..][..cols].swap_with_slice(&mut high[..cols]);
        }
    }
}

impl Index<(usize, usize)> for Dense {
    type Output = f64;

    #[inline(always)]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        &self.data[i * self.cols + j]
    }
}

impl IndexMut<(usize, usize)> for Dense {
    #[inline(always)]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        &mut self.data[i * self.cols + j]
    }
}

/// `target += factor source`.
#[inline(always)]
pub(crate) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    for (t, s) in target.iter_mut().zip(source) {
        *t += factor * s;
    }
}

/// `c += a b` on row-major slices: `a` is `rows x inner` and `b` is `inner x cols`.
pub(crate) fn add_product(c: &mut [f64], a: &[f64], b: &[f64], [rows, inner, cols]: [usize; 3]) {
    assert!(c.len() == rows * cols && a.len() == rows * inner && b.len() == inner * cols);
    if rows * inner * cols > LARGE_PRODUCT {
        // Rows read as columns give the transposes, and `c' += b' a'`.
        let (a, b) = (View::new(a, inner, rows), View::new(b, cols, inner));
        multiply(c, true, 1.0, Form::AB, b, a);
    } else if inner > 0 && cols > 0 {
        Arch::new().dispatch(Product {
            c,
            a,
            b,
            inner,
            cols,
        });
    }
}

struct Product<'a> {
    c: &'a mut [f64],
    a: &'a [f64],
    b: &'a [f64],
    inner: usize,
    cols: usize,
}

impl WithSimd for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        if self.cols < S::F64_LANES {
            self.panels(pulp::Scalar);
        } else {
            self.panels(simd);
        }
    }
}

impl Product<'_> {
    /// Cuts the columns into panels of up to three vectors. A last, partial vector overlaps its
    /// neighbour, so the two must share a panel: both are read before either is written.
    #[inline(always)]
    fn panels<S: Simd>(&mut self, simd: S) {
        let lanes = S::F64_LANES;
        let last = self.cols - lanes;
        let mut start = 0;
        while start < self.cols {
            start += match (self.cols - start).div_ceil(lanes) {
                1 => self.panel(simd, [start]),
                2 | 4 => self.panel(simd, [start, last.min(start + lanes)]),
                _ => self.panel(simd, [start, start + lanes, last.min(start + 2 * lanes)]),
            };
        }
    }

    #[inline(always)]
    fn panel<S: Simd, const WIDE: usize>(&mut self, simd: S, offsets: [usize; WIDE]) -> usize {
        let mut row = 0;
        while row * self.cols < self.c.len() {
            let left = self.c.len() - row * self.cols;
            row += if left >= 4 * self.cols {
                self.tile::<S, 4, WIDE>(simd, row, offsets)
            } else if left == 3 * self.cols {
                self.tile::<S, 3, WIDE>(simd, row, offsets)
            } else if left == 2 * self.cols {
                self.tile::<S, 2, WIDE>(simd, row, offsets)
            } else {
                self.tile::<S, 1, WIDE>(simd, row, offsets)
            };
        }
        WIDE * S::F64_LANES
    }

    /// Accumulates `TALL` rows of `WIDE` vectors in registers.
    #[inline(always)]
    fn tile<S: Simd, const TALL: usize, const WIDE: usize>(
        &mut self,
        simd: S,
        row: usize,
        offsets: [usize; WIDE],
    ) -> usize {
        let (inner, cols, lanes) = (self.inner, self.cols, S::F64_LANES);
        let mut sums = [[simd.splat_f64s(0.0); WIDE]; TALL];
        let mut a_rows = [&self.a[..inner]; TALL];
        for i in 0..TALL {
            a_rows[i] = &self.a[(row + i) * inner..][..inner];
            let c_row = &self.c[(row + i) * cols..][..cols];
            for w in 0..WIDE {
                sums[i][w] = S::as_simd_f64s(&c_row[offsets[w]..][..lanes]).0[0];
            }
        }
        let mut b = self.b;
        for k in 0..inner {
            let b_row;
            (b_row, b) = b.split_at(cols);
            let mut vectors = [simd.splat_f64s(0.0); WIDE];
            for w in 0..WIDE {
                vectors[w] = S::as_simd_f64s(&b_row[offsets[w]..][..lanes]).0[0];
            }
            for (sums, a_row) in sums.iter_mut().zip(&a_rows) {
                let factor = simd.splat_f64s(a_row[k]);
                for w in 0..WIDE {
                    sums[w] = simd.mul_add_e_f64s(factor, vectors[w], sums[w]);
                }
            }
        }
        for (i, sums) in sums.iter().enumerate() {
            let c_row = &mut self.c[(row + i) * cols..][..cols];
            for w in 0..WIDE {
                S::as_mut_simd_f64s(&mut c_row[offsets[w]..][..lanes]).0[0] = sums[w];
            }
        }
        TALL
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filled(rows: usize, cols: usize, phase: f64) -> Dense {
        let data = (0..rows * cols)
            .map(|i| (phase * (i * i + 1) as f64).sin())
            .collect();
        Dense { rows, cols, data }
    }

    #[test]
    fn products_agree_with_the_definition_at_every_edge() {
        for rows in (0..10).chain([200]) {
            for cols in (0..30).chain([201]) {
                let (a, b) = (filled(rows, 5, 1.0), filled(5, cols, 2.0));
                let before = filled(rows, cols, 3.0);
                let mut c = before.clone();
                c.add_product(&a, &b);
                for (i, j) in (0..rows).flat_map(|i| (0..cols).map(move |j| (i, j))) {
                    let sum: f64 = (0..5).map(|k| a[(i, k)] * b[(k, j)]).sum();
                    assert!((c[(i, j)] - before[(i, j)] - sum).abs() < 1e-14);
                }
            }
        }
    }

    #[test]
    fn a_matrix_times_its_inverse_is_the_identity() {
        let a = filled(7, 7, 1.0);
        let (mut inverse, mut gap) = (a.clone(), Dense::default());
        assert!(inverse.invert(&mut Vec::new()));
        gap.set_product(&a, &inverse);
        (0..7).for_each(|i| gap[(i, i)] -= 1.0);
        assert!(gap.norm() < 1e-12);
    }
}
