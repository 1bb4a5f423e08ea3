//! Matrix products: register tiles for small operands, faer for the rest.

use std::ops::{Mul, Range};

use faer::{Accum, MatMut, MatRef, Par};
use pulp::{Arch, Simd, WithSimd};

use crate::Matrix;

/// Up to this many multiplications, faer's set-up costs more than its kernels save.
const SMALL_PRODUCT: usize = 4096;

/// A borrowed column-major block, whose columns start `stride` entries apart.
#[derive(Debug, Clone, Copy)]
pub struct View<'a> {
    data: &'a [f64],
    nrows: usize,
    ncols: usize,
    stride: usize,
}

impl<'a> View<'a> {
    /// Reads the start of `data` as a matrix with no gaps between columns.
    #[inline]
    pub fn new(data: &'a [f64], nrows: usize, ncols: usize) -> Self {
        Self::with_stride(data, nrows, ncols, nrows)
    }

    /// Column `j` starts at `data[j * stride]`. Columns may overlap, as the lags of a series do.
    #[inline]
    pub fn with_stride(data: &'a [f64], nrows: usize, ncols: usize, stride: usize) -> Self {
        assert!(
            nrows == 0 || ncols == 0 || (ncols - 1) * stride + nrows <= data.len(),
            "the block lies outside its storage"
        );
        Self {
            data,
            nrows,
            ncols,
            stride,
        }
    }

    pub(crate) fn faer(self) -> MatRef<'a, f64> {
        MatRef::from_column_major_slice_with_stride(self.data, self.nrows, self.ncols, self.stride)
    }
}

impl<'a> From<&'a Matrix> for View<'a> {
    #[inline]
    fn from(matrix: &'a Matrix) -> Self {
        Self::new(matrix.as_slice(), matrix.nrows(), matrix.ncols())
    }
}

/// Which operand of a product is transposed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// `A B`
    AB,
    /// `A' B`
    AtB,
    /// `A B'`
    ABt,
}

impl Form {
    /// The rows and columns of the product, and the length of its sums.
    #[inline]
    fn sizes(self, a: View<'_>, b: View<'_>) -> (usize, usize, usize) {
        let (m, k, b_depth, n) = match self {
            Self::AB => (a.nrows, a.ncols, b.nrows, b.ncols),
            Self::AtB => (a.ncols, a.nrows, b.nrows, b.ncols),
            Self::ABt => (a.nrows, a.ncols, b.ncols, b.nrows),
        };
        assert_eq!(k, b_depth, "the inner sizes of a product differ");
        (m, n, k)
    }
}

/// Writes `factor` times the product to `out`, column after column, or adds it if `accumulate`.
///
/// The methods of [`Matrix`] are shorter where the operands are whole matrices.
pub fn multiply(
    out: &mut [f64],
    accumulate: bool,
    factor: f64,
    form: Form,
    a: View<'_>,
    b: View<'_>,
) {
    let (m, n, k) = form.sizes(a, b);
    assert_eq!(out.len(), m * n, "the product has another shape");
    if m * n * k == 0 {
        if !accumulate {
            out.fill(0.0);
        }
    } else if m * n * k <= SMALL_PRODUCT {
        Arch::new().dispatch(Small {
            out,
            accumulate,
            factor,
            form,
            a,
            b,
            m,
            n,
            k,
        });
    } else {
        let (a, b) = match form {
            Form::AB => (a.faer(), b.faer()),
            Form::AtB => (a.faer().transpose(), b.faer()),
            Form::ABt => (a.faer(), b.faer().transpose()),
        };
        let out = MatMut::from_column_major_slice_mut(out, m, n);
        let mode = if accumulate {
            Accum::Add
        } else {
            Accum::Replace
        };
        faer::linalg::matmul::matmul(out, mode, a, b, factor, Par::Seq);
    }
}

