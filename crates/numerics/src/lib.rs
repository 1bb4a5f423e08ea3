//! Linear algebra, random streams and optimisers for irfmatch.
//!
//! Matrices here are mostly tiny and used millions of times, so each product and factorisation has
//! a form that reuses its storage. This is the only crate that instantiates faer, which is slow to
//! compile. A mismatch of shapes is a bug in the caller and panics; a numerical failure is a
//! [`LinalgError`].

mod cholesky;
pub mod distributions;
mod error;
mod kernels;
mod lu;
mod lyapunov;
mod matrix;
pub mod optimize;
mod products;
mod random;
mod spectral;
pub mod stats;
mod triangular;

pub use cholesky::{Cholesky, semidefinite_cholesky};
pub use error::LinalgError;
pub use kernels::{axpy, dot, norm, vectorized};
pub use lu::Lu;
pub use lyapunov::discrete_lyapunov;
pub use matrix::Matrix;
pub use products::{Form, View, multiply};
pub use random::{Seed, Stream};
pub use spectral::{
    Complex, LeastSquares, Svd, SymmetricEigen, eigenvalues, least_squares, singular_values,
    spectral_radius, symmetric_eigenvalues,
};
pub use triangular::{solve_lower, solve_lower_transposed, solve_upper};

/// Changes whenever the source or the dependencies of this crate do.
pub const FINGERPRINT: &str = env!("SOURCE_FINGERPRINT");
