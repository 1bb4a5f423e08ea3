//! The dense matrix type: storage, construction and elementwise arithmetic.

use std::ops::{Add, AddAssign, Index, IndexMut, Mul, Neg, Range, Sub, SubAssign};

use serde::{Deserialize, Serialize};

use crate::kernels::axpy;

/// A dense matrix, stored column after column with no gaps.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Matrix {
    nrows: usize,
    ncols: usize,
    data: Vec<f64>,
}

impl Matrix {
    /// A matrix of zeros.
    pub fn zeros(nrows: usize, ncols: usize) -> Self {
        Self::from_vec(nrows, ncols, vec![0.0; nrows * ncols])
    }

    /// The identity of order `n`.
    pub fn identity(n: usize) -> Self {
        let mut out = Self::zeros(n, n);
        out.add_to_diagonal(1.0);
        out
    }

    /// Takes entries listed column after column.
    #[inline]
    pub fn from_vec(nrows: usize, ncols: usize, data: Vec<f64>) -> Self {
        assert_eq!(data.len(), nrows * ncols, "entries do not fill the shape");
        Self { nrows, ncols, data }
    }

    /// Entry `(i, j)` is `entry(i, j)`, called column after column.
    pub fn from_fn(nrows: usize, ncols: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut data = Vec::with_capacity(nrows * ncols);
        for j in 0..ncols {
            data.extend((0..nrows).map(|i| entry(i, j)));
        }
        Self { nrows, ncols, data }
    }

    /// Builds from rows of equal length.
    pub fn from_rows<R: AsRef<[f64]>>(rows: &[R]) -> Self {
        Self::from_columns(rows).transpose()
    }

    /// Builds from columns of equal length.
    pub fn from_columns<C: AsRef<[f64]>>(columns: &[C]) -> Self {
        let nrows = columns.first().map_or(0, |column| column.as_ref().len());
        let mut data = Vec::with_capacity(nrows * columns.len());
        for column in columns {
            assert_eq!(column.as_ref().len(), nrows, "lengths differ");
            data.extend_from_slice(column.as_ref());
        }
        Self::from_vec(nrows, columns.len(), data)
    }

    /// A single column.
    pub fn from_column(column: &[f64]) -> Self {
        Self::from_vec(column.len(), 1, column.to_vec())
    }

    /// A square matrix with this diagonal.
    pub fn from_diagonal(diagonal: &[f64]) -> Self {
        let n = diagonal.len();
        Self::from_fn(n, n, |i, j| if i == j { diagonal[i] } else { 0.0 })
    }

    /// The number of rows.
    #[inline]
    pub fn nrows(&self) -> usize {
        self.nrows
    }

    /// The number of columns.
    #[inline]
    pub fn ncols(&self) -> usize {
        self.ncols
    }

    /// Rows and columns.
    #[inline]
    pub fn shape(&self) -> (usize, usize) {
        (self.nrows, self.ncols)
    }

    /// All entries, column after column.
    #[inline]
    pub fn as_slice(&self) -> &[f64] {
        &self.data
    }

    /// All entries, column after column.
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [f64] {
        &mut self.data
    }

    /// Gives up the entries, column after column.
    pub fn into_vec(self) -> Vec<f64> {
        self.data
    }

    /// Column `j`.
    #[inline]
    pub fn col(&self, j: usize) -> &[f64] {
        &self.data[j * self.nrows..(j + 1) * self.nrows]
    }

    /// Column `j`.
    #[inline]
    pub fn col_mut(&mut self, j: usize) -> &mut [f64] {
        &mut self.data[j * self.nrows..(j + 1) * self.nrows]
    }

    /// Each column in turn.
    pub fn columns(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        (0..self.ncols).map(|j| self.col(j))
    }

    /// A copy of row `i`.
    pub fn row(&self, i: usize) -> Vec<f64> {
        (0..self.ncols).map(|j| self[(i, j)]).collect()
    }

    /// A copy of the diagonal.
    pub fn diagonal(&self) -> Vec<f64> {
        let n = self.nrows.min(self.ncols);
        (0..n).map(|i| self[(i, i)]).collect()
    }

    /// The sum of the diagonal.
    pub fn trace(&self) -> f64 {
        (0..self.nrows.min(self.ncols)).map(|i| self[(i, i)]).sum()
    }

    /// Becomes a matrix of zeros of the given shape, keeping its allocation.
    #[inline]
    pub fn reset(&mut self, nrows: usize, ncols: usize) {
        self.data.clear();
        self.reshape(nrows, ncols);
    }

    /// Takes the given shape. The storage is cut or padded with zeros, and entries do not move in it.
    #[inline]
    pub fn reshape(&mut self, nrows: usize, ncols: usize) {
        self.data.resize(nrows * ncols, 0.0);
        (self.nrows, self.ncols) = (nrows, ncols);
    }