struct Small<'a> {
    out: &'a mut [f64],
    accumulate: bool,
    factor: f64,
    form: Form,
    a: View<'a>,
    b: View<'a>,
    m: usize,
    n: usize,
    k: usize,
}

impl WithSimd for Small<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let mut j = 0;
        while j + 4 <= self.n {
            self.panel::<S, 4>(simd, j);
            j += 4;
        }
        match self.n - j {
            3 => self.panel::<S, 3>(simd, j),
            2 => self.panel::<S, 2>(simd, j),
            1 => self.panel::<S, 1>(simd, j),
            _ => {}
        }
    }
}

/// Loads a whole vector, or what there is of one.
#[inline(always)]
fn load<S: Simd>(simd: S, values: &[f64]) -> S::f64s {
    match S::as_simd_f64s(values).0.first() {
        Some(&vector) => vector,
        None => simd.partial_load_f64s(values),
    }
}

impl Small<'_> {
    /// Computes the `N` columns from `j`.
    #[inline(always)]
    fn panel<S: Simd, const N: usize>(&mut self, simd: S, j: usize) {
        if self.form == Form::AtB {
            for i in 0..self.m {
                self.inner_products::<S, N>(simd, i, j);
            }
            return;
        }
        let lanes = size_of::<S::f64s>() / size_of::<f64>();
        let mut i = 0;
        while i + lanes < self.m {
            self.tile::<S, 2, N>(simd, i, j);
            i += 2 * lanes;
        }
        if i < self.m {
            self.tile::<S, 1, N>(simd, i, j);
        }
    }

    /// Up to `M` vectors of rows by `N` columns of `A B` or `A B'`, summed in registers.
    #[inline(always)]
    fn tile<S: Simd, const M: usize, const N: usize>(&mut self, simd: S, i: usize, j: usize) {
        let lanes = size_of::<S::f64s>() / size_of::<f64>();
        let (down, across) = match self.form {
            Form::ABt => (self.b.stride, 1),
            _ => (1, self.b.stride),
        };
        let mut sums = [[simd.splat_f64s(0.0); M]; N];
        for p in 0..self.k {
            // Lanes past the last row read the next column; they are never stored.
            let column = &self.a.data[i + p * self.a.stride..];
            let mut a = [simd.splat_f64s(0.0); M];
            for (v, a) in a.iter_mut().enumerate() {
                *a = load(simd, &column[v * lanes..]);
            }
            for (c, sums) in sums.iter_mut().enumerate() {
                let b = simd.splat_f64s(self.b.data[p * down + (j + c) * across]);
                for (sum, &a) in sums.iter_mut().zip(&a) {
                    *sum = simd.mul_add_e_f64s(a, b, *sum);
                }
            }
        }
        let factor = simd.splat_f64s(self.factor);
        for (c, sums) in sums.iter().enumerate() {
            let column = &mut self.out[(j + c) * self.m..][i..self.m];
            for (v, &sum) in sums.iter().enumerate() {
                let out = &mut column[v * lanes..];
                let value = if self.accumulate {
                    simd.mul_add_e_f64s(factor, sum, load(simd, out))
                } else {
                    simd.mul_f64s(factor, sum)
                };
                match S::as_mut_simd_f64s(out).0.first_mut() {
                    Some(vector) => *vector = value,
                    None => simd.partial_store_f64s(out, value),
                }
            }
        }
    }

    /// `N` entries of row `i` of `A' B`.
    #[inline(always)]
    fn inner_products<S: Simd, const N: usize>(&mut self, simd: S, i: usize, j: usize) {
        let (a, a_tail) = S::as_simd_f64s(&self.a.data[i * self.a.stride..][..self.k]);
        let mut b = [(a, a_tail); N];
        for (c, b) in b.iter_mut().enumerate() {
            *b = S::as_simd_f64s(&self.b.data[(j + c) * self.b.stride..][..self.k]);
        }
        let mut sums = [simd.splat_f64s(0.0); N];
        for (p, &a) in a.iter().enumerate() {
            for (sum, b) in sums.iter_mut().zip(&b) {
                *sum = simd.mul_add_e_f64s(a, b.0[p], *sum);
            }
        }
        let a_tail = simd.partial_load_f64s(a_tail);
        for (c, (&sum, b)) in sums.iter().zip(&b).enumerate() {
            let sum = simd.mul_add_e_f64s(a_tail, simd.partial_load_f64s(b.1), sum);
            let value = self.factor * simd.reduce_sum_f64s(sum);
            let out = &mut self.out[i + (j + c) * self.m];
            *out = if self.accumulate { *out + value } else { value };
        }
    }
}

