//! Eigenvalues, singular values and least squares, through faer.

use faer::{MatRef, Side};

use crate::{LinalgError, Matrix, View, norm};

/// A complex number, with fields `re` and `im` and the modulus `norm()`.
pub type Complex = faer::c64;

const EIGENVALUES_FAILED: LinalgError = LinalgError::NoConvergence("eigenvalue iteration");
const SVD_FAILED: LinalgError = LinalgError::NoConvergence("singular value decomposition");

fn finite(a: &Matrix) -> Result<MatRef<'_, f64>, LinalgError> {
    a.is_finite()
        .then(|| View::from(a).faer())
        .ok_or(LinalgError::NotFinite)
}

fn owned(a: MatRef<'_, f64>) -> Matrix {
    Matrix::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)])
}

/// `A = Q diag(values) Q'` for a symmetric `A`.
#[derive(Debug, Clone, Default)]
pub struct SymmetricEigen {
    /// The eigenvalues, smallest first.
    pub values: Vec<f64>,
    /// `Q`, with one eigenvector in each column.
    pub vectors: Matrix,
}

impl SymmetricEigen {
    /// Decomposes `a`, reading its lower triangle.
    pub fn new(a: &Matrix) -> Result<Self, LinalgError> {
        if a.nrows() == 0 {
            return Ok(Self::default());
        }
        let eigen = finite(a)?
            .self_adjoint_eigen(Side::Lower)
            .map_err(|_| EIGENVALUES_FAILED)?;
        Ok(Self {
            values: eigen.S().column_vector().iter().copied().collect(),
            vectors: owned(eigen.U()),
        })
    }
}

/// The eigenvalues of a symmetric `a`, smallest first, reading its lower triangle.
pub fn symmetric_eigenvalues(a: &Matrix) -> Result<Vec<f64>, LinalgError> {
    let view = finite(a)?;
    let is_clear_below = |j: usize| a.col(j)[j + 1..].iter().all(|&entry| entry == 0.0);
    if (0..a.ncols()).all(is_clear_below) {
        let mut values = a.diagonal();
        values.sort_by(f64::total_cmp);
        return Ok(values);
    }
    view.self_adjoint_eigenvalues(Side::Lower)
        .map_err(|_| EIGENVALUES_FAILED)
}

/// The thin decomposition `A = U diag(values) V'`.
#[derive(Debug, Clone)]
pub struct Svd {
    /// The left singular vectors, in columns.
    pub u: Matrix,
    /// The singular values, largest first.
    pub values: Vec<f64>,
    /// The right singular vectors, in columns.
    pub v: Matrix,
}

impl Svd {
    /// Decomposes `a`.
    pub fn new(a: &Matrix) -> Result<Self, LinalgError> {
        if a.as_slice().is_empty() {
            let (u, v) = (Matrix::zeros(a.nrows(), 0), Matrix::zeros(a.ncols(), 0));
            return Ok(Self {
                u,
                values: Vec::new(),
                v,
            });
        }
        let svd = finite(a)?.thin_svd().map_err(|_| SVD_FAILED)?;
        Ok(Self {
            u: owned(svd.U()),
            values: svd.S().column_vector().iter().copied().collect(),
            v: owned(svd.V()),
        })
    }

    /// How many singular values exceed `tolerance` times the largest.
    pub fn rank(&self, tolerance: f64) -> usize {
        self.values
            .iter()
            .filter(|&&value| value > tolerance * self.values[0])
            .count()
    }

    /// The Moore-Penrose inverse, keeping the singular values that [`Svd::rank`] counts.
    pub fn pseudo_inverse(&self, tolerance: f64) -> Matrix {
        let rank = self.rank(tolerance);
        let scaled = Matrix::from_fn(self.v.nrows(), rank, |i, j| self.v[(i, j)] / self.values[j]);
        scaled.mul_t(&self.u.block(0..self.u.nrows(), 0..rank))
    }
}

/// The singular values, largest first.
pub fn singular_values(a: &Matrix) -> Result<Vec<f64>, LinalgError> {
    if a.as_slice().is_empty() {
        return Ok(Vec::new());
    }
    finite(a)?.singular_values().map_err(|_| SVD_FAILED)
}

/// The answer of [`least_squares`].
#[derive(Debug, Clone)]
pub struct LeastSquares {
    /// One column of coefficients for each column of `B`.
    pub solution: Matrix,
    /// The rank of `A`. Below its number of columns, the solution is one of many.
    pub rank: usize,
}

/// Minimises `|A X - B|`. Columns are scaled to unit length, so the rank ignores their units.
pub fn least_squares(a: &Matrix, b: &Matrix) -> Result<LeastSquares, LinalgError> {
    const RANK_TOLERANCE: f64 = 1e-12;
    let lengths: Vec<f64> = a
        .columns()
        .map(norm)
        .map(|length| if length > 0.0 { length } else { 1.0 })
        .collect();
    let svd = Svd::new(&Matrix::from_fn(a.nrows(), a.ncols(), |i, j| {
        a[(i, j)] / lengths[j]
    }))?;
    let scaled = &svd.pseudo_inverse(RANK_TOLERANCE) * b;
    Ok(LeastSquares {
        solution: Matrix::from_fn(a.ncols(), b.ncols(), |i, j| scaled[(i, j)] / lengths[i]),
        rank: svd.rank(RANK_TOLERANCE),
    })
}

/// The eigenvalues of a square matrix, in no particular order.
pub fn eigenvalues(a: &Matrix) -> Result<Vec<Complex>, LinalgError> {
    if a.nrows() == 0 {
        return Ok(Vec::new());
    }
    finite(a)?.eigenvalues().map_err(|_| EIGENVALUES_FAILED)
}

/// The largest modulus of an eigenvalue; 0 for an empty matrix.
pub fn spectral_radius(a: &Matrix) -> Result<f64, LinalgError> {
    Ok(eigenvalues(a)?
        .iter()
        .map(|value| value.norm())
        .fold(0.0, f64::max))
}