    /// Becomes a copy of `other`, keeping its allocation.
    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.data.clone_from(&other.data);
        (self.nrows, self.ncols) = other.shape();
    }

    /// Sets every entry.
    #[inline]
    pub fn fill(&mut self, value: f64) {
        self.data.fill(value);
    }

    /// The transpose.
    pub fn transpose(&self) -> Self {
        Self::from_fn(self.ncols, self.nrows, |i, j| self[(j, i)])
    }

    /// The listed rows, in that order.
    pub fn select_rows(&self, rows: &[usize]) -> Self {
        Self::from_fn(rows.len(), self.ncols, |i, j| self.col(j)[rows[i]])
    }

    /// The listed columns, in that order.
    pub fn select_columns(&self, columns: &[usize]) -> Self {
        Self::from_fn(self.nrows, columns.len(), |i, j| self[(i, columns[j])])
    }

    /// The entries where the listed rows and columns cross.
    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        let mut data = Vec::with_capacity(rows.len() * columns.len());
        for column in columns.iter().map(|&j| self.col(j)) {
            data.extend(rows.iter().map(move |&i| column[i]));
        }
        Self::from_vec(rows.len(), columns.len(), data)
    }

    /// A copy of a block. [`Matrix::view`] borrows one.
    pub fn block(&self, rows: Range<usize>, columns: Range<usize>) -> Self {
        let mut data = Vec::with_capacity(rows.len() * columns.len());
        for j in columns.clone() {
            data.extend_from_slice(&self.col(j)[rows.clone()]);
        }
        Self::from_vec(rows.len(), columns.len(), data)
    }

    /// Overwrites the block whose top left corner is `(row, column)`.
    pub fn set_block(&mut self, row: usize, column: usize, block: &Self) {
        for (j, source) in block.columns().enumerate() {
            self.col_mut(column + j)[row..row + block.nrows].copy_from_slice(source);
        }
    }

    /// The Kronecker product.
    pub fn kronecker(&self, other: &Self) -> Self {
        let (m, n) = other.shape();
        Self::from_fn(self.nrows * m, self.ncols * n, |i, j| {
            self[(i / m, j / n)] * other[(i % m, j % n)]
        })
    }

    /// Multiplies every entry by `factor`.
    pub fn scale(&mut self, factor: f64) {
        self.data.iter_mut().for_each(|entry| *entry *= factor);
    }

    /// Adds `factor` times `other`.
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        assert_eq!(self.shape(), other.shape(), "shapes differ");
        axpy(factor, &other.data, &mut self.data);
    }

    /// Adds `value` to each diagonal entry.
    pub fn add_to_diagonal(&mut self, value: f64) {
        for i in 0..self.nrows.min(self.ncols) {
            self[(i, i)] += value;
        }
    }

    /// Becomes `(A + A') / 2`, which removes the asymmetry that rounding leaves.
    pub fn symmetrize(&mut self) {
        assert_eq!(self.nrows, self.ncols, "the matrix is not square");
        for j in 0..self.ncols {
            for i in 0..j {
                let mean = 0.5 * (self[(i, j)] + self[(j, i)]);
                self[(i, j)] = mean;
                self[(j, i)] = mean;
            }
        }
    }

    /// The largest absolute entry; NaN if any entry is.
    pub fn max_abs(&self) -> f64 {
        // Without their signs, floats order as their bits do, with NaN above infinity.
        let bits = self.data.iter().map(|entry| entry.abs().to_bits());
        f64::from_bits(crate::vectorized(
            #[inline(always)]
            || bits.fold(0, u64::max),
        ))
    }

    /// Whether every entry is finite.
    pub fn is_finite(&self) -> bool {
        self.max_abs().is_finite()
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        debug_assert!(i < self.nrows);
        &self.data[i + j * self.nrows]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut f64 {
        debug_assert!(i < self.nrows);
        &mut self.data[i + j * self.nrows]
    }
}

impl AddAssign<&Matrix> for Matrix {
    fn add_assign(&mut self, other: &Matrix) {
        self.add_scaled(1.0, other);
    }
}

impl SubAssign<&Matrix> for Matrix {
    fn sub_assign(&mut self, other: &Matrix) {
        self.add_scaled(-1.0, other);
    }
}

impl Add for &Matrix {
    type Output = Matrix;

    fn add(self, other: &Matrix) -> Matrix {
        let mut sum = self.clone();
        sum += other;
        sum
    }
}

impl Sub for &Matrix {
    type Output = Matrix;

    fn sub(self, other: &Matrix) -> Matrix {
        let mut difference = self.clone();
        difference -= other;
        difference
    }
}

impl Mul<f64> for &Matrix {
    type Output = Matrix;

    fn mul(self, factor: f64) -> Matrix {
        let mut scaled = self.clone();
        scaled.scale(factor);
        scaled
    }
}

impl Neg for &Matrix {
    type Output = Matrix;

    fn neg(self) -> Matrix {
        self * -1.0
    }
}