impl Matrix {
    /// Borrows a block, for use in a product.
    #[inline]
    pub fn view(&self, rows: Range<usize>, columns: Range<usize>) -> View<'_> {
        assert!(
            rows.end <= self.nrows() && columns.end <= self.ncols(),
            "the block lies outside the matrix"
        );
        let start = rows.start + columns.start * self.nrows();
        let data = self.as_slice().get(start..).unwrap_or_default();
        View::with_stride(data, rows.len(), columns.len(), self.nrows())
    }

    /// Becomes the product, taking its shape and keeping the allocation.
    #[inline]
    pub fn set_product<'a>(&mut self, form: Form, a: impl Into<View<'a>>, b: impl Into<View<'a>>) {
        let (a, b) = (a.into(), b.into());
        let (m, n, _) = form.sizes(a, b);
        self.reshape(m, n);
        multiply(self.as_mut_slice(), false, 1.0, form, a, b);
    }

    /// Adds `factor` times the product.
    #[inline]
    pub fn add_product<'a>(
        &mut self,
        factor: f64,
        form: Form,
        a: impl Into<View<'a>>,
        b: impl Into<View<'a>>,
    ) {
        let (a, b) = (a.into(), b.into());
        let (m, n, _) = form.sizes(a, b);
        assert_eq!(self.shape(), (m, n), "the product has another shape");
        multiply(self.as_mut_slice(), true, factor, form, a, b);
    }

    fn product(&self, form: Form, other: &Self) -> Self {
        let mut out = Self::default();
        out.set_product(form, self, other);
        out
    }

    /// `A' B`, where `A` is `self`.
    pub fn t_mul(&self, other: &Self) -> Self {
        self.product(Form::AtB, other)
    }

    /// `A B'`, where `A` is `self`.
    pub fn mul_t(&self, other: &Self) -> Self {
        self.product(Form::ABt, other)
    }

    /// `A S A'` for a symmetric `S`, where `A` is `self`. The result is exactly symmetric.
    pub fn sandwich(&self, symmetric: &Self) -> Self {
        let mut out = (self * symmetric).mul_t(self);
        out.symmetrize();
        out
    }

    /// `A x`.
    pub fn mul_vec(&self, x: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.nrows()];
        self.mul_vec_into(x, &mut out);
        out
    }

    /// Writes `A x` to `out`.
    #[inline]
    pub fn mul_vec_into(&self, x: &[f64], out: &mut [f64]) {
        multiply(
            out,
            false,
            1.0,
            Form::AB,
            self.into(),
            View::new(x, x.len(), 1),
        );
    }

    /// `A' x`.
    pub fn t_mul_vec(&self, x: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.ncols()];
        self.t_mul_vec_into(x, &mut out);
        out
    }

    /// Writes `A' x` to `out`.
    #[inline]
    pub fn t_mul_vec_into(&self, x: &[f64], out: &mut [f64]) {
        multiply(
            out,
            false,
            1.0,
            Form::AtB,
            View::new(x, x.len(), 1),
            self.into(),
        );
    }
}

impl Mul for &Matrix {
    type Output = Matrix;

    fn mul(self, other: &Matrix) -> Matrix {
        self.product(Form::AB, other)
    }
}
